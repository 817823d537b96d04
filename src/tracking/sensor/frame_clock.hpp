#pragma once

#include <optional>
#include <span>
#include <vector>

#include "geometry/frame.hpp"

namespace edgepose {

/// Says how much time has passed in the scene, which the time stamps alone do not: they may step back, and a change of
/// frame rate shows some frames twice.
class FrameClock {
 public:
  enum class Beat : std::uint8_t {
    kNext,
    kRepeat,  ///< the last frame again: no time has passed, and it is made up with the next
    kBreak,   ///< after a long gap or a standstill, when no velocity holds
  };
  struct Tick {
    Beat beat = Beat::kNext;
    double dt = 0;
  };

  Tick tick(const FrameSet& frames);
  /// The last usable time between two frames, in seconds.
  double period() const { return period_; }

  /// A pixel that changes when a body moves. The next frame is compared with this one there.
  void watch(const FrameSet& frames, std::size_t camera, float x, float y);

 private:
  struct Probe {
    std::size_t camera;
    int x;
    int y;
    int value;
  };

  std::optional<double> change_in(const FrameSet& frames) const;

  std::optional<double> time_;
  double period_ = 1.0 / 30;
  std::vector<Probe> probes_;
  double last_change_ = 0;  ///< grey levels
  int repeats_ = 0;
};

}  // namespace edgepose
