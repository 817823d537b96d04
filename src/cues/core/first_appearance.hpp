#pragma once

#include "cues/core/appearance.hpp"

namespace edgepose {

/// How a body looks before any frame has shown it: patches of the print that its model's vertex colours hold, if any.
/// They are on probation like new ones from a frame, so a print that the real part lacks is soon forgotten.
/// `focal` is the camera's, in finest steps.
Appearance first_appearance(const Model& model, double focal);

}  // namespace edgepose
