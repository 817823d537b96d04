#pragma once

#include <span>
#include <vector>

#include "geometry/image.hpp"
#include "geometry/lens.hpp"
#include "geometry/segment.hpp"
#include "result/result.hpp"

namespace edgepose {

struct LineCandidate {
  Estimate camera_from_body;  ///< a freedom that the lines leave open keeps its prediction
  double support = 0;         ///< 0 to 1: the share of the edges' length in the image that segments cover
  int matches = 0;            ///< edges with a segment
};

/// Finds segments where the prediction (camera_from_body, covariance about the body's origin in the camera's axes) puts
/// the visible straight `edges`, matches them within its gates, and returns a few distinct poses, the best supported
/// first. They are guesses, for the tracker to confirm. Deterministic; the work is bounded whatever the image's size.
std::vector<LineCandidate> recover_from_lines(const Image& image, const Lens& lens, std::span<const StraightEdge> edges,
                                              const Estimate& predicted);

}  // namespace edgepose
