#pragma once

#include "io/scene/scene_file.hpp"

namespace edgepose {

/// Gives the logs and the readings of `built`, which was built from `file`, the samples of their sources. Those
/// without a source, and live ones, get none. Throws InputError.
void read_robot_logs(const SceneFile& file, BuiltScene& built);

/// Completes `file` for tracking from the pictures of this time on. Each joint that has readings, and no value, starts
/// at its reading; live readings give their newest. Each camera that has no `mount` gets the one that its source's
/// transforms state. Returns notices.
std::vector<std::string> start_with_robot(SceneFile& file, const BuiltScene& built, std::span<const FrameSize> sources,
                                          double time);

}  // namespace edgepose
