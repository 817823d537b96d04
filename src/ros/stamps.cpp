#include "ros/stamps.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace edgepose::ros {

double seconds_of(Stamp stamp) {
  const Stamp whole = stamp / kSecond;
  return static_cast<double>(whole) + static_cast<double>(stamp % kSecond) / kSecond;
}

Stamp stamp_near(double seconds) {
  constexpr double kLatest = std::numeric_limits<std::int32_t>::max();
  if (!(seconds > 0)) return 0;
  double whole = 0;
  const double fraction = std::modf(std::min(seconds, kLatest), &whole);
  return static_cast<Stamp>(whole) * kSecond + std::llround(fraction * kSecond);
}

double StampLog::add(Stamp stamp) {
  const std::lock_guard lock(mutex_);
  const auto place = std::ranges::lower_bound(stamps_, stamp);
  const bool in_later_half = place - stamps_.begin() > stamps_.end() - place;
  if (place == stamps_.end() || *place != stamp) stamps_.insert(place, stamp);
  if (stamps_.size() > capacity_) in_later_half ? stamps_.pop_front() : stamps_.pop_back();
  return seconds_of(stamp);
}

Stamp StampLog::exact(double seconds) const {
  const std::lock_guard lock(mutex_);
  const auto found = std::ranges::lower_bound(stamps_, seconds, {}, seconds_of);
  return found != stamps_.end() && seconds_of(*found) == seconds ? *found : stamp_near(seconds);
}

}  // namespace edgepose::ros
