#pragma once

#include "tracking/fit/freedoms.hpp"
#include "tracking/state/state.hpp"

namespace edgepose {

/// How the best hypothesis follows from the last frame's pose.
enum class Sequel : std::uint8_t {
  kMotion,      ///< it has moved there
  kCorrection,  ///< it moves as was thought, but the last pose was off
  kJump,        ///< it was found there, and nothing is known of its velocity
};

/// A pose within this squared Mahalanobis distance of the prediction is no surprise to the filter.
inline constexpr double kPriorGate = 30;

/// Runs the nodes' Kalman filters, under the joints.
class Filtering {
 public:
  Filtering(const Nodes& nodes, double agility);

  /// Forgets a node's past: its value is a rough guess, and its velocity unknown.
  void restart(TrackerState& state, std::size_t node) const;
  /// Moves state.arrangement on.
  void predict(TrackerState& state, const Assembly& assembly, double dt) const;
  /// The filters' present belief. Reuses the buffers of `prior`.
  static void make_prior(const TrackerState& state, const Assembly& assembly, Prior& prior);
  /// Moves state.arrangement from the prediction to a fit, but not along what the images leave open. The sequels are
  /// indexed by node and the freedoms by body. Leaves in `prior` what was known before the images.
  void correct(TrackerState& state, const Assembly& assembly, const Hypothesis& fit, std::span<const Sequel> sequels,
               std::span<const Freedoms> freedoms, Prior& prior);

 private:
  struct Sigmas {
    Vec6 value;
    Vec6 velocity;
  };

  MotionScale scale_of(const TrackerState& state, std::size_t node) const;
  Sigmas rough_sigmas(const TrackerState& state, std::size_t node) const;
  void link_velocities(TrackerState& state, const Assembly& assembly);

  const Nodes& nodes_;
  double agility_;
  AssemblyLinkage linkage_;
  NormalEquations equations_;
};

/// How well clicks place a body or a camera.
Vec6 first_pose_sigmas(const Nodes& nodes, const Configuration& configuration, std::size_t node);

}  // namespace edgepose
