#include "capture/live/frame_queue.hpp"

#include <algorithm>
#include <cmath>

namespace edgepose {
namespace {

constexpr double kLongestHold = 0.3;     ///< seconds; covers the latency of a webcam at 5 frames a second
constexpr double kOverdue = 1.5;         ///< periods since a lane's last frame, after which nothing waits for its next
constexpr double kSimultaneous = 0.1;    ///< of the shortest period: what the stamps of synchronised cameras differ by
constexpr double kStampJitter = 0.25;    ///< of the shortest period, by which a frame may be earlier than expected
constexpr double kLeastStep = 1e-5;      ///< seconds between two sets, so that the output files tell their times apart
constexpr double kRateSmoothing = 0.1;   ///< weight of the newest interval in the measured period
constexpr double kCatchUp = 0.9;         ///< of their interval, in which frames that were held together fall due
constexpr std::size_t kMostDepths = 32;  ///< kept for pictures that are on the way: the longest hold at 90 a second
constexpr int kStarved = 2;              ///< frames passed over; once is a hiccup of the taker
constexpr int kAlwaysLate = 5;           ///< frames in a row

}  // namespace

FrameQueue::FrameQueue(const std::vector<Lane>& lanes) {
  for (const Lane& lane : lanes) {
    LaneState& state = lanes_.emplace_back();
    state.depth_of = lane.depth_of;
    state.period = 1 / lane.rate;
    if (!lane.depth_of) ++cameras_;
  }
}

void FrameQueue::insert(std::deque<Entry>& entries, Entry entry) {
  const auto place = std::ranges::upper_bound(entries, entry.time, {}, &Entry::time);
  entries.insert(place, std::move(entry));
}

double FrameQueue::shortest_period() const { return std::ranges::min_element(lanes_, {}, &LaneState::period)->period; }

void FrameQueue::add(std::size_t lane, Picture picture, double time, std::int64_t missed, double now) {
  LaneState& state = lanes_[lane];
  if (state.last_time && state.stats.state == CameraState::kStreaming) {
    const double interval = (time - *state.last_time) / static_cast<double>(1 + missed);
    state.period += kRateSmoothing * std::min(interval - state.period, state.period);  // one hiccup is no new rate
  }
  state.last_time = time;
  state.last_arrival = now;
  Entry entry{lane, std::move(picture), time, now};
  if (state.depth_of) {
    state.depths.push_back(std::move(entry));
    if (state.depths.size() > kMostDepths) state.depths.pop_front();
  } else if (!last_time_) {
    std::erase_if(ready_, [lane](const Entry& older) { return older.lane == lane; });
    insert(ready_, std::move(entry));
  } else if (time < *last_time_ - kPairingWindow * shortest_period()) {
    ++state.stats.dropped;
    ++state.late_in_a_row;
  } else {
    state.late_in_a_row = 0;
    insert(held_, std::move(entry));
  }
  release(now);
}

double FrameQueue::release_time(const Entry& entry) const {
  double until = entry.arrival;
  for (std::size_t other = 0; other < lanes_.size(); ++other) {
    const LaneState& state = lanes_[other];
    if (other == entry.lane || state.depth_of.value_or(entry.lane) != entry.lane) continue;
    if (!state.last_time || state.stats.state != CameraState::kStreaming) continue;
    const double margin = (state.depth_of ? kPairingWindow : kStampJitter) * shortest_period();
    if (*state.last_time + state.period > entry.time + margin) continue;
    until = std::max(until, state.last_arrival + kOverdue * state.period);
  }
  return std::min(until, entry.arrival + kLongestHold);
}

double FrameQueue::next_release() const { return held_.empty() ? HUGE_VAL : release_time(held_.front()); }

// Frames that were held for the same one are set free together. They fall due one by one, nearly as they came, so that
// a taker that keeps up with the camera loses none.
void FrameQueue::release(double now) {
  for (; !held_.empty() && release_time(held_.front()) <= now; held_.pop_front()) {
    Entry& entry = held_.front();
    entry.due = now;
    const auto before = std::ranges::find(ready_.rbegin(), ready_.rend(), entry.lane, &Entry::lane);
    if (before != ready_.rend()) entry.due = std::max(now, before->due + kCatchUp * (entry.arrival - before->arrival));
    insert(ready_, std::move(entry));
  }
  drop_overtaken(now);
}

void FrameQueue::drop(const Entry& entry) {
  ++lanes_[entry.lane].stats.dropped;
  ++lanes_[entry.lane].passed_over;
}

void FrameQueue::drop_overtaken(double now) {
  std::vector<bool> overtaken(cameras_);
  for (auto entry = ready_.end(); entry != ready_.begin();) {
    --entry;
    if (overtaken[entry->lane]) {
      drop(*entry);
      entry = ready_.erase(entry);
    } else {
      overtaken[entry->lane] = entry->due <= now;
    }
  }
}

// A taker that is slower than the cameras would else always find the same camera's frame in front.
void FrameQueue::skip_to_starved_camera() {
  const Entry* neediest = nullptr;
  for (const Entry& entry : ready_) {
    const LaneState& lane = lanes_[entry.lane];
    const bool waited_longer = neediest == nullptr || lane.last_set < lanes_[neediest->lane].last_set;
    if (lane.passed_over >= kStarved && waited_longer) neediest = &entry;
  }
  if (neediest == nullptr) return;
  const double from = neediest->time - kSimultaneous * shortest_period();
  for (; ready_.front().time < from; ready_.pop_front()) drop(ready_.front());
}

std::optional<FrameSet> FrameQueue::take(double now) {
  release(now);
  if (ready_.empty()) return std::nullopt;
  if (!last_time_) return take_first();
  skip_to_starved_camera();
  const double until = ready_.front().time + kSimultaneous * shortest_period();
  std::vector<Entry> entries;
  while (!ready_.empty() && ready_.front().time <= until &&
         std::ranges::count(entries, ready_.front().lane, &Entry::lane) == 0) {
    entries.push_back(std::move(ready_.front()));
    ready_.pop_front();
  }
  return set_of(entries);
}

// The first poses may need every view, so the first set has the newest frame of each working camera, however old.
std::optional<FrameSet> FrameQueue::take_first() {
  const auto awaited = [](const LaneState& lane) {
    return !lane.last_time && lane.stats.state == CameraState::kStreaming;
  };
  if (std::ranges::any_of(lanes_, awaited)) return std::nullopt;
  const std::vector<Entry> entries(ready_.begin(), ready_.end());
  ready_.clear();
  return set_of(entries);
}

FrameSet FrameQueue::set_of(const std::vector<Entry>& entries) {
  const double own_time = std::ranges::min_element(entries, {}, &Entry::lane)->time;
  last_time_ = std::max(own_time, last_time_.value_or(-HUGE_VAL) + kLeastStep);
  FrameSet frames{index_++, *last_time_, std::vector<Image>(cameras_)};
  if (lanes_.size() > cameras_) frames.depths.resize(cameras_);
  for (const Entry& entry : entries) {
    LaneState& camera = lanes_[entry.lane];
    frames.images[entry.lane] = entry.picture.image;
    ++camera.stats.delivered;
    camera.passed_over = 0;
    camera.last_set = frames.index;
    const auto source = std::ranges::find(lanes_, entry.lane, &LaneState::depth_of);
    if (source == lanes_.end() || source->depths.empty()) continue;
    const auto distance = [&](const Entry& depth) { return std::abs(depth.time - entry.time); };
    const auto nearest = std::ranges::min_element(source->depths, {}, distance);
    if (distance(*nearest) > kPairingWindow * std::min(camera.period, source->period)) continue;
    frames.depths[entry.lane] = nearest->picture.depth;
    source->depths.erase(source->depths.begin(), std::next(nearest));
  }
  return frames;
}

CameraStats FrameQueue::stats(std::size_t lane) const {
  CameraStats stats = lanes_[lane].stats;
  stats.rate = lanes_[lane].last_time ? 1 / lanes_[lane].period : 0;
  return stats;
}

bool FrameQueue::comes_too_late(std::size_t lane) const { return lanes_[lane].late_in_a_row >= kAlwaysLate; }

}  // namespace edgepose
