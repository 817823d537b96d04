#include "support/shapes.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <fstream>
#include <limits>
#include <stdexcept>

namespace edgepose::testing {
namespace {

/// An outline runs anticlockwise, a hole clockwise.
using Contour = std::vector<Vec2>;

double turn(const Vec2& a, const Vec2& b, const Vec2& c) {
  return (b.x() - a.x()) * (c.y() - a.y()) - (b.y() - a.y()) * (c.x() - a.x());
}

void add_arc(Contour& contour, const Vec2& centre, double radius, double from, double to, int sides) {
  for (int i = 0; i <= sides; ++i) {
    const double angle = (from + (to - from) * i / sides) * kDegree;
    contour.emplace_back(centre + radius * Vec2(std::cos(angle), std::sin(angle)));
  }
}

Contour disc(const Vec2& centre, double radius, int sides) {
  Contour contour;
  add_arc(contour, centre, radius, 0, 360, sides);
  contour.pop_back();
  return contour;
}

Contour rectangle(const Vec2& low, const Vec2& high) { return {low, {high.x(), low.y()}, high, {low.x(), high.y()}}; }

Contour as_hole(Contour contour) {
  std::ranges::reverse(contour);
  return contour;
}

/// Joins a convex hole to the contour around it by a cut between their nearest corners.
void cut_to_hole(Contour& outer, Contour hole) {
  std::ptrdiff_t on_outer = 0;
  std::ptrdiff_t on_hole = 0;
  double least = std::numeric_limits<double>::infinity();
  for (std::ptrdiff_t i = 0; i < std::ssize(outer); ++i) {
    if (std::ranges::count(outer, outer[i]) > 1) continue;
    for (std::ptrdiff_t j = 0; j < std::ssize(hole); ++j) {
      if ((outer[i] - hole[j]).norm() >= least) continue;
      least = (outer[i] - hole[j]).norm();
      on_outer = i;
      on_hole = j;
    }
  }
  std::rotate(hole.begin(), hole.begin() + on_hole, hole.end());
  hole.push_back(hole.front());
  hole.push_back(outer[on_outer]);
  outer.insert(outer.begin() + on_outer + 1, hole.begin(), hole.end());
}

void add_triangle(Mesh& mesh, const std::array<Vec3, 3>& corners) {
  Triangle triangle;
  for (std::size_t k = 0; k < 3; ++k) {
    const auto same = [&](const Vec3& vertex) { return (vertex - corners[k]).squaredNorm() < 1e-20; };
    triangle[k] = static_cast<std::uint32_t>(std::ranges::find_if(mesh.vertices, same) - mesh.vertices.begin());
    if (triangle[k] == mesh.vertices.size()) mesh.vertices.push_back(corners[k]);
  }
  mesh.triangles.push_back(triangle);
}

/// Draws plane contours at two heights of a frame, and the walls between them.
struct Extruder {
  Mesh& mesh;
  double bottom = 0;
  double top = 0;
  Pose mesh_from_sketch;

  Vec3 at(const Vec2& point, double z) const { return mesh_from_sketch * Vec3(point.x(), point.y(), z); }

  /// The face at z = bottom or z = top, by clipping the smallest ear again and again.
  void cap(double z, Contour contour, const std::vector<Contour>& holes = {}) const {
    for (const Contour& hole : holes) cut_to_hole(contour, hole);
    while (contour.size() > 2) {
      const std::ptrdiff_t n = std::ssize(contour);
      std::ptrdiff_t ear = -1;
      double least = std::numeric_limits<double>::infinity();
      for (std::ptrdiff_t i = 0; i < n; ++i) {
        const Vec2& a = contour[(i + n - 1) % n];
        const Vec2& b = contour[i];
        const Vec2& c = contour[(i + 1) % n];
        const auto inside = [&](const Vec2& p) {
          return p != a && p != b && p != c && std::min({turn(a, b, p), turn(b, c, p), turn(c, a, p)}) > -1e-14;
        };
        if (turn(a, b, c) < 1e-14 || (c - a).norm() >= least || std::ranges::any_of(contour, inside)) continue;
        least = (c - a).norm();
        ear = i;
      }
      if (ear < 0) throw std::logic_error("a contour crosses itself");
      std::array corners{at(contour[(ear + n - 1) % n], z), at(contour[ear], z), at(contour[(ear + 1) % n], z)};
      if (z == bottom) std::swap(corners[0], corners[2]);
      add_triangle(mesh, corners);
      contour.erase(contour.begin() + ear);
    }
  }

  /// Along the path, without the side from its last corner back to its first.
  void open_wall(const Contour& path) const {
    for (std::size_t i = 0; i + 1 < path.size(); ++i) {
      add_triangle(mesh, {at(path[i], bottom), at(path[i + 1], bottom), at(path[i + 1], top)});
      add_triangle(mesh, {at(path[i], bottom), at(path[i + 1], top), at(path[i], top)});
    }
  }

