#pragma once

#include <map>
#include <optional>
#include <vector>

#include "geometry/lens.hpp"
#include "geometry/segment.hpp"
#include "model/model.hpp"

namespace edgepose::ui {

/// Zoom and pan of a picture that fits its pane at a zoom of 1. Positions are measured from the pane's centre.
struct Framing {
  double zoom = 1;
  Vec2 shift = Vec2::Zero();  ///< of the picture's centre, in screen pixels

  /// Keeps what lies at `pivot` in its place.
  void zoom_about(const Vec2& pivot, double notches);
  bool operator==(const Framing&) const = default;
};

/// A turn about the view's own axes: a drag to the right or down by `radians` carries the near side along.
Mat3 trackball(const Vec2& radians);

struct Ball {
  Vec3 centre = Vec3::Zero();
  double radius = 1;
};

/// The axis, either way, that points up when the part lies on its broadest flat side. Files do not say, and programs
/// disagree; z and then y win where the choice is close.
Vec3 upward_axis(const Model& model);

/// A camera that looks at the centre of a model or of a ball.
struct Orbit {
  explicit Orbit(const Vec3& up = Vec3::UnitZ());

  Mat3 view_from_body;  ///< at first from the front, the right and above
  Framing framing;

  Lens lens(int width, int height) const;
  Pose camera_from(const Ball& ball) const;
  /// Zooms in where the model would fill little of the pane, as a runway does when it is seen along its length.
  void fill_with(const Model& model);
  bool operator==(const Orbit&) const = default;
};

enum class Feature { kCorner, kEdge, kSurface };

struct PickedPoint {
  Vec3 point;
  Feature feature = Feature::kSurface;
  Vec3 normal = Vec3::Zero();  ///< of the surface, to either side
};

/// A line about which a joint may turn, or along which it may slide.
struct PickedAxis {
  Vec3 point;      ///< the middle of an edge, the centre of a rim, or a point of a face
  Vec3 direction;  ///< unit, with its largest coordinate positive
};

/// Finds what lies under the pointer in a view of a model. What the model itself hides is never picked.
class Picker {
 public:
  explicit Picker(std::shared_ptr<const Model> model);

  struct Aim {
    Lens lens;
    Pose camera_from_body;
    Vec2 pixel;
    double reach = 0;  ///< pixels within which the pointer snaps
  };
  /// A corner if one is near, else a point of a sharp edge, else of the surface.
  std::optional<PickedPoint> point(const Aim& aim) const;
  /// A sharp edge, as far as it runs straight.
  std::optional<StraightEdge> edge(const Aim& aim) const;
  /// The axis of a round rim, else a straight edge, else the normal of a face.
  std::optional<PickedAxis> axis(const Aim& aim) const;

  bool visible(const Vec3& point, const Pose& camera_from_body) const;

 private:
  struct EdgePoint {
    Line edge{};
    Vec3 point;
  };
  std::optional<EdgePoint> nearest_edge(const Aim& aim) const;
  std::optional<PickedPoint> surface_point(const Aim& aim) const;
  std::optional<PickedAxis> rim_through(const Line& edge) const;
  std::uint32_t straight_on(std::uint32_t from, std::uint32_t through) const;
  const Vec3& vertex(std::uint32_t index) const { return model_->mesh().vertices[index]; }

  std::shared_ptr<const Model> model_;
  std::vector<Line> edges_;
  std::map<std::uint32_t, std::vector<std::uint32_t>> neighbours_;  ///< along sharp edges
  std::vector<Vec3> corners_;
};

}  // namespace edgepose::ui
