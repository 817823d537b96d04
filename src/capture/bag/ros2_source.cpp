#include "capture/bag/ros2_source.hpp"

#include <algorithm>
#include <mutex>
#include <thread>

#include "base/url.hpp"
#include "base/wording.hpp"
#include "capture/bag/bag_source.hpp"
#include "capture/bag/ros2_feed.hpp"
#include "capture/live/camera_clock.hpp"
#include "capture/live/handover.hpp"

namespace edgepose {
namespace {

constexpr std::chrono::milliseconds kTopicPatience(50);  ///< how soon a topic's thread notices that it should stop
constexpr double kTopicStall = 2;                        ///< seconds without a picture, until that is reported
constexpr double kJumpSpread = 1;                        ///< seconds within which all topics make the same jump in time
constexpr std::size_t kMostLiveStamps = 1024;            ///< far more than the frames that are under way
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

  std::optional<FrameSet> next(std::chrono::milliseconds patience) override { return handover_.next(patience); }
  std::vector<std::string> take_notices() override { return handover_.take_notices(); }
  std::vector<CameraStats> stats() const override { return handover_.stats(); }

 private:
  struct Lane {
    std::unique_ptr<Ros2Feed> feed;  ///< its thread's
    std::optional<std::size_t> depth_of;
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
    std::vector<std::string> notices;
    lanes_.push_back({std::make_unique<Ros2Feed>(spec, notices), depth_of});
    for (std::string& notice : notices) handover_.tell(std::move(notice));
    return lanes_.back().feed->info();
  }

  /// A queue takes times that rise, so each stretch of time has its own.
  void start_queue() {
    std::vector<FrameQueue::Lane> plan;
    plan.reserve(lanes_.size());
    for (const Lane& lane : lanes_) plan.push_back({lane.feed->info().rate, lane.depth_of});
    handover_.start(std::move(plan));
  }

  void tell(const Lane& lane, std::string_view words) {
    handover_.tell(fmt::format("{}: {}", lane.feed->info().name, words));
  }

  void set_state(std::size_t index, CameraState state, std::string_view words) {
    handover_.set_state(index, state, fmt::format("{}: {}", lanes_[index].feed->info().name, words));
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
      handover_.count(index, 1, 0);
      return;
    }
    // Where a publisher's clock stands still, the arrivals tell the time.
    const double time =
        grab.stamp == lane.last_stamp ? lane.last_time + now - lane.last_arrival : stamps_->add(grab.stamp);
    handover_.add(index, std::move(grab.picture), time, grab.passed_over + grab.lost);
    lane.last_stamp = grab.stamp;
    lane.last_time = time;
    lane.last_arrival = now;
    lane.came += 1 + grab.passed_over;
    set_state(index, CameraState::kStreaming, "is sending pictures again");
  }

  void note_faults(std::size_t index, const Ros2Feed::Grab& grab) {
    Lane& lane = lanes_[index];
    handover_.count(index, grab.passed_over + grab.lost, grab.fault.empty() ? 0 : 1);
    lane.lost += grab.lost;
    if (lane.lost >= kLossesTold && lane.lost * 100 >= kLossesTold * lane.came &&
        !std::exchange(lane.said_losses, true)) {
      tell(lane, fmt::format("pictures are being lost on the network; {}", kLossAdvice));
    }
    if (grab.fault.empty()) return;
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
      const std::lock_guard lock(mutex_);
      const double now = monotonic_seconds();
      note_faults(index, grab);
      if (!grab.picture.empty()) {
        accept(index, std::move(grab), now);
      } else if (gone) {
        set_state(index, CameraState::kUnplugged, "its publisher has gone; waiting for it to come back");
      } else if (now - lane.last_arrival > kTopicStall && handover_.state(index) == CameraState::kStreaming) {
        set_state(index, CameraState::kStalled, "sends no pictures; waiting for it");
      }
    }
  }

  std::vector<SourceInfo> sources_;
  std::shared_ptr<ros::StampLog> stamps_ = std::make_shared<ros::StampLog>(kMostLiveStamps);

  FrameHandover handover_;

  std::mutex mutex_;         ///< guards the lanes, since a jump in time concerns them all
  std::vector<Lane> lanes_;  ///< the cameras, then their depth sources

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
