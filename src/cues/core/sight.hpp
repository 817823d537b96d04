#pragma once

#include <Eigen/Geometry>

#include "geometry/lens.hpp"
#include "visibility/placed_model.hpp"

namespace edgepose {

/// A point of a body in an image.
struct SeenPoint {
  Projection projection;  ///< where its row of the image saw it
  Vec3 arm;               ///< from the body's centre, in the camera's axes
  Vec2 flow;              ///< pixels a second
  double delay = 0;       ///< how long after the middle row its row was read, as a share of the read-out time
};

/// How a body stands and moves before a camera. The pose belongs to the middle of the exposure of the middle row.
class Sight {
 public:
  Sight() = default;
  /// `velocity` is the pose error in each second, about the body's centre in the camera's axes.
  Sight(const PlacedModel& body, const Lens& lens, const Vec6& velocity, double readout)
      : body_(body), centre_(body.centre()), lens_(lens), velocity_(velocity), readout_(readout) {}

  const PlacedModel& body() const { return body_; }
  const Mat3& rotation() const { return body_.camera_from_body.rotation; }
  const Vec3& centre() const { return centre_; }
  const Vec6& velocity() const { return velocity_; }
  const Lens& lens() const { return lens_; }
  double readout() const { return readout_; }
  /// The body's radius in the image, in pixels.
  double radius() const { return lens_.fx * body_.model->radius() / std::max(centre_.norm(), body_.model->radius()); }

  /// Of a point relative to the model's centre. Empty within `margin` pixels of the image's border, and beyond it.
  std::optional<SeenPoint> see(const Vec3f& point, double margin) const {
    const Vec3 arm = rotation() * point.cast<double>();
    const std::optional<Projection> projection = project_with_jacobian(lens_, centre_ + arm);
    if (!projection) return std::nullopt;
    SeenPoint seen{*projection, arm, projection->by_point * (velocity_.head<3>() + velocity_.tail<3>().cross(arm)),
                   (projection->pixel.y() + 0.5) / lens_.height - 0.5};
    Vec2& pixel = seen.projection.pixel;
    pixel += readout_ * seen.delay * seen.flow;
    const bool inside = pixel.x() >= margin && pixel.y() >= margin && pixel.x() <= lens_.width - 1 - margin &&
                        pixel.y() <= lens_.height - 1 - margin;
    return inside ? std::optional(seen) : std::nullopt;
  }

 private:
  PlacedModel body_;
  Vec3 centre_ = Vec3::Zero();
  Lens lens_;
  Vec6 velocity_ = Vec6::Zero();
  double readout_ = 0;
};

}  // namespace edgepose
