#include "capture/bag/ros2_source.hpp"

#include <algorithm>
#include <condition_variable>
#include <mutex>
#include <thread>

#include "base/url.hpp"
#include "base/wording.hpp"
#include "capture/bag/bag_source.hpp"
#include "capture/bag/ros2_feed.hpp"
#include "capture/live/camera_clock.hpp"
#include "capture/live/frame_queue.hpp"

namespace edgepose {
namespace {

constexpr std::chrono::milliseconds kTopicPatience(50);  ///< how soon a topic's thread notices that it should stop
constexpr double kTopicStall = 2;                        ///< seconds without a picture, until that is reported
constexpr double kJumpSpread = 1;                        ///< seconds within which all topics make the same jump in time
constexpr std::size_t kMostLiveStamps = 1024;            ///< far more than the frames that are under way
constexpr std::size_t kMostUntaken = 64;                 ///< notices, kept for a caller that never takes them
constexpr std::int64_t kLossesTold = 10;                 ///< pictures, and as many in a hundred

DepthInfo live_depth_info(const SourceInfo& pictures, const SourceInfo& depths) {
  DepthInfo info{depths.name, depths.width, depths.height, depths.depth_unit, depths.lens};
  if (pictures.rig && depths.rig && pictures.rig->name == depths.rig->name) {
    info.camera_from_depth = pictures.rig->rig_from_camera.inverse() * depths.rig->rig_from_camera;
  }
  return info;
}

class Ros2Capture final : public Capture {
 public:
  explicit Ros2Capture(const std::vector<SourceSpec>& specs) {
    for (const SourceSpec& spec : specs) {
      sources_.push_back(add_lane(spec, std::nullopt));
      sources_.back().stamps = stamps_;
    }
    for (std::size_t c = 0; c < specs.size(); ++c) {
      if (specs[c].depth) sources_[c].depth = live_depth_info(sources_[c], add_lane(depth_spec(specs[c]), c));
    }
    start_queue();
    for (std::size_t l = 0; l < lanes_.size(); ++l) {
      threads_.emplace_back([this, l](const std::stop_token& stop) { serve(l, stop); });
    }
  }

  const std::vector<SourceInfo>& sources() const override { return sources_; }

  std::optional<FrameSet> next(std::chrono::milliseconds patience) override {
    const double until = monotonic_seconds() + std::chrono::duration<double>(patience).count();
    std::unique_lock lock(mutex_);
    std::optional<FrameSet> frames;
    for (double now = 0; !(frames = queue_->take(now = monotonic_seconds())) && now < until;) {
      changed_.wait_for(lock, std::chrono::duration<double>(std::min(queue_->next_release(), until) - now));
    }
    if (frames) frames->index = index_++;
    return frames;
  }

  std::vector<std::string> take_notices() override {
    const std::lock_guard lock(mutex_);
    return std::exchange(notices_, {});
  }

  std::vector<CameraStats> stats() const override {
    const std::lock_guard lock(mutex_);
    std::vector<CameraStats> all;
    all.reserve(sources_.size());
    for (std::size_t c = 0; c < sources_.size(); ++c) all.push_back(stats_of(c));
    return all;
  }

 private:
  struct Lane {
    std::unique_ptr<Ros2Feed> feed;  ///< its thread's
    std::optional<std::size_t> depth_of;
    CameraStats outside{};  ///< its state, and the counts that the present queue does not know
    std::optional<ros::Stamp> last_stamp{};
    double last_time = 0;
    double last_arrival = monotonic_seconds();
    double jump_due_until = 0;  ///< another topic has jumped back, and this one has not yet
    std::int64_t lost = 0;
    std::int64_t came = 0;
    bool said_losses = false;
    std::string last_fault{};
  };

  const SourceInfo& add_lane(const SourceSpec& spec, std::optional<std::size_t> depth_of) {
    lanes_.push_back({std::make_unique<Ros2Feed>(spec, notices_), depth_of});
    return lanes_.back().feed->info();
  }

  CameraStats stats_of(std::size_t index) const {
    CameraStats stats = queue_->stats(index);
    stats.delivered += lanes_[index].outside.delivered;
    stats.dropped += lanes_[index].outside.dropped;
    stats.damaged += lanes_[index].outside.damaged;
    return stats;
  }

  /// A queue takes times that rise, so each stretch of time has its own.
  void start_queue() {
    std::vector<FrameQueue::Lane> plan;
    for (std::size_t l = 0; l < lanes_.size(); ++l) {
      Lane& lane = lanes_[l];
      if (queue_) lane.outside = stats_of(l);
      plan.push_back({lane.outside.rate > 0 ? lane.outside.rate : lane.feed->info().rate, lane.depth_of});
    }
    queue_.emplace(plan);
    for (std::size_t l = 0; l < lanes_.size(); ++l) queue_->set_state(l, lanes_[l].outside.state);
  }

  void tell(const Lane& lane, std::string_view words) {
    if (notices_.size() == kMostUntaken) notices_.erase(notices_.begin());
    notices_.push_back(fmt::format("{}: {}", lane.feed->info().name, words));
  }

