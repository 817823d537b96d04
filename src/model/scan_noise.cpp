#include "model/scan_noise.hpp"

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>

namespace edgepose {
namespace {

/// A scan's triangles, over nearly all of its area, are shorter than this share of its size. A CAD model's are not.
constexpr double kLongestScanEdge = 1.0 / 20;
constexpr double kLeastScannedShare = 0.8;
/// Roughness beyond this share of the size is the shape itself.
constexpr double kMostScanNoise = 1.0 / 200;
/// Each pass moves a vertex this share of the way to the mean of its neighbours.
constexpr double kSmoothingRate = 0.7;
/// So many passes leave a sixth of the noise. No vertex moves by more than so many times the noise, which keeps edges.
constexpr int kSmoothingPasses = 12;
constexpr double kMostSmoothingMove = 3;
/// The median of |h - the neighbours' mean h|, where h is a vertex's height over its six neighbours, for noise of a
/// standard deviation of 1.
constexpr double kMedianRoughness = 0.93;

/// For each vertex, the mean over the other corners of its triangles.
template <typename Value>
std::vector<Value> neighbours_means(const Mesh& mesh, const std::vector<Value>& values,
                                    const std::vector<int>& valences) {
  std::vector<Value> means(values.size(), Value(values[0] * 0));
  for (const auto& [a, b, c] : mesh.triangles) {
    means[a] += values[b] + values[c];
    means[b] += values[c] + values[a];
    means[c] += values[a] + values[b];
  }
  for (std::size_t v = 0; v < means.size(); ++v)
    means[v] = valences[v] > 0 ? Value(means[v] / (2 * valences[v])) : values[v];
  return means;
}

/// A curved surface has a height over its neighbours too, but one that they share.
double noise_of(const Mesh& mesh, const std::vector<int>& valences) {
  std::vector<Vec3> normals(mesh.vertices.size(), Vec3::Zero());
  for (const auto& [a, b, c] : mesh.triangles) {
    const Vec3 normal = (mesh.vertices[b] - mesh.vertices[a]).cross(mesh.vertices[c] - mesh.vertices[a]);
    for (const std::uint32_t vertex : {a, b, c}) normals[vertex] += normal;
  }
  const std::vector<Vec3> means = neighbours_means(mesh, mesh.vertices, valences);
  std::vector<double> heights(means.size());
  for (std::size_t v = 0; v < means.size(); ++v)
    heights[v] = (mesh.vertices[v] - means[v]).dot(normals[v].normalized());
  std::vector<double> roughness = neighbours_means(mesh, heights, valences);
  for (std::size_t v = 0; v < means.size(); ++v) roughness[v] = std::abs(heights[v] - roughness[v]);
  std::ranges::nth_element(roughness, roughness.begin() + std::ssize(roughness) / 2);
  return roughness[roughness.size() / 2] / kMedianRoughness;
}

}  // namespace

double smooth_scan_noise(Mesh& mesh, double size, double tolerated) {
  std::vector<int> valences(mesh.vertices.size(), 0);
  std::vector<bool> pinned(mesh.vertices.size(), false);
  double area = 0;
  double scanned_area = 0;
  for (const Triangle& triangle : mesh.triangles) {
    const Vec3 u = mesh.vertices[triangle[1]] - mesh.vertices[triangle[0]];
    const Vec3 v = mesh.vertices[triangle[2]] - mesh.vertices[triangle[0]];
    const bool fine = std::max({u.norm(), v.norm(), (u - v).norm()}) < kLongestScanEdge * size;
    const double own = u.cross(v).norm() / 2;
    area += own;
    scanned_area += fine ? own : 0;
    for (const std::uint32_t vertex : triangle) {
      ++valences[vertex];
      if (!fine) pinned[vertex] = true;
    }
  }
  if (!mesh.faces.empty() || !(scanned_area > kLeastScannedShare * area)) return 0;
  const double noise = noise_of(mesh, valences);
  if (noise <= tolerated || noise > kMostScanNoise * size) return 0;
  const std::vector<Vec3> measured = mesh.vertices;
  for (int pass = 0; pass < kSmoothingPasses; ++pass) {
    const std::vector<Vec3> means = neighbours_means(mesh, mesh.vertices, valences);
    for (std::size_t v = 0; v < means.size(); ++v) {
      const Vec3 move = mesh.vertices[v] + kSmoothingRate * (means[v] - mesh.vertices[v]) - measured[v];
      if (!pinned[v]) mesh.vertices[v] = measured[v] + std::min(1.0, kMostSmoothingMove * noise / move.norm()) * move;
    }
  }
  return noise;
}

}  // namespace edgepose
