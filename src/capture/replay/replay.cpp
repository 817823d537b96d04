#include "capture/replay/replay.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>
#include <utility>

namespace edgepose {
namespace {

constexpr std::size_t kReadAhead = 4;      ///< frame sets: evens out key frames, and still fits the caches
constexpr std::int64_t kMarkSpacing = 16;  ///< frame sets between the stored positions that a seek starts from

/// What one step of all readers gave.
struct Paired {
  std::optional<FrameSet> frames;  ///< empty at the end
  std::int64_t index = 0;
  std::vector<std::string> notices;
  bool broke_off = false;  ///< any source so far
};

/// Merges the readers by time: a set holds the earliest waiting frame and those of other cameras near it.
class Pairing {
 public:
  explicit Pairing(std::vector<std::unique_ptr<Reader>> readers) {
    for (auto& reader : readers) {
      has_depth_ = has_depth_ || reader->info().depth;
      window_ = std::min(window_, kPairingWindow / reader->info().rate);
      lanes_.emplace_back().reader = std::move(reader);
    }
  }

  Paired next() {
    if (index_ == std::ssize(marks_) * kMarkSpacing) {
      std::vector<std::int64_t>& mark = marks_.emplace_back();
      for (const Lane& lane : lanes_) mark.push_back(lane.taken);
    }
    Paired paired;
    paired.index = index_;
    double earliest = HUGE_VAL;
    for (Lane& lane : lanes_) {
      refill(lane, paired.notices);
      if (lane.waiting) earliest = std::min(earliest, lane.waiting->time);
    }
    paired.broke_off = broke_off_;
    if (earliest == HUGE_VAL) return paired;

    const bool first_pass = index_ == furthest_;
    if (first_pass) ++furthest_;
    FrameSet& frames = paired.frames.emplace(FrameSet{index_++, earliest, {}});
    for (Lane& lane : lanes_) {
      Image& image = frames.images.emplace_back();
      if (has_depth_) frames.depths.emplace_back();
      if (lane.ended && !std::exchange(lane.reported, true)) {
        paired.notices.push_back(fmt::format("{} has ended; from frame {} on, the other cameras go on without it",
                                             lane.reader->info().name, frames.index));
      }
      if (!lane.waiting || lane.waiting->time > earliest + window_) continue;
      if (&lane == &lanes_.front()) frames.time = lane.waiting->time;
      const Reading reading = *std::exchange(lane.waiting, std::nullopt);
      if (first_pass) paired.notices.insert(paired.notices.end(), reading.notices.begin(), reading.notices.end());
      image = reading.picture.image;
      if (has_depth_) frames.depths.back() = reading.picture.depth;
      ++lane.taken;
    }
    // Where a camera's stamps come close together, its next frame may be older than the first camera's in this set.
    for (Lane& lane : lanes_) {
      if (frames.time == earliest) break;
      refill(lane, paired.notices);
      if (lane.waiting && lane.waiting->time <= frames.time) frames.time = earliest;
    }
    if (first_pass && frames.index == 0) report_late_starts(frames.time, paired.notices);
    return paired;
  }

  /// Goes to `index` or to some point before it.
  void seek_near(std::int64_t index) {
    if (marks_.empty()) return;
    const std::int64_t mark = std::min(index / kMarkSpacing, std::ssize(marks_) - 1);
    if (index >= index_ && mark * kMarkSpacing <= index_) return;
    index_ = mark * kMarkSpacing;
    for (std::size_t i = 0; i < lanes_.size(); ++i) {
      Lane& lane = lanes_[i];
      lane.taken = marks_[static_cast<std::size_t>(mark)][i];
      lane.waiting.reset();
      lane.ended = false;
      lane.must_seek = true;
    }
  }

 private:
  struct Lane {
    std::unique_ptr<Reader> reader;
    std::optional<Reading> waiting;
    std::int64_t taken = 0;
    bool must_seek = false;
    bool ended = false;
    bool reported = false;  ///< that it has ended
  };

  void refill(Lane& lane, std::vector<std::string>& notices) {
    if (lane.waiting || lane.ended) return;
    try {
      if (std::exchange(lane.must_seek, false)) lane.reader->seek(lane.taken);
      lane.waiting = lane.reader->read();
    } catch (const std::exception& error) {
      broke_off_ = true;
      if (!std::exchange(lane.reported, true)) notices.emplace_back(error.what());
    }
    lane.ended = !lane.waiting;
  }

  void report_late_starts(double time, std::vector<std::string>& notices) const {
    for (const Lane& lane : lanes_) {
      if (!lane.waiting || lane.taken > 0) continue;
      notices.push_back(fmt::format("{} starts {:.3f} s after the first frame; cameras are paired by their time stamps",
                                    lane.reader->info().name, lane.waiting->time - time));
    }
  }

