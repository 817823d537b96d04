#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "geometry/pose.hpp"

namespace edgepose {

// What a robot says of itself on its topics. All that open something throw InputError.

/// Numbers over time under named columns.
struct TopicTable {
  std::string source;  ///< for messages
  std::vector<std::string> columns{};
  std::vector<double> stamps{};  ///< the headers', in seconds; rising
  std::vector<double> values{};  ///< row by row
};

/// A column for each joint. `topic` may be empty where the bag has one of JointStates, or has /joint_states. Where
/// several publishers share it, the rows are those of the one with most joints, and the others are interpolated.
TopicTable read_joint_states(const std::filesystem::path& bag, const std::string& topic);

/// parent_from_child as x y z qx qy qz qw, through as many of TF's frames as lie between them. A pose that is fixed
/// has two rows, at the first and the last time that a stamp can have.
TopicTable read_transforms(const std::filesystem::path& bag, const std::string& parent, const std::string& child);

/// parent_from_child, where TF says that one is fixed to the other. `source` is a bag or ros2:/ANY.
std::optional<Pose> read_mount(const std::filesystem::path& source, const std::string& parent,
                               const std::string& child);

/// The same tables from a live network.
class LiveTable {
 public:
  LiveTable() = default;
  virtual ~LiveTable() = default;
  LiveTable(const LiveTable&) = delete;
  LiveTable& operator=(const LiveTable&) = delete;

  /// The rows that have come since the last call, without waiting. Where the publisher's time has jumped back, they
  /// are those after the jump. Joints get their columns as they are first heard of, and keep their last values.
  virtual TopicTable take() = 0;
};

/// `source` is such as ros2:/joint_states.
std::unique_ptr<LiveTable> subscribe_joint_states(const std::filesystem::path& source);
/// `source` is such as ros2:/tf; the fixed transforms come from the same name with "_static".
std::unique_ptr<LiveTable> subscribe_transforms(const std::filesystem::path& source, const std::string& parent,
                                                const std::string& child);

}  // namespace edgepose
