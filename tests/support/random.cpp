#include "support/random.hpp"

namespace edgepose::testing {

double Random::uniform(double low, double high) { return std::uniform_real_distribution<>(low, high)(engine_); }

double Random::normal(double sigma) { return sigma * std::normal_distribution<>()(engine_); }

Vec3 Random::normal3(double sigma) { return Vec3{normal(sigma), normal(sigma), normal(sigma)}; }

Vec6 Random::normal6(double sigma) {
  Vec6 draw;
  for (double& value : draw) value = normal(sigma);
  return draw;
}

Pose Random::pose(double reach) {
  const Vec3 position = normal3(reach);
  return Pose::from_quaternion(position, normal6().head<4>());
}

}  // namespace edgepose::testing
