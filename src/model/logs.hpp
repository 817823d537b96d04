#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "geometry/pose.hpp"

// What a robot says of itself: poses and joint values over time, and what is fixed to what.
namespace edgepose {

/// A camera or a body that is rigidly fixed to something.
struct Mount {
  std::string on;              ///< the name of a body, of a log's frame, or of a log's parent
  std::optional<Pose> pose{};  ///< on_from_mounted; estimated where empty
};

/// Rows of numbers over time.
struct Samples {
  /// The stamps must rise, and there must be `row_width` values for each.
  Samples(std::vector<double> row_stamps, std::size_t row_width, std::vector<double> row_values);

  std::span<const double> row(std::size_t index) const { return {values.data() + index * width, width}; }

  std::vector<double> stamps;  ///< seconds, on the log's own clock
  std::size_t width;
  std::vector<double> values;
  double longest_step = 0;  ///< seconds; rows that are further apart have a gap between them
};

/// Poses that something else has measured.
struct PoseLog {
  std::string name;               ///< of the frame that moves
  std::string parent;             ///< of the frame in which it moves
  std::string source{};           ///< for messages
  std::optional<double> delay{};  ///< its stamp minus the picture's, for one instant; estimated where empty
  std::shared_ptr<const Samples>
      samples{};  ///< parent_from_frame as x y z qx qy qz qw; null if they come frame by frame
};

/// One column of readings.
struct ReadJoint {
  std::size_t joint = 0;           ///< index of a hinge or a slide of the scene
  std::optional<double> offset{};  ///< the true value minus the reading; estimated where empty
};

/// The values of a robot's joints as its encoders give them.
struct Readings {
  std::string name;                          ///< the robot's
  std::string source{};                      ///< for messages
  std::optional<double> delay{};             ///< as in PoseLog
  std::optional<double> sigma{};             ///< of one reading, in radians or metres
  std::vector<ReadJoint> joints{};           ///< one for each column of the samples
  std::shared_ptr<const Samples> samples{};  ///< null if they come frame by frame
};

struct LoggedPose {
  Pose parent_from_frame;
  Vec6 velocity = Vec6::Zero();  ///< of the frame's origin, then the angular one, in the parent's axes
};

struct ReadValues {
  std::vector<double> values;  ///< for each column, without its offset
  std::vector<double> rates;
};

/// At a stamp of the log's own clock, which is the picture's time plus the delay, by cubic interpolation. Empty outside
/// the log, in a gap, and between two rows that differ too much to tell the way from one to the other.
std::optional<LoggedPose> pose_at(const Samples& poses, double stamp);
std::optional<ReadValues> values_at(const Samples& readings, double stamp);

/// Whether most of the motion lies in leaps from one row to the next: the robot stood still for each picture.
bool poses_are_stills(const Samples& poses);
bool values_are_stills(const Samples& readings);

}  // namespace edgepose
