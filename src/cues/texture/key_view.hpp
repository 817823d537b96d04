#pragma once

#include <mutex>

#include "geometry/image.hpp"
#include "geometry/lens.hpp"
#include "model/mesh.hpp"

namespace edgepose {

/// A corner of a body's print.
struct Landmark {
  Vec3f point;  ///< relative to the model's centre
  Eigen::Vector2f pixel;
  std::array<std::uint64_t, 4> descriptor;
};

/// Those of one picture of a body.
struct Landmarks {
  Vec3f direction = Vec3f::Zero();  ///< unit, from the body to that picture's camera
  std::vector<Landmark> corners;
};

/// A body's key views are at most so many, with at most so many pixels a side and so many colours.
inline constexpr std::size_t kMostKeyViews = 48;
inline constexpr int kMostKeyViewSide = 384;
inline constexpr std::size_t kMostKeyViewColours = 64;

/// A body as one confirmed frame showed it. All that is remembered from run to run is derived from these.
struct KeyView {
  Image image;  ///< grey; the part of the frame about the body
  Lens lens;    ///< of that image
  Pose camera_from_body;
  Vec3f direction = Vec3f::Zero();    ///< unit, from the model's centre to the camera, in the model's axes
  float quality = 0;                  ///< the body's radius in sharp pixels, times the share of it that shows
  std::vector<VertexColour> colours;  ///< from all over the side that shows; none from a grey camera
  bool stored = false;                ///< it is from an earlier run

  /// Found when they are first needed.
  mutable std::once_flag landmarks_found;
  mutable Landmarks landmarks;
};

}  // namespace edgepose
