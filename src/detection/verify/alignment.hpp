#pragma once

#include "detection/templates/matching.hpp"

namespace edgepose {

/// Moves a match onto the edges of a patch that was sampled at `zoom`, and scores it anew: about the log odds that it
/// is right.
TemplateMatch aligned(const Templates& templates, const ImagePatch& patch, std::size_t zoom, TemplateMatch match);

}  // namespace edgepose
