#pragma once

#include "capture/bag/frame_tree.hpp"
#include "capture/source.hpp"
#include "ros/bag/bag.hpp"
#include "ros/messages.hpp"

namespace edgepose {

// Which of a bag's topics serve for what.

/// The topic that the source names, or else the only one with its content. Throws InputError, which lists the choices.
ros::Topic choose_image_topic(ros::Bag& bag, const SourceSpec& spec);

/// The first CameraInfo that belongs to the pictures of this topic and frame.
std::optional<ros::CameraInfo> find_camera_info(ros::Bag& bag, const ros::Topic& pictures, const std::string& frame_id);

/// Whether it is /tf_static, in any namespace.
bool holds_fixed_transforms(const ros::Topic& topic);
/// What those topics say.
FrameTree read_fixed_frames(ros::Bag& bag);

}  // namespace edgepose
