#pragma once

#include "io/scene/scene_file.hpp"

namespace edgepose {

/// Gives the logs and the readings of `built`, which was built from `file`, the samples of their sources. Those
/// without a source get none. Throws InputError.
void read_robot_logs(const SceneFile& file, BuiltScene& built);

}  // namespace edgepose
