#pragma once

#include "detection/detector.hpp"
#include "detection/frame/grid.hpp"

namespace edgepose {

/// One size of a picture.
struct PyramidLevel {
  Grid<std::int32_t> pixels;  ///< blue, green and red in the low three bytes
  float grain = 0;            ///< the step, in grey levels, that its calmer parts have by noise alone
};

struct SearchFrame {
  Lens lens;
  bool pinhole = false;   ///< the lens has no distortion and no skew
  bool coloured = false;  ///< not only in its format
  /// Each level has half the size of the one before. Empty for a picture that is too small to search.
  std::vector<PyramidLevel> pyramid{};

  // All of these are empty without depth.
  SquareMap ranges{};  ///< metres from the camera
  /// The same, with each small gap taking the farthest range beside it: a depth camera has no depth on a step.
  SquareMap filled_ranges{};
  Grid<Vec3f> rays{};       ///< unit, through the squares that have a range
  SquareMap plane_areas{};  ///< square metres, of the plane that a square lies on

  bool has_depth() const { return !ranges.empty(); }
  /// The level on which samples that are `step` pixels apart lie from 0.9 to 1.8 of its own pixels apart.
  std::size_t level_for(float step) const;
  /// Whether a pixel lies on a plane, such as a table or a wall, that is too large to belong to a body of this radius.
  bool on_large_plane(float x, float y, float radius) const { return plane_areas.at_pixel(x, y) > 4 * radius * radius; }
};

/// The standard deviation of a usual depth camera at a range, in metres.
inline float depth_noise(float range) { return 0.0008F + 0.0035F * range * range; }

/// A frame, and what is known of it for the search for one body.
struct SearchImage {
  const SearchFrame& frame;
  /// For each colour_bin(), the chance that it is the body's; empty where nothing is known.
  std::vector<float> shares{};
  bool model_colours = false;          ///< those are the model's own
  const SquareMap* claimed = nullptr;  ///< as in DetectOptions
};

}  // namespace edgepose
