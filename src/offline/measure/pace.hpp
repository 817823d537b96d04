#pragma once

#include <algorithm>

#include "base/stop.hpp"
#include "offline/footage.hpp"

namespace edgepose::offline {

/// Thrown by a Pace, and caught where the work began.
struct Stopped {};

/// Reports the progress of work that comes in stages.
class Pace {
 public:
  explicit Pace(const Progress& progress) : progress_(progress) {}

  /// The next stage lasts until this share of the whole is done. Its name must outlive it.
  void begin(std::string_view stage, double until) {
    stage_ = stage;
    from_ = until_;
    until_ = until;
    tell(0);
  }

  /// Of the present stage. Throws Stopped where the work is to end.
  void tell(double share) const {
    const double whole = from_ + (until_ - from_) * std::clamp(share, 0.0, 1.0);
    if (stop_requested() || (progress_ && !progress_(stage_, whole))) throw Stopped();
  }
  void tell(std::int64_t done, std::int64_t count) const {
    tell(static_cast<double>(done) / static_cast<double>(std::max<std::int64_t>(count, 1)));
  }

 private:
  const Progress& progress_;
  std::string_view stage_;
  double from_ = 0;
  double until_ = 0;
};

}  // namespace edgepose::offline
