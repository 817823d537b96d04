/// @file
/// Where cameras and parts are fixed on a robot. Part of <edgepose/edgepose.hpp>.
#pragma once

#include <edgepose/tracker.hpp>

namespace edgepose::v1 {

/// Where a camera or a body is fixed.
struct MountResult {
  std::string name;         ///< the camera's or the body's
  std::string mounted_on;   ///< the frame that it is fixed to
  Pose pose{};              ///< its pose in that frame
  Covariance covariance{};  ///< of the pose, in that frame's axes
};

/// A log's time stamp minus the picture's, for one instant.
struct DelayResult {
  std::string name;    ///< the log's, or that of the robot which has the readings
  double seconds = 0;  ///< the delay
  double sigma = 0;    ///< its standard deviation
};

/// A joint's true value minus its reading.
struct OffsetResult {
  std::string name;  ///< the joint's
  double value = 0;  ///< radians or metres
  double sigma = 0;  ///< its standard deviation
};

/// What was unknown in a scene, and could be told from its footage.
struct HandEye {
  std::vector<MountResult> mounts;          ///< those that had no pose
  std::vector<DelayResult> delays;          ///< those that were not stated
  std::vector<OffsetResult> joint_offsets;  ///< those that the footage can tell from a mount
  std::optional<double> left_out_px;        ///< by how much the fit misses frames that were left out of it
  std::vector<std::string> notices;         ///< what the user should know
  std::string text;                         ///< what the command prints, with the ROS static transforms
};

/// Does what `edgepose hand-eye` does; `out` gets the scene with the results filled in. Throws InputError, or
/// std::runtime_error, which says what motion is missing, where the footage does not fix a mount.
EDGEPOSE_API HandEye hand_eye(const std::filesystem::path& scene, const Options& options = {},
                              const std::filesystem::path& out = {});
/// The same for a scene in memory, whose cameras, logs and readings have sources.
EDGEPOSE_API HandEye hand_eye(const Scene& scene, const Options& options = {}, const std::filesystem::path& out = {});

}  // namespace edgepose::v1
