#include "io/shapes.hpp"

#include <algorithm>
#include <cmath>

namespace edgepose {
namespace {

/// Neighbouring facets then differ by 5.6 degrees, far below a crease, and lie within 0.12% of the radius.
constexpr std::uint32_t kRingCorners = 64;

struct FlatCorner {
  Vec2 point;
  std::uint32_t vertex = 0;
};

/// Twice the area of the triangle; positive where it turns left.
double left_turn(const Vec2& a, const Vec2& b, const Vec2& c) {
  return (b.x() - a.x()) * (c.y() - a.y()) - (b.y() - a.y()) * (c.x() - a.x());
}

/// Whether the corner can be cut off: it is convex, and no other corner lies in it or on the cut. Corners at the same
/// place as its own are those of a slit that leads to a hole.
bool is_ear(const std::vector<FlatCorner>& outline, std::size_t corner, double flat) {
  const Vec2& a = outline[(corner + outline.size() - 1) % outline.size()].point;
  const Vec2& b = outline[corner].point;
  const Vec2& c = outline[(corner + 1) % outline.size()].point;
  return left_turn(a, b, c) > flat && std::ranges::none_of(outline, [&](const FlatCorner& other) {
           const Vec2& p = other.point;
           return left_turn(c, a, p) >= -flat && left_turn(a, b, p) >= -flat && left_turn(b, c, p) >= -flat && p != a &&
                  p != b && p != c;
         });
}

}  // namespace

Vec3 polygon_normal(const Mesh& mesh, std::span<const std::uint32_t> corners) {
  const Vec3& origin = mesh.vertices[corners[0]];
  Vec3 normal = Vec3::Zero();
  for (std::size_t i = 2; i < corners.size(); ++i) {
    normal += (mesh.vertices[corners[i - 1]] - origin).cross(mesh.vertices[corners[i]] - origin);
  }
  return normal;
}

void add_polygon(Mesh& mesh, std::span<const std::uint32_t> corners) {
  if (corners.size() == 3) {
    mesh.triangles.push_back({corners[0], corners[1], corners[2]});
    return;
  }
  const Vec3 normal = polygon_normal(mesh, corners);
  const Mat3 plane = normal.squaredNorm() > 0 ? frame_about(normal) : Mat3::Identity();
  std::vector<FlatCorner> outline;
  for (const std::uint32_t vertex : corners) {
    const Vec3 offset = mesh.vertices[vertex] - mesh.vertices[corners[0]];
    const Vec2 point(plane.col(0).dot(offset), plane.col(1).dot(offset));
    if (outline.empty() || outline.back().point != point) outline.push_back({point, vertex});
  }
  if (outline.size() > 1 && outline.back().point == outline.front().point) outline.pop_back();

  const double flat = 1e-12 * normal.norm();  // a turn that is only rounding
  std::size_t corner = 0;
  for (std::size_t misses = 0; outline.size() > 3 && misses < outline.size();) {
    corner %= outline.size();
    if (!is_ear(outline, corner, flat)) {
      ++misses;
      ++corner;
      continue;
    }
    const std::size_t before = (corner + outline.size() - 1) % outline.size();
    mesh.triangles.push_back(
        {outline[before].vertex, outline[corner].vertex, outline[(corner + 1) % outline.size()].vertex});
    outline.erase(outline.begin() + static_cast<std::ptrdiff_t>(corner));
    ++corner;  // skipping the neighbour avoids a fan of slivers
    misses = 0;
  }
  // The last triangle, or what is left of an outline that crosses itself.
  for (std::size_t i = 2; i < outline.size(); ++i) {
    mesh.triangles.push_back({outline[0].vertex, outline[i - 1].vertex, outline[i].vertex});
  }
}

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
