#pragma once

#include <string>
#include <vector>

#include "model/scene.hpp"
#include "result/result.hpp"
#include "ros/messages.hpp"

namespace edgepose {

/// A message for one of edgepose's topics.
struct OutgoingMessage {
  ros::Topic topic;
  std::string bytes;
};

/// Says a run's results in ROS's terms; docs/ros-reference.md lists the topics and the frames.
class ResultMessages {
 public:
  /// `camera_frame` is what ROS calls the first camera's frame, and `reference` is the body or the log's frame that the
  /// results' relative poses are in. Either may be empty.
  ResultMessages(const Scene& scene, const std::string& camera_frame, const std::string& reference);

  /// Whether the scene still has the bodies, the models and the joints that this was made for.
  bool fits(const Scene& scene) const;
  /// Those that of_frame() may use.
  std::vector<ros::Topic> frame_topics() const;
  static ros::Topic marker_topic();
  /// For the pose of a body that is tracked.
  std::optional<ros::Topic> hint_topic(std::size_t body) const;

  /// The poses come first.
  std::vector<OutgoingMessage> of_frame(const FrameResult& result, ros::Stamp stamp);
  std::string markers(ros::Stamp stamp) const;

  /// world_from_frame for a frame in which poses are given out, or for a body's; "" is that of the poses.
  std::optional<Pose> world_from(const std::string& frame, const FrameResult& result) const;
  const std::string& pose_frame() const { return pose_frame_; }

 private:
  ros::Topic pose_topic(std::size_t body) const;
  std::string transforms(const FrameResult& result, ros::Stamp stamp) const;
  ros::JointState joint_state(const FrameResult& result, ros::Stamp stamp) const;
  std::string status(const FrameResult& result, ros::Stamp stamp) const;

  Scene scene_;
  std::vector<std::string> body_words_;    ///< their names as ROS allows them
  std::vector<std::string> camera_words_;  ///< the same
  std::vector<std::string> body_frames_;
  std::string camera_frame_;
  bool relative_ = false;
  std::optional<std::size_t> reference_body_;
  std::string world_frame_;  ///< the camera's, as long as that does not move
  std::string pose_frame_;
};

}  // namespace edgepose
