#pragma once

#include "cues/core/appearance.hpp"

namespace edgepose {

/// How a body looks before any frame has shown it: the print and the colours of its model's skin, or of the key views
/// that are `remembered` from an earlier run. The frames may yet contradict them. `focal` is the camera's, in finest
/// steps.
Appearance first_appearance(const Model& model, double focal, const Appearance* remembered = nullptr);

}  // namespace edgepose