  void wall(Contour contour) const {
    contour.push_back(contour.front());
    open_wall(contour);
  }
};

Mesh prism(const Contour& outline, double height) {
  Mesh mesh;
  const Extruder extruder{mesh, -height / 2, height / 2, {}};
  extruder.cap(extruder.bottom, outline);
  extruder.cap(extruder.top, outline);
  extruder.wall(outline);
  return mesh;
}

}  // namespace

Mesh box_mesh(const Vec3& size) { return prism(rectangle(-size.head<2>() / 2, size.head<2>() / 2), size.z()); }

Mesh plate_mesh(double side, double thickness) { return prism(rectangle({0, -side / 2}, {side, side / 2}), thickness); }

Mesh cylinder_mesh(double radius, double length, int sides) { return prism(disc({0, 0}, radius, sides), length); }

Mesh blob_mesh(double radius, int triangles) {
  const auto rings = static_cast<std::uint32_t>(std::max(3.0, std::round(std::sqrt(triangles / 4.0))));
  const std::uint32_t around = 2 * rings;
  Mesh mesh;
  const auto add_vertex = [&](double polar, double azimuth) {
    const Vec3 u(std::sin(polar) * std::cos(azimuth), std::sin(polar) * std::sin(azimuth), std::cos(polar));
    const double bulge = 0.17 * std::sin(3 * u.x() + 1) + 0.14 * std::sin(4 * u.y() + 2 * u.z()) + 0.25 * u.x() * u.z();
    mesh.vertices.emplace_back(radius * (0.8 + bulge) * u.cwiseProduct(Vec3(1.15, 0.85, 0.7)));
  };
  for (std::uint32_t ring = 0; ring < rings; ++ring) {
    for (std::uint32_t i = 0; i < around; ++i) add_vertex(kPi * (ring + 1) / (rings + 1), 2 * kPi * i / around);
  }
  add_vertex(0, 0);
  add_vertex(kPi, 0);
  const std::uint32_t north = rings * around;
  for (std::uint32_t i = 0; i < around; ++i) {
    const std::uint32_t next = (i + 1) % around;
    mesh.triangles.push_back({north, i, next});
    for (std::uint32_t row = 0; row + around < north; row += around) {
      mesh.triangles.push_back({row + i, row + around + i, row + around + next});
      mesh.triangles.push_back({row + i, row + around + next, row + next});
    }
    mesh.triangles.push_back({north + 1, north - around + next, north - around + i});
  }
  return mesh;
}

Mesh bracket_mesh() {
  // Drawn in millimetres: a base with two bolt holes and a slot, and on it a cheek with a bore.
  constexpr double kBase = 12;
  Mesh mesh;
  const Contour outline{{-48, -40}, {48, -40}, {60, -28}, {60, 40}, {-60, 40}, {-60, -28}};
  Contour slot;
  add_arc(slot, {10, -20}, 6, -90, 90, 16);
  add_arc(slot, {-10, -20}, 6, 90, 270, 16);
  std::vector<Contour> holes{as_hole(disc({-42, -17}, 7, 32)), as_hole(disc({42, -17}, 7, 32)), as_hole(slot)};
  const Extruder base{mesh, 0, kBase, {}};
  base.wall(outline);
  for (const Contour& hole : holes) base.wall(hole);
  base.cap(0, outline, holes);
  holes.push_back(as_hole(rectangle({-50, 12}, {50, 30})));
  base.cap(kBase, outline, holes);

  Contour profile{{50, kBase}, {50, 24}, {34, 24}};
  add_arc(profile, {0, 40}, 24, 40, 140, 24);
  profile.insert(profile.end(), {{-34, 24}, {-50, 24}, {-50, kBase}});
  const Contour bore = as_hole(disc({0, 40}, 14, 48));
  const Extruder cheek{mesh, -30, -12, {Mat3{{1, 0, 0}, {0, 0, -1}, {0, 1, 0}}, Vec3::Zero()}};
  cheek.open_wall(profile);
  cheek.wall(bore);
  cheek.cap(cheek.bottom, profile, {bore});
  cheek.cap(cheek.top, profile, {bore});
  for (Vec3& vertex : mesh.vertices) vertex /= 1000;
  return mesh;
}

Mesh runway_mesh() {
  return {{{0, -30, 0},
           {1500, -30, 0},
           {1500, 30, 0},
           {0, 30, 0},
           {180, 140, 0},
           {1040, 140, 0},
           {120, 170, 0},
           {1100, 170, 0}},
          {},
          {{0, 1}, {1, 2}, {2, 3}, {3, 0}, {4, 5}, {6, 7}}};
}

void write_stl_in_mm(const Mesh& mesh, const std::filesystem::path& path) {
  std::string bytes = "edgepose, millimetres";
  bytes.resize(80, ' ');
  const auto put = [&](std::uint32_t word) {
    for (unsigned shift = 0; shift < 32; shift += 8) bytes.push_back(static_cast<char>(word >> shift));
  };
  put(static_cast<std::uint32_t>(mesh.triangles.size()));
  for (const auto& [a, b, c] : mesh.triangles) {
    const std::vector<Vec3>& v = mesh.vertices;
    const Vec3 normal = (v[b] - v[a]).cross(v[c] - v[a]).normalized();
    for (const Vec3& row : std::array<Vec3, 4>{normal, 1000 * v[a], 1000 * v[b], 1000 * v[c]}) {
      for (const double value : row) put(std::bit_cast<std::uint32_t>(static_cast<float>(value)));
    }
    bytes.append(2, '\0');
  }
  std::ofstream(path, std::ios::binary) << bytes;
}

}  // namespace edgepose::testing
