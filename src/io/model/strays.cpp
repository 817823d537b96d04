#include "io/model/strays.hpp"

#include <algorithm>

#include "base/limits.hpp"
#include "base/wording.hpp"
#include "importer/polygon.hpp"
#include "model/texture_map.hpp"

namespace edgepose {
namespace {

/// Strays are at most this share of the vertices, and lie so many times as far from the middle as all the others.
constexpr double kMostStrayShare = 0.25;
constexpr double kStrayGap = 50;
/// From this gap on, they are strays whatever they make. Below it, they must be spikes, or crumbs with no more than
/// this share of the others' area: a mast, a wire or the ground under a small house is none.
constexpr double kCertainStrayGap = 1e5;
constexpr double kMostCrumbShare = 0.01;

/// Of each vertex from the median of all.
std::vector<double> distances_from_middle(const Mesh& mesh) {
  std::vector<double> values(mesh.vertices.size());
  Vec3 middle;
  for (int axis = 0; axis < 3; ++axis) {
    std::ranges::transform(mesh.vertices, values.begin(), [&](const Vec3& vertex) { return vertex[axis]; });
    std::ranges::nth_element(values, values.begin() + std::ssize(values) / 2);
    middle[axis] = values[values.size() / 2];
  }
  std::ranges::transform(mesh.vertices, values.begin(), [&](const Vec3& vertex) { return (vertex - middle).norm(); });
  return values;
}

bool only_spikes_and_crumbs(const Mesh& mesh, const std::vector<double>& distances, double limit) {
  const auto far = [&](std::uint32_t vertex) { return distances[vertex] > limit; };
  double near_area = 0;
  double far_area = 0;
  for (const Triangle& triangle : mesh.triangles) {
    const auto count = std::ranges::count_if(triangle, far);
    if (count == 2) return false;
    if (count != 1) (count == 0 ? near_area : far_area) += polygon_normal(mesh, triangle).norm();
  }
  return far_area < kMostCrumbShare * near_area &&
         std::ranges::none_of(mesh.lines, [&](const Line& line) { return std::ranges::any_of(line, far); });
}

/// The distance beyond which vertices are strays.
std::optional<double> stray_limit(const Mesh& mesh, const std::vector<double>& distances) {
  std::vector<double> sorted = distances;
  const auto first =
      sorted.end() - 1 - static_cast<std::ptrdiff_t>(kMostStrayShare * static_cast<double>(sorted.size()));
  std::ranges::nth_element(sorted, first);
  if (*std::max_element(first, sorted.end()) <= kStrayGap * *first) return std::nullopt;
  std::sort(first, sorted.end());
  for (auto near = first; near + 1 != sorted.end(); ++near) {
    if (*near == 0 || near[1] <= kStrayGap * *near) continue;
    if (near[1] > kCertainStrayGap * *near || only_spikes_and_crumbs(mesh, distances, *near)) return *near;
  }
  return std::nullopt;
}

}  // namespace

bool drop_strays(ModelFile& model) {
  Mesh& mesh = model.mesh;
  const auto is_number = [](const Vec3& vertex) { return (vertex.array().abs() <= kMostMagnitude).all(); };
  if (mesh.vertices.empty() || !std::ranges::all_of(mesh.vertices, is_number)) return false;
  const std::vector<double> distances = distances_from_middle(mesh);
  const std::optional<double> limit = stray_limit(mesh, distances);
  if (!limit) return false;
  const auto strays = [&](const auto& corners) {
    return std::ranges::any_of(corners, [&](std::uint32_t vertex) { return distances[vertex] > *limit; });
  };
  const std::vector<Triangle> all = mesh.triangles;
  const auto drop_from = [&](auto& of_each_triangle) {
    std::size_t kept = 0;
    for (std::size_t t = 0; t < of_each_triangle.size(); ++t) {
      if (!strays(all[t])) of_each_triangle[kept++] = of_each_triangle[t];
    }
    of_each_triangle.resize(kept);
  };
  drop_from(mesh.triangles);
  drop_from(mesh.faces);
  if (mesh.texture_map) {
    TextureMap map = *mesh.texture_map;
    drop_from(map.triangles);
    mesh.texture_map = std::make_shared<const TextureMap>(std::move(map));
  }
  const std::size_t dropped = all.size() - mesh.triangles.size() + std::erase_if(mesh.lines, strays);
  const Vec3& farthest =
      mesh.vertices[static_cast<std::size_t>(std::ranges::max_element(distances) - distances.begin())];
  model.notices.push_back(
      fmt::format("{}: has a stray vertex at ({:g}, {:g}, {:g}), far from the rest of the model; left out the {} of "
                  "its triangles and lines that reach so far",
                  model.files.front().string(), farthest.x(), farthest.y(), farthest.z(), dropped));
  return true;
}

}  // namespace edgepose
