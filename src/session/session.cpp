#include "session/session.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "base/error.hpp"
#include "base/stop.hpp"
#include "session/history.hpp"
#include "session/outputs.hpp"
#include "session/recorder.hpp"
#include "session/setup.hpp"
#include "session/sources.hpp"
#include "tracking/state/diagnosis.hpp"

namespace edgepose {
namespace {

constexpr std::chrono::milliseconds kSignalPoll(100);

/// Whether the two cameras are read in the same way.
bool have_same_source(const CameraEntry& one, const CameraEntry& other) {
  const auto depth_source = [](const CameraEntry& camera) { return camera.depth ? camera.depth->source : ""; };
  return one.source == other.source && one.topic == other.topic && one.mirrored == other.mirrored &&
         depth_source(one) == depth_source(other);
}

/// The same frame with no pose of any body.
FrameResult all_lost(FrameResult result, Reason reason) {
  BodyResult lost;
  lost.reason = reason;
  std::ranges::fill(result.bodies, lost);
  for (JointResult& joint : result.joints) joint = {.imposed = joint.imposed, .gap = {}};
  for (CameraResult& camera : result.cameras) {
    camera.relative.reset();
    camera.relative_velocity.reset();
  }
  result.sites.clear();
  return result;
}

void check_cues(CueChoice cues, const Scene& scene) {
  const auto has_depth = [](const Camera& camera) { return camera.depth.has_value(); };
  if (std::ranges::none_of(scene.cameras, has_depth)) cues[index_of(CueKind::kDepth)] = false;
  if (cues == CueChoice{})
    throw InputError("the only cue is depth, and no camera has any; give a `depth` (--depth), or add a cue");
}

}  // namespace

/// The state behind a Session.
class Session::Run {
 public:
  Run(SceneFile file, RunOptions run_options, SessionMode run_mode)
      : options(std::move(run_options)),
        mode(run_mode),
        capture(open_cameras(file)),
        next_index(capture->live() ? 0 : file.first_frame()),
        recorded_from(next_index),
        setup(capture->live() ? for_live_cameras(std::move(file)) : std::move(file), sizes_of(*capture), cache) {
    if (!options.relative_to.empty()) options.tracker.relative_to = find_body(setup.built.scene, options.relative_to);
    reference = options.tracker.relative_to;
    check_cues(options.tracker.cues, setup.built.scene);
    if (mode == SessionMode::kHeadless) notices = setup.check_headless();
    if (!capture->live()) fetch_first_frame();
    if (!options.record.empty()) recorder = std::make_unique<Recorder>(options.record, capture->sources(), next_index);
    begin(setup.file, options.tracker);
    outputs.emplace(setup.built, options, capture->sources());
  }

  /// A window finds a body itself, and lets the user choose among the candidates.
  bool started() const { return setup.placed || mode == SessionMode::kHeadless; }

  /// Makes a fresh tracker for `file`; on InputError the old one stays. What is known of the frames before
  /// `changed_from` is kept.
  void begin(SceneFile file, const TrackerOptions& settings, std::int64_t changed_from = 0) {
    if (!std::ranges::equal(file.cameras, setup.file.cameras, have_same_source)) {
      throw InputError("the cameras' sources cannot change during a run; open the scene anew");
    }
    if (changed_from > 0) file.joint_changes = setup.file.joint_changes;
    Setup fresh(std::move(file), sizes_of(*capture), cache);
    if (outputs && (fresh.built.scene.bodies.size() != setup.built.scene.bodies.size() ||
                    fresh.built.scene.joints.size() != setup.built.scene.joints.size())) {
      if (outputs->has_poses())
        throw InputError("bodies and joints cannot be added or removed while poses are written");
      reference.reset();
    }
    if (recorder) {
      if (fresh.file.first_frame() < recorded_from) throw InputError("stop the recording to track frames before it");
      recorder->save(with_frames_shifted(fresh.file, -recorded_from), fresh.built.inputs);
    }
    const std::optional<std::size_t> written_relative_to = options.tracker.relative_to;
    options.tracker = settings;
    options.tracker.relative_to = written_relative_to;
    for (std::size_t s = 0; s < std::min(setup.stretches.size(), fresh.stretches.size()); ++s) {
      if (setup.stretches[s].start < changed_from) fresh.stretches[s].reversed = std::move(setup.stretches[s].reversed);
    }
    setup = std::move(fresh);
    if (history && changed_from > 0) {
      history->forget_from(changed_from);
    } else if (mode == SessionMode::kInteractive && !capture->live()) {
      history.emplace(setup.built.scene);
    }
    tracked_stretch.reset();
    start_stretch(setup.stretch_at(frames.index));

    std::vector<std::string> standing = setup.built.notices;
    if (!tracker->visibility_notice().empty()) standing.push_back(tracker->visibility_notice());
    for (const std::string& notice : standing) {
      if (std::ranges::count(standing_notices, notice) == 0) notices.push_back(notice);
    }
    standing_notices = std::move(standing);
    for (std::string& cause : diagnose(setup.built.scene, setup.poses)) notices.push_back(std::move(cause));
  }

