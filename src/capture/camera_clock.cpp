#include "capture/camera_clock.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>

namespace edgepose {
namespace {

constexpr double kLongestLatency = 2;   ///< seconds from exposure to arrival; a stamp further off is on another clock
constexpr double kShortestStep = 1e-6;  ///< seconds: the stamps' resolution
constexpr double kRateMargin = 2;       ///< drivers may run faster than they say

}  // namespace

double monotonic_seconds() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

double CameraClock::time_of(double stamp, double arrival) {
  const auto plausible = [&](double time) {
    return (!last_ || time > *last_) && std::abs(arrival - time) < kLongestLatency;
  };
  if (!plausible(stamp + offset_)) offset_ = plausible(stamp) ? 0 : arrival - latency_ - stamp;
  last_ = std::max(stamp + offset_, last_.value_or(-HUGE_VAL) + kShortestStep);
  latency_ = arrival - *last_;
  return *last_;
}

std::int64_t frames_missed(std::uint32_t previous, std::uint32_t current, double seconds, double rate) {
  const std::uint32_t missed = current - previous - 1;
  return missed <= kRateMargin * seconds * rate + 1 ? missed : 0;
}

}  // namespace edgepose
