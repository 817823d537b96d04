#pragma once

#include <vector>

#include "geometry/pose.hpp"
#include "support/scratch_folder.hpp"

namespace edgepose::testing {

inline constexpr int kBoxFrames = 40;

/// A folder with box.mkv (a rendered box that drifts and turns), parts/box.obj in millimetres, camera.yml, first.pos,
/// scene.yaml, and unplaced.yaml without a first pose. Made once.
const ScratchFolder& box_footage();

Pose camera_from_box(int frame);

/// The rows of a pose CSV below its header, without the column track_ms.
std::vector<std::string> pose_rows(const std::string& csv);

}  // namespace edgepose::testing
