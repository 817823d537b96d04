#pragma once

#include <map>

#include "tracking/tracker.hpp"

namespace edgepose {

/// What it takes to track a stretch of footage again to the same results: a bounded number of the tracker's states.
class History {
 public:
  /// Each state keeps about one frame of each camera alive, so the scene's image sizes set how many there may be.
  explicit History(const Scene& scene);

  /// Call it before each frame is tracked.
  void prepare(const Tracker& tracker, std::int64_t index);
  /// Drops the states from which frame `index` or a later one would resume.
  void forget_from(std::int64_t index) { states_.erase(states_.lower_bound(index), states_.end()); }

  /// The last frame at or before `index` from which tracking can resume; empty if none is stored.
  std::optional<std::int64_t> resume_point(std::int64_t index) const;
  const Tracker::Snapshot& state_before(std::int64_t resume_point) const { return states_.at(resume_point); }

 private:
  void forget_one(std::int64_t now);

  std::size_t most_states_;
  std::map<std::int64_t, Tracker::Snapshot> states_;  ///< before the frame of that index
};

}  // namespace edgepose
