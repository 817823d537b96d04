#pragma once

#include "cues/core/view.hpp"

namespace edgepose {

/// For the searches of a whole image: the shot with its ignored areas filled in smoothly from round them, so that they
/// have no edges or corners, and with no depth there.
Shot without_ignored(Shot shot, const Lens& lens);

}  // namespace edgepose
