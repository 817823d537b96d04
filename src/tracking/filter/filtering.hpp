#pragma once

#include "tracking/fit/freedoms.hpp"
#include "tracking/state/hypothesis.hpp"

namespace edgepose {

/// Seconds for which the prediction alone gives a pose. An unseen body's velocity dies away in this time.
inline constexpr double kCoastTime = 0.6;

/// Runs a hypothesis's Kalman filters, under the joints.
class Filtering {
 public:
  Filtering(const Nodes& nodes, double agility);

  /// Forgets a node's past: its pose is a rough guess, and its velocity unknown.
  void restart(Hypothesis& hypothesis, std::size_t node) const;
  void predict(Hypothesis& hypothesis, const Assembly& assembly, double dt) const;
  /// The filters' present belief. Reuses the buffers of `prior`.
  static void make_prior(const Hypothesis& hypothesis, const Assembly& assembly, Prior& prior);
  /// For a fit that was not made from the prediction: restarts there the filters that cannot have led to it, and gives
  /// the prior under which to finish the fit.
  void adopt(Hypothesis& hypothesis, const Assembly& assembly, const Configuration& fitted, Sequel sequel,
             Prior& prior) const;
  /// Moves the hypothesis from its prediction to a fit. Leaves in `prior` what was known before the images.
  void correct(Hypothesis& hypothesis, const Assembly& assembly, const Fit& fit, double dt, Prior& prior);
  /// After that: makes linked bodies' velocities obey their joints, and takes back what has moved along `unseen` since
  /// the last frame.
  void constrain(Hypothesis& hypothesis, const Assembly& linkage, std::span<const LinearForm> unseen);

 private:
  struct Sigmas {
    Vec6 value;
    Vec6 velocity;
  };

  MotionScale scale_of(const Configuration& configuration, std::size_t node) const;
  Sigmas rough_sigmas(const Configuration& configuration, std::size_t node) const;

  const Nodes& nodes_;
  double agility_;
  AssemblyLinkage linkage_;
  NormalEquations equations_;
  std::vector<Mat6> metric_;
};

}  // namespace edgepose
