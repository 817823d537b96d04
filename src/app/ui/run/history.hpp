#pragma once

#include <array>
#include <deque>
#include <limits>
#include <optional>
#include <vector>

#include "result/result.hpp"

namespace edgepose::ui {

inline constexpr double kUnknown = std::numeric_limits<double>::quiet_NaN();

/// A value with its standard deviation, in metres or radians; either may be kUnknown.
struct Reading {
  double value = kUnknown;
  double sigma = kUnknown;
};

/// What can be read from a pose. Rotation = Rz(yaw) Ry(pitch) Rx(roll). Height and offset need a reference body.
enum class Quantity { kX, kY, kZ, kRoll, kPitch, kYaw, kRange, kHeight, kOffset };
inline constexpr std::size_t kQuantityCount = 9;

/// The body in whose frame poses are read.
struct Reference {
  std::size_t body = 0;
  /// Into the axes along, to the right and down, in which a pilot reads a runway.
  Mat3 ground_from_body = Mat3::Identity();
};

/// Up is the model's z axis, or y for a model that is flat in y; along is the longer of the other two.
Reference reference_for(std::size_t body, const Vec3& model_size);

/// A body or a camera at one frame.
struct PoseSample {
  std::optional<Pose> world;
  std::array<Reading, kQuantityCount> readings;

  const Reading& operator[](Quantity quantity) const { return readings.at(static_cast<std::size_t>(quantity)); }
};

struct BodySample {
  PoseSample pose;
  Status status = Status::kLost;  ///< the worst of the frames that the sample stands for
  double quality = 0;
  double rms_px = 0;
  int inliers = 0;
  std::array<CueResult, kCueKinds.size()> cues{};
};

/// What the plots and the timeline keep of a frame.
struct Sample {
  std::int64_t index = 0;
  double time = 0;
  std::vector<BodySample> bodies;
  std::vector<PoseSample> cameras;  ///< in a reference body's frame, their angles are those of an aircraft
  std::vector<std::array<Reading, 3>> joints;
  StageTimes ms;
  std::vector<double> focal_lengths{};  ///< of each camera, in pixels
};

/// The result's relative estimates must be those of `reference`.
Sample sample_of(const FrameResult& result, const std::optional<Reference>& reference);

/// Reads the same poses in another frame. Their sigmas become unknown: a sample keeps no covariances.
void change_reference(Sample& sample, const std::optional<Reference>& reference);

/// What a full history does.
enum class Overflow {
  kThin,        ///< keeps every second sample, so that it still covers the whole run
  kDropOldest,  ///< for a run without an end
};

/// A bounded record of a run, in the order of its frames.
class History {
 public:
  History(std::size_t capacity, Overflow overflow) : capacity_(capacity), overflow_(overflow) {}

  /// A frame may come again after a seek.
  void record(Sample sample);
  /// The frames from `first` to `last`, or to the end.
  void forget(std::int64_t first, std::optional<std::int64_t> last = {});
  void change_reference(const std::optional<Reference>& reference);

  const std::deque<Sample>& samples() const { return samples_; }
  /// How many frames one sample stands for.
  std::int64_t stride() const { return stride_; }

 private:
  void thin();

  std::size_t capacity_;
  Overflow overflow_;
  std::int64_t stride_ = 1;
  std::deque<Sample> samples_;
};

}  // namespace edgepose::ui
