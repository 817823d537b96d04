#pragma once

#include "io/scene/scene_file.hpp"
#include "offline/hand_eye.hpp"

namespace edgepose {

struct CalibratedCell {
  HandEye result;  ///< its notices begin with those of the scene and its sources
  SceneFile file;  ///< with the estimates filled in
  BuiltScene built;
};

/// calibrate_hand_eye() for a scene file, whose sources it opens. It throws and stops as that does.
std::optional<CalibratedCell> calibrate_cell(const SceneFile& file, const TrackerOptions& options,
                                             const Progress& progress = {});

/// The frames to check, one below the other, with the models drawn where the robot and the calibration put them.
Image draw_checks(const CalibratedCell& cell);

}  // namespace edgepose
