#pragma once

#include <span>

#include "detection/verify/profiles.hpp"

namespace edgepose {

/// The colour that most of some faces have, whatever covers the rest. `weights` are 0 for those that cannot be seen.
/// `shares` are as in SearchImage: faces of the body's known colours count for more.
OwnColour own_colour_of(const FaceReadings& faces, const PointColumn& weights, std::span<const float> shares);

}  // namespace edgepose
