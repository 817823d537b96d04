#include "model/mesh.hpp"

#include <algorithm>

#include "model/texture_map.hpp"

namespace edgepose {
namespace {

std::shared_ptr<const TextureMap> joined_maps(const Mesh& first, const Mesh& second) {
  TextureMap map = first.texture_map ? *first.texture_map : TextureMap{};
  map.triangles.resize(first.triangles.size());
  if (const TextureMap* other = second.texture_map.get()) {
    for (MappedTriangle triangle : other->triangles) {
      if (triangle.material != kNoMaterial) triangle.material += static_cast<std::uint32_t>(map.materials.size());
      map.triangles.push_back(triangle);
    }
    for (Material material : other->materials) {
      material.picture += static_cast<std::uint32_t>(map.pictures.size());
      map.materials.push_back(material);
    }
    map.pictures.insert(map.pictures.end(), other->pictures.begin(), other->pictures.end());
  }
  map.triangles.resize(first.triangles.size() + second.triangles.size());
  return std::make_shared<const TextureMap>(std::move(map));
}

}  // namespace

void Mesh::append(const Mesh& other, const Pose& this_from_other) {
  const auto first = static_cast<std::uint32_t>(vertices.size());
  if (texture_map || other.texture_map) texture_map = joined_maps(*this, other);
  if (!colours.empty() || !other.colours.empty()) {
    colours.resize(first, kUnpainted);
    colours.insert(colours.end(), other.colours.begin(), other.colours.end());
    colours.resize(first + other.vertices.size(), kUnpainted);
  }
  if (!faces.empty() || !other.faces.empty()) {
    // A triangle of no known face is a face of its own.
    std::uint32_t next = faces.empty() ? 0 : *std::ranges::max_element(faces) + 1;
    while (faces.size() < triangles.size()) faces.push_back(next++);
    for (std::uint32_t t = 0; t < other.triangles.size(); ++t) {
      faces.push_back(next + (other.faces.empty() ? t : other.faces[t]));
    }
  }
  for (const Vec3& vertex : other.vertices) vertices.push_back(this_from_other * vertex);
  for (const auto& [a, b, c] : other.triangles) triangles.push_back({first + a, first + b, first + c});
  for (const auto& [a, b] : other.lines) lines.push_back({first + a, first + b});
}

}  // namespace edgepose