  void take(FrameSet next) {
    next.index += outages;
    frames = std::move(next);
    next_index = frames.index + 1;
    last_arrival = std::chrono::steady_clock::now();
    track();
  }

  /// Once all live cameras have stopped, adds a frame without pictures in which every body is lost, so that nobody
  /// goes on trusting the last pose. Returns whether it has.
  bool report_outage() {
    if (!last_arrival || !capture->live() || !started() ||
        std::ranges::count(capture->stats(), CameraState::kStreaming, &CameraStats::state) > 0) {
      return false;
    }
    const std::chrono::duration<double> silence = std::chrono::steady_clock::now() - *last_arrival;
    last_arrival.reset();
    ++outages;
    frames = {next_index++, frames.time + silence.count(), std::vector<Image>(frames.images.size()),
              std::vector<DepthImage>(frames.depths.size())};
    track();
    return true;
  }

  void track() {
    if (recorder) recorder->write(frames);
    if (!started() || frames.index < setup.file.first_frame()) {
      result = setup.untracked(frames);
      return;
    }
    const std::size_t index = setup.stretch_at(frames.index);
    const Stretch& stretch = setup.stretches[index];
    if ((capture->live() || setup.file.recorded_live) && std::ranges::all_of(frames.images, &Image::empty)) {
      result = all_lost(result.bodies.empty() ? setup.untracked(frames) : std::move(result), Reason::kNoFrame);
      result.index = frames.index;
      result.time = frames.time;
    } else if (frames.index < stretch.start) {
      result = stretch.reversed[static_cast<std::size_t>(stretch.start - frames.index)];
    } else {
      if (frames.index == stretch.start) start_stretch(index);
      if (history) history->prepare(*tracker, frames.index);
      setup.change_joints(*tracker, frames.index, frames.index);
      result = tracker->track(frames);
    }
    for (const std::string& notice : result.notices) {
      if (tracker_notices.insert(notice).second) notices.push_back(notice);
    }
    outputs->write(setup.built.scene, frames, result);
  }

  /// Leaves the tracker as it is before the start frame of a stretch.
  void start_stretch(std::size_t index) {
    reverse.reset();
    if (tracked_stretch != index) {
      make_tracker(setup.stretches[index].scene);
      untouched = tracker->snapshot();
      tracked_stretch = index;
    }
    resume(untouched);
    setup.change_joints(*tracker, 0, setup.stretches[index].start - 1);
  }

  void make_tracker(Scene scene) {
    TrackerOptions own = options.tracker;
    own.relative_to = reference;
    own.live = capture->live() || setup.file.recorded_live;
    tracker = Tracker(std::move(scene), own);
  }

  void resume(const Tracker::Snapshot& state) {
    tracker->restore(state);
    tracker->set_relative_to(reference);
    report_sites();
  }

  void report_sites() { tracker->report_sites(sites_wanted || !options.overlay.empty()); }

  /// Where the next frame's result has to come from tracking in reverse, does some of that and returns true.
  bool work_in_reverse(std::chrono::milliseconds patience) {
    Stretch& stretch = setup.stretches[setup.stretch_at(next_index)];
    const bool known = stretch.start - next_index < std::ssize(stretch.reversed);
    if (!started() || next_index < stretch.first || next_index >= stretch.start || known) return false;
    if (!reverse) {
      fetched.reset();
      tracked_stretch.reset();
      make_tracker(in_reverse(stretch.scene));
      reverse.emplace(stretch);
    }
    if (reverse->step(*capture, *tracker, patience)) {
      stretch.reversed = reverse->take_results();
      reverse.reset();
      capture->seek(next_index);
    }
    return true;
  }

  /// The latest frame from which `index` can be reached with nothing but what is stored.
  std::int64_t resume_point(std::int64_t index) const {
    const std::int64_t start = setup.stretches[setup.stretch_at(index)].start;
    if (!started() || index < start) return index;
    return std::max(start, history->resume_point(index).value_or(start));
  }

