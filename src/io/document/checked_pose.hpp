#pragma once

#include <span>
#include <string>

#include "geometry/pose.hpp"

namespace edgepose {

// Rounded numbers are made exact; anything that is no rigid motion throws InputError, which starts with `place`.

/// From the 16 or 12 numbers of a matrix, row by row.
Pose pose_from_rows(std::span<const double> rows, const std::string& place);
Pose pose_from_quaternion(const Vec3& position, const Vec4& xyzw, const std::string& place);
Pose pose_from_rotation_vector(const Vec3& position, const Vec3& rotation_vector, const std::string& place);

}  // namespace edgepose
