#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "ros/stamps.hpp"
#include "ros/wire.hpp"

namespace edgepose::ros {

inline constexpr std::string_view kImageType = "sensor_msgs/msg/Image";
inline constexpr std::string_view kCompressedImageType = "sensor_msgs/msg/CompressedImage";
inline constexpr std::string_view kCameraInfoType = "sensor_msgs/msg/CameraInfo";
inline constexpr std::string_view kJointStateType = "sensor_msgs/msg/JointState";
inline constexpr std::string_view kTransformsType = "tf2_msgs/msg/TFMessage";
inline constexpr std::string_view kPoseType = "geometry_msgs/msg/PoseStamped";
inline constexpr std::string_view kPoseWithCovarianceType = "geometry_msgs/msg/PoseWithCovarianceStamped";
inline constexpr std::string_view kDiagnosticsType = "diagnostic_msgs/msg/DiagnosticArray";
inline constexpr std::string_view kMarkersType = "visualization_msgs/msg/MarkerArray";

struct Topic {
  std::string name;  ///< with a leading slash
  std::string type;  ///< as ROS 2 writes it, also for ROS 1
  Encoding encoding = Encoding::kCdr;
  std::optional<std::int64_t> count{};  ///< of its messages, where a bag's index tells

  bool is(const Topic& other) const { return name == other.name && type == other.type; }
};

/// A topic from the names that a file or a network gives, made safe to print.
Topic make_topic(std::string_view name, std::string_view type, Encoding encoding);
/// With the leading slash, which people and ROS 1 bags often leave out.
std::string absolute_topic(std::string_view name);
/// Whether ROS 2 allows this absolute name.
bool is_topic_name(std::string_view name);
/// Any text as one part of such a name: what is not allowed becomes "_".
std::string topic_word(std::string_view text);

/// ROS 2's quality of service.
enum class Delivery {
  kSensorData,  ///< best effort, and only the last few are kept
  kSeries,      ///< best effort, which takes from any publisher; some seconds' worth are kept
  kReliable,
  kLatched,  ///< reliable, and a publisher's last message also reaches those who come later
};

/// A message that is still encoded.
struct Message {
  std::string_view bytes;
  Encoding encoding = Encoding::kCdr;
  Stamp received = 0;  ///< by the recorder, or by edgepose
};

}  // namespace edgepose::ros
