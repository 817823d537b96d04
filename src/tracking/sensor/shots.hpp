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

/// Sets all cameras' shots, without the sensors that are frozen or in the wrong units, and appends notices of those.
/// The state's poses are the frame's prediction.
void take_shots(const Nodes& nodes, const CueChoice& cues, const FrameSet& frames, double dt, TrackerState& state,
                std::span<Shot> shots, std::vector<std::string>& notices);

}  // namespace edgepose
