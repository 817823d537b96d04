#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "edgepose/geometry/lens.hpp"
#include "edgepose/model/joint.hpp"
#include "edgepose/model/model.hpp"

namespace edgepose {

/// The intrinsics that are estimated while tracking.
struct Refine {
  bool focal = false;
  bool aspect = false;
  bool centre = false;
  bool k1 = false;

  bool any() const { return focal || aspect || centre || k1; }
};

struct Camera {
  std::string name;
  Lens lens;  ///< at the size of the frames
  /// Empty for the first camera: it is the world. Empty for another: found from a body's clicks in both views.
  std::optional<Pose> world_from_camera;
  bool moving = false;
  Refine refine;
  Intrinsics calibration_sigma = Intrinsics::Zero();  ///< the calibration's uncertainty; widens the output covariance
};

/// A point of the model (metres) and where a camera sees it in the first frame.
struct Click {
  Vec3 point;
  Vec2 pixel;
  std::size_t camera = 0;
};

/// A straight edge of the model (metres) and any stretch of its image in the first frame.
struct DrawnLine {
  std::array<Vec3, 2> edge;
  std::array<Vec2, 2> segment;
  std::size_t camera = 0;
};

struct Body {
  std::string name;
  std::shared_ptr<const Model> model;  ///< never null
  /// The first pose. Where it is empty, the clicks, the lines or a joint give it.
  std::optional<Pose> world_from_body;
  std::vector<Click> clicks;
  std::vector<DrawnLine> lines;
  bool occluder = false;  ///< only hides others; stays where it is unless a joint moves it
};

/// All that the tracker knows before the first frame.
struct Scene {
  std::vector<Camera> cameras;
  std::vector<Body> bodies;
  std::vector<Joint> joints;
};

}  // namespace edgepose
