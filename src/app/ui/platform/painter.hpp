#pragma once

#include "app/ui/platform/gl_object.hpp"

namespace edgepose::ui {

/// Draws ImGui's triangles with what OpenGL 3.0 and OpenGL ES 3.0 have in common. ImGui's own back end is fixed to one
/// of the two when it is compiled, and distributions choose desktop OpenGL.
class Painter {
 public:
  Painter();

  /// After the fonts have been built.
  void upload_fonts();
  void paint(const ImDrawData& data, ImU32 ground);

 private:
  void point_at_vertices(std::size_t first) const;

  GlProgram program_{"interface"};
  GlObject array_{glGenVertexArrays, glDeleteVertexArrays};
  GlObject vertices_{glGenBuffers, glDeleteBuffers};
  GlObject indices_{glGenBuffers, glDeleteBuffers};
  GlObject fonts_{glGenTextures, glDeleteTextures};
};

}  // namespace edgepose::ui
