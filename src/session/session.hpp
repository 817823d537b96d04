#pragma once

#include "capture/capture.hpp"
#include "offline/footage.hpp"
#include "session/run_options.hpp"

namespace edgepose {

struct BuiltScene;
struct SceneFile;

enum class Step {
  kFrame,    ///< frames() and result() are new
  kWaiting,  ///< no frame came in time; ask again
  kEnded,    ///< the footage, or the number of frames asked for, is over; rewind() still works
};

/// A run with a window can go back in time, and waits for a first pose. A headless one keeps no history, and searches
/// for a body that has none.
enum class SessionMode { kHeadless, kInteractive };

/// One run of one scene: sources in, poses out. Headless runs and the window both use it, so they give the same poses.
/// It owns a Tracker: make, use and destroy it on one thread that has no other current GL context.
class Session {
 public:
  /// Opens the sources, loads the models and only then creates the outputs. Throws InputError.
  Session(SceneFile file, RunOptions options, SessionMode mode);
  ~Session();
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;

  /// Takes the next frames (at first, those of the scene's first frame), tracks them and writes the outputs. Each
  /// frame is written once, when it is first tracked. Before the first frame, and until started(), nothing is
  /// tracked or written and every body is lost. Throws if an output cannot be written. While a stretch is
  /// being tracked in reverse it gives kWaiting.
  Step advance(std::chrono::milliseconds patience = std::chrono::milliseconds(100));
  /// The share that is done of a stretch being tracked in reverse; empty at other times.
  std::optional<double> reverse_progress() const;
  /// The first frame of a stretch that is refined waits until all of it is solved, and tells `progress` meanwhile.
  /// Where that returns false, the stretch is no longer one of the scene's `refined`. Then `solved` is given
  /// each of its results.
  void watch_refining(Progress progress, std::function<void(const FrameResult&)> solved = {});

  /// Of the last step that gave kFrame, or restart().
  const FrameSet& frames() const;
  const FrameResult& result() const;

  /// Replay only. Makes the next advance() give a frame at or shortly before `index`, from the latest stored state;
  /// advance until frames().index is `index`. The results are those of the first pass. Where `index` lies ahead and no
  /// stored state is nearer to it, nothing changes, so this serves for any seek.
  void rewind(std::int64_t index);

  /// Starts afresh on the current frame from an edited scene with the same sources: that frame becomes the scene's
  /// start frame and is tracked again, and the stored states and earlier placements are dropped. On InputError nothing
  /// has changed.
  void restart(SceneFile file);
  /// The same, with other settings for the tracker.
  void restart(SceneFile file, const TrackerOptions& tracker);
  /// Goes on with an edited scene with the same sources, whose start frame and placements hold as they are given. The
  /// caller knows that frames before `changed_from` are tracked as before. Returns true where the current frame is a
  /// placement's, and has been tracked again; else advance as after a rewind() to it. On InputError nothing has
  /// changed.
  bool revise(SceneFile file, const TrackerOptions& tracker, std::int64_t changed_from = 0);
  /// scene_file() with the present poses in place of the first poses, clicks and lines of all that is not lost: what to
  /// edit for a restart() that leaves the other bodies as they are. An estimated field of view is kept too.
  SceneFile scene_file_now() const;

  /// Imposes or relaxes a joint from the next frame on, and notes that in scene_file() and in a recording.
  void impose(std::size_t joint, bool imposed);
  /// The reference of result()'s relative estimates. Throws InputError while files are written relative to a body.
  void set_relative_to(std::optional<std::size_t> body);
  void report_sites(bool report);
  /// Saves what has been learnt of a body's look to the options' folder, or deletes it there. Throws InputError.
  void remember(std::size_t body);
  void forget(std::size_t body);

  /// Records from the current frame on into a new or empty folder. So that the recording replays to the same poses,
  /// a run under way is restarted from scene_file_now(). Throws InputError. A rewind() ends the recording.
  void start_recording(const std::filesystem::path& folder);
  void stop_recording();
  /// How many frames the recording has so far; empty when there is none.
  std::optional<std::int64_t> recorded_frames() const;

  /// Completes and closes all outputs; throws if that fails. There may be notices afterwards. Without it,
  /// the files that are written frame by frame are whole too, but the others are not written.
  void finish();

  /// What the user should know since the last call: assumed units, a scaled calibration, a body that cannot be seen,
  /// the visibility fallback, and the tracker's and the capture's notices.
  std::vector<std::string> take_notices();

  const SceneFile& scene_file() const;
  const BuiltScene& built() const;
  const Scene& scene() const;
  const RunOptions& options() const;
  VisibilityMethod visibility() const;
  /// Whether frames are tracked: headless always, and in a window once a body has a first pose.
  bool started() const;
  /// For sources(), frame_count(), stats() and controls; frames and notices come through the session.
  Capture& capture();

 private:
  class Run;
  std::unique_ptr<Run> run_;
};

}  // namespace edgepose
