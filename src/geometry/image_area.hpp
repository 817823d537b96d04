#pragma once

#include <array>
#include <span>
#include <vector>

#include "geometry/image.hpp"

namespace edgepose {

/// A part of a picture, in pixels. With a radius, it is a round brush's stroke along the points. Without one, it is the
/// polygon with those corners, or the box between two.
struct ImageArea {
  std::vector<std::array<double, 2>> points;
  double radius = 0;
  bool erase = false;  ///< it is taken out of the areas before it

  bool has_enough_points() const { return points.size() >= (radius > 0 ? 1U : 2U); }
  bool operator==(const ImageArea&) const = default;
};

/// Of the areas of one picture, and of the points of one area: more than a hand paints.
inline constexpr std::size_t kMostImageAreas = 10'000;

/// A grey image: 255 within the areas, and 0 elsewhere.
Image mask_of(std::span<const ImageArea> areas, int width, int height);

/// A grey image of each pixel's distance from the areas, up to 255; empty where they cover nothing. `mirrored` swaps
/// left and right.
Image clearance_from(std::span<const ImageArea> areas, int width, int height, bool mirrored);

}  // namespace edgepose
