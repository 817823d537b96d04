#include "capture/live/live.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <condition_variable>
#include <map>
#include <mutex>
#include <thread>
#include <utility>

#include "base/url.hpp"
#include "capture/aravis/industrial.hpp"
#include "capture/live/camera_clock.hpp"
#include "capture/live/handover.hpp"
#include "capture/live/network_stream.hpp"
#include "capture/live/tls.hpp"
#include "capture/v4l2/v4l2_camera.hpp"

namespace edgepose {
namespace {

using Clock = std::chrono::steady_clock;

constexpr std::chrono::milliseconds kGrabPatience(50);  ///< how soon a camera's thread notices that it should stop
constexpr int kLongestBackOff = 4;  ///< times LiveTimeouts::reopen between two tries to reach a server

/// One source, as its thread and the caller share it.
struct Slot {
  SourceSpec spec;  ///< to open it again just as it was
  SourceInfo info;
  std::optional<std::size_t> depth_of;
  std::shared_ptr<Feed> feed;  ///< null while it is gone
  bool said_late = false;
  std::string last_said;
  std::map<std::uint32_t, int> settings;  ///< the user's, to set again when it comes back
};

class Live final : public Capture {
 public:
  Live(const std::vector<SourceSpec>& specs, V4l2Opener open, const LiveTimeouts& timeouts)
      : open_(std::move(open)), timeouts_(timeouts) {
    handover_.start(open_all(specs));
    for (const Slot& slot : slots_) {
      const SourceInfo& info = slot.info;
      if (slot.depth_of) {
        sources_[*slot.depth_of].depth = DepthInfo{info.name, info.width, info.height, info.depth_unit, info.lens};
      } else {
        sources_.push_back(info);
      }
      handover_.tell(fmt::format("{}: {}, {} {}x{} at {:.4g} frames a second{}", info.name, slot.feed->model(),
                                 info.format, info.width, info.height, info.rate,
                                 info.interlaced ? ", interlaced; tracking one field at a time" : ""));
      for (std::string& notice : slot.feed->take_notices()) handover_.tell(std::move(notice));
    }
    for (std::size_t s = 0; s < slots_.size(); ++s) threads_.emplace_back([this, s] { serve(s); });
  }

  ~Live() override { stop_.request_stop(); }
  Live(const Live&) = delete;
  Live& operator=(const Live&) = delete;

  const std::vector<SourceInfo>& sources() const override { return sources_; }

  std::optional<FrameSet> next(std::chrono::milliseconds patience) override { return handover_.next(patience); }
  std::vector<std::string> take_notices() override { return handover_.take_notices(); }
  std::vector<CameraStats> stats() const override { return handover_.stats(); }

  std::vector<Control> controls(std::size_t camera) override {
    const std::shared_ptr<Feed> feed = feed_at(camera);
    return feed ? feed->controls() : std::vector<Control>();
  }

  void set_control(std::size_t camera, std::uint32_t id, int value) override {
    const std::shared_ptr<Feed> feed = feed_at(camera);
    const std::string refusal = feed ? feed->set_control(id, value) : "";
    const std::lock_guard lock(mutex_);
    if (!refusal.empty()) {
      handover_.tell(
          fmt::format("{} refused the setting ({}); an automatic mode may be on", sources_[camera].name, refusal));
    } else {
      slots_[camera].settings[id] = value;
    }
  }

 private:
  std::shared_ptr<Feed> open_feed(const SourceSpec& spec, FormatPreference preference) const {
    if (url_scheme(spec.path) == "aravis") return open_industrial(spec);
    if (is_url(spec.path)) return open_stream(spec, timeouts_.network, stop_.get_token());
    return std::make_shared<V4l2Camera>(spec, open_, preference);
  }

  void add_slot(const SourceSpec& spec, std::optional<std::size_t> depth_of, FormatPreference preference) {
    Slot& slot = slots_.emplace_back();
    slot.feed = open_feed(spec, preference);
    slot.info = slot.feed->info();
    slot.depth_of = depth_of;
    slot.spec = spec;
    slot.spec.format = slot.info.format;
    slot.spec.width = slot.info.width;
    slot.spec.height = slot.info.height;
    slot.spec.rate = slot.info.rate;
  }

  void add_slots(const std::vector<SourceSpec>& specs, FormatPreference preference) {
    slots_.clear();
    for (const SourceSpec& spec : specs) add_slot(spec, std::nullopt, preference);
    for (std::size_t c = 0; c < specs.size(); ++c) {
      if (!specs[c].depth) continue;
      add_slot(depth_spec(slots_[c].spec), c, preference);  // at the size and the rate that the camera really has
    }
  }

  std::vector<FrameQueue::Lane> open_all(const std::vector<SourceSpec>& specs) {
    try {
      add_slots(specs, FormatPreference::kRaw);
    } catch (const NoBandwidth&) {
      // The cameras that started first hold the bandwidth, so all start anew.
      add_slots(specs, FormatPreference::kCompressed);
      handover_.tell("the USB bus cannot carry the raw frames; took MJPEG from the cameras that offer it");
    }
    std::vector<FrameQueue::Lane> lanes;
    lanes.reserve(slots_.size());
    for (const Slot& slot : slots_) lanes.push_back({slot.info.rate, slot.depth_of});
    return lanes;
  }

  std::shared_ptr<Feed> feed_at(std::size_t index) const {
    const std::lock_guard lock(mutex_);
    return slots_.at(index).feed;
  }

