#include "io/model/shapes.hpp"

#include <algorithm>
#include <cmath>

namespace edgepose {
namespace {

/// Neighbouring facets then differ by 5.6 degrees, far below a crease, and lie within 0.12% of the radius.
constexpr std::uint32_t kRingCorners = 64;

}  // namespace

Ring add_ring(Mesh& mesh, const Vec3& centre, const Vec3& axis, double radius) {
  const Mat3 frame = frame_about(axis);
  Ring ring;
  for (std::uint32_t i = 0; i < kRingCorners; ++i) {
    const double angle = 2 * kPi * i / kRingCorners;
    ring.push_back(static_cast<std::uint32_t>(mesh.vertices.size()));
    mesh.vertices.emplace_back(centre + radius * (std::cos(angle) * frame.col(0) + std::sin(angle) * frame.col(1)));
  }
  return ring;
}

void add_tube(Mesh& mesh, const Ring& bottom, const Ring& top) {
  for (std::size_t i = 0; i < bottom.size(); ++i) {
    const std::size_t next = (i + 1) % bottom.size();
    mesh.triangles.push_back({bottom[i], bottom[next], top[next]});
    mesh.triangles.push_back({bottom[i], top[next], top[i]});
  }
}

Mesh box_mesh(const Vec3& size) {
  Mesh mesh;
  for (int corner = 0; corner < 8; ++corner) {
    const Vec3 unit(corner & 1, (corner >> 1) & 1, corner >> 2);
    mesh.vertices.emplace_back((unit - Vec3::Constant(0.5)).cwiseProduct(size));
  }
  mesh.triangles = {{0, 2, 3}, {0, 3, 1}, {4, 5, 7}, {4, 7, 6}, {0, 1, 5}, {0, 5, 4},
                    {2, 6, 7}, {2, 7, 3}, {0, 4, 6}, {0, 6, 2}, {1, 3, 7}, {1, 7, 5}};
  return mesh;
}

Mesh cylinder_mesh(double radius, double length) {
  Mesh mesh;
  Ring bottom = add_ring(mesh, {0, 0, -length / 2}, Vec3::UnitZ(), radius);
  const Ring top = add_ring(mesh, {0, 0, length / 2}, Vec3::UnitZ(), radius);
  add_tube(mesh, bottom, top);
  std::ranges::reverse(bottom);
  add_polygon(mesh, bottom);
  add_polygon(mesh, top);
  return mesh;
}

Mesh sphere_mesh(double radius) {
  constexpr std::uint32_t kBands = kRingCorners / 2;
  Mesh mesh;
  mesh.vertices = {{0, 0, -radius}, {0, 0, radius}};
  Ring below(kRingCorners, 0);
  for (std::uint32_t band = 1; band <= kBands; ++band) {
    const double angle = kPi * band / kBands;
    Ring above = band == kBands
                     ? Ring(kRingCorners, 1)
                     : add_ring(mesh, {0, 0, -radius * std::cos(angle)}, Vec3::UnitZ(), radius * std::sin(angle));
    add_tube(mesh, below, above);
    below = std::move(above);
  }
  std::erase_if(mesh.triangles, [](const Triangle& t) { return t[0] == t[1] || t[1] == t[2]; });  // at the poles
  return mesh;
}

}  // namespace edgepose
