#pragma once

#include <opencv2/core/mat.hpp>

#include "evaluation/generator/draws.hpp"

/// What a photograph has, and a plain rendering lacks.
namespace edgepose::evaluation {

/// Darkens hollows, and the ground beside things, which see less of the room's light. `depth` is in metres.
void shade_hollows(Random& random, const cv::Mat1f& depth, cv::Mat3b& picture);

/// A cheap camera in the hand: shake, a colour mosaic that fringes the edges, a vivid tone curve and sharpening.
void spoil_as_snapshot(Random& random, cv::Mat3b& picture);

}  // namespace edgepose::evaluation
