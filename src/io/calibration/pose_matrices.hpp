#pragma once

// Poses that a YAML, JSON or XML document holds as matrices, under any names.

#include <optional>

#include "geometry/pose.hpp"
#include "io/document/document.hpp"

namespace edgepose {

/// Whether all of its numbers, but for ids and times, are matrices of poses, or rotation matrices with their
/// translations. A calibration has others too.
bool holds_only_pose_matrices(const Field& root);

/// Of such a document. Throws InputError unless it has just one pose.
Pose pose_from_matrices(const Field& root);

}  // namespace edgepose
