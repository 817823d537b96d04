#pragma once

#include <optional>
#include <string>

#include "cues/core/terms.hpp"
#include "tracking/state/assembly.hpp"

namespace edgepose {

/// What one frame says of a lens once the poses have taken up all that they can: the equations of its intrinsics'
/// change from the present ones. The sixth row is unused.
struct LensEquations {
  Mat6 information = Mat6::Zero();
  Vec6 gradient = Vec6::Zero();
};

/// What is known of one camera's lens. The bodies' filters hold their poses given the lens, so the covariance of
/// everything is theirs plus S covariance() S^T, where S is how the poses move with the intrinsics.
///
/// A frame's errors last for as long as the view does. So the estimate comes from the present frame and from earlier
/// views, each as far as it was new: a part at rest teaches nothing more.
class LensBelief {
 public:
  LensBelief(const Nodes& nodes, std::size_t camera);

  /// Whether any intrinsic is estimated. Otherwise the stated focal length is only checked, once in each new view.
  bool estimates() const { return !estimated_.isZero(); }
  /// Whether the next frame's equations must hold the intrinsics.
  bool wants_equations() const { return estimates() || !stated_sigma_.isZero(0) || due_; }

  /// How new the view is, 0 to 1. `eye` is the camera's place in the axes of a body that it sees, over its focal
  /// length.
  double novelty(const Vec3& eye) const;
  /// For a frame whose equations lack the intrinsics.
  void pass(const Vec3& eye) { due_ = !told_ && novelty(eye) >= 1; }
  /// Takes in a frame, `dt` seconds after the last, whose lens was changed by `present` from the scene's. Returns the
  /// step to the new estimate.
  Intrinsics update(const LensEquations& frame, const Intrinsics& present, const Vec3& eye, double dt);

  /// Of the error of the intrinsics that are in use: as estimated, or else as stated.
  Mat6 covariance() const;
  /// The part of that which estimating may still remove.
  Mat6 estimated_covariance() const;
  /// The prior that the past gives a frame's equations.
  LensEquations past(const Intrinsics& present) const;
  /// Once: the factor by which a stated focal length is off, where the images clearly contradict it.
  std::optional<double> take_contradiction();

 private:
  /// A log focal length that changes at a steady rate.
  struct Zoom {
    Vec2 value = Vec2::Zero();
    Mat2 covariance = Mat2::Zero();
    double log_odds = 0;  ///< against a constant one
  };

  /// Returns the squared surprise of the measurement, if the lens is zooming.
  double follow_zoom(double measured, double variance, double novelty, double dt);

  Vec6 estimated_ = Vec6::Zero();  ///< 1 or 0
  Vec6 stated_sigma_ = Vec6::Zero();
  double first_variance_ = 0;  ///< of the log focal length
  Vec6 past_mean_ = Vec6::Zero();
  Mat6 past_covariance_;
  Vec6 mean_ = Vec6::Zero();  ///< with the present frame, as is the next
  Mat6 covariance_;
  Vec6 applied_ = Vec6::Zero();
  std::optional<Zoom> zoom_;
  Vec3 counted_eye_ = Vec3::Zero();
  double views_ = 0;    ///< that have been counted
  double scatter_ = 0;  ///< their summed squared surprises
  bool due_ = true;
  bool told_ = false;
};

}  // namespace edgepose
