#pragma once

#include <algorithm>
#include <vector>

namespace edgepose {

/// A plain grid of values.
template <typename T>
struct Grid {
  int width = 0;
  int height = 0;
  std::vector<T> values{};

  static Grid filled(int width, int height, const T& value = {}) {
    return {width, height, std::vector<T>(static_cast<std::size_t>(width) * static_cast<std::size_t>(height), value)};
  }

  T& at(int x, int y) {
    return values[static_cast<std::size_t>(y) * static_cast<std::size_t>(width) + static_cast<std::size_t>(x)];
  }
  const T& at(int x, int y) const { return const_cast<Grid&>(*this).at(x, y); }
  bool holds(int x, int y) const { return x >= 0 && y >= 0 && x < width && y < height; }
};

/// A number for each square of `step` pixels of an image; 0 stands for none.
struct SquareMap {
  Grid<float> squares{};
  int step = 1;

  static SquareMap over(int width, int height, int step) {
    return {Grid<float>::filled(width / step + 1, height / step + 1), step};
  }

  bool empty() const { return squares.values.empty(); }
  /// The square of a pixel coordinate, and the coordinate of a square's middle.
  int square_of(float pixel) const { return static_cast<int>((pixel + 0.5F) / static_cast<float>(step) + 1) - 1; }
  float pixel_of(int square) const { return (static_cast<float>(square) + 0.5F) * static_cast<float>(step) - 0.5F; }
  /// 0 outside the image.
  float at_pixel(float x, float y) const {
    const int column = square_of(x);
    const int row = square_of(y);
    return squares.holds(column, row) ? squares.at(column, row) : 0;
  }
};

}  // namespace edgepose
