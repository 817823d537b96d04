#pragma once

#include "geometry/frame.hpp"
#include "tracking/robot/rig_belief.hpp"

namespace edgepose {

/// As the scene states it.
RigBelief first_belief(const RigLayout& layout);

/// The rows of a log or of readings, as a frame or else the scene has them. Null where there are none.
const Samples* samples_of(const RigLayout& layout, const FrameSet& frames, std::size_t clock);

/// From one frame to the next.
struct RigStep {
  const FrameSet& frames;
  double time = 0;  ///< of the pictures, on the source's clock
  double dt = 0;
  const Configuration& tracked;
  double agility = 1;
};

/// Reads all logs and readings at the step's time. What has no reading there goes on as it last moved.
void advance(const RigLayout& layout, const RigStep& step, RigBelief& belief);

/// After the pictures have taken `before` to `belief`: follows how far the readings are off, and how a root moves.
void learn_noise(const RigLayout& layout, const RigStep& step, const RigBelief& before, RigBelief& belief);

}  // namespace edgepose