  /// Says so if the state is new.
  void set_state(std::size_t index, CameraState state, std::string_view words) {
    handover_.set_state(index, state, fmt::format("{} {}", slots_[index].info.name, words));
  }

  /// Unless it is what the source said last.
  void say(std::size_t index, std::string text) {
    if (std::exchange(slots_[index].last_said, text) != text) handover_.tell(std::move(text));
  }

  void publish(std::size_t index, Grab grab, CameraClock& clock) {
    Slot& slot = slots_[index];
    handover_.count(index, grab.dropped, grab.damaged);
    if (grab.picture.empty()) return;
    const double time = clock.time_of(grab.stamp, monotonic_seconds());
    if (!handover_.add(index, std::move(grab.picture), time, grab.dropped + grab.damaged) &&
        !std::exchange(slot.said_late, true)) {
      handover_.tell(slot.info.name +
                     " lags too far behind the other cameras, so its frames are dropped; raise its rate");
    }
  }

  /// Returns when the source has to be opened anew.
  void stream(std::size_t index, Feed& feed, CameraClock& clock) {
    Clock::time_point last_frame = Clock::now();
    bool only_damaged = false;
    try {
      while (!stop_.stop_requested() && Clock::now() - last_frame < timeouts_.restart) {
        Grab grab = feed.grab(kGrabPatience);
        const bool good = !grab.picture.empty();
        only_damaged = !good && (only_damaged || grab.damaged > 0);
        publish(index, std::move(grab), clock);
        for (std::string& notice : feed.take_notices()) say(index, std::move(notice));
        if (good) {
          last_frame = Clock::now();
          set_state(index, CameraState::kStreaming, "is sending frames again");
        } else if (Clock::now() - last_frame > timeouts_.stall) {
          set_state(index, CameraState::kStalled,
                    only_damaged ? "sends only damaged frames; try another cable, size or rate"
                                 : "sends no frames; waiting for it");
        }
      }
    } catch (const std::system_error& error) {
      if (error.code() == std::errc::no_such_device) {
        set_state(index, CameraState::kUnplugged, "was unplugged; waiting for it to come back");
      } else {
        set_state(index, CameraState::kStalled, fmt::format("failed ({}); restarting it", error.code().message()));
      }
    } catch (const std::exception& error) {
      const bool network = is_url(slots_[index].spec.path) && !is_device(slots_[index].spec.path);
      set_state(index, network ? CameraState::kUnplugged : CameraState::kStalled,
                fmt::format("failed ({}); {}", error.what(), network ? "reconnecting" : "restarting it"));
    }
  }

  /// Null unless the same model of camera is there, and gives the same images as before.
  std::shared_ptr<Feed> reopen(std::size_t index, const std::string& model) {
    const SourceInfo& before = slots_[index].info;
    try {
      std::shared_ptr<Feed> feed = open_feed(slots_[index].spec, FormatPreference::kRaw);
      const SourceInfo& now = feed->info();
      if (feed->model() == model && now.width == before.width && now.height == before.height &&
          now.pixels == before.pixels) {
        return feed;
      }
      set_state(index, CameraState::kStalled,
                fmt::format("is now {} at {}x{}; waiting for {} at {}x{}", feed->model(), now.width, now.height, model,
                            before.width, before.height));
    } catch (const CertificateRefused& error) {
      say(index, error.what());
    } catch (const InputError&) {  // NOLINT(bugprone-empty-catch): not back yet, or udev has not set its permissions
    }
    return nullptr;
  }

  static void restore(Feed& feed, const std::map<std::uint32_t, int>& settings) {
    for (const Control& control : feed.controls()) {
      // A refusal is no news: an automatic mode may override it.
      if (settings.contains(control.id)) feed.set_control(control.id, settings.at(control.id));
    }
  }

  void serve(std::size_t index) {
    const std::stop_token stop = stop_.get_token();
    CameraClock clock;
    std::shared_ptr<Feed> feed = feed_at(index);
    const std::string model = feed->model();
    const int longest_pause = is_url(slots_[index].spec.path) ? kLongestBackOff : 1;
    for (int pause = 1; !stop.stop_requested(); pause = feed ? 1 : std::min(2 * pause, longest_pause)) {
      if (feed) stream(index, *feed, clock);
      // The kernel gives the node's name back only once it is closed.
      std::unique_lock lock(mutex_);
      slots_[index].feed.reset();
      lock.unlock();
      feed.reset();
      lock.lock();
      if (pause_.wait_for(lock, stop, pause * timeouts_.reopen, [&] { return stop.stop_requested(); })) return;
      const std::map<std::uint32_t, int> settings = slots_[index].settings;
      lock.unlock();

      feed = reopen(index, model);
      if (feed) restore(*feed, settings);
      lock.lock();
      slots_[index].feed = feed;
    }
  }

  const V4l2Opener open_;
  const LiveTimeouts timeouts_;
  std::stop_source stop_;
  std::vector<SourceInfo> sources_;

  FrameHandover handover_;

  mutable std::mutex mutex_;           ///< guards the slots' feeds and settings
  std::condition_variable_any pause_;  ///< only a stop request ends a wait on it
  std::vector<Slot> slots_;            ///< the cameras, then their depth sources

  std::vector<std::jthread> threads_;  ///< last, so that they end first
};

}  // namespace

std::unique_ptr<Capture> live(const std::vector<SourceSpec>& specs, V4l2Opener open, const LiveTimeouts& timeouts) {
  return std::make_unique<Live>(specs, std::move(open), timeouts);
}

}  // namespace edgepose
