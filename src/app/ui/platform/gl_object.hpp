#pragma once

#include <epoxy/gl.h>

#include <bit>
#include <cstdint>
#include <type_traits>

#include "app/ui/widgets/theme.hpp"
#include "visibility/gl_program.hpp"

namespace edgepose::ui {

/// ImTextureID is a pointer or a 64-bit number, by ImGui's version.
using TextureBits = std::conditional_t<std::is_pointer_v<ImTextureID>, std::uintptr_t, std::uint64_t>;

/// Owns one object of the window's OpenGL context, made and deleted by a pair such as glGenBuffers, glDeleteBuffers.
class GlObject {
 public:
  using Generate = void (*)(GLsizei, GLuint*);
  using Delete = void (*)(GLsizei, const GLuint*);

  GlObject(Generate generate, Delete remove) : remove_(remove) { generate(1, &name_); }
  ~GlObject() { remove_(1, &name_); }
  GlObject(const GlObject&) = delete;
  GlObject& operator=(const GlObject&) = delete;

  GLuint name() const { return name_; }
  /// For a texture.
  ImTextureID picture() const { return std::bit_cast<ImTextureID>(TextureBits{name_}); }

 private:
  Delete remove_;
  GLuint name_ = 0;
};

/// Owns the program that link_program() makes.
class GlProgram {
 public:
  explicit GlProgram(const std::string& shaders) : name_(link_program(shaders)) {}
  ~GlProgram() { glDeleteProgram(name_); }
  GlProgram(const GlProgram&) = delete;
  GlProgram& operator=(const GlProgram&) = delete;

  void use() const { glUseProgram(name_); }
  GLint uniform(const char* name) const { return glGetUniformLocation(name_, name); }
  GLuint attribute(const char* name) const { return static_cast<GLuint>(glGetAttribLocation(name_, name)); }

 private:
  GLuint name_;
};

}  // namespace edgepose::ui
