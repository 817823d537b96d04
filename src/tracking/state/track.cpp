#include "tracking/state/track.hpp"

#include <algorithm>
#include <cmath>

#include "tracking/fit/fit.hpp"

namespace edgepose {
namespace {

/// One frame in twenty of a right fit has a greater fall.
constexpr double kDoubtedFall = -0.4;

}  // namespace

// Chance alone moves a small support by much of itself.
double Track::fall(const Support& support) const {
  const double chance = kFollowedNats / 2;
  return std::min(std::log((std::max(support.nats, 0.0) + chance) / (usual * support.observations + chance)), 0.0);
}

bool Track::doubts(const Support& support) const {
  return support.observations > 0 && (support.nats < kFollowedNats || fall(support) < kDoubtedFall);
}

}  // namespace edgepose
