#pragma once

#include "base/stop.hpp"
#include "capture/capture.hpp"
#include "offline/footage.hpp"

namespace edgepose {

/// A replay as Footage. It leaves the capture anywhere, and reads nothing once a stop is requested.
class CaptureFootage : public Footage {
 public:
  explicit CaptureFootage(Capture& capture) : capture_(capture) {}

  std::optional<FrameSet> read(std::int64_t index) override {
    constexpr std::chrono::milliseconds kPatience(100);
    if (next_ != index) capture_.seek(index);
    std::optional<FrameSet> frames;
    while (!frames && !capture_.ended() && !stop_requested()) frames = capture_.next(kPatience);
    next_ = frames ? std::optional(index + 1) : std::nullopt;
    return frames;
  }

  std::optional<std::int64_t> frame_count() const override { return capture_.frame_count(); }

 private:
  Capture& capture_;
  std::optional<std::int64_t> next_;
};

}  // namespace edgepose
