#include "io/appearance/shape_signature.hpp"

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>

namespace edgepose {
namespace {

constexpr double kSignatureTolerance = 1e-3;
constexpr std::size_t kFirstMoment = 8;

void add_moments(const Vec3& point, double weight, ShapeSignature& sums) {
  std::size_t at = kFirstMoment;
  for (int i = 0; i < 3; ++i) {
    sums[at++] += weight * point[i];
    for (int j = i; j < 3; ++j) {
      sums[at++] += weight * point[i] * point[j];
      for (int k = j; k < 3; ++k) sums[at++] += weight * point[i] * point[j] * point[k];
    }
  }
}

}  // namespace

ShapeSignature signature_of(const Model& model) {
  ShapeSignature signature{};
  const Mesh& mesh = model.mesh();
  double area = 0;
  for (const Triangle& triangle : mesh.triangles) {
    std::array<Vec3, 3> corners;
    for (std::size_t k = 0; k < 3; ++k) corners[k] = (mesh.vertices[triangle[k]] - model.centre()) / model.radius();
    const double own = (corners[1] - corners[0]).cross(corners[2] - corners[0]).norm() / 2;
    area += own;
    // These four points integrate any cubic over a triangle exactly.
    const Vec3 middle = (corners[0] + corners[1] + corners[2]) / 3;
    add_moments(middle, -27.0 / 48 * own, signature);
    for (const Vec3& corner : corners) add_moments(0.6 * middle + 0.4 * corner, 25.0 / 48 * own, signature);
  }
  if (!(area > 0)) return {};
  for (double& moment : signature) moment /= area;
  signature[0] = std::log(model.radius());
  signature[1] = std::log(area) / 2 + signature[0];
  Eigen::Map<Vec3>{&signature[2]} = model.centre() / model.radius();
  Eigen::Map<Vec3>{&signature[5]} = model.size() / model.radius();
  return signature;
}

bool same_shape(const ShapeSignature& a, const ShapeSignature& b) {
  return std::ranges::equal(a, b, [](double x, double y) { return std::abs(x - y) <= kSignatureTolerance; });
}

}  // namespace edgepose
