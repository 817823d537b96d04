#include "session/exports/bop_models.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace edgepose {
namespace {

/// The greatest distance between two vertices. Two points are no further apart than the sum of their distances from
/// the centre, which rules most pairs out.
double diameter_of(const Model& model) {
  std::vector<std::pair<double, Vec3>> points;
  for (const Vec3& vertex : model.mesh().vertices) points.emplace_back((vertex - model.centre()).norm(), vertex);
  std::ranges::sort(points, std::greater(), &std::pair<double, Vec3>::first);
  double diameter = 0;
  for (auto one = points.begin(); one != points.end(); ++one) {
    for (auto other = one + 1; other != points.end() && one->first + other->first > diameter; ++other) {
      diameter = std::max(diameter, (one->second - other->second).norm());
    }
  }
  return diameter;
}

}  // namespace

std::string bop_ply(const Mesh& mesh) {
  std::vector<Vec3> normals(mesh.vertices.size(), Vec3::Zero());
  for (const auto& [a, b, c] : mesh.triangles) {
    const Vec3 normal = (mesh.vertices[b] - mesh.vertices[a]).cross(mesh.vertices[c] - mesh.vertices[a]);
    for (const std::uint32_t corner : {a, b, c}) normals[corner] += normal;
  }
  std::string text = fmt::format("ply\nformat ascii 1.0\nelement vertex {}\n", mesh.vertices.size());
  for (const char* name : {"x", "y", "z", "nx", "ny", "nz"}) text += fmt::format("property float {}\n", name);
  if (!mesh.colours.empty()) text += "property uchar red\nproperty uchar green\nproperty uchar blue\n";
  text += fmt::format("element face {}\nproperty list uchar int vertex_indices\nend_header\n", mesh.triangles.size());
  for (std::size_t v = 0; v < mesh.vertices.size(); ++v) {
    const Vec3 point = kBopUnitsPerMetre * mesh.vertices[v];
    const Vec3 normal = normals[v].normalized();
    text += fmt::format("{:.8g} {:.8g} {:.8g} {:.5f} {:.5f} {:.5f}", point.x(), point.y(), point.z(), normal.x(),
                        normal.y(), normal.z());
    if (!mesh.colours.empty())
      text += fmt::format(" {} {} {}", mesh.colours[v][0], mesh.colours[v][1], mesh.colours[v][2]);
    text += '\n';
  }
  for (const auto& [a, b, c] : mesh.triangles) text += fmt::format("3 {} {} {}\n", a, b, c);
  return text;
}

std::string bop_model_info(const Model& model) {
  const Vec3 size = kBopUnitsPerMetre * model.size();
  const Vec3 least = kBopUnitsPerMetre * model.centre() - size / 2;
  return fmt::format(
      R"({{"diameter": {:.9g}, "min_x": {:.9g}, "min_y": {:.9g}, "min_z": {:.9g}, "size_x": {:.9g}, "size_y": {:.9g}, "size_z": {:.9g}}})",
      kBopUnitsPerMetre * diameter_of(model), least.x(), least.y(), least.z(), size.x(), size.y(), size.z());
}

}  // namespace edgepose
