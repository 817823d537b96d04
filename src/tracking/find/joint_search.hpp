#pragma once

#include "tracking/fit/refiner.hpp"
#include "tracking/proposers/starts.hpp"

namespace edgepose {

/// A link's pose, found by its shape alone.
struct LinkPose {
  std::size_t body = 0;
  Pose camera_from_body;
};

/// All that a find may mean: the link under each of its symmetries, and likewise each link of the same size. Those
/// that are turned least from where the subject last was come first.
std::vector<LinkPose> like_link_poses(const Situation& now, const LinkPose& found);

/// Settles a linkage outwards from the one body whose pose is known: each hinge and slide in turn is tried all through
/// its limits, and takes the value at which the image best supports the next link. A joint whose link does not show
/// keeps its value, as do those in loops and those with more freedoms.
Configuration settled_outwards(const Situation& now, Refiner& refiner, std::size_t known_body, Start start);

}  // namespace edgepose
