#pragma once

#include <optional>

#include "geometry/frame.hpp"
#include "library/basics.hpp"

namespace edgepose::v1 {

/// Checked views of the caller's pixels. They have no owner, which tells the tracker not to keep them. Pixels in
/// another format than the tracker's are converted into a copy.
core::Image borrowed(const ImageView& view);
core::Image borrowed(const Image& image);

/// Takes the depth images of one camera, which are all integers or all floats. Floats are rounded to 16-bit steps.
class DepthIntake {
 public:
  /// `unit` is the metres of a value of 1, where the scene states them.
  explicit DepthIntake(std::optional<double> unit) : unit_(unit) {}

  DepthImage take(const DepthView& view);
  /// Metres; the first image of floats sets it.
  std::optional<double> step() const { return step_; }

 private:
  std::optional<double> unit_;
  std::optional<bool> floats_;
  std::optional<double> step_;
};

/// One image for each camera, and no depths or one for each.
FrameSet borrowed(std::span<const ImageView> images, std::span<const DepthView> depths, std::span<DepthIntake> cameras);

Image copy_of(const core::Image& image);

void check_camera_index(std::size_t camera, std::size_t cameras);

}  // namespace edgepose::v1
