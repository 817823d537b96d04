#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "geometry/image.hpp"
#include "geometry/lens.hpp"
#include "model/joint.hpp"
#include "model/logs.hpp"
#include "model/model.hpp"

namespace edgepose {

struct Appearance;

/// The intrinsics that are estimated while tracking. A refined focal length may also change, as in a zoom.
struct Refine {
  bool focal = false;
  bool aspect = false;
  bool centre = false;
  bool k1 = false;

  bool any() const { return focal || aspect || centre || k1; }
};

/// The depth images that come with a camera's pictures.
struct DepthCamera {
  Lens lens;               ///< at the size of the depth images; the camera's own where they are registered to it
  Pose camera_from_depth;  ///< the identity where they are registered
  double unit = 1e-3;      ///< metres for each step of a value
};

struct Camera {
  std::string name;
  Lens lens;  ///< at the size of the frames
  /// Empty for the first camera: it is the world. Empty for another: found from a body's clicks in both views.
  std::optional<Pose> world_from_camera;
  bool moving = false;
  Refine refine;
  Intrinsics calibration_sigma = Intrinsics::Zero();  ///< the calibration's uncertainty; widens the output covariance
  bool guessed_lens = false;  ///< there is no calibration: the lens is a pinhole of a stated or assumed field of view
  std::optional<double> exposure{};  ///< seconds; estimated where empty
  std::optional<double> readout{};   ///< seconds from the top row to the bottom one; estimated where empty
  std::optional<DepthCamera> depth{};
  /// Of a guessed lens: nobody has stated its field of view, so its constant focal length is estimated.
  bool unknown_lens = false;
  std::optional<Mount> mount{};
  /// Grey, of the lens's size: each pixel's distance from what is to be ignored, up to 255. Empty where nothing is.
  Image clearance{};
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

/// How far from the camera a body's centre may be, in metres.
struct RangeLimits {
  double nearest = 0;
  double farthest = 0;
};

struct Body {
  std::string name;
  std::shared_ptr<const Model> model;  ///< never null
  /// The first pose. Where it is empty, the clicks, the lines or a joint give it; else it is searched for.
  std::optional<Pose> world_from_body;
  std::vector<Click> clicks;
  std::vector<DrawnLine> lines;
  bool occluder = false;                           ///< only hides others; stays where it is unless a joint moves it
  std::optional<RangeLimits> range{};              ///< narrows the search for it
  std::shared_ptr<const Appearance> appearance{};  ///< what an earlier run has learnt of its look, or null
  std::optional<Mount> mount{};
};

/// All that the tracker knows before the first frame.
struct Scene {
  std::vector<Camera> cameras;
  std::vector<Body> bodies;
  std::vector<Joint> joints;
  std::vector<PoseLog> logs{};
  std::vector<Readings> readings{};
};

}  // namespace edgepose
