#include "io/robot/link_shape.hpp"

#include <algorithm>

#include "importer/mesh_builder.hpp"

namespace edgepose {
namespace {

bool has_own_paint(const VisualShape& shape) { return shape.mesh.texture_map || !shape.mesh.colours.empty(); }

bool colours_tell(const std::vector<VisualShape>& shapes) {
  int lowest = 255;
  int highest = 0;
  bool any_own = false;
  for (const VisualShape& shape : shapes) {
    any_own = any_own || has_own_paint(shape);
    if (has_own_paint(shape) || shape.mesh.triangles.empty()) continue;
    if (!shape.colour) return false;
    lowest = std::min<int>(lowest, std::ranges::min(*shape.colour));
    highest = std::max<int>(highest, std::ranges::max(*shape.colour));
  }
  return any_own || highest - lowest > kGreySpread;
}

}  // namespace

Mesh joined_visuals(std::vector<VisualShape> shapes) {
  for (VisualShape& shape : shapes) {
    if (!shape.picture) continue;
    TextureMap map{{shape.picture}, {Material{}}, shape.bare_map->triangles};
    for (MappedTriangle& triangle : map.triangles) triangle.material = 0;
    shape.mesh.texture_map = std::make_shared<const TextureMap>(std::move(map));
  }
  const bool painted = colours_tell(shapes);
  Mesh mesh;
  for (VisualShape& shape : shapes) {
    if (painted && shape.colour && !has_own_paint(shape))
      shape.mesh.colours.assign(shape.mesh.vertices.size(), *shape.colour);
    mesh.append(shape.mesh, shape.link_from_shape);
  }
  return mesh;
}

}  // namespace edgepose
