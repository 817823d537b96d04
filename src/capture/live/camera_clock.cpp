#include "capture/live/camera_clock.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <utility>

namespace edgepose {
namespace {

constexpr double kLongestLatency = 2;  ///< seconds from exposure to arrival; a stamp further off is on another clock
constexpr double kLongestLead = 0.05;  ///< seconds by which jitter can put a shifted stamp after its frame's arrival
constexpr double kLatencySmoothing = 0.1;  ///< weight of the newest frame
constexpr double kShortestStep = 1e-6;     ///< seconds: the stamps' resolution
constexpr double kRateMargin = 2;          ///< drivers may run faster than they say

}  // namespace

double monotonic_seconds() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

double CameraClock::time_of(std::optional<double> stamp, double arrival) {
  const double earliest = last_.value_or(-HUGE_VAL) + kShortestStep;
  const std::optional<double> rival = std::exchange(rival_offset_, std::nullopt);
  for (const double offset : {0.0, offset_, rival.value_or(0)}) {
    if (!stamp) break;
    const double time = *stamp + offset;
    const double latency = arrival - time;
    if (!(time >= earliest && latency > -kLongestLead && latency < kLongestLatency)) continue;
    offset_ = offset;
    latency_ = std::lerp(latency_.value_or(latency), latency, kLatencySmoothing);
    return *(last_ = time);
  }
  last_ = std::max(arrival - std::max(latency_.value_or(0), 0.0), earliest);
  if (stamp) rival_offset_ = *last_ - *stamp;
  return *last_;
}

std::int64_t frames_missed(std::uint32_t previous, std::uint32_t current, double seconds, double rate) {
  const std::uint32_t missed = current - previous - 1;
  return missed <= kRateMargin * seconds * rate + 1 ? missed : 0;
}

}  // namespace edgepose
