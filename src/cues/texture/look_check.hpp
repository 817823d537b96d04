#pragma once

#include <string>

#include "cues/core/cue.hpp"

namespace edgepose {

/// How the patches of a print fare at one pose.
struct LookTally {
  int shown = 0;     ///< that the pose puts in view
  int on_print = 0;  ///< of those, where the image is not plain
  int agreeing = 0;  ///< of those, that are found at one common shift
  double shift = 0;  ///< that shift, in samples

  bool fits() const;
  /// Enough are shown that their absence means something.
  bool telling() const;
};
LookTally tally_look(const Image& image, const Sight& sight, std::span<const Patch> patches);

/// Of a pose and its symmetric twins, the camera_from_body at which the image bears out the body's given look best.
/// Empty where it bears it out at none, or there is no such look.
std::optional<Pose> turn_to_known_look(const Image& image, const Lens& lens, const PlacedModel& body,
                                       const Appearance& appearance);

/// From a confirmed frame, before its patches' fates are noted: whether they still bear out the look and the twin.
void note_step(const Model& model, const Evidence& evidence, Appearance& appearance);
/// From a confirmed frame: now and then tries a given look that is not borne out, and sets its verdict and its patches.
void try_given_look(const View& view, const Evidence& evidence, Appearance& appearance);

/// For the verdict kContradicted.
std::string contradiction_notice(const std::string& body, const Appearance& appearance);

}  // namespace edgepose
