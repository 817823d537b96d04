#include "detection/verify/own_colour.hpp"

#include <Eigen/LU>
#include <algorithm>
#include <numeric>

#include "geometry/colour_bins.hpp"

namespace edgepose {
namespace {

/// A few points do not show all of a paint's looks. It varies at least by this share with the light, by these levels
/// with noise, and in its chromas by these shares of its grey and of themselves.
constexpr float kShadeSpread = 0.14F;
constexpr float kNoiseSpread = 2.5F;
constexpr float kGreySpread = 0.025F;
constexpr float kChromaSpread = 0.08F;
constexpr int kReweighings = 3;
constexpr float kLeastFaces = 3;

}  // namespace

OwnColour own_colour_of(const FaceReadings& faces, const PointColumn& weights, std::span<const float> shares) {
  const auto& [grey, blue, red] = faces.colour;
  PointColumn prior = weights;
  for (std::size_t i = 0; i < faces.count && !shares.empty(); ++i) {
    prior[i] *= 0.15F + shares[colour_bin(std::min(grey[i], 255.0F), blue[i], red[i])];
  }
  OwnColour own;
  if (std::accumulate(weights.data(), weights.data() + faces.count, 0.0F) < kLeastFaces) return own;
  for (int round = 0; round < kReweighings; ++round) {
    Eigen::Matrix4f moments = Eigen::Matrix4f::Zero();
    for (std::size_t i = 0; i < faces.count; ++i) {
      const float nearness = 1 / (1 + own.squared_distance(grey[i], blue[i], red[i]) / 3);
      const Eigen::Vector4f colour(grey[i], blue[i], red[i], 1);
      moments.noalias() += (prior[i] * nearness * nearness * colour) * colour.transpose();
    }
    moments /= moments(3, 3);
    const Eigen::Vector3f mean = moments.col(3).head<3>();
    // The weights narrow a Gaussian's variance by about this factor.
    const float narrowed = round == 0 ? 1 : 1.4F;
    Eigen::Matrix3f spread = narrowed * (moments.topLeftCorner<3, 3>() - mean * mean.transpose()) +
                             kShadeSpread * kShadeSpread * mean * mean.transpose();
    const float chroma = kNoiseSpread + kGreySpread * mean[0] + kChromaSpread * mean.tail<2>().norm();
    spread.diagonal() += Eigen::Vector3f(2 * kNoiseSpread, chroma, chroma).cwiseAbs2();
    const Eigen::Matrix3f to = spread.inverse();
    own = {{mean[0], mean[1], mean[2]}, {to(0, 0), to(1, 1), to(2, 2), 2 * to(0, 1), 2 * to(0, 2), 2 * to(1, 2)}};
  }
  return own;
}

}  // namespace edgepose
