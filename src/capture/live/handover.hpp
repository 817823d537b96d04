#pragma once

#include <condition_variable>
#include <mutex>

#include "capture/live/frame_queue.hpp"

namespace edgepose {

/// Hands the frames and the notices of live sources from their threads to the one that tracks. It is a FrameQueue with
/// a lock and a clock, and any thread may call any function.
class FrameHandover {
 public:
  /// Before any frame. Called again, it drops the frames that wait, and times may then begin anew; the lanes' states,
  /// counts and measured rates stay, and the sets' indices go on.
  void start(std::vector<FrameQueue::Lane> lanes);

  /// `missed` frames were lost since the lane's last one. False once its frames keep coming too late to be used.
  bool add(std::size_t lane, Picture picture, double time, std::int64_t missed);
  /// Of frames that never came as far as add().
  void count(std::size_t lane, std::int64_t dropped, std::int64_t damaged);
  /// The notice is given only if the state is new.
  void set_state(std::size_t lane, CameraState state, std::string notice);
  void tell(std::string notice);

  /// Wakes as soon as a set is ready.
  std::optional<FrameSet> next(std::chrono::milliseconds patience);
  std::vector<std::string> take_notices();
  /// Of the cameras, without their depth sources.
  std::vector<CameraStats> stats() const;
  CameraState state(std::size_t lane) const;

 private:
  CameraStats stats_of(std::size_t lane) const;
  void keep(std::string notice);

  mutable std::mutex mutex_;
  std::condition_variable changed_;
  std::optional<FrameQueue> queue_;
  std::size_t cameras_ = 0;
  std::vector<CameraStats> outside_;  ///< for each lane, the counts that the present queue does not know
  std::vector<std::string> notices_;
  std::int64_t index_ = 0;
};

}  // namespace edgepose
