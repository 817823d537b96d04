#pragma once

#include <stdexcept>

#include "offline/footage.hpp"
#include "tracking/tracker.hpp"

namespace edgepose {

struct MountEstimate {
  std::string name;  ///< of the camera or the body
  std::string mounted_on;
  bool is_camera = true;
  std::size_t index = 0;  ///< among the scene's cameras or bodies
  Estimate estimate;      ///< mounted_on_from_it, with the covariance in the axes of mounted_on
};

struct DelayEstimate {
  std::string name;  ///< of the log, or of the robot that has the readings
  bool is_log = true;
  std::size_t index = 0;  ///< among the scene's logs or readings
  double seconds = 0;
  double sigma = 0;
};

struct OffsetEstimate {
  std::string name;
  std::size_t joint = 0;  ///< among the scene's joints
  double value = 0;       ///< radians or metres
  double sigma = 0;
};

/// A frame with all poses as the robot and the calibration give them, for draw_overlay().
struct CheckFrame {
  FrameSet frames;
  FrameResult result;
};

/// What was unknown in a scene, and could be told from its footage.
struct HandEye {
  std::vector<MountEstimate> mounts;
  std::vector<DelayEstimate> delays;
  std::vector<OffsetEstimate> joint_offsets;
  std::size_t frames = 0;  ///< that were measured
  /// How far frames that were left out of a fit show the bodies from where that fit puts them: the median, across
  /// the edges. Empty where there are too few to leave any out.
  std::optional<double> left_out_px;
  std::optional<double> left_out_metres;
  std::vector<CheckFrame> checks;
  std::vector<std::string> notices;
};

/// The footage does not fix a mount (exit status 1). The message says which motion is missing.
class MissingMotion : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Estimates every mount, delay and joint offset that the scene leaves open. Its first poses are those of
/// `start_frame`, from which the footage is read. Empty if the progress or stop_requested() has ended the work.
/// Throws InputError where the scene or a log is at fault, MissingMotion, or std::runtime_error where nothing is found.
std::optional<HandEye> calibrate_hand_eye(const Scene& scene, Footage& footage, std::int64_t start_frame = 0,
                                          const TrackerOptions& options = {}, const Progress& progress = {});

/// One line, as `hand-eye --json` prints it.
std::string hand_eye_json(const HandEye& result);
/// For people, with the ROS static transforms.
std::string hand_eye_text(const HandEye& result, const Scene& scene);

}  // namespace edgepose
