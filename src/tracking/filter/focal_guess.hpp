#pragma once

#include "tracking/state/state.hpp"

namespace edgepose {

/// What the perspective of the well supported bodies in one frame says of a guessed focal length.
struct FocalCorrection {
  double step = 0;  ///< of its logarithm
  double information = 0;

  /// Whether the ranges are still far from where they will end.
  bool unsettled() const;
};

/// Nothing, unless there is one fixed camera whose focal length is guessed and refined.
FocalCorrection focal_correction(const Nodes& nodes, const Hypothesis& fit, const TrackerState& state);

/// Corrects the focal length, and moves all bodies in range so that they look the same. The filters hold a range and a
/// focal length apart, so by themselves they take seconds to trade one for the other.
void correct_focal_guess(const Nodes& nodes, std::span<const Subject> subjects, const FocalCorrection& correction,
                         TrackerState& state);

}  // namespace edgepose
