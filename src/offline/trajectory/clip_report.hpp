#pragma once

#include "offline/smoothing/smoother.hpp"

namespace edgepose::offline {

/// Gives a frame's result the solved clip's poses, velocities, joints and lenses, with their covariances. What is not
/// solved in that frame keeps those that the tracker gave it.
void report_frame(const Clip& clip, const Smoother& smoother, std::size_t frame, std::optional<std::size_t> reference,
                  FrameResult& result);

}  // namespace edgepose::offline
