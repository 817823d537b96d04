#include "capture/bag/robot_topics.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>

#include "base/limits.hpp"
#include "base/stop.hpp"
#include "base/wording.hpp"
#include "capture/bag/bag_source.hpp"
#include "capture/bag/bag_topics.hpp"
#include "capture/bag/ros2_source.hpp"

namespace edgepose {
namespace {

constexpr ros::Stamp kBeforeAll = std::numeric_limits<ros::Stamp>::min();
/// Live transforms are kept for as long as a slower frame between the two may take to come.
constexpr ros::Stamp kTransformMemory = 5 * ros::kSecond;
constexpr std::chrono::milliseconds kMountPatience(1500);  ///< for the network's discovery and the latched transforms
constexpr std::size_t kMountMessages = 200;  ///< of a bag's moving transforms, among which older robots send fixed ones

/// Empty for a message that is damaged, or has no positions.
std::optional<ros::JointState> usable_joint_state(const ros::Message& message) {
  try {
    ros::JointState state = decode_joint_state(message);
    if (!state.names.empty() && state.names.size() == state.positions.size()) return state;
  } catch (const ros::Malformed&) {  // NOLINT(bugprone-empty-catch): it leaves a gap, as one that was lost does
  }
  return std::nullopt;
}

struct JointTrack {
  std::string name;
  std::vector<std::pair<ros::Stamp, double>> samples{};
  std::size_t company = 0;  ///< the most joints that one of its messages had

  /// It keeps its first and last value beyond them: a gripper may speak only when it moves.
  double at(ros::Stamp stamp) const {
    const auto after = std::ranges::lower_bound(samples, stamp, {}, &std::pair<ros::Stamp, double>::first);
    if (after == samples.end()) return samples.back().second;
    if (after == samples.begin() || after->first == stamp) return after->second;
    const auto& [from, value] = *std::prev(after);
    return std::lerp(value, after->second,
                     static_cast<double>(stamp - from) / static_cast<double>(after->first - from));
  }
};

ros::Topic choose_joint_topic(const ros::Bag& bag, const std::string& wanted) {
  const std::vector<ros::Topic> topics = bag.topics_of(ros::kJointStateType);
  if (topics.empty()) refuse("{}: has no topic of JointStates; `edgepose inspect` shows its topics", bag.name());
  const std::string name = wanted.empty() ? "/joint_states" : ros::absolute_topic(wanted);
  if (const auto named = std::ranges::find(topics, name, &ros::Topic::name); named != topics.end()) return *named;
  if (wanted.empty() && topics.size() == 1) return topics.front();
  std::vector<std::string> names;
  names.reserve(topics.size());
  for (const ros::Topic& topic : topics) names.push_back(topic.name);
  refuse("{}: has no JointStates on {}; as the readings' `topic`, choose {}", bag.name(), excerpt(name), one_of(names));
}

/// Appends a row's stamp, unless a double cannot tell it from the last.
bool begin_row(TopicTable& table, ros::Stamp stamp) {
  const double seconds = ros::seconds_of(stamp);
  if (!table.stamps.empty() && seconds <= table.stamps.back()) return false;
  table.stamps.push_back(seconds);
  return true;
}

TopicTable pose_table(std::string source, const std::vector<StampedPose>& poses) {
  TopicTable table{std::move(source), {"x", "y", "z", "qx", "qy", "qz", "qw"}};
  for (const auto& [stamp, pose] : poses) {
    if (!begin_row(table, stamp)) continue;
    const Vec4 turn = pose.quaternion_xyzw();
    table.values.insert(table.values.end(), pose.translation.data(), pose.translation.data() + 3);
    table.values.insert(table.values.end(), turn.data(), turn.data() + 4);
  }
  return table;
}

std::vector<StampedPose> for_all_time(const Pose& pose) {
  return {{0, pose}, {std::numeric_limits<std::int32_t>::max() * ros::kSecond, pose}};
}

std::string transform_name(const std::filesystem::path& source, const std::string& parent, const std::string& child) {
  return fmt::format("{} ({} in {})", source.string(), child, parent);
}

/// The fixed frames, and up to `most` messages of each topic of moving ones.
FrameTree read_frames(ros::Bag& bag, const std::string& parent, const std::string& child, std::size_t most) {
  FrameTree tree = read_fixed_frames(bag);
  if (tree.connects(parent, child)) return tree;
  bool connected = false;
  for (const ros::Topic& topic : bag.topics_of(ros::kTransformsType)) {
    ros::TopicReader messages(bag, topic);
    for (std::size_t i = 0; i < most && !holds_fixed_transforms(topic) && !stop_requested(); ++i) {
      const std::optional<ros::Message> message = messages.at(i);
      if (!message) break;
      tree.add(*message, FrameTree::Kind::kMoving);
      if (connected || !tree.connects(parent, child)) continue;
      connected = true;
      tree.keep_only(parent, child);
    }
  }
  return tree;
}

class LiveJointStates final : public LiveTable {
 public:
  explicit LiveJointStates(const std::filesystem::path& source)
      : name_(source.string()),
        messages_({ros2_topic(source, "joint_states"), std::string(ros::kJointStateType)}, ros::Delivery::kSeries) {}

