#include "session/session.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "base/error.hpp"
#include "session/looks.hpp"
#include "session/session_run.hpp"

namespace edgepose {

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
  return run.take(std::move(*frames)) ? Step::kFrame : Step::kWaiting;
}

void Session::watch_refining(Progress progress, std::function<void(const FrameResult&)> solved) {
  run_->refining_progress = std::move(progress);
  run_->show_solved = std::move(solved);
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
    if (world && (c > 0 || scene().cameras[c].moving)) {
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
  run.setup.solved.clear();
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
  run.setup.solved.clear();
}

void Session::report_sites(bool report) {
  run_->sites_wanted = report;
  run_->report_sites();
}

void Session::remember(std::size_t body) {
  const std::filesystem::path& folder = run_->options.appearance;
  std::vector<std::string> notices = save_look(folder, scene(), run_->learnt(), body);
  Scene check{{}, {scene().bodies.at(body)}, {}};
  check.bodies[0].appearance.reset();
  load_looks(folder, check);
  if (!check.bodies[0].appearance) {
    throw InputError(notices.empty() ? "nothing has been learnt of it yet; track it frame by frame for a while"
                                     : notices.front());
  }
  run_->notices.push_back(fmt::format("{} is remembered in {}", check.bodies[0].name, folder.string()));
}

void Session::forget(std::size_t body) { delete_look(run_->options.appearance, scene().bodies.at(body)); }

void Session::start_recording(const std::filesystem::path& folder) {
  Run& run = *run_;
  stop_recording();
  const std::int64_t first = run.frames.images.empty() ? run.next_index : run.frames.index;
  run.recorder = std::make_unique<Recorder>(folder, run.capture->sources(), first);
  run.recorded_from = first;
  run.live_logs.record_into(folder);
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
  if (!run_->options.saves_appearance) return;
  for (std::string& notice : save_looks(run_->options.appearance, scene(), run_->learnt()))
    run_->notices.push_back(std::move(notice));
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
