#pragma once

#include "estimation/disturbance.hpp"
#include "estimation/motion.hpp"
#include "tracking/fit/fit.hpp"

namespace edgepose {

/// One account of where things are, how they move and how they have lately looked. It lasts from frame to frame.
struct Hypothesis {
  Arrangement arrangement;
  Configuration before;  ///< in the last frame that differed from this one
  /// For each node, given the lenses. Each filter holds what its own images have said, and the joints are imposed on
  /// them all afresh in every frame: so nothing is counted twice, and the cost grows only linearly with the bodies.
  std::vector<Motion> motion;
  std::vector<Disturbance> disturbance;
  std::vector<Appearance> appearance;  ///< for each view

  /// A copy that has the appearance of this assembly only.
  Hypothesis part(const Assembly& assembly) const;
  void exchange(const Assembly& assembly, Hypothesis& other);
  /// Takes the lenses, and the poses of all but this assembly, from another.
  void surround(const Assembly& assembly, const Hypothesis& others);
  /// The frame with this hypothesis's memory.
  Frame sees(Frame frame) const {
    frame.appearance = appearance;
    frame.before = &before;
    return frame;
  }
};

}  // namespace edgepose
