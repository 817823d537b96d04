#pragma once

#include "offline/footage.hpp"
#include "support/studio.hpp"

namespace edgepose::testing {

/// Frames in memory.
class Recorded : public Footage {
 public:
  explicit Recorded(std::vector<FrameSet> all) : frames(std::move(all)) {}

  std::optional<FrameSet> read(std::int64_t index) override {
    return index < std::ssize(frames) ? std::optional(frames[static_cast<std::size_t>(index)]) : std::nullopt;
  }
  std::optional<std::int64_t> frame_count() const override { return std::ssize(frames); }

  std::vector<FrameSet> frames;
};

inline Lens small_lens() { return Lens::from_fov(400, 300, 50 * kDegree); }

inline TrackerOptions without_gl() { return {.visibility = VisibilityMethod::kCpu}; }

inline double degrees_between(const Pose& a, const Pose& b) { return pose_error(a, b).tail<3>().norm() / kDegree; }
inline double mm_between(const Pose& a, const Pose& b) { return 1000 * (a.translation - b.translation).norm(); }

}  // namespace edgepose::testing
