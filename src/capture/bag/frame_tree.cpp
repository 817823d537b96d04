#include "capture/bag/frame_tree.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "base/limits.hpp"

namespace edgepose {
namespace {

/// A moving frame is not interpolated over longer; TF's publishers send at 10 Hz or more.
constexpr ros::Stamp kLongestTransformGap = ros::kSecond / 4;
constexpr std::size_t kMostFrames = 10'000;
constexpr std::size_t kDeepestTree = 200;

std::optional<Pose> pose_of_transform(const ros::PoseNumbers& numbers) {
  constexpr double kMostNormError = 0.1;  // hand-typed quaternions have two digits
  const Vec3 position(numbers[0], numbers[1], numbers[2]);
  const Vec4 turn(numbers[3], numbers[4], numbers[5], numbers[6]);
  if (!(position.norm() < kMostMagnitude && std::abs(turn.norm() - 1) < kMostNormError)) return std::nullopt;
  return Pose::from_quaternion(position, turn);
}

std::vector<ros::Transform> transforms_in(const ros::Message& message) {
  try {
    return ros::decode_transforms(message);
  } catch (const ros::Malformed&) {
    return {};
  }
}

bool is_same_pose(const Pose& one, const Pose& other) {
  return one.translation == other.translation && one.rotation == other.rotation;
}

}  // namespace

void FrameTree::add(const ros::Message& message, Kind kind) {
  for (const ros::Transform& transform : transforms_in(message)) {
    const bool known = links_.contains(transform.child);
    const std::optional<Pose> pose = pose_of_transform(transform.pose);
    if (!pose || (!known && links_.size() == kMostFrames)) continue;
    Link& link = links_[transform.child];
    if (!known) link.kept = keeps_new_;
    if (!link.kept || kind == Kind::kFixed || link.kind != kind || link.parent != transform.header.frame_id) {
      link.poses.clear();
    }
    link.parent = transform.header.frame_id;
    link.kind = kind;
    const ros::Stamp stamp = transform.header.stamp;
    const auto place = std::ranges::lower_bound(link.poses, stamp, {}, &StampedPose::stamp);
    if (place == link.poses.end() || place->stamp != stamp) link.poses.insert(place, {stamp, *pose});
  }
}

std::optional<Pose> FrameTree::Link::at(ros::Stamp stamp) const {
  if (kind == Kind::kFixed) return poses.front().pose;
  const auto after = std::ranges::lower_bound(poses, stamp, {}, &StampedPose::stamp);
  if (after != poses.end() && after->stamp == stamp) return after->pose;
  if (after == poses.begin() || after == poses.end()) return std::nullopt;
  const StampedPose& before = *std::prev(after);
  if (is_same_pose(before.pose, after->pose)) return before.pose;
  if (after->stamp - before.stamp > kLongestTransformGap) return std::nullopt;
  const double share = static_cast<double>(stamp - before.stamp) / static_cast<double>(after->stamp - before.stamp);
  return perturbed(before.pose, share * pose_error(before.pose, after->pose));
}

bool FrameTree::Link::has_moved() const {
  return std::ranges::any_of(poses, [this](const StampedPose& one) { return !is_same_pose(one.pose, poses[0].pose); });
}

std::vector<const FrameTree::Link*> FrameTree::Path::all() const {
  std::vector<const Link*> links = from_parent;
  links.insert(links.end(), from_child.begin(), from_child.end());
  return links;
}

// Without a stamp, each link's first pose.
std::optional<Pose> FrameTree::Path::at(std::optional<ros::Stamp> stamp) const {
  const auto ancestor_from = [&](const std::vector<const Link*>& links) -> std::optional<Pose> {
    Pose product;
    for (const Link* link : links) {
      if (link->poses.empty()) return std::nullopt;
      const std::optional<Pose> pose = stamp ? link->at(*stamp) : link->poses.front().pose;
      if (!pose) return std::nullopt;
      product = *pose * product;
    }
    return product;
  };
  const std::optional<Pose> ancestor_from_parent = ancestor_from(from_parent);
  const std::optional<Pose> ancestor_from_child = ancestor_from(from_child);
  if (!ancestor_from_parent || !ancestor_from_child) return std::nullopt;
  return ancestor_from_parent->inverse() * *ancestor_from_child;
}

// The frame itself comes first. Publishers that disagree can make a loop.
std::vector<std::string> FrameTree::ancestry(const std::string& frame) const {
  std::vector<std::string> frames{frame};
  while (frames.size() < kDeepestTree && links_.contains(frames.back())) {
    const std::string& parent = links_.at(frames.back()).parent;
    if (std::ranges::count(frames, parent) > 0) break;
    frames.push_back(parent);
  }
  return frames;
}

std::optional<FrameTree::Path> FrameTree::path(const std::string& parent, const std::string& child) const {
  const std::vector<std::string> above_parent = ancestry(parent);
  const std::vector<std::string> above_child = ancestry(child);
  const auto common = std::ranges::find_first_of(above_child, above_parent);
  if (common == above_child.end()) return std::nullopt;
  Path found;
  for (auto frame = above_parent.begin(); *frame != *common; ++frame) found.from_parent.push_back(&links_.at(*frame));
  for (auto frame = above_child.begin(); frame != common; ++frame) found.from_child.push_back(&links_.at(*frame));
  return found;
}

bool FrameTree::steps_back(const ros::Message& message, const std::string& parent, const std::string& child,
                           ros::Stamp least) const {
  const std::vector<const Link*> between = path(parent, child).value_or(Path{}).all();
  return std::ranges::any_of(transforms_in(message), [&](const ros::Transform& transform) {
    const auto link = links_.find(transform.child);
    return link != links_.end() && std::ranges::count(between, &link->second) > 0 && !link->second.poses.empty() &&
           transform.header.stamp + least <= link->second.poses.back().stamp;
  });
}

bool FrameTree::connects(const std::string& parent, const std::string& child) const {
  return path(parent, child).has_value();
}

void FrameTree::keep_only(const std::string& parent, const std::string& child) {
  const std::vector<const Link*> needed = path(parent, child).value().all();
  for (auto& [name, link] : links_) link.kept = std::ranges::count(needed, &link) > 0;
  keeps_new_ = false;
}

void FrameTree::forget_older_than(ros::Stamp age) {
  for (auto& [name, link] : links_) {
    while (link.poses.size() > 1 && link.poses[1].stamp < link.poses.back().stamp - age) link.poses.pop_front();
  }
}

void FrameTree::forget_motion() {
  for (auto& [name, link] : links_) {
    if (link.kind == Kind::kMoving) link.poses.clear();
  }
}

std::optional<Pose> FrameTree::fixed_pose(const std::string& parent, const std::string& child) const {
  const std::optional<Path> between = path(parent, child);
  if (!between || std::ranges::any_of(between->all(), &Link::has_moved)) return std::nullopt;
  return between->at(std::nullopt);
}

std::vector<StampedPose> FrameTree::poses(const std::string& parent, const std::string& child, ros::Stamp after) const {
  const std::optional<Path> between = path(parent, child);
  if (!between) return {};
  const Link* pace = nullptr;
  for (const Link* link : between->all()) {
    if (link->kind == Kind::kMoving && (pace == nullptr || link->poses.size() > pace->poses.size())) pace = link;
  }
  if (pace == nullptr) return {};
  std::vector<StampedPose> found;
  for (const StampedPose& step : pace->poses) {
    if (step.stamp <= after) continue;
    if (const std::optional<Pose> pose = between->at(step.stamp)) found.push_back({step.stamp, *pose});
  }
  return found;
}

RigPlace FrameTree::rig_of(const std::string& frame) const {
  const std::vector<std::string> frames = ancestry(frame);
  RigPlace place{frame, {}};
  for (std::size_t i = 1; i < frames.size() && links_.at(place.name).kind == Kind::kFixed; ++i) {
    place = {frames[i], links_.at(place.name).poses.front().pose * place.rig_from_camera};
  }
  return place;
}

std::vector<std::string> FrameTree::frame_names() const {
  std::set<std::string> names;
  for (const auto& [child, link] : links_) names.insert({child, link.parent});
  return {names.begin(), names.end()};
}

}  // namespace edgepose
