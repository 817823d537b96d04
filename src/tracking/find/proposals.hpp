#pragma once

#include "tracking/find/search_targets.hpp"
#include "tracking/proposers/starts.hpp"

namespace edgepose {

/// A start for the whole subject, from a pose of the detector's.
struct Proposal {
  Start start;
  double log_odds = 0;  ///< as in Detection
};

/// A proposal that has been refined.
struct Find {
  Fit fit;
  Prior prior;
  Proposal proposal;
};

/// The subject as it was last confirmed, moved so that the first body of a target has the detection's pose.
Proposal proposal_of(const Situation& now, const SearchTarget& target, const Detection& detection);

/// From the corners of the print of a body without joints, where its model or a remembered look has one.
std::vector<Proposal> keypoint_proposals(const Situation& now, TemplateStore& store);

Find refined(const Situation& now, Refiner& refiner, const Proposal& proposal);

/// That of the first of the subject's bodies that has one.
std::optional<RangeLimits> range_of(const Situation& now);

/// Whether two centres in a camera's frame are at one place, as far as an image tells.
bool same_place(const Vec3& a, const Vec3& b, double radius);

}  // namespace edgepose
