#pragma once

#include <opencv2/core/mat.hpp>
#include <optional>

#include "geometry/image.hpp"

namespace edgepose {

/// One frame of one source: an image or a depth image, by the source's Content.
struct Picture {
  Image image;
  DepthImage depth{};

  bool empty() const { return image.empty() && depth.empty(); }
  int width() const { return depth.empty() ? image.width : depth.width; }
  int height() const { return depth.empty() ? image.height : depth.height; }
};

/// Shares the values of a CV_16UC1 matrix that owns them.
DepthImage to_depth_image(const cv::Mat& values);

/// How to turn a stored picture upright: first the transposition, then the mirrorings.
struct Orientation {
  bool transpose = false;
  bool mirror_x = false;
  bool mirror_y = false;

  bool operator==(const Orientation&) const = default;
};

Picture oriented(const Picture& stored, const Orientation& orientation);

/// Which rows of an interlaced frame a field holds: the top field has rows 0, 2, 4 and so on.
enum class Parity { kTop, kBottom };

/// A frame of `height` rows in which the field's rows have their own places, and the others are interpolated.
Image frame_from_field(const Image& field, Parity parity, int height);

/// Maps the band of values that a grey or colour image of 16 bits, signed values or floats uses to 8 bits. A black
/// border, a hot spot and rows of telemetry do not widen the band. It looks at no other frame, so a seek gives the same
/// image as playing does.
void to_eight_bits(const cv::Mat& deep, cv::Mat& target);

/// Rounds a source's floating-point depth to 16-bit steps, whose size suits the ranges in its first image.
class DepthRounder {
 public:
  /// `unit` is the metres for a value of 1. Without it, the values are metres or millimetres, whichever is plausible.
  DepthRounder(const cv::Mat& first, std::optional<double> unit);

  double unit() const { return unit_; }
  double step() const { return step_; }  ///< metres
  /// Values that are not finite, not positive or beyond the last step become 0.
  DepthImage operator()(const cv::Mat& values) const;

 private:
  double unit_ = 1;
  double step_ = 0;
};

}  // namespace edgepose
