#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "model/scene.hpp"
#include "result/result.hpp"
#include "ros/stamps.hpp"

namespace edgepose {

struct RosOutputOptions {
  std::filesystem::path mcap;  ///< empty for no file
  bool publish = false;
  std::string camera_frame{};  ///< the first source's frame_id; where it has none, the camera's name serves
  std::shared_ptr<const ros::StampLog> stamps{};  ///< the first source's; may be null
  std::string reference{};  ///< the body or the log's frame that the results' relative poses are in; may be empty
};

/// Where somebody on the network says that a body is.
struct PoseHint {
  std::size_t body = 0;
  Pose world_from_body;
};

/// Poses, TF, joint states, status and models as ROS 2's messages: in an MCAP file, on the network, or both.
class RosOutput {
 public:
  /// Joins the network where it is to publish, and changes no file. Throws InputError.
  RosOutput(const Scene& scene, RosOutputOptions options);
  /// Completes the file as far as it can.
  ~RosOutput();
  RosOutput(const RosOutput&) = delete;
  RosOutput& operator=(const RosOutput&) = delete;

  /// Both throw std::runtime_error where the file cannot be written.
  void write(const Scene& scene, const FrameResult& result);
  void finish();

  /// The newest for each body since the last call. `last` is the latest result, which places the frames that move.
  std::vector<PoseHint> take_hints(const FrameResult& last);
  /// For the user: hints that could not be used.
  std::vector<std::string> take_notices();

 private:
  class Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace edgepose
