#pragma once

#include <span>

#include "detection/frame/grid.hpp"
#include "geometry/colour_bins.hpp"
#include "model/model.hpp"

namespace edgepose {

/// How often each colour_bin() would be seen of some paints: dimmer or brighter, tinted, and with a camera's own
/// saturation. A `spread` of 1 allows for any room and camera.
std::vector<float> colours_in_lights(std::span<const Bgr> paints, float spread);

/// The same of a model, in any light. Empty where it has no colours.
std::vector<float> expected_colours(const Model& model);

/// Of a pixel of the pyramid.
std::uint16_t colour_bin_of(std::int32_t pixel);

/// For each colour_bin(), the chance that a pixel of this image shows the model, from expected_colours().
std::vector<float> shares_against(std::span<const float> expected, const Grid<std::int32_t>& pixels);

/// The same from log odds.
std::vector<float> shares_from_odds(std::span<const float> log_odds);

}  // namespace edgepose
