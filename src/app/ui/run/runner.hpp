#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <thread>

#include "io/scene/scene_file.hpp"
#include "session/session.hpp"

namespace edgepose::ui {

/// What changes only when the user changes it.
struct RunSetup {
  SceneFile file;
  BuiltScene built;
  std::vector<SourceInfo> sources;
  TrackerOptions tracker;
  VisibilityMethod visibility = VisibilityMethod::kGl;  ///< the one in use
  bool started = false;                                 ///< a body has a first pose
  std::vector<std::string> troubles;                    ///< why bodies cannot be tracked from their first poses
  std::filesystem::path appearance{};                   ///< the folder that looks are remembered in; may be empty

  const Scene& scene() const { return built.scene; }
  bool live() const { return sources.front().live; }
};

/// A copy of the session's state, for the thread that draws.
struct RunState {
  std::shared_ptr<const RunSetup> setup;  ///< null until the scene is open
  FrameSet frames;                        ///< without images until the first have come
  FrameResult result;
  std::uint64_t serial = 0;  ///< differs whenever the result does
  bool playing = false;
  bool ended = false;
  std::optional<std::int64_t> seeking;  ///< the frame that the session is on its way to
  std::int64_t reached = 0;             ///< how far it has come on that way
  std::optional<double> reversing;      ///< the share that is done of a stretch being tracked backwards
  std::optional<double> refining;       ///< the same of one being refined
  std::optional<std::int64_t> frame_count;
  std::optional<std::int64_t> recorded;
  std::vector<CameraStats> stats;
};

/// Runs a Session on a thread of its own, since the tracker's OpenGL context cannot share the window's thread.
/// Everything here is called, and calls back, on the thread that made it.
class Runner {
 public:
  struct Listener {
    std::function<void()> wake;  ///< the one exception: called on the session's thread when poll() has something
    std::function<void(const FrameResult&)> tracked;
    std::function<void(const std::string&)> notice;
    std::function<void(const std::string&)> refusal;  ///< a request could not be met; the run goes on
  };

  /// A replay with a first pose and a live camera play at once; otherwise the first frame is shown, paused.
  Runner(SceneFile file, RunOptions options, Listener listener);
  ~Runner();
  Runner(const Runner&) = delete;
  Runner& operator=(const Runner&) = delete;

  /// Brings state() up to date and calls the listener and the replies, in the order in which things happened.
  void poll();
  const RunState& state() const { return state_; }
  /// What has stopped the run for good, or kept it from starting; null if nothing has.
  std::exception_ptr failure() const { return failure_; }
  /// Completes the outputs and ends the thread; failure() tells whether that went well.
  void close();

  void play();
  void pause();
  /// Replay only. 0 is as fast as possible.
  void set_speed(double speed);
  void seek(std::int64_t index);
  /// Pauses and moves by so many frames. A live camera gives its newest frame.
  void step(std::int64_t frames);
  /// Gives up the stretch that is being refined.
  void cancel_refining();

  using Job = std::function<void(Session&)>;
  using Reply = std::function<void()>;
  /// Runs `job` between two frames, then `reply` in poll(), unless the job was refused with an InputError.
  void ask(Job job, Reply reply = {});
  /// The same for a job that changes the scene from the next frame on.
  void ask_edit(Job job, Reply reply = {});
  /// The same for a job that changes the current frame too. It returns whether the session has tracked the current
  /// frame again; if not, the runner seeks it.
  using Revision = std::function<bool(Session&)>;
  void ask_revision(Revision job, Reply reply = {});

 private:
  class Worker;

  /// All that the two threads share.
  struct Mailbox {
    std::mutex mutex;
    std::condition_variable changed;
    std::deque<std::function<void(Worker&)>> requests;
    bool closing = false;
    bool refining_cancelled = false;
    std::optional<RunState> state;
    std::vector<Reply> replies;
    std::exception_ptr failure;
  };

  void post(std::function<void(Worker&)> request);

  Listener listener_;
  RunState state_;
  std::exception_ptr failure_;
  Mailbox mailbox_;
  std::thread thread_;
};

}  // namespace edgepose::ui
