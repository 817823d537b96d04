#pragma once

#include "offline/robot/rig.hpp"

// From poses that were found or tracked to rough mounts and delays, and to what is wrong with a log.
namespace edgepose::offline {

struct SeenPose {
  std::size_t camera = 0;
  std::size_t body = 0;
  Pose camera_from_body;
};

/// The poses that were seen at one time.
struct SeenPoses {
  double time = 0;
  std::vector<SeenPose> poses;
};

/// Throws InputError where a log has nothing for the pictures' times.
void check_clocks(const Rig& rig, std::span<const double> times);

/// Every open mount in closed form, at the delays that fit best. A few wrong poses do no harm. Throws InputError where
/// a log fits far better when it is read otherwise, MissingMotion where the poses cannot fix a mount, and
/// std::runtime_error where nothing fits.
RigValues first_values(const Rig& rig, std::span<const SeenPoses> seen);

/// Such as "the z axis of flange", of a direction in that frame.
std::string direction_in_words(const Vec3& direction, const std::string& frame);

}  // namespace edgepose::offline
