#include "detection/lines/line_recovery.hpp"

#include "detection/lines/segments.hpp"
#include "estimation/line_matching.hpp"
#include "estimation/pose_search.hpp"

namespace edgepose {
namespace {

/// Where the edges may be in the image.
Eigen::AlignedBox2d predicted_region(const Lens& lens, std::span<const StraightEdge> edges, const Estimate& predicted) {
  constexpr double kSigmas = 2.5;
  constexpr double kMarginPx = 8;  // room for the search across an edge
  constexpr int kSteps = 4;        // an edge bends in the image, and an end may have no pixel
  Eigen::AlignedBox2d region;
  for (const auto& [from, to] : edges) {
    for (int i = 0; i <= kSteps; ++i) {
      const Vec3 arm = predicted.pose.rotation * (from + (to - from) * i / kSteps);
      const std::optional<Projection> seen = project_with_jacobian(lens, arm + predicted.pose.translation);
      if (!seen) continue;
      const Eigen::Matrix<double, 2, 6> by_error = seen->by_point * point_by_error(arm);
      const Mat2 spread = by_error * predicted.covariance * by_error.transpose();
      const Vec2 reach = kSigmas * spread.diagonal().array().sqrt() + kMarginPx;
      region.extend(seen->pixel - reach).extend(seen->pixel + reach);
    }
  }
  return region;
}

}  // namespace

std::vector<LineCandidate> recover_from_lines(const Image& image, const Lens& lens, std::span<const StraightEdge> edges,
                                              const Estimate& predicted) {
  const Eigen::AlignedBox2d region = predicted_region(lens, edges, predicted);
  if (region.isEmpty()) return {};
  std::vector<LineCandidate> candidates;
  for (const LineMatching& matching :
       match_lines(edges, find_segments(image, lens, region), lens, predicted.pose, predicted.covariance)) {
    candidates.push_back({{matching.camera_from_body, matching.covariance}, matching.support, matching.matches});
  }
  return candidates;
}

}  // namespace edgepose
