#pragma once

#include <cstdint>
#include <deque>
#include <mutex>

namespace edgepose::ros {

/// Nanoseconds, mostly since 1970.
using Stamp = std::int64_t;
inline constexpr Stamp kSecond = 1'000'000'000;

double seconds_of(Stamp stamp);
/// The nearest stamp that a message can hold: none is before 0.
Stamp stamp_near(double seconds);

/// The stamps of a source's pictures. Seconds since 1970 in a double are rounded to 240 ns, while ROS matches a pose
/// to its picture by the very same stamp. For any thread.
class StampLog {
 public:
  /// Beyond `capacity`, it forgets those furthest from the latest.
  explicit StampLog(std::size_t capacity) : capacity_(capacity) {}

  /// Gives seconds_of(stamp).
  double add(Stamp stamp);
  /// The stamp that add() gave these seconds for, or else stamp_near().
  Stamp exact(double seconds) const;

 private:
  std::size_t capacity_;
  mutable std::mutex mutex_;
  std::deque<Stamp> stamps_;  ///< rising
};

}  // namespace edgepose::ros