  std::vector<Lane> lanes_;
  std::vector<std::vector<std::int64_t>> marks_;  ///< each lane's position at every kMarkSpacing-th set
  double window_ = HUGE_VAL;                      ///< seconds
  std::int64_t index_ = 0;
  std::int64_t furthest_ = 0;  ///< how many sets have ever been made
  bool broke_off_ = false;
  bool has_depth_ = false;
};

std::vector<SourceInfo> infos_of(const std::vector<std::unique_ptr<Reader>>& readers) {
  std::vector<SourceInfo> infos;
  infos.reserve(readers.size());
  for (const auto& reader : readers) infos.push_back(reader->info());
  return infos;
}

class Replay final : public Capture {
 public:
  explicit Replay(std::vector<std::unique_ptr<Reader>> readers)
      : sources_(infos_of(readers)), pairing_(std::move(readers)) {
    for (const SourceInfo& source : sources_) frame_count_ = std::max(frame_count_, source.frame_count);
    thread_ = std::jthread([this](const std::stop_token& stop) { read_ahead(stop); });
  }

  const std::vector<SourceInfo>& sources() const override { return sources_; }
  bool ended() const override { return ended_; }
  bool broke_off() const override { return broke_off_; }
  std::optional<std::int64_t> frame_count() const override { return frame_count_; }

  std::optional<FrameSet> next(std::chrono::milliseconds patience) override {
    std::unique_lock lock(mutex_);
    if (ended_ || !filled_.wait_for(lock, patience, [this] { return !queue_.empty(); })) return std::nullopt;
    Paired paired = std::move(queue_.front());
    queue_.pop_front();
    lock.unlock();
    emptied_.notify_one();

    next_index_ = paired.index + 1;
    notices_.insert(notices_.end(), paired.notices.begin(), paired.notices.end());
    ended_ = !paired.frames;
    if (ended_) {
      frame_count_ = paired.index;
      broke_off_ = paired.broke_off;
    } else if (frame_count_) {
      frame_count_ = std::max(*frame_count_, next_index_);
    }
    return std::move(paired.frames);
  }

  std::vector<std::string> take_notices() override { return std::exchange(notices_, {}); }

  void seek(std::int64_t index) override {
    if (index == next_index_ && !ended_) return;
    next_index_ = std::max<std::int64_t>(index, 0);
    ended_ = false;
    const std::lock_guard lock(mutex_);
    // A reader says things once, so what waits in the queue must not go with it.
    for (const Paired& paired : queue_) carry_notices(paired);
    queue_.clear();
    seek_to_ = next_index_;
    emptied_.notify_one();
  }

 private:
  void carry_notices(const Paired& dropped) {
    carried_.insert(carried_.end(), dropped.notices.begin(), dropped.notices.end());
  }

  void read_ahead(const std::stop_token& stop) {
    std::int64_t first_wanted = 0;
    bool at_end = false;
    std::unique_lock lock(mutex_);
    while (emptied_.wait(lock, stop, [&] { return seek_to_ || (!at_end && queue_.size() < kReadAhead); }) &&
           !stop.stop_requested()) {
      if (seek_to_) {
        first_wanted = *std::exchange(seek_to_, std::nullopt);
        pairing_.seek_near(first_wanted);
      }
      lock.unlock();
      Paired paired = pairing_.next();
      lock.lock();
      at_end = !paired.frames;
      if (seek_to_ || (paired.index < first_wanted && !at_end)) {
        carry_notices(paired);
        continue;
      }
      paired.notices.insert(paired.notices.begin(), carried_.begin(), carried_.end());
      carried_.clear();
      queue_.push_back(std::move(paired));
      filled_.notify_one();
    }
  }

  const std::vector<SourceInfo> sources_;
  Pairing pairing_;  ///< the thread's

  // The caller's.
  std::optional<std::int64_t> frame_count_;
  std::vector<std::string> notices_;
  std::int64_t next_index_ = 0;
  bool ended_ = false;
  bool broke_off_ = false;

  std::mutex mutex_;  ///< guards what follows
  std::condition_variable filled_;
  std::condition_variable_any emptied_;
  std::deque<Paired> queue_;
  std::vector<std::string> carried_;
  std::optional<std::int64_t> seek_to_;

  std::jthread thread_;  ///< last, so that it stops first
};

}  // namespace

std::unique_ptr<Capture> replay(std::vector<std::unique_ptr<Reader>> readers) {
  return std::make_unique<Replay>(std::move(readers));
}

}  // namespace edgepose
