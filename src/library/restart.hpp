#pragma once

#include "library/basics.hpp"
#include "model/scene.hpp"
#include "result/result.hpp"

namespace edgepose::v1 {

/// The scene with a result's poses and joint values for first ones. A body that is lost has none.
core::Scene starting_from(core::Scene scene, const FrameResult& now);

/// Gives a body a first pose. Those that joints tie to it keep their place relative to it, or, where that is not known,
/// are left for the joints' values to place.
void move_with_linkage(core::Scene& scene, std::size_t body, const core::Pose& world_from_body);

}  // namespace edgepose::v1
