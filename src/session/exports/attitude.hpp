#pragma once

#include "geometry/pose.hpp"

namespace edgepose {

/// Roll, pitch and yaw in radians: rotation = Rz(yaw) Ry(pitch) Rx(roll).
struct Attitude {
  Vec3 angles;
  Vec3 sigmas;
};

/// `covariance` is that of a small turn about the outer axes.
Attitude attitude_of(const Mat3& rotation, const Mat3& covariance);

}  // namespace edgepose
