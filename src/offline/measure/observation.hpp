#pragma once

#include "cues/core/terms.hpp"

namespace edgepose::offline {

/// What one picture says of one body, as a quadratic cost: all that is kept of it.
struct Observation {
  std::size_t camera = 0;
  std::size_t body = 0;
  /// Where the equations were linearised.
  Pose camera_from_body;
  double readout = 0;
  Intrinsics lens_change = Intrinsics::Zero();  ///< from the scene's lens
  ViewEquations equations{};
  Vec6 outline_shift = Vec6::Zero();  ///< of the pose, from one standard deviation of an outline that is too wide
  Mat6 covariance = Mat6::Zero();     ///< of the pose from this picture alone; large where it says nothing
  double nats = 0;
  Mat6 of_texture = Mat6::Zero();  ///< the texture cue's part of the pose's information; its errors last

  /// Fills in the covariance and the outline's shift. `radius` is the body's, and `pivot` its centre.
  void complete(const ViewVector& outline_pull, double radius, const Vec3& pivot);

  /// The gradient of the equations at other values.
  ViewVector gradient_at(const Vec6& pose_change, double other_readout, const Intrinsics& other_lens) const;
  /// The equations with more weight for the texture, for a gradient from gradient_at().
  ViewEquations for_smoothing(const ViewVector& gradient) const;
  /// The chi-square by which the picture's own best pose lies from where the gradient is this.
  double misfit(const ViewVector& gradient) const { return gradient.head<6>().dot(covariance * gradient.head<6>()); }
};

/// The information of a pose, about a body's centre, that is known to so many pixels in a camera. `ray` leads from the
/// camera to the centre, in the axes that are wanted.
Mat6 information_of_pixels(double pixels, double focal, const Vec3& ray, double radius);

}  // namespace edgepose::offline
