#pragma once

#include "model/scene.hpp"

namespace edgepose {

/// Adds the bodies that joints lead to from those that have a pose, from parent to child or back. A joint takes its
/// first value, or its leader's; otherwise the value nearest 0 that keeps its limits and closes the loops it lies in.
std::vector<std::optional<Pose>> placed_by_joints(const Scene& scene,
                                                  const std::vector<std::optional<Pose>>& world_from_body);

}  // namespace edgepose
