#pragma once

#include <algorithm>

#include "detection/detector.hpp"
#include "support/render.hpp"
#include "support/shapes.hpp"

namespace edgepose::testing {

struct PreparedPart {
  Mesh mesh;
  Model model{mesh};
  std::shared_ptr<const Templates> templates = prepare_templates(model);

  /// With its centre on the ray of a pixel, and about this many pixels across.
  Pose posed(const Lens& lens, const Mat3& rotation, const Vec2& pixel, double across) const {
    const Vec3 centre = unproject(lens, pixel)->normalized() * (2 * model.radius() * lens.fx / across);
    return {rotation, centre - rotation * model.centre()};
  }
  /// Whether one of the detections is near enough for the tracker.
  bool among(const Detections& detections, const Pose& truth) const {
    return std::ranges::any_of(detections.found, [&](const Detection& detection) {
      const Vec6 error = pose_error(truth, detection.camera_from_body, model.centre());
      const Vec3 centre = truth * model.centre();
      return error.tail<3>().norm() < 12 * kDegree && error.head<3>().norm() < 0.08 * centre.norm() &&
             error.head<3>().cross(centre.normalized()).norm() < 0.15 * model.radius();
    });
  }
};

inline const PreparedPart& prepared_bracket() {
  static const PreparedPart part{bracket_mesh()};
  return part;
}

inline const Lens kSmallLens = Lens::from_fov(320, 240, 55 * kDegree);
inline const Mat3 kCornerView = look_at({1, -1.3, 0.9}, Vec3::Zero()).rotation;

}  // namespace edgepose::testing
