#pragma once

#include <cstdint>
#include <optional>

namespace edgepose {

/// Seconds of CLOCK_MONOTONIC, which drivers stamp their frames with.
double monotonic_seconds();

/// Makes one camera's time stamps rise on the monotonic clock. A sound driver's pass unchanged. Stamps of another
/// epoch, and those after a wrap, are shifted and keep their spacing. A missing or a lone bad one is replaced by the
/// time of arrival less the usual latency, and has no effect on the frames after it.
class CameraClock {
 public:
  double time_of(std::optional<double> stamp, double arrival);

 private:
  double offset_ = 0;                   ///< from the stamps to the monotonic clock
  std::optional<double> rival_offset_;  ///< that the last stamp needed; it counts once the next one agrees
  std::optional<double> latency_;       ///< smoothed, seconds
  std::optional<double> last_;
};

/// The frames that are missing between two sequence numbers, which wrap at 2^32. A jump that `seconds` at `rate`
/// cannot explain is a counter that was reset, and counts as none.
std::int64_t frames_missed(std::uint32_t previous, std::uint32_t current, double seconds, double rate);

}  // namespace edgepose
