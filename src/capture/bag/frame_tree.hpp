#pragma once

#include <deque>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "capture/source.hpp"
#include "geometry/pose.hpp"
#include "ros/messages.hpp"

namespace edgepose {

struct StampedPose {
  ros::Stamp stamp = 0;
  Pose pose;
};

/// TF's tree: each frame has one parent, and a pose in it that is fixed or that changes over time.
class FrameTree {
 public:
  enum class Kind { kFixed, kMoving };

  /// Takes all of a TFMessage's transforms but those that are no poses. A damaged message adds nothing.
  void add(const ros::Message& message, Kind kind);

  /// Whether the message has a frame between these two at a stamp that is `least` before its newest, or more.
  bool steps_back(const ros::Message& message, const std::string& parent, const std::string& child,
                  ros::Stamp least) const;

  /// Whether both are in one tree.
  bool connects(const std::string& parent, const std::string& child) const;
  /// From now on, keeps the poses of only those frames that lie between these two, which must be connected.
  void keep_only(const std::string& parent, const std::string& child);
  /// Forgets each frame's poses that are older by so much than its newest.
  void forget_older_than(ros::Stamp age);
  /// Forgets all of the moving frames' poses.
  void forget_motion();

  /// parent_from_child, where nothing between them has moved.
  std::optional<Pose> fixed_pose(const std::string& parent, const std::string& child) const;
  /// parent_from_child at each stamp after `after` of the frame between them that is given most often. The others are
  /// interpolated, but not across a gap.
  std::vector<StampedPose> poses(const std::string& parent, const std::string& child, ros::Stamp after) const;
  /// The frame that this one is fixed to through all its fixed ancestors; itself where it has none.
  RigPlace rig_of(const std::string& frame) const;

  std::vector<std::string> frame_names() const;

 private:
  struct Link {
    std::string parent;
    Kind kind = Kind::kMoving;
    std::deque<StampedPose> poses;  ///< parent_from_child, by their stamps
    bool kept = true;

    std::optional<Pose> at(ros::Stamp stamp) const;
    bool has_moved() const;
  };
  /// The links from each frame up to their nearest common ancestor.
  struct Path {
    std::vector<const Link*> from_parent;
    std::vector<const Link*> from_child;

    std::vector<const Link*> all() const;
    std::optional<Pose> at(std::optional<ros::Stamp> stamp) const;
  };

  std::vector<std::string> ancestry(const std::string& frame) const;
  std::optional<Path> path(const std::string& parent, const std::string& child) const;

  std::map<std::string, Link> links_;  ///< by their children
  bool keeps_new_ = true;
};

}  // namespace edgepose
