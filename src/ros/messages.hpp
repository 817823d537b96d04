#pragma once

#include <array>
#include <string>
#include <vector>

#include "ros/topic.hpp"

namespace edgepose::ros {

// The fields of ROS's messages that edgepose uses. The decoders take those of ROS 1 and ROS 2, and throw Malformed;
// their views point into the message's bytes. The encoders give ROS 2's.

struct Header {
  Stamp stamp = 0;
  std::string frame_id;
};

/// An Image or a CompressedImage.
struct ImageMessage {
  Header header;
  bool compressed = false;
  std::string_view encoding;  ///< of a CompressedImage, its format
  std::uint32_t width = 0;    ///< this and the next three are 0 where it is compressed
  std::uint32_t height = 0;
  std::uint32_t step = 0;  ///< bytes from row to row
  bool big_endian = false;
  std::string_view data;
};

struct CameraInfo {
  Header header;
  std::array<std::uint32_t, 2> size{};  ///< of the whole sensor: width and height
  std::string distortion_model;
  std::vector<double> d;
  std::array<double, 9> k{};
  std::array<double, 9> r{};
  std::array<double, 12> p{};
  std::array<std::uint32_t, 2> binning{};  ///< 0 means 1
  std::array<std::uint32_t, 2> region_offset{};
  std::array<std::uint32_t, 2> region_size{};  ///< 0 for the whole sensor
};

struct JointState {
  Header header;
  std::vector<std::string> names;
  std::vector<double> positions;
};

/// x y z qx qy qz qw.
using PoseNumbers = std::array<double, 7>;

/// The header's frame is the parent, and the pose is parent_from_child.
struct Transform {
  Header header;
  std::string child;
  PoseNumbers pose{};
};

struct PoseStamped {
  Header header;
  PoseNumbers pose{};
};

struct Diagnostic {
  enum class Level { kOk, kWarning, kError };

  Level level = Level::kOk;
  std::string name;
  std::string message;
  std::vector<std::pair<std::string, std::string>> values;
};

/// A shape that stays fixed to the header's frame.
struct Marker {
  enum class Shape { kLines = 5, kTriangles = 11 };

  Header header;
  std::string name;
  Shape shape = Shape::kTriangles;
  double line_width = 0;        ///< metres
  std::array<float, 4> rgba{};  ///< 0 to 1
  std::vector<std::array<double, 3>> corners{};
  std::vector<std::array<float, 4>> corner_colours{};  ///< one for each corner, or none
};

/// A header's stamp of zero, which says that the publisher set none, becomes the time at which the message was
/// received. A frame loses the leading slash that ROS 1 allowed.
Header decode_header(const Message& message);
ImageMessage decode_image(const Message& message, std::string_view type);
CameraInfo decode_camera_info(const Message& message);
JointState decode_joint_state(const Message& message);
std::vector<Transform> decode_transforms(const Message& message);
/// Also of a PoseWithCovarianceStamped, which starts alike.
PoseStamped decode_pose(const Message& message);

std::string encode_pose_with_covariance(const PoseStamped& pose, const std::array<double, 36>& covariance);
std::string encode_transforms(std::span<const Transform> transforms);
std::string encode_joint_state(const JointState& state);
std::string encode_diagnostics(const Header& header, std::span<const Diagnostic> diagnostics);
std::string encode_markers(std::span<const Marker> markers);

}  // namespace edgepose::ros
