#pragma once

#include "evaluation/generator/draws.hpp"
#include "evaluation/generator/stage.hpp"

namespace edgepose::evaluation {

/// What lies on a desk or hangs on a wall: sheets, prints, markers, keyboards and cables, so many of them.
cv::Mat3b draw_sheets(Random& random, cv::Size size, int count);

/// Covers much of a picture with finer and bolder things: magazines, newsprint and markers.
void add_busy_sheets(Random& random, cv::Mat3b& picture);

/// A print for each side of a box of this size about the origin: a picture, or four tiles.
Surface draw_box_print(Random& random, const Vec3& size);

/// Halves the resolution of the chroma, as video and JPEG do.
void subsample_chroma(cv::Mat3b& picture);

}  // namespace edgepose::evaluation
