#include "capture/live.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <condition_variable>
#include <map>
#include <mutex>
#include <thread>
#include <utility>

#include "capture/camera_clock.hpp"
#include "capture/v4l2_camera.hpp"
#include "capture/v4l2_query.hpp"
#include "edgepose/error.hpp"

namespace edgepose {
namespace {

using Clock = std::chrono::steady_clock;

constexpr std::chrono::milliseconds kGrabPatience(50);  ///< how soon a camera's thread notices that it should stop
constexpr double kPartnerWait = 0.8;    ///< periods that a frame waits for the others; less than one, or it is replaced
constexpr double kRateSmoothing = 0.1;  ///< weight of the newest interval in the measured rate
constexpr std::size_t kMostNotices = 64;  ///< kept for a caller that never takes them

struct WaitingFrame {
  Image image;
  double time = 0;
  Clock::time_point arrival;
};

/// One camera, as its thread and the caller share it.
struct Slot {
  std::shared_ptr<V4l2Camera> camera;  ///< null while it is gone
  std::optional<WaitingFrame> waiting;
  CameraStats stats;
  std::optional<double> last_time;
  double period = 0;                      ///< measured, seconds
  std::map<std::uint32_t, int> settings;  ///< the user's, to set again when it comes back
};

class Live final : public Capture {
 public:
  Live(const std::vector<SourceSpec>& specs, V4l2Opener open, const LiveTimeouts& timeouts)
      : open_(std::move(open)), timeouts_(timeouts), slots_(specs.size()) {
    for (std::size_t c = 0; c < specs.size(); ++c) {
      slots_[c].camera = std::make_shared<V4l2Camera>(specs[c], open_);
      const SourceInfo& info = sources_.emplace_back(slots_[c].camera->info());
      slots_[c].period = 1 / info.rate;
      shortest_period_ = std::min(shortest_period_, slots_[c].period);
      notices_.push_back(fmt::format("{}: {}, {} {}x{} at {:.4g} frames a second", info.name, slots_[c].camera->model(),
                                     info.format, info.width, info.height, info.rate));
    }
    for (std::size_t c = 0; c < specs.size(); ++c) {
      threads_.emplace_back([this, c](const std::stop_token& stop) { serve(c, stop); });
    }
  }

  ~Live() override {
    for (std::jthread& thread : threads_) thread.request_stop();
  }
  Live(const Live&) = delete;
  Live& operator=(const Live&) = delete;

  const std::vector<SourceInfo>& sources() const override { return sources_; }

  std::optional<FrameSet> next(std::chrono::milliseconds patience) override {
    const Clock::time_point deadline = Clock::now() + patience;
    std::unique_lock lock(mutex_);
    while (true) {
      const Clock::time_point due = pair_waiting_frames();
      const Clock::time_point now = Clock::now();
      if (due <= now) return take_waiting_frames();
      if (deadline <= now) return std::nullopt;
      changed_.wait_until(lock, std::min(due, deadline));
    }
  }

  std::vector<std::string> take_notices() override {
    const std::lock_guard lock(mutex_);
    return std::exchange(notices_, {});
  }

  std::vector<CameraStats> stats() const override {
    const std::lock_guard lock(mutex_);
    std::vector<CameraStats> all;
    for (const Slot& slot : slots_) all.emplace_back(slot.stats).rate = slot.last_time ? 1 / slot.period : 0;
    return all;
  }

  std::vector<Control> controls(std::size_t camera) override {
    const std::shared_ptr<V4l2Camera> device = camera_at(camera);
    return device ? list_controls(device->node()) : std::vector<Control>();
  }

  void set_control(std::size_t camera, std::uint32_t id, int value) override {
    const std::shared_ptr<V4l2Camera> device = camera_at(camera);
    v4l2_control control{id, value};
    const std::error_code error = device ? device->node().ioctl(VIDIOC_S_CTRL, &control) : std::error_code();
    const std::lock_guard lock(mutex_);
    if (error) {
      add_notice(fmt::format("{} refused the setting ({}); an automatic mode may be on", sources_[camera].name,
                             error.message()));
    } else {
      slots_[camera].settings[id] = value;
    }
  }

 private:
  // With the mutex held.

  /// Drops frames that are too old to go with the newest, and returns when to hand on the rest.
  Clock::time_point pair_waiting_frames() {
    double newest = -HUGE_VAL;
    for (const Slot& slot : slots_) newest = std::max(newest, slot.waiting ? slot.waiting->time : newest);
    if (newest == -HUGE_VAL) return Clock::time_point::max();
    // The first poses may need every view, so the first set takes what each working camera has, however old.
    if (index_ == 0) {
      const auto is_starting = [](const Slot& slot) {
        return !slot.waiting && slot.stats.state == CameraState::kStreaming;
      };
      return std::ranges::any_of(slots_, is_starting) ? Clock::time_point::max() : Clock::time_point::min();
    }
    const double window = kPairingWindow * shortest_period_;
    Clock::time_point first_arrival = Clock::time_point::max();
    bool partner_expected = false;
    for (Slot& slot : slots_) {
      if (slot.waiting && slot.waiting->time < newest - window) {
        slot.waiting.reset();
        ++slot.stats.dropped;
      }
      if (slot.waiting) {
        first_arrival = std::min(first_arrival, slot.waiting->arrival);
      } else if (slot.last_time && std::abs(*slot.last_time + slot.period - newest) <= window) {
        partner_expected = true;
      }
    }
    const std::chrono::duration<double> wait(partner_expected ? kPartnerWait * shortest_period_ : 0);
    return first_arrival + std::chrono::duration_cast<Clock::duration>(wait);
  }