  TopicTable take() override {
    std::vector<std::pair<ros::Stamp, std::vector<double>>> rows;
    while (const std::optional<ros::Message> message = messages_.take()) {
      const std::optional<ros::JointState> state = usable_joint_state(*message);
      if (!state) continue;
      for (std::size_t j = 0; j < state->names.size(); ++j) set(state->names[j], state->positions[j]);
      most_joints_ = std::max(most_joints_, state->names.size());
      if (state->names.size() < most_joints_) continue;
      const ros::Stamp stamp = state->header.stamp;
      if (stamp + kLeastJumpBack < last_) {
        rows.clear();
      } else if (stamp <= last_) {
        continue;
      }
      rows.emplace_back(last_ = stamp, latest_);
    }
    TopicTable table{name_, columns_};
    for (auto& [stamp, row] : rows) {
      if (!begin_row(table, stamp)) continue;
      row.insert(row.end(), latest_.begin() + std::ssize(row), latest_.end());
      table.values.insert(table.values.end(), row.begin(), row.end());
    }
    return table;
  }

 private:
  void set(const std::string& joint, double value) {
    const auto column = std::ranges::find(columns_, joint);
    if (column != columns_.end()) {
      latest_[static_cast<std::size_t>(column - columns_.begin())] = value;
    } else if (columns_.size() < kMostJoints) {
      columns_.push_back(joint);
      latest_.push_back(value);
    }
  }

  std::string name_;
  ros::Subscription messages_;
  std::vector<std::string> columns_;
  std::vector<double> latest_;
  std::size_t most_joints_ = 0;
  ros::Stamp last_ = kBeforeAll;
};

class LiveTransforms final : public LiveTable {
 public:
  LiveTransforms(const std::filesystem::path& source, std::string parent, std::string child)
      : name_(transform_name(source, parent, child)),
        parent_(std::move(parent)),
        child_(std::move(child)),
        moving_({ros2_topic(source, "tf"), std::string(ros::kTransformsType)}, ros::Delivery::kSeries),
        fixed_({ros2_topic(source, "tf") + "_static", std::string(ros::kTransformsType)}, ros::Delivery::kLatched) {}

  TopicTable take() override {
    while (const std::optional<ros::Message> message = fixed_.take()) {
      tree_.add(*message, FrameTree::Kind::kFixed);
      fixed_tree_.add(*message, FrameTree::Kind::kFixed);
    }
    if (const std::optional<Pose> pose = fixed_tree_.fixed_pose(parent_, child_)) {
      return pose_table(name_, std::exchange(said_fixed_, true) ? std::vector<StampedPose>() : for_all_time(*pose));
    }
    while (const std::optional<ros::Message> message = moving_.take()) {
      if (tree_.steps_back(*message, parent_, child_, kLeastJumpBack)) {
        tree_.forget_motion();
        last_ = kBeforeAll;
      }
      tree_.add(*message, FrameTree::Kind::kMoving);
    }
    const std::vector<StampedPose> poses = tree_.poses(parent_, child_, last_);
    if (!poses.empty()) last_ = poses.back().stamp;
    tree_.forget_older_than(kTransformMemory);
    return pose_table(name_, poses);
  }

