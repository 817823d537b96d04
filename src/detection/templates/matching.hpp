#pragma once

#include "detection/templates/places.hpp"
#include "detection/templates/templates.hpp"

namespace edgepose {

/// Where the responses lie for an edge point that is `cells` from the centre with its normal at `angle`. A `sided` one
/// also asks for the body's colour behind it.
std::uint16_t probe(const Eigen::Vector2f& cells, float angle, bool sided);

/// About `most` poses at which the views match the places best, as sums of responses to edge orientations (LINE-2D:
/// Hinterstoisser and others, 2012). The best of all scales come first.
std::vector<CentredPose> match_places(const Templates& templates, const SearchImage& image,
                                      const DetectOptions& options, std::vector<Place> places, std::size_t most);

}  // namespace edgepose
