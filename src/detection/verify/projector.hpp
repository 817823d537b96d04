#pragma once

#include "detection/frame/search_frame.hpp"

namespace edgepose {

/// A frame's lens, with the common case inline.
class PointProjector {
 public:
  using PixelByPoint = Eigen::Matrix<float, 2, 3>;

  explicit PointProjector(const SearchImage& image)
      : image_(image),
        focal_(Vec2(image.frame.lens.fx, image.frame.lens.fy).cast<float>()),
        centre_(Vec2(image.frame.lens.cx, image.frame.lens.cy).cast<float>()),
        last_(image.frame.lens.width - 2, image.frame.lens.height - 2) {}

  /// Far off the picture where the lens has none.
  Eigen::Vector2f pixel(const Vec3f& point, PixelByPoint& by_point) const {
    if (!image_.frame.pinhole) return distorted(point, by_point);
    const float nearness = 1 / std::max(point.z(), kLeastDepth);
    const Eigen::Vector2f gain = focal_ * nearness;
    const Eigen::Vector2f offset = gain.cwiseProduct(point.head<2>());
    by_point << gain.x(), 0, -offset.x() * nearness, 0, gain.y(), -offset.y() * nearness;
    return point.z() > kLeastDepth ? Eigen::Vector2f(offset + centre_) : Eigen::Vector2f::Constant(kOffThePicture);
  }

  /// It is in the picture, and no other body has claimed it.
  bool can_see(const Eigen::Vector2f& pixel) const {
    return pixel.x() >= 1 && pixel.y() >= 1 && pixel.x() <= last_.x() && pixel.y() <= last_.y() &&
           (image_.claimed == nullptr || image_.claimed->at_pixel(pixel.x(), pixel.y()) == 0);
  }

 private:
  /// Radii: no point is projected from nearer.
  static constexpr float kLeastDepth = 0.05F;
  static constexpr float kOffThePicture = -1e4F;

  Eigen::Vector2f distorted(const Vec3f& point, PixelByPoint& by_point) const {
    const std::optional<Projection> seen =
        point.z() > kLeastDepth ? project_with_jacobian(image_.frame.lens, point.cast<double>()) : std::nullopt;
    const bool near = seen && seen->pixel.norm() < -100 * kOffThePicture;
    by_point = near ? PixelByPoint(seen->by_point.cast<float>()) : PixelByPoint::Zero();
    return near ? Eigen::Vector2f(seen->pixel.cast<float>()) : Eigen::Vector2f::Constant(kOffThePicture);
  }

  const SearchImage& image_;
  Eigen::Vector2f focal_;
  Eigen::Vector2f centre_;
  Eigen::Vector2f last_;
};

}  // namespace edgepose
