#pragma once

#include <deque>

#include "app/ui/platform/gl_object.hpp"
#include "model/model.hpp"
#include "model/texture_map.hpp"

namespace edgepose::ui {

/// A model's triangles about its centre, with their colours and pictures, for the shaders `model_view`.
class ModelFaces {
 public:
  ModelFaces(const Model& model, const GlProgram& program);

  void draw(const GlProgram& program) const;

 private:
  /// Corners that are drawn together.
  struct Run {
    std::optional<Material> material;
    GLint first = 0;
    GLsizei count = 0;
  };

  GlObject array_{glGenVertexArrays, glDeleteVertexArrays};
  GlObject corners_{glGenBuffers, glDeleteBuffers};
  std::deque<GlObject> pictures_;
  std::vector<Run> runs_;
};

}  // namespace edgepose::ui
