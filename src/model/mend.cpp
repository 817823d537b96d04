#include "model/mend.hpp"

#include <meshoptimizer.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <unordered_map>

namespace edgepose {
namespace {

constexpr std::uint32_t kNoIndex = std::numeric_limits<std::uint32_t>::max();
/// A share of the size of the mesh: a few times the rounding of a float.
constexpr double kWeldTolerance = 5e-7;

/// Finds the earlier vertex that a point coincides with, on a grid of 2^21 cells a side.
class WeldGrid {
 public:
  WeldGrid(const Vec3& corner, double tolerance, std::size_t expected) : corner_(corner), cell_(8 * tolerance) {
    cells_.reserve(expected);
  }

  /// The index of a coinciding vertex, or else `fresh`, which is then remembered.
  std::uint32_t find_or_add(const Vec3& point, std::uint32_t fresh) {
    const Vec3 at = (point - corner_) / cell_ + Vec3::Constant(1.5);
    const auto cell_of = [&](double shift) { return Eigen::Vector3i((at.array() + shift).cast<int>()); };
    // A twin may have fallen just across a cell's wall.
    const Eigen::Vector3i low = cell_of(-1.0 / 8);
    const Eigen::Vector3i high = cell_of(1.0 / 8);
    for (int x = low.x(); x <= high.x(); ++x) {
      for (int y = low.y(); y <= high.y(); ++y) {
        for (int z = low.z(); z <= high.z(); ++z) {
          if (const auto found = cells_.find(key({x, y, z})); found != cells_.end()) return found->second;
        }
      }
    }
    cells_.emplace(key(cell_of(0)), fresh);
    return fresh;
  }

 private:
  static std::uint64_t key(const Eigen::Vector3i& cell) {
    const auto wide = cell.cast<std::uint64_t>();
    return wide.x() << 42U | wide.y() << 21U | wide.z();
  }

