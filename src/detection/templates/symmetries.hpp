#pragma once

#include "detection/templates/views.hpp"

namespace edgepose {

/// A model's symmetries, as model_from_model, by how well they hold.
struct SortedSymmetries {
  /// Hold to a third of a cell, and for the colours too: no picture tells them apart.
  std::vector<CentredPose> exact;
  /// Those, and the ones that fail only on a few hundredths of the surface, or in colour. A pose is not in doubt for
  /// them.
  std::vector<CentredPose> harmless;
  /// All but the exact ones, and the half turns about the model's axes: the poses that a search most often confuses.
  std::vector<CentredPose> confusing;
};

SortedSymmetries sort_symmetries(const Model& model);

}  // namespace edgepose
