#include "visibility/sliding.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>

#include "geometry/matrix.hpp"

namespace edgepose {
namespace {

/// A motion slides if the sites move across their edges by less than this share of how far they move in all,
constexpr double kSlidingShare = 0.06;
/// unless a few sites, such as those of a notch, move across by more than this share.
constexpr double kCrossingShare = 0.3;
constexpr int kCrossingSites = 3;
/// One site in so many is looked at first.
constexpr std::size_t kGlanceStride = 4;

/// The angle by which a site moves along `direction`, seen from `range` away, for each pose error.
Vec6 motion_along(const Vec3& direction, const Vec3& point, double range) {
  Vec6 row;
  row << direction, point.cross(direction);
  return row / range;
}

Vec6 across_row(const Site& site, const Vec3& eye) {
  const Vec3 ray = site.point.cast<double>() - eye;
  return motion_along(site.tangent.cast<double>().cross(ray).normalized(), site.point.cast<double>(), ray.norm());
}

/// Quadratic forms of the pose error: how far the sites move across their edges, and in all.
struct Motions {
  Mat6 across = Mat6::Zero();
  Mat6 all = Mat6::Zero();
};

Motions motions_of(std::span<const Site> sites, const PlacedModel& body, std::size_t stride) {
  const Vec3 eye = body.eye();
  Motions sums;
  for (std::size_t i = 0; i < sites.size(); i += stride) {
    const Vec3 point = sites[i].point.cast<double>();
    const Vec3 ray = point - eye;
    const Vec6 row = across_row(sites[i], eye);
    const Vec6 along = motion_along(row.head<3>().cross(ray).normalized(), point, ray.norm());
    sums.across.noalias() += row * row.transpose();
    sums.all.noalias() += along * along.transpose();
    if (sites[i].kind != EdgeKind::kSilhouette) continue;
    // A smooth surface also slides under its silhouette, along the ray.
    const Vec3 rolling = point.cross(ray) / ray.squaredNorm();
    sums.all.bottomRightCorner<3, 3>().noalias() += rolling * rolling.transpose();
  }
  sums.all += sums.across;
  sums.all.diagonal() += 1e-9 * isotropic(1, square(body.model->radius())) * sums.all.topLeftCorner<3, 3>().trace();
  return sums;
}

}  // namespace

std::optional<Mat6> sliding_projector(std::span<const Site> sites, const PlacedModel& body) {
  if (sites.empty()) return std::nullopt;
  const Vec3 eye = body.eye();
  // Most bodies have no such motion by a wide margin, and a few of their sites prove that.
  const Motions few = motions_of(sites, body, kGlanceStride);
  if (Eigen::LLT<Mat6>(few.across - kGlanceStride * square(kSlidingShare) * few.all).info() == Eigen::Success)
    return std::nullopt;
  const auto [across, all] = motions_of(sites, body, 1);
  const EigenPairs pairs = eigen_pairs(across, all);
  std::optional<Mat6> projector;
  for (int i = 0; i < 6 && pairs.values[i] < square(kSlidingShare); ++i) {
    const Vec6 motion = pairs.vectors.col(i);
    const double typical = 1 / std::sqrt(static_cast<double>(sites.size()));
    const auto crosses = [&](const Site& site) {
      return std::abs(across_row(site, eye).dot(motion)) > kCrossingShare * typical;
    };
    if (std::count_if(sites.begin(), sites.end(), crosses) >= kCrossingSites) continue;
    projector = projector.value_or(Mat6::Identity()) - all * motion * motion.transpose();
  }
  return projector;
}

}  // namespace edgepose
