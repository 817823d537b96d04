#include "session/exports/attitude.hpp"

#include <algorithm>
#include <cmath>

namespace edgepose {

Attitude attitude_of(const Mat3& rotation, const Mat3& covariance) {
  const double yaw = std::atan2(rotation(1, 0), rotation(0, 0));
  const double pitch = std::asin(std::clamp(-rotation(2, 0), -1.0, 1.0));
  // A small turn r changes each angle by gradient . r.
  const auto sigma = [&](const Vec3& gradient) { return std::sqrt(gradient.dot(covariance * gradient)); };
  const Vec3 heading(std::cos(yaw), std::sin(yaw), 0);
  return {{std::atan2(rotation(2, 1), rotation(2, 2)), pitch, yaw},
          {sigma(heading / std::cos(pitch)), sigma({-heading.y(), heading.x(), 0}),
           sigma(heading * std::tan(pitch) + Vec3::UnitZ())}};
}

}  // namespace edgepose
