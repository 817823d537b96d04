#include "app/ui/platform/painter.hpp"

#include <cstddef>

namespace edgepose::ui {
namespace {

/// OpenGL takes an offset into a buffer as a pointer.
const std::byte* buffer_offset(std::size_t bytes) { return reinterpret_cast<const std::byte*>(bytes); }

}  // namespace

Painter::Painter() { ImGui::GetIO().BackendFlags |= ImGuiBackendFlags_RendererHasVtxOffset; }

void Painter::upload_fonts() {
  ImFontAtlas& atlas = *ImGui::GetIO().Fonts;
  unsigned char* pixels = nullptr;
  int width = 0;
  int height = 0;
  atlas.GetTexDataAsRGBA32(&pixels, &width, &height);
  glBindTexture(GL_TEXTURE_2D, fonts_.name());
  glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_LINEAR);
  glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA8, width, height, 0, GL_RGBA, GL_UNSIGNED_BYTE, pixels);
  atlas.SetTexID(fonts_.picture());
}

void Painter::point_at_vertices(std::size_t first) const {
  const auto point = [&](const char* name, GLint count, GLenum type, std::size_t member) {
    const GLuint attribute = program_.attribute(name);
    glEnableVertexAttribArray(attribute);
    glVertexAttribPointer(attribute, count, type, type == GL_FLOAT ? GL_FALSE : GL_TRUE, sizeof(ImDrawVert),
                          buffer_offset(first * sizeof(ImDrawVert) + member));
  };
  point("position", 2, GL_FLOAT, offsetof(ImDrawVert, pos));
  point("texel", 2, GL_FLOAT, offsetof(ImDrawVert, uv));
  point("tint", 4, GL_UNSIGNED_BYTE, offsetof(ImDrawVert, col));
}

void Painter::paint(const ImDrawData& data, ImU32 ground) {
  const ImVec2 size = data.DisplaySize * data.FramebufferScale;
  glViewport(0, 0, static_cast<GLsizei>(size.x), static_cast<GLsizei>(size.y));
  const ImVec4 clear = ImGui::ColorConvertU32ToFloat4(ground);
  glClearColor(clear.x, clear.y, clear.z, 1);
  glClear(GL_COLOR_BUFFER_BIT);
  glEnable(GL_BLEND);
  glBlendFuncSeparate(GL_SRC_ALPHA, GL_ONE_MINUS_SRC_ALPHA, GL_ONE, GL_ONE_MINUS_SRC_ALPHA);
  glEnable(GL_SCISSOR_TEST);
  program_.use();
  glUniform2f(program_.uniform("screen_size"), data.DisplaySize.x, data.DisplaySize.y);
  glBindVertexArray(array_.name());
  glBindBuffer(GL_ARRAY_BUFFER, vertices_.name());
  glBindBuffer(GL_ELEMENT_ARRAY_BUFFER, indices_.name());
  for (int i = 0; i < data.CmdListsCount; ++i) {
    const ImDrawList& list = *data.CmdLists[i];
    glBufferData(GL_ARRAY_BUFFER, list.VtxBuffer.size_in_bytes(), list.VtxBuffer.Data, GL_STREAM_DRAW);
    glBufferData(GL_ELEMENT_ARRAY_BUFFER, list.IdxBuffer.size_in_bytes(), list.IdxBuffer.Data, GL_STREAM_DRAW);
    for (const ImDrawCmd& command : list.CmdBuffer) {
      const ImVec2 low = ImVec2(command.ClipRect.x, command.ClipRect.y) * data.FramebufferScale;
      const ImVec2 high = ImVec2(command.ClipRect.z, command.ClipRect.w) * data.FramebufferScale;
      if (command.ElemCount == 0 || high.x <= low.x || high.y <= low.y) continue;
      glScissor(static_cast<GLint>(low.x), static_cast<GLint>(size.y - high.y), static_cast<GLsizei>(high.x - low.x),
                static_cast<GLsizei>(high.y - low.y));
      glBindTexture(GL_TEXTURE_2D, static_cast<GLuint>(std::bit_cast<TextureBits>(command.GetTexID())));
      point_at_vertices(command.VtxOffset);
      glDrawElements(GL_TRIANGLES, static_cast<GLsizei>(command.ElemCount),
                     sizeof(ImDrawIdx) == 2 ? GL_UNSIGNED_SHORT : GL_UNSIGNED_INT,
                     buffer_offset(command.IdxOffset * sizeof(ImDrawIdx)));
    }
  }
  glBindVertexArray(0);
  glDisable(GL_SCISSOR_TEST);
  glDisable(GL_BLEND);
}

}  // namespace edgepose::ui
