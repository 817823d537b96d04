#pragma once

#include "model/scene.hpp"

namespace edgepose {

/// Where everything is at the first frame; empty where the scene does not say.
struct FirstPoses {
  std::vector<std::optional<Pose>> world_from_camera;
  std::vector<std::optional<Pose>> world_from_body;
};

/// Resolves poses, clicks, lines and joint values. Throws InputError where clicks or lines give no pose, or where a
/// joint contradicts the poses by far.
FirstPoses first_poses(const Scene& scene);

}  // namespace edgepose
