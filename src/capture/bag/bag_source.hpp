#pragma once

#include <memory>

#include "capture/capture.hpp"
#include "capture/replay/reader.hpp"

namespace edgepose {

// ROS's topics as sources. All that open something throw InputError.

/// Whether `path` names an MCAP file, a folder or an SQLite file of rosbag2, or a ROS 1 bag.
bool is_bag(const std::filesystem::path& path);
/// All the files that it consists of.
std::vector<std::filesystem::path> bag_files(const std::filesystem::path& path);

/// One topic of pictures or of depth, at the times of its headers' stamps.
std::unique_ptr<Reader> open_bag(const SourceSpec& spec);

struct BagTopic {
  std::string name;
  std::string type;
  std::optional<std::int64_t> count;  ///< of its messages, where the bag's index tells
  /// Such as "pictures, 640x480 bgr8", "depth, 640x480 16UC1", "lens", "joint readings" or "transforms"; may be empty.
  std::string use;
};

std::vector<BagTopic> bag_topics(const std::filesystem::path& path);
/// The same as lines for people, with what is wrong with the bag.
std::string describe_bag(const std::filesystem::path& path);

/// Whether `path` is ros2:/TOPIC.
bool is_ros2(const std::filesystem::path& path);

/// Live topics, which all the sources must be. It waits for the first picture of each. Times are the headers' stamps,
/// and step back where those do, as when a bag is played in a loop.
std::unique_ptr<Capture> open_ros2(const std::vector<SourceSpec>& specs);

}  // namespace edgepose
