#pragma once

#include "cues/core/appearance.hpp"
#include "cues/texture/key_view.hpp"

namespace edgepose {

/// The print that a body is known to have before any frame has shown it.
struct GivenLook {
  std::vector<Patch> patches;  ///< by size, and any run of one size is spread evenly
  bool from_model = false;     ///< else from an earlier run, which may not have seen every side

  /// Of the model's print from all sides; found when they are first needed.
  mutable std::once_flag landmarks_found;
  mutable std::vector<Landmarks> landmarks;
};

/// Patches of the print that a model's texture or vertex colours hold, in several sizes. `focal` is the camera's, in
/// finest steps.
std::vector<Patch> patches_of_skin(const Model& model, double focal);
/// The same of the print that key views show.
std::vector<Patch> patches_of_key_views(const Model& model, std::span<const std::shared_ptr<const KeyView>> views,
                                        double focal);

}  // namespace edgepose
