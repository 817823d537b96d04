#pragma once

#include "cues/core/appearance.hpp"

namespace edgepose {

/// Whether a body has a print to match: its model's, or one that its key views show.
bool has_keypoints(const Appearance& appearance);

/// Does the one-off work of poses_from_keypoints() now: some tenths of a second for a textured model.
void prepare_keypoints(const Model& model, const Appearance& appearance);

/// Up to three camera_from_body at which corners of the body's print match those of the whole image, the best first.
/// They are good to a few degrees, and are only proposals. Threads may call it at once. For a `tile`, see
/// find_keypoints().
std::vector<Pose> poses_from_keypoints(const Image& image, const Lens& lens, const Model& model,
                                       const Appearance& appearance, std::optional<std::size_t> tile = {});

}  // namespace edgepose
