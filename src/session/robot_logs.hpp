#pragma once

#include "io/scene/scene_file.hpp"

namespace edgepose {

/// Gives the logs and the readings of `built`, which was built from `file`, the samples of their sources. Those
/// without a source, and live readings, get none. Throws InputError.
void read_robot_logs(const SceneFile& file, BuiltScene& built);

/// Starts each joint that has readings, and no value in `file`, at its reading for the pictures of this time; live
/// readings give their newest. Returns notices, also of what tracking makes no use of.
std::vector<std::string> start_at_readings(SceneFile& file, const BuiltScene& built, double time);

}  // namespace edgepose