  FrameSet take_waiting_frames() {
    const auto leader = std::ranges::find_if(slots_, [](const Slot& slot) { return slot.waiting.has_value(); });
    FrameSet frames{index_++, leader->waiting->time, {}};
    for (Slot& slot : slots_) {
      if (slot.waiting) ++slot.stats.delivered;
      frames.images.push_back(slot.waiting ? std::exchange(slot.waiting, std::nullopt)->image : Image{});
    }
    return frames;
  }

  void add_notice(std::string text) {
    if (notices_.size() == kMostNotices) notices_.erase(notices_.begin());
    notices_.push_back(std::move(text));
  }

  // With the mutex free.

  std::shared_ptr<V4l2Camera> camera_at(std::size_t index) const {
    const std::lock_guard lock(mutex_);
    return slots_.at(index).camera;
  }

  /// Says so if the state is new.
  void set_state(std::size_t index, CameraState state, std::string_view words) {
    const std::lock_guard lock(mutex_);
    if (std::exchange(slots_[index].stats.state, state) == state) return;
    add_notice(fmt::format("{} {}", sources_[index].name, words));
    changed_.notify_all();
  }

  void publish(std::size_t index, Grab grab, CameraClock& clock) {
    const std::lock_guard lock(mutex_);
    Slot& slot = slots_[index];
    slot.stats.dropped += grab.dropped;
    slot.stats.damaged += grab.damaged;
    if (grab.image.empty()) return;
    const double time = clock.time_of(grab.stamp, monotonic_seconds());
    if (slot.last_time && slot.stats.state == CameraState::kStreaming) {
      const double interval = (time - *slot.last_time) / static_cast<double>(1 + grab.dropped + grab.damaged);
      slot.period += kRateSmoothing * std::min(interval - slot.period, slot.period);  // one hiccup is no new rate
    }
    if (slot.waiting && index_ > 0) ++slot.stats.dropped;
    slot.last_time = time;
    slot.waiting = WaitingFrame{std::move(grab.image), time, Clock::now()};
    changed_.notify_all();
  }

  /// Returns when the camera has to be opened anew.
  void stream(std::size_t index, V4l2Camera& camera, CameraClock& clock, const std::stop_token& stop) {
    Clock::time_point last_frame = Clock::now();
    bool only_damaged = false;
    try {
      while (!stop.stop_requested() && Clock::now() - last_frame < timeouts_.restart) {
        Grab grab = camera.grab(kGrabPatience);
        const bool good = !grab.image.empty();
        only_damaged = !good && (only_damaged || grab.damaged > 0);
        publish(index, std::move(grab), clock);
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
      set_state(index, CameraState::kStalled, fmt::format("failed ({}); restarting it", error.what()));
    }
  }

  /// Null unless the same model of camera is there, and gives the same images as before.
  std::shared_ptr<V4l2Camera> reopen(std::size_t index, const std::string& model) {
    const SourceInfo& before = sources_[index];
    try {
      auto camera =
          std::make_shared<V4l2Camera>(SourceSpec{before.name, before.width, before.height, before.rate}, open_);
      const SourceInfo& now = camera->info();
      if (camera->model() == model && now.width == before.width && now.height == before.height &&
          now.pixels == before.pixels) {
        return camera;
      }
      set_state(index, CameraState::kStalled,
                fmt::format("is now {} at {}x{}; waiting for {} at {}x{}", camera->model(), now.width, now.height,
                            model, before.width, before.height));
    } catch (const InputError&) {  // NOLINT(bugprone-empty-catch): not back yet, or udev has not set its permissions
    }
    return nullptr;
  }

  void serve(std::size_t index, const std::stop_token& stop) {
    CameraClock clock;
    std::shared_ptr<V4l2Camera> camera = camera_at(index);
    const std::string model = camera->model();
    while (!stop.stop_requested()) {
      if (camera) stream(index, *camera, clock, stop);
      // The kernel gives the node's name back only once it is closed.
      std::unique_lock lock(mutex_);
      slots_[index].camera.reset();
      lock.unlock();
      camera.reset();
      lock.lock();
      if (pause_.wait_for(lock, stop, timeouts_.reopen, [&] { return stop.stop_requested(); })) return;
      const std::map<std::uint32_t, int> settings = slots_[index].settings;
      lock.unlock();

      camera = reopen(index, model);
      if (!camera) continue;
      for (const Control& control : list_controls(camera->node())) {
        if (!settings.contains(control.id)) continue;
        v4l2_control setting{control.id, settings.at(control.id)};
        camera->node().ioctl(VIDIOC_S_CTRL, &setting);
      }
      lock.lock();
      slots_[index].camera = camera;
    }
  }

  const V4l2Opener open_;
  const LiveTimeouts timeouts_;
  std::vector<SourceInfo> sources_;
  double shortest_period_ = HUGE_VAL;  ///< seconds

  mutable std::mutex mutex_;  ///< guards what follows
  std::condition_variable changed_;
  std::condition_variable_any pause_;  ///< only a stop request ends a wait on it
  std::vector<Slot> slots_;
  std::vector<std::string> notices_;
  std::int64_t index_ = 0;

  std::vector<std::jthread> threads_;  ///< last, so that they stop first
};

}  // namespace

std::unique_ptr<Capture> live(const std::vector<SourceSpec>& specs, V4l2Opener open, const LiveTimeouts& timeouts) {
  return std::make_unique<Live>(specs, std::move(open), timeouts);
}

}  // namespace edgepose
