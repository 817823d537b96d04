#pragma once

#include <set>

#include "cues/core/appearance.hpp"
#include "session/history.hpp"
#include "session/live_logs.hpp"
#include "session/outputs.hpp"
#include "session/recorder.hpp"
#include "session/session.hpp"
#include "session/setup.hpp"

namespace edgepose {

/// The state behind a Session.
class Session::Run {
 public:
  Run(SceneFile file, RunOptions run_options, SessionMode run_mode);
  /// A window finds a body itself, and lets the user choose among the candidates.
  bool started() const;
  /// Makes a fresh tracker for `file`; on InputError the old one stays. What is known of the frames before
  /// `changed_from` is kept.
  void begin(SceneFile file, const TrackerOptions& settings, std::int64_t changed_from = 0);
  /// Tracks and writes them. False where they got no result, since refining was given up.
  bool take(FrameSet next);
  /// Once all live cameras have stopped, adds a frame without pictures in which every body is lost, so that nobody
  /// goes on trusting the last pose. Returns whether it has.
  bool report_outage();
  /// Tracks and writes the current frames. Returns as take() does.
  bool track();
  /// Leaves the tracker as it is before the start frame of a stretch.
  void start_stretch(std::size_t index);
  void make_tracker(Scene scene);
  void resume(const Tracker::Snapshot& state);
  void report_sites();
  /// Where the next frame's result has to come from tracking in reverse, does some of that and returns true.
  bool work_in_reverse(std::chrono::milliseconds patience);
  /// The latest frame from which `index` can be reached with nothing but what is stored.
  std::int64_t resume_point(std::int64_t index) const;
  void go_to(std::int64_t target);
  /// After begin(), where the current frame is the start of a stretch.
  void track_again();
  /// Of the bodies' looks, by the tracker or by the solve that has stood in for it.
  const std::vector<Appearance>& learnt() const;

  RunOptions options;
  SessionMode mode;
  ModelCache cache;
  std::unique_ptr<Capture> capture;
  std::int64_t next_index;     ///< of the frames that advance() gives next
  std::int64_t recorded_from;  ///< the frame that is a recording's first
  Setup setup;
  std::optional<Tracker> tracker;
  std::optional<std::size_t> tracked_stretch;  ///< the one whose scene the tracker has
  Tracker::Snapshot untouched;                 ///< the tracker before any frame
  std::optional<ReversePass> reverse;
  std::optional<History> history;  ///< only of a replay in the window
  std::unique_ptr<Recorder> recorder;
  LiveLogs live_logs;
  std::optional<Outputs> outputs;
  std::optional<FrameSet> fetched;  ///< the first frame, until the first advance()
  FrameSet frames;
  FrameResult result;
  std::optional<std::size_t> reference;
  Progress refining_progress;
  std::function<void(const FrameResult&)> show_solved;
  std::vector<Appearance> solved_looks;  ///< from the refined stretch that runs to the end
  bool sites_wanted = false;
  std::optional<std::chrono::steady_clock::time_point> last_arrival;  ///< of frames; empty during an outage
  double last_stamp = 0;                                              ///< the time of those frames
  std::int64_t outages = 0;                                           ///< each has taken a frame's number
  std::vector<std::string> notices;
  std::vector<std::string> standing_notices;  ///< said already, so that a restart does not repeat them
  std::set<std::string> tracker_notices;      ///< the same, for a seek

 private:
  /// Whether the frame lies in a refined stretch that runs to the end, so that no later frame needs the tracker.
  bool skips_tracker(std::int64_t index) const;
  /// Solves the refined stretch that holds the current frame, unless that is done. Returns as take() does.
  bool solve_stretch();
  /// As the tracker, or a pass in reverse, has it.
  FrameResult tracked_result();
  TrackerOptions tracker_options() const;
  /// Before any output is opened: the footage may be shorter than the scene thinks. Returns the start frame's time.
  double fetch_first_frame();
  void fetch(std::int64_t index, std::string_view key);
};

}  // namespace edgepose
