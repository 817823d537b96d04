#pragma once

#include "cues/core/cue.hpp"

namespace edgepose {

/// From a confirmed frame: keeps it where it shows the body from a new side, or much better than the view from that
/// side.
void add_key_view(const View& view, const Evidence& evidence, Appearance& appearance);

/// What all cameras have learnt of one body: the first one's, with the others' key views added by the same rule.
Appearance merged_appearance(std::span<const Appearance> of_cameras);

}  // namespace edgepose
