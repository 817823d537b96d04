#pragma once

#include <optional>
#include <string>
#include <vector>

#include "tracking/state/first_poses.hpp"

namespace edgepose {

/// Why a model at a pose cannot be tracked. The last two are the likely causes of the others, where one fits.
enum class Trouble { kBehindCamera, kOffScreen, kTooSmall, kTooLarge, kWrongUnits, kInversePose };

struct Diagnosis {
  Trouble trouble = Trouble::kOffScreen;
  std::string message;  ///< what is wrong and the mend; reads on from the body's name: "is behind the camera ..."
};

/// Empty where the camera has a usable view of the model, or the model has no shape.
std::optional<Diagnosis> diagnose(const Model& model, const Lens& lens, const Pose& camera_from_body);

/// One message, which names the body, for each body that no camera can track at its first pose. Occluders, bodies
/// without a pose, and bodies joined to one that is in view are left out.
std::vector<std::string> diagnose(const Scene& scene, const FirstPoses& poses);

}  // namespace edgepose
