#pragma once

#include "cues/core/sight.hpp"
#include "cues/region/colour_model.hpp"
#include "cues/texture/patch_search.hpp"

namespace edgepose {

/// A piece of a body's print as one confirmed frame or the model showed it, tied to the model's surface. Each is its
/// own key frame, and is never updated, so it does not drift.
struct Patch {
  Vec3f point;   ///< relative to the model's centre
  Vec3f across;  ///< along the surface, from one sample to the next
  Vec3f down;
  Vec3f view;                                  ///< from it to the camera that saw it
  std::array<float, kPatchSamples> samples{};  ///< of zero mean and unit length
  /// The directions in which it is best and least well placed, and how well, from 0 to 1.
  std::array<Eigen::Vector2f, 2> directions;
  std::array<float, 2> sharpness{};
  float reliability = 0;  ///< how often it has lately been found where it belongs
  float credit = 0;       ///< it is dropped when this runs out
};

/// How a body looks to a camera.
struct Appearance {
  /// The last frame in which it was followed: only the pixels about the body are kept where the frame was borrowed.
  Image image;
  Sight sight;
  Eigen::AlignedBox2f box;  ///< of its sites in that frame, pixels
  ColourModel colours;
  std::vector<Patch> patches;
  std::size_t next_point = 0;  ///< of Model::surface(), at which a patch is tried next

  /// Forgets what belongs to the place where the body last was.
  void leave_place() {
    image = {};
    colours.leave_place();
  }
};

}  // namespace edgepose