 private:
  std::string name_;
  std::string parent_;
  std::string child_;
  ros::Subscription moving_;
  ros::Subscription fixed_;
  FrameTree tree_;
  FrameTree fixed_tree_;
  ros::Stamp last_ = kBeforeAll;
  bool said_fixed_ = false;
};

}  // namespace

TopicTable read_joint_states(const std::filesystem::path& bag_path, const std::string& topic) {
  ros::Bag bag(bag_path);
  const ros::Topic chosen = choose_joint_topic(bag, topic);
  TopicTable table{fmt::format("{} ({})", bag.name(), chosen.name)};
  std::vector<JointTrack> tracks;
  ros::TopicReader messages(bag, chosen);
  for (std::size_t i = 0; const std::optional<ros::Message> message = messages.at(i); ++i) {
    const std::optional<ros::JointState> state = usable_joint_state(*message);
    for (std::size_t j = 0; state && j < state->names.size(); ++j) {
      auto track = std::ranges::find(tracks, state->names[j], &JointTrack::name);
      if (track == tracks.end()) track = tracks.insert(track, {state->names[j]});
      if (tracks.size() > kMostJoints) refuse("{}: names more than {} joints", table.source, kMostJoints);
      track->samples.emplace_back(state->header.stamp, state->positions[j]);
      track->company = std::max(track->company, state->names.size());
    }
    if (stop_requested()) break;
  }
  if (tracks.empty()) refuse("{}: has no message with the positions of its joints", table.source);
  for (JointTrack& track : tracks) {
    std::ranges::stable_sort(track.samples, {}, &std::pair<ros::Stamp, double>::first);
    table.columns.push_back(track.name);
  }
  for (const auto& [stamp, value] : std::ranges::max_element(tracks, {}, &JointTrack::company)->samples) {
    if (!begin_row(table, stamp)) continue;
    for (const JointTrack& track : tracks) table.values.push_back(track.at(stamp));
  }
  return table;
}

TopicTable read_transforms(const std::filesystem::path& bag_path, const std::string& parent, const std::string& child) {
  ros::Bag bag(bag_path);
  const FrameTree tree = read_frames(bag, parent, child, std::numeric_limits<std::size_t>::max());
  std::vector<std::string> frames = tree.frame_names();
  if (frames.empty()) refuse("{}: has no transforms (/tf); `edgepose inspect` shows its topics", bag.name());
  for (const std::string& frame : {parent, child}) {
    if (std::ranges::count(frames, frame) > 0) continue;
    for (std::string& name : frames) name = excerpt(name);
    refuse("{}: its transforms have no frame {}; use {}", bag.name(), excerpt(frame), one_of(frames));
  }
  if (!tree.connects(parent, child)) {
    refuse("{}: its transforms do not connect {} with {}; record /tf_static as well as /tf", bag.name(),
           excerpt(parent), excerpt(child));
  }
  const std::string name = transform_name(bag_path, parent, child);
  const std::vector<StampedPose> poses = tree.poses(parent, child, kBeforeAll);
  if (!poses.empty()) return pose_table(name, poses);
  if (const std::optional<Pose> pose = tree.fixed_pose(parent, child)) return pose_table(name, for_all_time(*pose));
  refuse("{}: the transforms between them are never known at one time; are their publishers on one clock?", name);
}

std::optional<Pose> read_mount(const std::filesystem::path& source, const std::string& parent,
                               const std::string& child) {
  if (is_ros2(source)) {
    ros::Subscription messages(fixed_transforms_topic(), ros::Delivery::kLatched);
    FrameTree tree;
    for (const ros::Deadline deadline(kMountPatience); !tree.connects(parent, child) && deadline.pause();) {
      while (const std::optional<ros::Message> message = messages.take()) tree.add(*message, FrameTree::Kind::kFixed);
    }
    return tree.fixed_pose(parent, child);
  }
  ros::Bag bag(source);
  // A wrist that is still at the start is not fixed, so what the first messages suggest must hold in all.
  if (!read_frames(bag, parent, child, kMountMessages).fixed_pose(parent, child)) return std::nullopt;
  return read_frames(bag, parent, child, std::numeric_limits<std::size_t>::max()).fixed_pose(parent, child);
}

std::unique_ptr<LiveTable> subscribe_joint_states(const std::filesystem::path& source) {
  return std::make_unique<LiveJointStates>(source);
}

std::unique_ptr<LiveTable> subscribe_transforms(const std::filesystem::path& source, const std::string& parent,
                                                const std::string& child) {
  return std::make_unique<LiveTransforms>(source, parent, child);
}

}  // namespace edgepose
