#pragma once

#include "app/ui/place/search.hpp"
#include "app/ui/run/history.hpp"
#include "app/ui/run/mask_painter.hpp"
#include "app/ui/run/runner.hpp"
#include "app/ui/run/stretch_edits.hpp"
#include "app/ui/shell.hpp"

namespace edgepose::ui {

enum class LensChoice {
  kRefined,  ///< as it was when a body was last confirmed, so that a failed placement leaves no trace in it
  kAsGiven,  ///< by the scene
};

/// How far a placement could track backwards.
struct BackwardsOffer {
  std::int64_t first = 0;
  bool needed = false;  ///< the frame just before it has no confirmed pose
};

/// The window's side of a session: what the panels of the run screen show and change.
class Run {
 public:
  Run(Shell& shell, SceneFile file, RunOptions options);

  /// Takes in what the session's thread has done.
  void poll();
  /// Whether the scene has been opened; nothing below may be used before.
  bool open() const { return runner.state().setup != nullptr; }

  const RunState& state() const { return runner.state(); }
  const RunSetup& setup() const { return *state().setup; }
  const Scene& scene() const { return setup().scene(); }
  bool has_frame() const { return !state().frames.images.empty(); }

  const History& history() const { return *history_; }
  /// The frame on show; needs has_frame().
  const Sample& present() const { return present_; }
  /// Whether the user has cleared the frame on show.
  bool cleared() const;
  /// Seconds since the source's first frame.
  double elapsed(double time) const { return time - time_origin_.value_or(0); }
  /// What the session has had to say, the newest last.
  const std::deque<std::string>& notes() const { return notes_; }

  const std::optional<Reference>& reference() const { return reference_; }
  void set_reference(std::optional<std::size_t> to_body);
  /// Whether the pose on show is the selected camera's, as it is when the selected body is the reference.
  bool shows_camera() const { return camera_chosen || (reference_ && reference_->body == body); }
  const PoseSample& subject(const Sample& sample) const;
  const std::string& subject_name() const;

  bool imposed(std::size_t joint) const;
  void impose(std::size_t joint, bool imposed);

  /// The scene whose first poses are those of the frame on show.
  Scene scene_now(LensChoice lens) const;
  /// To the start of the last stretch before `frame` in which the selected body has no confirmed pose; without one, as
  /// far as the placement before allows.
  BackwardsOffer backwards_from(std::int64_t frame) const;
  /// Makes the first poses of `placed` the placement at the frame on show, tracked backwards to `first`.
  void place(const Scene& placed, std::int64_t first, Runner::Reply reply = {});
  /// Goes on with another scene for recorded footage, and plays what that changes.
  void edit(const StretchEdit& change);
  /// Of placements and of those edits.
  bool can_undo() const { return !undo_.empty(); }
  void undo();
  /// These hold for all of a recorded clip, and for a live camera from now on.
  void set_units(Units units);
  void set_tracker(const TrackerOptions& options);
  /// Ends the painting, and tracks without what it covers.
  void apply_mask();
  /// Starts afresh on the frame on show, with the lenses that the scene gives.
  void reset_lens();
  void start_recording(const std::filesystem::path& folder);
  /// Whether the selected body's look is in the folder of appearances; and putting it there, or deleting it.
  bool remembered() const;
  void set_remembered(bool remembered);

  /// The scene as it is saved or edited. For a live camera, its first poses are the present ones.
  SceneFile file_to_keep() const;
  /// -1 before the first.
  std::int64_t last_tracked() const;
  /// The newest results of a live camera, for an export.
  const std::deque<FrameResult>& live_poses() const { return live_poses_; }

  const std::vector<Control>& controls(std::size_t of_camera) const { return controls_->at(of_camera); }
  void set_control(std::size_t of_camera, std::uint32_t id, int value);

  Shell& shell;
  Search search;
  Runner runner;
  bool unsaved = false;     ///< the scene has changed since it was opened or saved
  bool poses_kept = false;  ///< a live run's poses are in a file, up to the newest
  std::size_t body = 0;     ///< the selected ones
  std::size_t camera = 0;
  bool camera_chosen = false;                  ///< the user has asked for the camera's pose
  std::optional<FrameSpan> selection;          ///< on the timeline; it has both ends
  std::optional<std::int64_t> selecting_from;  ///< where the drag that selects began
  std::optional<MaskPainter> painter;          ///< while the user paints what to ignore

 private:
  void begin();
  void record(const FrameResult& result);
  /// The scene file, with a placement of the present poses where the camera is live.
  SceneFile file_from_now() const;
  void send(SceneFile file, const TrackerOptions& options, const FrameSpan& changed, Runner::Reply reply = {});
  void replay(const FrameSpan& changed);
  void note(const std::string& words);
  /// Reads a camera's controls again, after `change`.
  void read_controls(std::size_t of_camera, Runner::Job change);

  std::string first_reference_;
  bool has_outputs_;  ///< the session writes the poses itself
  std::deque<FrameResult> live_poses_;
  std::vector<StretchEdit> undo_;
  std::map<std::size_t, bool> remembered_;  ///< by body, where the user has changed that
  std::optional<History> history_;
  std::optional<Reference> reference_;
  Sample present_;
  std::uint64_t present_serial_ = 0;
  std::optional<double> time_origin_;
  std::deque<std::string> notes_;
  std::map<std::size_t, bool> imposed_;  ///< asked for, but not yet in a result
  std::optional<std::vector<std::vector<Control>>> controls_;
};

}  // namespace edgepose::ui
