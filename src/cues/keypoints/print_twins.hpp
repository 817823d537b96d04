#pragma once

#include "cues/core/appearance.hpp"
#include "visibility/placed_model.hpp"

namespace edgepose {

/// What a body's known print says of a pose that its shape has given.
struct PrintedPose {
  Pose camera_from_body;  ///< of the pose and its symmetric twins, the one whose print the image shows best
  double support = 0;     ///< nats, from 0: that the print is there
  double margin = 0;      ///< nats, against the twins that would show another print; infinite where there are none
};

/// Compares the light and dark of the whole print, which needs no corners in it. Empty where the body has no known
/// print, from its model or from key views.
std::optional<PrintedPose> judge_by_print(const Image& image, const Lens& lens, const PlacedModel& body,
                                          const Appearance& appearance);

}  // namespace edgepose
