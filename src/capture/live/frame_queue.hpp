#pragma once

#include <deque>
#include <optional>
#include <vector>

#include "capture/capture.hpp"
#include "capture/picture.hpp"

namespace edgepose {

/// Puts the frames of live cameras in the order of their times, each in a set of its own unless the cameras are
/// synchronised. A frame is held while an earlier one of another camera, or its own depth image, is on the way; it is
/// dropped only if the taker lets a newer one overtake it. All times are seconds on one clock, which the caller reads.
class FrameQueue {
 public:
  /// One live source. The cameras come first, in their order.
  struct Lane {
    double rate = kDefaultRate;
    std::optional<std::size_t> depth_of{};  ///< the camera whose depth images it gives
  };

  explicit FrameQueue(const std::vector<Lane>& lanes);

  /// `missed` frames were lost since the lane's last one.
  void add(std::size_t lane, Picture picture, double time, std::int64_t missed, double now);
  /// Nothing waits for a lane that is not streaming.
  void set_state(std::size_t lane, CameraState state) { lanes_[lane].stats.state = state; }

  std::optional<FrameSet> take(double now);
  /// When take() may give something although nothing was added; infinite for never.
  double next_release() const;

  /// The counts are of what happened in the queue.
  CameraStats stats(std::size_t lane) const;
  /// Whether frames of the lane were dropped because they came after the longest hold.
  bool comes_too_late(std::size_t lane) const;

 private:
  struct Entry {
    std::size_t lane = 0;
    Picture picture;
    double time = 0;
    double arrival = 0;
    double due = 0;  ///< once it is ready: when it overtakes the older frames of its camera
  };
  struct LaneState {
    std::optional<std::size_t> depth_of;
    double period = 0;  ///< measured
    std::optional<double> last_time;
    double last_arrival = 0;
    CameraStats stats;
    int passed_over = 0;        ///< frames that were dropped since one was taken
    std::int64_t last_set = 0;  ///< the index of the set that took it
    int late_in_a_row = 0;
    std::deque<Entry> depths;  ///< oldest first
  };

  static void insert(std::deque<Entry>& entries, Entry entry);
  double shortest_period() const;
  double release_time(const Entry& entry) const;
  void release(double now);
  void drop(const Entry& entry);
  void drop_overtaken(double now);
  void skip_to_starved_camera();
  std::optional<FrameSet> take_first();
  FrameSet set_of(const std::vector<Entry>& entries);

  std::vector<LaneState> lanes_;
  std::size_t cameras_ = 0;
  std::deque<Entry> held_;   ///< oldest first
  std::deque<Entry> ready_;  ///< the same
  std::int64_t index_ = 0;
  std::optional<double> last_time_;  ///< of the last set
};

}  // namespace edgepose
