#include "tracking/sensor/frame_clock.hpp"

#include <cstdlib>

namespace edgepose {
namespace {

/// After a longer gap between frames (seconds), a velocity says nothing.
constexpr double kLongestGap = 1;
/// A frame is a repeat if it changes by less than this share of what the last new one did, and by less than a codec
/// makes of nothing (grey levels). More than a few on end are a standstill.
constexpr double kRepeatShare = 0.12;
constexpr double kCodecNoise = 2;
constexpr int kMostRepeats = 2;
/// No camera's frames follow each other sooner (seconds), so a shorter step is none.
constexpr double kShortestStep = 1e-6;

int level_at(const Image& image, int x, int y) { return image.row(y)[x * image.channels() + image.channels() / 2]; }

}  // namespace

void FrameClock::watch(const FrameSet& frames, std::size_t camera, float x, float y) {
  const auto column = static_cast<int>(x);
  const auto row = static_cast<int>(y);
  probes_.push_back({camera, column, row, level_at(frames.images[camera], column, row)});
}

std::optional<double> FrameClock::change_in(const FrameSet& frames) const {
  double sum = 0;
  int count = 0;
  for (const auto& [camera, x, y, value] : probes_) {
    if (frames.images[camera].empty()) continue;
    sum += std::abs(level_at(frames.images[camera], x, y) - value);
    ++count;
  }
  return count > 0 ? std::optional(sum / count) : std::nullopt;
}

FrameClock::Tick FrameClock::tick(const FrameSet& frames) {
  const std::optional<double> change = change_in(frames);
  probes_.clear();
  const double dt = frames.time - time_.value_or(frames.time);
  const bool unchanged = change && *change < kRepeatShare * last_change_ && *change < kCodecNoise && dt > 0;
  if (unchanged && repeats_ < kMostRepeats) {
    ++repeats_;
    return {Beat::kRepeat, 0};
  }
  repeats_ = 0;
  time_ = frames.time;
  last_change_ = change.value_or(0);
  if (unchanged || dt > kLongestGap) return {Beat::kBreak, period_};
  if (!(dt >= 0)) return {Beat::kNext, period_};
  if (dt < kShortestStep) return {Beat::kNext, 0};
  period_ = dt;
  return {Beat::kNext, dt};
}

}  // namespace edgepose
