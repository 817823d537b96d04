#pragma once

#include "geometry/pose.hpp"
#include "result/cue_kind.hpp"

namespace edgepose {

enum class SiteFate { kInlier, kOutlier, kNoEdge, kCovered };

/// One search of the last pass, for display.
struct SiteResult {
  std::size_t camera = 0;
  std::size_t body = 0;
  SiteFate fate = SiteFate::kNoEdge;
  Vec2 pixel;         ///< the model's edge, or its point, at the solved pose
  Vec2 normal;        ///< unit
  double reach = 0;   ///< pixels searched to each side in this frame
  double offset = 0;  ///< the image's edge is at pixel + offset * normal (inliers and outliers)
  CueKind cue = CueKind::kEdge;
  bool disputed = false;  ///< it lies on a stretch of the model that the image speaks against
};

}  // namespace edgepose
