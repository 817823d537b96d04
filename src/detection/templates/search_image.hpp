#pragma once

#include <vector>

#include "detection/detector.hpp"

namespace edgepose {

/// A plain grid of values.
template <typename T>
struct Grid {
  int width = 0;
  int height = 0;
  std::vector<T> values{};

  T& at(int x, int y) {
    return values[static_cast<std::size_t>(y) * static_cast<std::size_t>(width) + static_cast<std::size_t>(x)];
  }
  const T& at(int x, int y) const { return const_cast<Grid&>(*this).at(x, y); }
};

/// The image that is searched, and what is known of its pixels.
struct SearchImage {
  Lens lens;
  /// Blue, green and red in the low three bytes. Each level has half the size of the one before.
  std::vector<Grid<std::int32_t>> pyramid;
  /// For each colour_bin(), the chance that it is the body's; empty where nothing is known.
  std::vector<float> shares;
  /// The distance from the camera in metres, and 0 for none, for squares of `range_step` pixels; empty without depth.
  Grid<float> ranges{};
  int range_step = 1;
};

SearchImage search_image(const Templates& templates, const Image& image, const Lens& lens,
                         const DetectOptions& options);

}  // namespace edgepose