  Vec3 corner_;
  double cell_;
  std::unordered_map<std::uint64_t, std::uint32_t> cells_;
};

/// A surface that was exported with both sides has each triangle twice; one is enough.
std::vector<bool> first_of_each_triangle(const Mesh& mesh) {
  std::vector<std::pair<Triangle, std::size_t>> keyed;
  keyed.reserve(mesh.triangles.size());
  for (Triangle corners : mesh.triangles) {
    std::sort(corners.begin(), corners.end());
    keyed.emplace_back(corners, keyed.size());
  }
  std::sort(keyed.begin(), keyed.end());
  std::vector<bool> first(keyed.size(), true);
  for (std::size_t i = 1; i < keyed.size(); ++i) first[keyed[i].second] = keyed[i].first != keyed[i - 1].first;
  return first;
}

void drop_unused_vertices(Mesh& mesh) {
  std::vector<std::uint32_t> renumbered(mesh.vertices.size(), kNoIndex);
  std::vector<Vec3> used;
  std::vector<VertexColour> colours;
  const auto keep = [&](std::uint32_t& index) {
    if (renumbered[index] == kNoIndex) {
      renumbered[index] = static_cast<std::uint32_t>(used.size());
      used.push_back(mesh.vertices[index]);
      if (!mesh.colours.empty()) colours.push_back(mesh.colours[index]);
    }
    index = renumbered[index];
  };
  for (Triangle& triangle : mesh.triangles) std::for_each(triangle.begin(), triangle.end(), keep);
  for (Line& line : mesh.lines) std::for_each(line.begin(), line.end(), keep);
  mesh.vertices = std::move(used);
  mesh.colours = std::move(colours);
  // EdgeSet looks lines up by their final numbers.
  for (Line& line : mesh.lines) std::sort(line.begin(), line.end());
  std::sort(mesh.lines.begin(), mesh.lines.end());
  mesh.lines.erase(std::unique(mesh.lines.begin(), mesh.lines.end()), mesh.lines.end());
}

/// Across each side of a triangle.
struct Across {
  std::uint32_t triangle = kNoIndex;  ///< none at a boundary, or where more than two faces meet
  bool same_direction = false;        ///< both run along the shared edge the same way, so one must be flipped
};

std::vector<std::array<Across, 3>> neighbours_of(const Mesh& mesh) {
  const std::vector<HalfEdge> sides = sorted_half_edges(mesh);
  std::vector<std::array<Across, 3>> across(mesh.triangles.size());
  for (std::size_t i = 0, end = 0; i < sides.size(); i = end) {
    while (end < sides.size() && sides[end].ends == sides[i].ends) ++end;
    if (end - i != 2) continue;
    const HalfEdge& a = sides[i];
    const HalfEdge& b = sides[i + 1];
    const bool same = mesh.triangles[a.triangle][a.corner] == mesh.triangles[b.triangle][b.corner];
    across[a.triangle][a.corner] = {b.triangle, same};
    across[b.triangle][b.corner] = {a.triangle, same};
  }
  return across;
}

}  // namespace

std::vector<HalfEdge> sorted_half_edges(const Mesh& mesh) {
  // A counting sort by the lower vertex leaves only a handful to sort for each.
  std::vector<std::uint32_t> start(mesh.vertices.size() + 1, 0);
  for (const Triangle& t : mesh.triangles) {
    for (std::size_t corner = 0; corner < 3; ++corner) ++start[std::min(t[corner], t[(corner + 1) % 3])];
  }
  std::partial_sum(start.begin(), start.end(), start.begin());
  std::vector<HalfEdge> sides(3 * mesh.triangles.size());
  for (std::uint32_t t = 0; t < mesh.triangles.size(); ++t) {
    for (std::uint32_t corner = 0; corner < 3; ++corner) {
      const auto [low, high] = std::minmax(mesh.triangles[t][corner], mesh.triangles[t][(corner + 1) % 3]);
      sides[--start[low]] = {std::uint64_t{low} << 32U | high, t, corner};
    }
  }
  for (std::size_t v = 0; v < mesh.vertices.size(); ++v) {
    std::sort(sides.begin() + start[v], sides.begin() + start[v + 1],
              [](const HalfEdge& a, const HalfEdge& b) { return a.ends < b.ends; });
  }
  return sides;
}

void keep_triangles(Mesh& mesh, const std::vector<bool>& kept) {
  std::size_t count = 0;
  for (std::size_t t = 0; t < kept.size(); ++t) {
    if (!kept[t]) continue;
    if (!mesh.faces.empty()) mesh.faces[count] = mesh.faces[t];
    mesh.triangles[count++] = mesh.triangles[t];
  }
  mesh.triangles.resize(count);
  if (!mesh.faces.empty()) mesh.faces.resize(count);
  drop_unused_vertices(mesh);
}

Mesh welded(const Mesh& raw) {
  Eigen::AlignedBox3d box;
  for (const Triangle& triangle : raw.triangles) {
    for (const std::uint32_t vertex : triangle) box.extend(raw.vertices[vertex]);
  }
  for (const auto& [a, b] : raw.lines) box.extend(raw.vertices[a]).extend(raw.vertices[b]);
  if (box.isEmpty() || box.sizes().maxCoeff() == 0) return {};
  WeldGrid grid(box.min(), kWeldTolerance * box.sizes().maxCoeff(), raw.vertices.size() / 4);
  Mesh mesh;
  std::vector<std::uint32_t> index;
  index.reserve(raw.vertices.size());
  for (const Vec3& vertex : raw.vertices) {
    const auto fresh = static_cast<std::uint32_t>(mesh.vertices.size());
    index.push_back(box.contains(vertex) ? grid.find_or_add(vertex, fresh) : fresh);  // else nothing uses it
    if (index.back() != mesh.vertices.size()) continue;
    mesh.vertices.push_back(vertex);
    if (!raw.colours.empty()) mesh.colours.push_back(raw.colours[index.size() - 1]);
  }
  for (std::size_t t = 0; t < raw.triangles.size(); ++t) {
    const auto [a, b, c] = raw.triangles[t];
    if (index[a] == index[b] || index[b] == index[c] || index[c] == index[a]) continue;
    mesh.triangles.push_back({index[a], index[b], index[c]});
    if (!raw.faces.empty()) mesh.faces.push_back(raw.faces[t]);
  }
  for (const auto& [a, b] : raw.lines) {
    if (index[a] != index[b]) mesh.lines.push_back({index[a], index[b]});
  }
  keep_triangles(mesh, first_of_each_triangle(mesh));
  return mesh;
}

std::vector<bool> mend_winding(Mesh& mesh) {
  const std::vector<std::array<Across, 3>> across = neighbours_of(mesh);
  std::vector<bool> closed(across.size(), false);
  std::vector<bool> reached(across.size(), false);
  std::vector<bool> flip(across.size(), false);
  std::vector<std::uint32_t> part;
  for (std::uint32_t seed = 0; seed < across.size(); ++seed) {
    if (reached[seed]) continue;
    reached[seed] = true;
    part.assign(1, seed);
    const Vec3 origin = mesh.vertices[mesh.triangles[seed][0]];
    bool part_closed = true;
    double volume = 0;
    for (std::size_t i = 0; i < part.size(); ++i) {
      const std::uint32_t t = part[i];
      const auto corner = [&](std::size_t k) { return Vec3(mesh.vertices[mesh.triangles[t][k]] - origin); };
      volume += (flip[t] ? -1 : 1) * corner(0).dot(corner(1).cross(corner(2)));
      for (const Across& next : across[t]) {
        const bool wanted = flip[t] != next.same_direction;
        if (next.triangle != kNoIndex && !reached[next.triangle]) {
          reached[next.triangle] = true;
          flip[next.triangle] = wanted;
          part.push_back(next.triangle);
        }
        part_closed = part_closed && next.triangle != kNoIndex && flip[next.triangle] == wanted;
      }
    }
    for (const std::uint32_t t : part) {
      if (flip[t] != (volume < 0)) std::swap(mesh.triangles[t][1], mesh.triangles[t][2]);
      closed[t] = part_closed;
    }
  }
  return closed;
}

Simplified simplified(const Mesh& mesh, std::size_t triangles, double relative_error) {
  if (mesh.triangles.size() <= triangles) return {mesh, 0};
  std::vector<Eigen::Vector3f> positions;
  positions.reserve(mesh.vertices.size());
  for (const Vec3& vertex : mesh.vertices) positions.emplace_back((vertex - mesh.vertices[0]).cast<float>());
  Simplified out{{mesh.vertices, std::vector<Triangle>(mesh.triangles.size()), mesh.lines, mesh.colours}};
  float error = 0;
  const std::size_t indices = meshopt_simplify(
      out.mesh.triangles[0].data(), mesh.triangles[0].data(), 3 * mesh.triangles.size(), positions[0].data(),
      positions.size(), sizeof(Eigen::Vector3f), 3 * triangles, static_cast<float>(relative_error), 0, &error);
  out.mesh.triangles.resize(indices / 3);
  out.mesh.triangles.shrink_to_fit();
  out.error = error * meshopt_simplifyScale(positions[0].data(), positions.size(), sizeof(Eigen::Vector3f));
  drop_unused_vertices(out.mesh);
  return out;
}

}  // namespace edgepose
