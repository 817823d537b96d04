#pragma once

#include <opencv2/core/mat.hpp>

#include "geometry/image.hpp"
#include "model/scene.hpp"

namespace edgepose {

/// A camera's frames as a pinhole with the same focal lengths and centre would have seen them.
class PinholeView {
 public:
  /// Call it before each frame; an unchanged lens costs nothing.
  void set_lens(const Lens& lens);
  const Lens& pinhole() const { return pinhole_; }

  /// In BGR.
  cv::Mat picture(const Image& image) const;
  /// Metres along the optical axis at each pixel of the picture; 0 for none. The sensor must be the same each time.
  cv::Mat_<float> depths(const DepthImage& depth, const DepthCamera& sensor);

 private:
  Lens lens_;
  Lens pinhole_;
  cv::Mat_<cv::Vec2f> sources_;                  ///< for each pixel, its place in the frame; empty for a pinhole
  std::vector<std::optional<Vec3>> depth_rays_;  ///< row by row, at z = 1
};

}  // namespace edgepose
