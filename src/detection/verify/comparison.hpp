#pragma once

#include "detection/verify/alignment.hpp"
#include "detection/verify/traits.hpp"

namespace edgepose {

/// Compares a drawing of the model at a pose with the picture, pixel for pixel, and fills the traits that need that.
void compare_with_drawing(const ModelDrawing& drawing, const CentredPose& pose, const SearchImage& image,
                          const OwnColour& own, Traits& traits);

}  // namespace edgepose
