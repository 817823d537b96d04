#pragma once

#include <filesystem>

#include "model/scene.hpp"
#include "result/result.hpp"
#include "ros/messages.hpp"

namespace edgepose::testing {

// The bags of tests/ros/files were written by rosbags, through peers/write_files.py. Each holds the same take:
//   /eye/image_raw     16x12 rgb8; blue is 10 x + frame, green 20 y, and red 200 - frame
//   /eye/camera_info   K with fx 20, P with fx 18
//   /depth/image_raw   16UC1 of 500 + frame, a microsecond later; none for frame 2
//   /joint_states      shoulder 0.1 frame and elbow -0.2 frame; between the frames, finger 0.01 frame
//   /tf                base -> arm, 0.3 m up and turned about z by 0.1 frame; arm -> flange, 0.5 m along x
//   /tf_static         flange -> eye, 0.1 m along z; eye -> eye_optical and depth_optical, 0.02 and 0.05 m along x

inline constexpr int kTakeFrames = 6;

inline ros::Stamp take_stamp(int frame) { return 1'700'000'000'123'456'789 + frame * ros::Stamp{40'000'000}; }

std::filesystem::path take_path(const std::string& name);

/// As ROS 2 sends them.
std::string image_bytes(ros::Stamp stamp, std::string_view encoding, int width, int height, std::string_view data);
std::string camera_info_bytes(double focal, int width, int height);

/// A box called "blue box" and a lid on a hinge, and a result in which both are tracked.
Scene hinged_scene();
FrameResult hinged_result(double time);

}  // namespace edgepose::testing
