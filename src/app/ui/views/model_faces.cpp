#include "app/ui/views/model_faces.hpp"

#include <map>

#include "model/skin.hpp"

namespace edgepose::ui {
namespace {

struct DrawnCorner {
  std::array<float, 3> position;
  TexturePlace place;
  VertexColour colour;
};

void upload_picture(const Image& picture, const GlObject& texture) {
  glBindTexture(GL_TEXTURE_2D, texture.name());
  glPixelStorei(GL_UNPACK_ALIGNMENT, 1);
  glPixelStorei(GL_UNPACK_ROW_LENGTH, picture.stride / picture.channels());
  glTexImage2D(GL_TEXTURE_2D, 0, GL_RGB8, picture.width, picture.height, 0, GL_BGR, GL_UNSIGNED_BYTE,
               picture.pixels.get());
  glPixelStorei(GL_UNPACK_ROW_LENGTH, 0);
  glGenerateMipmap(GL_TEXTURE_2D);
  glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_LINEAR_MIPMAP_LINEAR);
}

GLint gl_wrap(Wrap wrap) {
  return wrap == Wrap::kRepeat ? GL_REPEAT : wrap == Wrap::kMirror ? GL_MIRRORED_REPEAT : GL_CLAMP_TO_EDGE;
}

}  // namespace

ModelFaces::ModelFaces(const Model& model, const GlProgram& program) {
  const Mesh& mesh = model.skin() != nullptr ? model.skin()->mesh() : model.mesh();
  const TextureMap none;
  const TextureMap& map = mesh.texture_map ? *mesh.texture_map : none;
  std::map<std::uint32_t, std::vector<std::size_t>> by_material;
  for (std::size_t t = 0; t < mesh.triangles.size(); ++t) {
    by_material[mesh.texture_map ? map.triangles[t].material : kNoMaterial].push_back(t);
  }
  std::vector<DrawnCorner> corners;
  corners.reserve(3 * mesh.triangles.size());
  for (const auto& [index, triangles] : by_material) {
    const std::optional<Material> material = index == kNoMaterial ? std::nullopt : std::optional(map.materials[index]);
    runs_.push_back({material, static_cast<GLint>(corners.size()), static_cast<GLsizei>(3 * triangles.size())});
    for (const std::size_t t : triangles) {
      for (std::size_t k = 0; k < 3; ++k) {
        const std::uint32_t vertex = mesh.triangles[t][k];
        const Vec3f position = (mesh.vertices[vertex] - model.centre()).cast<float>();
        corners.push_back({{position.x(), position.y(), position.z()},
                           material ? map.triangles[t].corners[k] : TexturePlace{},
                           material               ? material->tint
                           : mesh.colours.empty() ? kUnpainted
                                                  : mesh.colours[vertex]});
      }
    }
  }
  for (const std::shared_ptr<const Texture>& texture : map.pictures) {
    upload_picture(texture->picture(), pictures_.emplace_back(glGenTextures, glDeleteTextures));
  }
  glBindVertexArray(array_.name());
  glBindBuffer(GL_ARRAY_BUFFER, corners_.name());
  glBufferData(GL_ARRAY_BUFFER, std::ssize(std::as_bytes(std::span(corners))), corners.data(), GL_STATIC_DRAW);
  const auto describe = [&](const char* name, GLint count, GLenum type, std::size_t offset) {
    glVertexAttribPointer(program.attribute(name), count, type, GL_TRUE, sizeof(DrawnCorner),
                          reinterpret_cast<const GLvoid*>(offset));
    glEnableVertexAttribArray(program.attribute(name));
  };
  describe("position", 3, GL_FLOAT, offsetof(DrawnCorner, position));
  describe("corner_place", 2, GL_FLOAT, offsetof(DrawnCorner, place));
  describe("corner_colour", 3, GL_UNSIGNED_BYTE, offsetof(DrawnCorner, colour));
}

void ModelFaces::draw(const GlProgram& program) const {
  glBindVertexArray(array_.name());
  for (const auto& [material, first, count] : runs_) {
    glUniform1i(program.uniform("textured"), material ? 1 : 0);
    // The picture that is being drawn into must not stay bound.
    glBindTexture(GL_TEXTURE_2D, material ? pictures_[material->picture].name() : 0);
    if (material) {
      glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_WRAP_S, gl_wrap(material->wrap[0]));
      glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_WRAP_T, gl_wrap(material->wrap[1]));
    }
    glDrawArrays(GL_TRIANGLES, first, count);
  }
}

}  // namespace edgepose::ui
