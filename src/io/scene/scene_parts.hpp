#pragma once

#include "io/calibration/calibration_file.hpp"
#include "io/scene/scene_file.hpp"

namespace edgepose {

// The steps of build_scene(). Only the last needs the sources to be open.

/// The bodies, the joints and the inputs, without the cameras.
BuiltScene build_bodies(const SceneFile& file, ModelCache& cache);

/// What a camera of the scene takes from its calibration file; empty without one. May add a notice. A file with a
/// lens for each size of frame gives that of `frames`.
std::optional<CalibratedCamera> chosen_calibration(const SceneFile& file, std::size_t camera,
                                                   std::vector<std::string>& notices, const FrameSize& frames = {});

std::vector<Camera> build_cameras(const SceneFile& file, std::span<const FrameSize> frame_sizes,
                                  std::vector<std::string>& notices);

/// Gives `built` the result of build_cameras(), and moves the clicks and lines of mirrored cameras to the frames that
/// are tracked.
void attach_cameras(BuiltScene& built, const SceneFile& file, std::vector<Camera> cameras);

/// Gives the bodies of `built` their mounts, and the scene its logs and readings. Checks the cameras' mounts too.
void add_robot_keys(const SceneFile& file, BuiltScene& built);

/// A pose that is the same, to the last bit, after it has been saved as a quaternion and read again. A last bit is
/// enough to make a long track go another way.
std::optional<Pose> repeatable(const std::optional<Pose>& pose);
Vec3 repeatable_direction(const Vec3& direction);

/// Adds a notice unless it is there already, as several cameras or bodies may share a file.
void add_once(std::vector<std::string>& notices, const std::string& notice);

/// The sources, calibrations, models and pose files that the description itself names.
std::vector<std::filesystem::path> named_files(const SceneFile& file);

}  // namespace edgepose