  void set_state(std::size_t index, CameraState state, std::string_view words) {
    if (std::exchange(lanes_[index].outside.state, state) == state) return;
    queue_->set_state(index, state);
    tell(lanes_[index], words);
  }

  /// False for a picture from before a jump that another topic has made.
  bool follow_time(Lane& lane, ros::Stamp stamp, double now) {
    const bool due = now < lane.jump_due_until;
    if (!lane.last_stamp || stamp + kLeastJumpBack >= *lane.last_stamp) return !due;
    if (!due) {
      tell(lane,
           fmt::format("time has jumped back by {:.3g} s; starting afresh", ros::seconds_of(*lane.last_stamp - stamp)));
      for (Lane& other : lanes_) other.jump_due_until = now + kJumpSpread;
      start_queue();
    }
    lane.jump_due_until = 0;
    return true;
  }

  void accept(std::size_t index, Ros2Feed::Grab grab, double now) {
    Lane& lane = lanes_[index];
    if (!follow_time(lane, grab.stamp, now)) {
      ++lane.outside.dropped;
      return;
    }
    // Where a publisher's clock stands still, the arrivals tell the time.
    const double time =
        grab.stamp == lane.last_stamp ? lane.last_time + now - lane.last_arrival : stamps_->add(grab.stamp);
    queue_->add(index, std::move(grab.picture), time, grab.passed_over + grab.lost, now);
    lane.last_stamp = grab.stamp;
    lane.last_time = time;
    lane.last_arrival = now;
    lane.came += 1 + grab.passed_over;
    set_state(index, CameraState::kStreaming, "is sending pictures again");
  }

  void note_faults(Lane& lane, const Ros2Feed::Grab& grab) {
    lane.outside.dropped += grab.passed_over + grab.lost;
    lane.lost += grab.lost;
    if (lane.lost >= kLossesTold && lane.lost * 100 >= kLossesTold * lane.came &&
        !std::exchange(lane.said_losses, true)) {
      tell(lane, fmt::format("pictures are being lost on the network; {}", kLossAdvice));
    }
    if (grab.fault.empty()) return;
    ++lane.outside.damaged;
    if (std::exchange(lane.last_fault, grab.fault) != grab.fault) tell(lane, grab.fault);
  }

  void serve(std::size_t index, const std::stop_token& stop) {
    Lane& lane = lanes_[index];
    while (!stop.stop_requested()) {
      Ros2Feed::Grab grab;
      try {
        grab = lane.feed->grab(kTopicPatience);
      } catch (const std::exception& error) {
        grab.fault = error.what();
      }
      const bool gone = grab.picture.empty() && !lane.feed->has_publisher();
      std::unique_lock lock(mutex_);
      const double now = monotonic_seconds();
      note_faults(lane, grab);
      if (!grab.picture.empty()) {
        accept(index, std::move(grab), now);
      } else if (gone) {
        set_state(index, CameraState::kUnplugged, "its publisher has gone; waiting for it to come back");
      } else if (now - lane.last_arrival > kTopicStall && lane.outside.state == CameraState::kStreaming) {
        set_state(index, CameraState::kStalled, "sends no pictures; waiting for it");
      }
      lock.unlock();
      changed_.notify_all();
    }
  }

  std::vector<SourceInfo> sources_;
  std::shared_ptr<ros::StampLog> stamps_ = std::make_shared<ros::StampLog>(kMostLiveStamps);

  mutable std::mutex mutex_;  ///< guards what follows
  std::condition_variable changed_;
  std::vector<Lane> lanes_;  ///< the cameras, then their depth sources
  std::optional<FrameQueue> queue_;
  std::vector<std::string> notices_;
  std::int64_t index_ = 0;

  std::vector<std::jthread> threads_;  ///< last, so that they end first
};

}  // namespace

bool is_ros2(const std::filesystem::path& path) { return url_scheme(path) == "ros2"; }

std::string ros2_topic(const std::filesystem::path& source, std::string_view otherwise) {
  std::string_view name = source.native();
  take_until(name, ':');
  name.remove_prefix(std::min(name.find_first_not_of('/'), name.size()));
  std::string topic = ros::absolute_topic(name.empty() ? otherwise : name);
  if (topic != "/" && !ros::is_topic_name(topic)) {
    refuse("{}: {} is not the name of a topic; that has letters, digits, _ and /, as in ros2:/camera/image_raw",
           source.string(), excerpt(topic));
  }
  return topic;
}

ros::Topic fixed_transforms_topic() { return {"/tf_static", std::string(ros::kTransformsType)}; }

std::unique_ptr<Capture> open_ros2(const std::vector<SourceSpec>& specs) {
  for (const SourceSpec& spec : specs) {
    for (const std::filesystem::path& path : {spec.path, spec.depth ? spec.depth->path : spec.path}) {
      if (is_ros2(path)) continue;
      refuse("{} is not a ROS 2 topic, so its frames cannot be paired with those of one; publish it too",
             source_name(path));
    }
  }
  return std::make_unique<Ros2Capture>(specs);
}

}  // namespace edgepose