  void go_to(std::int64_t target) {
    if (recorder) {
      std::exchange(recorder, nullptr)->finish();
      notices.emplace_back("seeking has ended the recording");
    }
    reverse.reset();
    if (const std::size_t index = setup.stretch_at(target); started() && target > setup.stretches[index].start) {
      start_stretch(index);
      resume(history->state_before(target));
    }
    fetched.reset();
    capture->seek(target);
    next_index = target;
  }

  /// After begin(), where the current frame is the start of a stretch.
  void track_again() {
    next_index = frames.index + 1;
    capture->seek(next_index);  // undoes a rewind() that has not been followed up
    if (started() && outputs->has_poses() && outputs->last_index() > frames.index) {
      notices.push_back(fmt::format(
          "the output files keep the poses already written up to frame {}; export the poses to get the new ones",
          outputs->last_index()));
    }
    track();
  }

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
  std::optional<Outputs> outputs;
  std::optional<FrameSet> fetched;  ///< the first frame, until the first advance()
  FrameSet frames;
  FrameResult result;
  std::optional<std::size_t> reference;
  bool sites_wanted = false;
  std::optional<std::chrono::steady_clock::time_point> last_arrival;  ///< of frames; empty during an outage
  std::int64_t outages = 0;                                           ///< each has taken a frame's number
  std::vector<std::string> notices;
  std::vector<std::string> standing_notices;  ///< said already, so that a restart does not repeat them
  std::set<std::string> tracker_notices;      ///< the same, for a seek

 private:
  /// Before any output is opened: the footage may be shorter than the scene thinks.
  void fetch_first_frame() {
    if (!setup.file.placements.empty()) {
      const std::int64_t last = setup.file.placements.back().frame;
      if (last >= capture->frame_count().value_or(0)) fetch(last, "a placement's frame");
    }
    fetch(setup.file.start_frame, "start_frame");
    if (next_index != setup.file.start_frame) fetch(next_index, "backwards_to");
  }

  void fetch(std::int64_t index, std::string_view key) {
    fetched.reset();
    capture->seek(index);
    while (!fetched && !capture->ended() && !stop_requested()) fetched = capture->next(kSignalPoll);
    if (!capture->ended()) return;
    throw InputError(fmt::format("{}: {} is {}, but {} has only {} frames", setup.file.path.string(), key, index,
                                 capture->sources().front().name, capture->frame_count().value_or(0)));
  }
};

Session::Session(SceneFile file, RunOptions options, SessionMode mode)
    : run_(std::make_unique<Run>(std::move(file), std::move(options), mode)) {}

Session::~Session() {
  try {
    if (run_->recorder) run_->recorder->finish();
  } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): whoever needs to know calls finish()
  }
}

Step Session::advance(std::chrono::milliseconds patience) {
  Run& run = *run_;
  if (run.options.frames && started() && run.next_index - run.setup.file.first_frame() >= *run.options.frames) {
    return Step::kEnded;
  }
  if (run.work_in_reverse(patience)) return Step::kWaiting;
  std::optional<FrameSet> frames = run.fetched ? std::exchange(run.fetched, std::nullopt) : run.capture->next(patience);
  if (!frames && run.report_outage()) return Step::kFrame;
  if (!frames) return run.capture->ended() ? Step::kEnded : Step::kWaiting;
  run.take(std::move(*frames));
  return Step::kFrame;
}

std::optional<double> Session::reverse_progress() const {
  return run_->reverse ? std::optional(run_->reverse->progress()) : std::nullopt;
}

void Session::rewind(std::int64_t index) {
  Run& run = *run_;
  if (!run.history) return;
  index = std::max<std::int64_t>(index, 0);
  const std::int64_t target = run.resume_point(index);
  if (run.next_index < target || index < run.next_index) run.go_to(target);
}

void Session::restart(SceneFile file) { restart(std::move(file), run_->options.tracker); }

void Session::restart(SceneFile file, const TrackerOptions& tracker) {
  Run& run = *run_;
  const bool has_frame = !run.frames.images.empty();
  run.begin(starting_at(std::move(file), has_frame ? run.frames.index : run.next_index), tracker);
  if (has_frame) run.track_again();
}

bool Session::revise(SceneFile file, const TrackerOptions& tracker, std::int64_t changed_from) {
  Run& run = *run_;
  const std::int64_t now = run.frames.index;
  const bool starts_here =
      !run.frames.images.empty() &&
      (file.start_frame == now || std::ranges::count(file.placements, now, &LaterPlacement::frame) > 0);
  if (!starts_here && !run.history) throw InputError("a live camera cannot go back; place a body on its present frame");
  run.begin(std::move(file), tracker, changed_from);
  if (starts_here) {
    run.track_again();
  } else {
    run.go_to(run.resume_point(now));
  }
  return starts_here;
}

