#pragma once

#include <filesystem>
#include <string>

#include "ros/dds/network.hpp"

namespace edgepose {

// What the live sources of pictures and of a robot's motion share.

/// A stamp that is earlier than the last by more starts a new stretch of time; one that is less so is only out of
/// order.
inline constexpr ros::Stamp kLeastJumpBack = ros::kSecond / 10;

/// "/TOPIC" of ros2:/TOPIC, or of `otherwise` where it names none. Throws InputError for a name that ROS does not
/// allow.
std::string ros2_topic(const std::filesystem::path& source, std::string_view otherwise);

ros::Topic fixed_transforms_topic();

}  // namespace edgepose
