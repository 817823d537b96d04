#pragma once

#include "tracking/fit/refiner.hpp"
#include "tracking/state/state.hpp"

namespace edgepose {

/// Finds linked bodies that fit the images much better by themselves than their joints allow.
class StrainCheck {
 public:
  explicit StrainCheck(const Nodes& nodes) : nodes_(nodes) {}

  /// Follows the bodies that are unbound already, and frees one more that fits badly. Sets state.unbound.
  void update(const Assembly& linkage, const Frame& frame, const Fit& fit, Refiner& refiner, TrackerState& state);

 private:
  const Nodes& nodes_;
  Fit trial_;
  Prior prior_;
};

/// Sets each known joint's gap, and whether it is strained.
void report_strain(const Nodes& nodes, const TrackerState& state, FrameResult& result);

}  // namespace edgepose
