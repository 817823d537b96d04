#include "offline/measure/observation.hpp"

#include "geometry/matrix.hpp"

namespace edgepose::offline {
namespace {

/// Nearly all of a patch's error is that of the pose at which it was learnt, so it tells motion this many times better
/// than place. Without that, a can's spin would be smoothed as if it were noise.
constexpr double kSteadyTexture = 12;

}  // namespace

void Observation::complete(const ViewVector& outline_pull, double radius, const Vec3& pivot) {
  // With no picture at all, a pose is known to a radian and to its range.
  const double range = std::max((camera_from_body * pivot).norm(), radius);
  const Mat6 loose = isotropic(range, 1).cwiseAbs2().cwiseInverse().asDiagonal();
  covariance = spd_inverse(equations.information.topLeftCorner<6, 6>() + loose);
  outline_shift = covariance * outline_pull.head<6>();
}

ViewVector Observation::gradient_at(const Vec6& pose_change, double other_readout, const Intrinsics& other_lens) const {
  ViewVector change;
  change << pose_change, other_readout - readout, other_lens - lens_change;
  return equations.gradient - equations.information.lazyProduct(change);
}

// The picture's own best pose, covariance * gradient, is observed once more.
ViewEquations Observation::for_smoothing(const ViewVector& gradient) const {
  if (of_texture.isZero(0)) return {equations.information, gradient};
  using ByPose = Eigen::Matrix<double, kViewUnknowns, 6>;
  const ByPose weighed =
      equations.information.leftCols<6>().lazyProduct(congruent(covariance, kSteadyTexture * of_texture));
  return {equations.information + weighed.lazyProduct(equations.information.topRows<6>()),
          gradient + weighed.lazyProduct(gradient.head<6>())};
}

Mat6 information_of_pixels(double pixels, double focal, const Vec3& ray, double radius) {
  const double range = std::max(ray.norm(), radius);
  const double across = pixels * range / focal;
  const Mat3 along = ray * ray.transpose() / square(range);
  Mat6 information = Mat6::Identity() * square(radius / across);
  information.topLeftCorner<3, 3>() = (Mat3::Identity() - along + along * square(radius / range)) / square(across);
  return information;
}

}  // namespace edgepose::offline
