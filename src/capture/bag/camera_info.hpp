#pragma once

#include "capture/bag/frame_tree.hpp"
#include "capture/source.hpp"
#include "ros/messages.hpp"

namespace edgepose {

/// Where ROS's convention puts the CameraInfo of a topic of pictures: /eye/camera_info for /eye/image_raw/compressed.
std::string camera_info_topic(std::string_view image_topic);

/// Whether a word of the name is "rect" or "rectified", as in /eye/image_rect_color.
bool is_rectified_topic(std::string_view image_topic);

/// The lens of `width` x `height` pixels that a CameraInfo states for its raw or its rectified frames.
/// Throws ros::Malformed, which says why it cannot be used.
Lens stated_lens(const ros::CameraInfo& info, bool rectified, int width, int height);

/// Sets the source's lens and its place in a rig, as far as they are known. Returns what the user should know, or "".
std::string describe_camera(SourceInfo& source, const SourceSpec& spec, std::string_view image_topic,
                            const std::optional<ros::CameraInfo>& info, const FrameTree& fixed_frames);

}  // namespace edgepose
