#pragma once

#include "detection/frame/search_frame.hpp"

namespace edgepose {

/// The least-squares plane through measured points: 1 / range = ray . m. A sensor errs along its rays, so this form is
/// not tilted by noise.
class PlaneFit {
 public:
  void add(const Vec3f& ray, float range) {
    const Vec3 direction = ray.cast<double>();
    products_ += direction * direction.transpose();
    sum_ += direction / range;
    ++count_;
  }
  int count() const { return count_; }
  /// m: the normal, away from the camera, over the plane's distance.
  Vec3f solve() const;

 private:
  Mat3 products_ = Mat3::Zero();
  Vec3 sum_ = Vec3::Zero();
  int count_ = 0;
};

/// Grows planes over the frame's ranges, and gives each place the area of the one that it lies on.
SquareMap find_plane_areas(const SearchFrame& frame);

}  // namespace edgepose
