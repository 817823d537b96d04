#pragma once

#include "capture/capture.hpp"
#include "io/scene/scene_file.hpp"
#include "tracking/state/first_poses.hpp"
#include "tracking/tracker.hpp"

namespace edgepose {

/// The frames that are tracked from one placement: in reverse from `start` down to `first`, and forwards from `start`
/// up to the next stretch.
struct Stretch {
  std::int64_t first = 0;
  std::int64_t start = 0;
  Scene scene;                          ///< its first poses are those at `start`
  std::vector<FrameResult> reversed{};  ///< of frames start, start - 1, ... first; empty until a ReversePass is done
};

/// One for the scene's first poses and one for each later placement. Throws InputError as first_poses() does.
std::vector<Stretch> stretches_of(const SceneFile& file, const BuiltScene& built, const FirstPoses& poses);

/// The scene as it is when time runs backwards.
Scene in_reverse(Scene scene);

/// Tracks a stretch from its start down to its first frame. Footage decodes forwards only, so it is read in batches.
class ReversePass {
 public:
  explicit ReversePass(const Stretch& stretch);

  /// Reads or tracks one frame, and leaves the capture anywhere. `tracker` must be fresh at the first step, and of
  /// in_reverse(). True when all is done. Throws std::runtime_error where the footage ends before the stretch's start.
  bool step(Capture& capture, Tracker& tracker, std::chrono::milliseconds patience);

  double progress() const;
  std::vector<FrameResult> take_results() { return std::move(results_); }

 private:
  std::int64_t first_;
  std::int64_t start_;
  std::int64_t batch_size_;
  std::int64_t unread_ = 0;  ///< frames that the batch still lacks
  double start_time_ = 0;
  std::vector<FrameSet> batch_;
  std::vector<FrameResult> results_;
};

}  // namespace edgepose
