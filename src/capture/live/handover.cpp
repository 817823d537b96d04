#include "capture/live/handover.hpp"

#include <algorithm>
#include <utility>

#include "capture/live/camera_clock.hpp"

namespace edgepose {
namespace {

constexpr std::size_t kMostNotices = 64;  ///< kept for a caller that never takes them

}  // namespace

void FrameHandover::start(std::vector<FrameQueue::Lane> lanes) {
  const std::lock_guard lock(mutex_);
  outside_.resize(lanes.size());
  cameras_ = 0;
  for (std::size_t l = 0; l < lanes.size(); ++l) {
    if (queue_) outside_[l] = stats_of(l);
    if (outside_[l].rate > 0) lanes[l].rate = outside_[l].rate;
    if (!lanes[l].depth_of) ++cameras_;
  }
  queue_.emplace(lanes);
  for (std::size_t l = 0; l < lanes.size(); ++l) queue_->set_state(l, outside_[l].state);
}

bool FrameHandover::add(std::size_t lane, Picture picture, double time, std::int64_t missed) {
  std::unique_lock lock(mutex_);
  queue_->add(lane, std::move(picture), time, missed, monotonic_seconds());
  const bool in_time = !queue_->comes_too_late(lane);
  lock.unlock();
  changed_.notify_all();
  return in_time;
}

void FrameHandover::count(std::size_t lane, std::int64_t dropped, std::int64_t damaged) {
  const std::lock_guard lock(mutex_);
  outside_[lane].dropped += dropped;
  outside_[lane].damaged += damaged;
}

void FrameHandover::set_state(std::size_t lane, CameraState state, std::string notice) {
  const std::lock_guard lock(mutex_);
  if (queue_->stats(lane).state == state) return;
  queue_->set_state(lane, state);
  keep(std::move(notice));
  changed_.notify_all();
}

void FrameHandover::tell(std::string notice) {
  const std::lock_guard lock(mutex_);
  keep(std::move(notice));
}

std::optional<FrameSet> FrameHandover::next(std::chrono::milliseconds patience) {
  const double deadline = monotonic_seconds() + std::chrono::duration<double>(patience).count();
  std::unique_lock lock(mutex_);
  while (true) {
    const double now = monotonic_seconds();
    if (std::optional<FrameSet> frames = queue_->take(now)) {
      frames->index = index_++;
      return frames;
    }
    if (deadline <= now) return std::nullopt;
    changed_.wait_for(lock, std::chrono::duration<double>(std::min(queue_->next_release(), deadline) - now));
  }
}

std::vector<std::string> FrameHandover::take_notices() {
  const std::lock_guard lock(mutex_);
  return std::exchange(notices_, {});
}

std::vector<CameraStats> FrameHandover::stats() const {
  const std::lock_guard lock(mutex_);
  std::vector<CameraStats> all;
  all.reserve(cameras_);
  for (std::size_t c = 0; c < cameras_; ++c) all.push_back(stats_of(c));
  return all;
}

CameraState FrameHandover::state(std::size_t lane) const {
  const std::lock_guard lock(mutex_);
  return queue_->stats(lane).state;
}

CameraStats FrameHandover::stats_of(std::size_t lane) const {
  CameraStats stats = queue_->stats(lane);
  stats.delivered += outside_[lane].delivered;
  stats.dropped += outside_[lane].dropped;
  stats.damaged += outside_[lane].damaged;
  return stats;
}

void FrameHandover::keep(std::string notice) {
  if (notices_.size() == kMostNotices) notices_.erase(notices_.begin());
  notices_.push_back(std::move(notice));
}

}  // namespace edgepose
