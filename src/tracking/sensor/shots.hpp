#pragma once

#include "geometry/frame.hpp"
#include "tracking/state/state.hpp"

namespace edgepose {

/// Throws std::invalid_argument unless the frames have the cameras' number and sizes.
void check_frames(const Scene& scene, const FrameSet& frames);

/// Pixels.
double finest_step(const Lens& lens);

/// One camera's part of the frames.
Shot shot_of(const Nodes& nodes, const TrackerState& state, const CueChoice& cues, const FrameSet& frames,
             std::size_t index);

}  // namespace edgepose
