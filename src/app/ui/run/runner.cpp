#include "app/ui/run/runner.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/error.hpp"
#include "tracking/state/diagnosis.hpp"

namespace edgepose::ui {

/// The part that lives on the session's thread.
class Runner::Worker {
 public:
  Worker(SceneFile file, RunOptions options, Mailbox& mailbox, const Listener& listener)
      : session_(std::move(file), std::move(options), SessionMode::kInteractive),
        mailbox_(mailbox),
        listener_(listener) {
    session_.report_sites(true);
    session_.watch_refining([this](std::string_view /*stage*/, double share) { return go_on_refining(share); },
                            [this](const FrameResult& result) { report(result); });
    describe_setup();
    state_.playing = session_.started() || live();
  }

  void run() {
    publish();
    while (serve_requests()) {
      if (wants_frame() && Clock::now() >= due_) advance();
      publish();
    }
    session_.finish();
  }

  void play() {
    if (state_.ended && !live()) seek(session_.scene_file().first_frame());
    state_.playing = true;
  }

  void pause() {
    state_.playing = false;
    due_ = {};
  }

  void set_speed(double speed) {
    speed_ = speed;
    due_ = {};
  }

  void seek(std::int64_t index) {
    index = std::max<std::int64_t>(index, 0);
    if (live() || state_.frames.images.empty() || (!state_.seeking && index == state_.frames.index)) return;
    session_.rewind(index);
    state_.seeking = state_.reached = index;
    state_.ended = false;
    due_ = {};
  }

  void step(std::int64_t frames) {
    pause();
    frame_owed_ = frame_owed_ || live();
    seek(state_.seeking.value_or(state_.frames.index) + frames);
  }

  /// False if the job was refused.
  bool perform(const Job& job, const Reply& reply) {
    // A job acts on the session's current frame, so that must be the one on show. A seek into new ground may be long,
    // and ends here.
    if (state_.seeking) state_.seeking = std::min(*state_.seeking, furthest_ + 1);
    while (state_.seeking) advance();
    try {
      job(session_);
    } catch (const InputError& error) {
      replies_.emplace_back([&listener = listener_, words = std::string(error.what())] { listener.refusal(words); });
      return false;
    }
    if (reply) replies_.push_back(reply);
    return true;
  }

  void edit(const Job& job, const Reply& reply) {
    if (perform(job, reply)) describe_setup();
  }

  void revise(const Revision& job, const Reply& reply) {
    bool tracked = false;
    if (!perform([&](Session& session) { tracked = job(session); }, reply)) return;
    describe_setup();
    if (tracked) {
      show_frame();
      report_frame();
    } else {
      state_.seeking = session_.frames().index;
      state_.ended = false;
      due_ = {};
    }
  }

 private:
  using Clock = std::chrono::steady_clock;

  bool live() const { return state_.setup->live(); }
  bool wants_frame() const { return !state_.ended && (state_.playing || state_.seeking || frame_owed_); }

  bool go_on_refining(double share) {
    constexpr double kShownStep = 0.01;
    if (!state_.refining || share >= *state_.refining + kShownStep) {
      state_.refining = share;
      hand_over();
    }
    const std::scoped_lock lock(mailbox_.mutex);
    return !mailbox_.closing && !std::exchange(mailbox_.refining_cancelled, false);
  }

  /// Waits until there is something to do; false when the run is to end.
  bool serve_requests() {
    std::unique_lock lock(mailbox_.mutex);
    const auto called = [&] { return mailbox_.closing || !mailbox_.requests.empty(); };
    if (!wants_frame()) {
      mailbox_.changed.wait(lock, called);
    } else if (due_ > Clock::now()) {
      mailbox_.changed.wait_until(lock, due_, called);
    }
    const auto requests = std::exchange(mailbox_.requests, {});
    const bool closing = mailbox_.closing;
    mailbox_.refining_cancelled = false;
    lock.unlock();
    for (const auto& request : requests) request(*this);
    return !closing;
  }

  void advance() {
    const Step step = session_.advance();
    if (step == Step::kWaiting) return;
    frame_owed_ = false;
    if (step == Step::kEnded) {
      if (state_.seeking) show_frame();
      state_.ended = true;
      state_.playing = false;
      state_.seeking.reset();
      return;
    }
    report_frame();
    const FrameSet& frames = session_.frames();
    state_.reached = frames.index;
    if (state_.seeking && frames.index >= *state_.seeking) state_.seeking.reset();
    if (state_.playing && !state_.seeking && !live()) pace(frames);
    // The frames between a stored state and the goal of a seek would only flicker; new ones show progress.
    if (!state_.seeking || frames.index > furthest_) show_frame();
    furthest_ = std::max(furthest_, frames.index);
  }

  /// Holds the next frame back by this one's distance from the last.
  void pace(const FrameSet& frames) {
    constexpr double kLongestHold = 1;                        // seconds; time stamps may jump
    constexpr auto kMostLag = std::chrono::milliseconds(50);  // a slow stretch is not made up for by a rush
    const bool follows = !state_.frames.images.empty() && frames.index == state_.frames.index + 1;
    const double interval = follows ? std::clamp(frames.time - state_.frames.time, 0.0, kLongestHold) : 0;
    const std::chrono::duration<double> hold(speed_ > 0 ? interval / speed_ : 0);
    due_ = std::max(due_, Clock::now() - kMostLag) + std::chrono::duration_cast<Clock::duration>(hold);
  }