SceneFile Session::scene_file_now() const {
  SceneFile file = scene_file();
  const FrameResult& now = result();
  for (std::size_t b = 0; b < now.bodies.size(); ++b) {
    if (const auto& world = now.bodies[b].world) set_placement(file, run_->setup.built, b, {world->pose, {}, {}});
  }
  for (std::size_t c = 0; c < now.cameras.size(); ++c) {
    const auto& world = now.cameras[c].world;
    if (world && (c > 0 || file.cameras[c].moving)) {
      file.cameras[c].world_from_camera = world->pose;
      if (auto& depth = file.cameras[c].depth; depth && std::exchange(depth->world_from_depth, std::nullopt)) {
        depth->camera_from_depth = scene().cameras[c].depth->camera_from_depth;
      }
    }
    // The poses fit the image only through the focal length that was found with them.
    const Lens& lens = now.cameras[c].lens;
    if (const Camera& camera = scene().cameras[c];
        camera.unknown_lens || (camera.guessed_lens && camera.refine.focal)) {
      (camera.unknown_lens ? file.cameras[c].fov_guess : file.cameras[c].fov) = fov_of(lens);
    }
  }
  return file;
}

void Session::impose(std::size_t joint, bool imposed) {
  Run& run = *run_;
  const std::int64_t frame = std::max(run.next_index, scene_file().start_frame);
  std::vector<JointChange>& changes = run.setup.file.joint_changes;
  std::erase_if(changes, [frame](const JointChange& change) { return change.frame > frame; });
  changes.push_back({frame, scene().joints.at(joint).name, imposed});
  if (run.history) run.history->forget_from(frame + 1);
  if (run.recorder)
    run.recorder->save_joint_changes(with_frames_shifted(scene_file(), -run.recorded_from).joint_changes);
}

void Session::set_relative_to(std::optional<std::size_t> body) {
  Run& run = *run_;
  if (body == run.reference) return;
  if (run.options.tracker.relative_to && run.outputs->has_poses()) {
    throw InputError(fmt::format("poses are being written relative to {}, so that stays the reference",
                                 scene().bodies[*run.options.tracker.relative_to].name));
  }
  run.reference = body;
  run.tracker->set_relative_to(body);
  // What was tracked in reverse holds the old reference's estimates.
  if (run.reverse) run.go_to(run.next_index);
  for (Stretch& stretch : run.setup.stretches) stretch.reversed.clear();
}

void Session::report_sites(bool report) {
  run_->sites_wanted = report;
  run_->report_sites();
}

void Session::start_recording(const std::filesystem::path& folder) {
  Run& run = *run_;
  stop_recording();
  const std::int64_t first = run.frames.images.empty() ? run.next_index : run.frames.index;
  run.recorder = std::make_unique<Recorder>(folder, run.capture->sources(), first);
  run.recorded_from = first;
  try {
    if (first < scene_file().first_frame()) {
      throw InputError(fmt::format("tracking starts at frame {}; record from there on", scene_file().first_frame()));
    }
    restart(scene_file_now());
  } catch (...) {
    run.recorder.reset();
    throw;
  }
}

void Session::stop_recording() {
  if (const std::unique_ptr<Recorder> recorder = std::move(run_->recorder)) recorder->finish();
}

std::optional<std::int64_t> Session::recorded_frames() const {
  return run_->recorder ? std::optional(run_->recorder->frames()) : std::nullopt;
}

void Session::finish() {
  stop_recording();
  run_->notices = take_notices();
  for (std::string& notice : run_->outputs->finish()) run_->notices.push_back(std::move(notice));
}

std::vector<std::string> Session::take_notices() {
  std::vector<std::string> notices = std::exchange(run_->notices, {});
  for (std::string& notice : run_->capture->take_notices()) notices.push_back(std::move(notice));
  for (const std::string& notice : notices) run_->outputs->note(notice);
  return notices;
}

const FrameSet& Session::frames() const { return run_->frames; }
const FrameResult& Session::result() const { return run_->result; }
const SceneFile& Session::scene_file() const { return run_->setup.file; }
const BuiltScene& Session::built() const { return run_->setup.built; }
const Scene& Session::scene() const { return run_->setup.built.scene; }
const RunOptions& Session::options() const { return run_->options; }
VisibilityMethod Session::visibility() const { return run_->tracker->visibility(); }
bool Session::started() const { return run_->started(); }
Capture& Session::capture() { return *run_->capture; }

}  // namespace edgepose
