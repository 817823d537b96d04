#pragma once

#include "cues/keypoints/print_twins.hpp"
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

/// From the corners of the print of a body without joints, where its model or a remembered look has one. With a
/// `tile`, which counts on without end, only a quarter of the picture is searched, and nothing is waited for.
std::vector<Proposal> keypoint_proposals(const Situation& now, TemplateStore& store, std::optional<std::size_t> tile);

/// See judge_by_print().
std::optional<PrintedPose> by_print(const Situation& now, const Pose& camera_from_body);

Find refined(const Situation& now, Refiner& refiner, const Proposal& proposal);

/// That of the first of the subject's bodies that has one.
std::optional<RangeLimits> range_of(const Situation& now);

/// Whether two centres in a camera's frame are at one place, as far as an image tells.
bool same_place(const Vec3& a, const Vec3& b, double radius);

}  // namespace edgepose