  void show_frame() {
    constexpr double kLongestGap = 0.5;  // seconds; the cameras of a rig take turns, each at its own time
    FrameSet frames = session_.frames();
    image_times_.resize(frames.images.size(), HUGE_VAL);
    for (std::size_t c = 0; c < frames.images.size(); ++c) {
      if (!frames.images[c].empty()) {
        image_times_[c] = frames.time;
      } else if (std::abs(frames.time - image_times_[c]) < kLongestGap) {
        frames.images[c] = state_.frames.images[c];
      }
    }
    state_.frames = std::move(frames);
    state_.result = session_.result();
    ++state_.serial;
  }

  void report_frame() {
    if (!session_.started() || session_.frames().index < session_.scene_file().first_frame()) return;
    report(session_.result());
  }

  void report(FrameResult result) {
    result.sites = std::vector<SiteResult>();
    replies_.emplace_back([&listener = listener_, result = std::move(result)] { listener.tracked(result); });
  }

  void describe_setup() {
    const Scene& scene = session_.scene();
    state_.setup = std::make_shared<RunSetup>(RunSetup{
        session_.scene_file(), session_.built(), session_.capture().sources(), session_.options().tracker,
        session_.visibility(), session_.started(), diagnose(scene, first_poses(scene)), session_.options().appearance});
  }

  void publish() {
    for (std::string& words : session_.take_notices()) {
      replies_.emplace_back([&listener = listener_, words = std::move(words)] { listener.notice(words); });
    }
    state_.frame_count = session_.capture().frame_count();
    state_.reversing = session_.reverse_progress();
    state_.stats = session_.capture().stats();
    state_.recorded = session_.recorded_frames();
    // Cancelling has changed the scene.
    if (std::exchange(state_.refining, std::nullopt)) describe_setup();
    hand_over();
  }

  void hand_over() {
    {
      const std::scoped_lock lock(mailbox_.mutex);
      mailbox_.state = state_;
      std::ranges::move(replies_, std::back_inserter(mailbox_.replies));
    }
    replies_.clear();
    listener_.wake();
  }

  Session session_;
  Mailbox& mailbox_;
  const Listener& listener_;
  RunState state_;
  std::vector<Reply> replies_;
  std::vector<double> image_times_;  ///< of each camera's image on show
  double speed_ = 1;
  Clock::time_point due_;
  bool frame_owed_ = true;  ///< one frame is wanted although the run is paused
  std::int64_t furthest_ = -1;
};

Runner::Runner(SceneFile file, RunOptions options, Listener listener)
    : listener_(std::move(listener)), thread_([this, file = std::move(file), options = std::move(options)] {
        try {
          Worker(file, options, mailbox_, listener_).run();
        } catch (const std::exception&) {
          const std::scoped_lock lock(mailbox_.mutex);
          mailbox_.failure = std::current_exception();
        }
        listener_.wake();
      }) {}

Runner::~Runner() { close(); }

void Runner::close() {
  if (!thread_.joinable()) return;
  {
    const std::scoped_lock lock(mailbox_.mutex);
    mailbox_.closing = true;
  }
  mailbox_.changed.notify_one();
  thread_.join();
  failure_ = mailbox_.failure;
}

void Runner::poll() {
  std::vector<Reply> replies;
  {
    const std::scoped_lock lock(mailbox_.mutex);
    if (mailbox_.state) state_ = std::move(*mailbox_.state);
    mailbox_.state.reset();
    replies.swap(mailbox_.replies);
    failure_ = mailbox_.failure;
  }
  if (failure_) state_.playing = false;
  for (const Reply& reply : replies) reply();
}

void Runner::post(std::function<void(Worker&)> request) {
  {
    const std::scoped_lock lock(mailbox_.mutex);
    mailbox_.requests.push_back(std::move(request));
  }
  mailbox_.changed.notify_one();
}

void Runner::play() { post(&Worker::play); }

void Runner::pause() { post(&Worker::pause); }

void Runner::set_speed(double speed) {
  post([speed](Worker& worker) { worker.set_speed(speed); });
}

void Runner::seek(std::int64_t index) {
  post([index](Worker& worker) { worker.seek(index); });
}

void Runner::step(std::int64_t frames) {
  post([frames](Worker& worker) { worker.step(frames); });
}

void Runner::cancel_refining() {
  const std::scoped_lock lock(mailbox_.mutex);
  mailbox_.refining_cancelled = true;
}

void Runner::ask(Job job, Reply reply) {
  post([job = std::move(job), reply = std::move(reply)](Worker& worker) { worker.perform(job, reply); });
}

void Runner::ask_edit(Job job, Reply reply) {
  post([job = std::move(job), reply = std::move(reply)](Worker& worker) { worker.edit(job, reply); });
}

void Runner::ask_revision(Revision job, Reply reply) {
  post([job = std::move(job), reply = std::move(reply)](Worker& worker) { worker.revise(job, reply); });
}

}  // namespace edgepose::ui
