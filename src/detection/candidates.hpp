#pragma once

#include "detection/templates/templates.hpp"
#include "detection/verify/traits.hpp"

namespace edgepose {

/// A pose on its way through a search.
struct PoseCandidate {
  CentredPose pose;
  float log_odds = 0;
  Traits traits{};
};

/// How far apart two poses show the centre, in radii.
float centres_apart(const CentredPose& a, const CentredPose& b);

/// Leaves the best in order, of which no two would align to one pose: at most `most`, and `most_at_place` that have
/// their centres together.
void keep_distinct(const Templates& templates, std::vector<PoseCandidate>& candidates, std::size_t most,
                   std::size_t most_at_place);

/// The poses that are most often taken for this one, or it for them: tilted, rolled, nearer or further, tilted the
/// other way, and turned under the model's near symmetries.
std::vector<CentredPose> confusable_poses(const Templates& templates, const CentredPose& pose);

}  // namespace edgepose
