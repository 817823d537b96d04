#pragma once

#include "cues/texture/given_look.hpp"

namespace edgepose {

/// A corner of an image, with its ORB descriptor (Rublee and others, 2011).
struct Keypoint {
  Eigen::Vector2f pixel;
  float size = 0;  ///< pixels across what it describes
  std::array<std::uint64_t, 4> descriptor{};
};

/// The strongest of a whole frame, at all scales. Or of one of nine tiles that overlap, in turn from the middle one on,
/// which takes a fifth of the time.
std::vector<Keypoint> find_keypoints(const Image& image, std::optional<std::size_t> tile = {});

/// Each finds them on the first call, from whichever thread.
const Landmarks& landmarks_of(const KeyView& view, const Model& model);
/// From renderings of the model's skin from all sides.
const std::vector<Landmarks>& landmarks_of(const GivenLook& look, const Model& model);

}  // namespace edgepose
