#include "session/session_run.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "base/error.hpp"
#include "base/stop.hpp"
#include "session/refining.hpp"
#include "session/robot_logs.hpp"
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

SceneFile scene_to_run(SceneFile file, const Capture& capture, bool offline) {
  if (offline && capture.live()) {
    throw InputError(
        fmt::format("{}: is live, and --offline needs all the frames at once; record it with --record FOLDER, "
                    "and then track FOLDER/scene.yaml",
                    capture.sources().front().name));
  }
  if (offline) file.refined = {{file.first_frame()}};
  return capture.live() ? for_live_cameras(std::move(file)) : file;
}

const FrameSpan* span_holding(const std::vector<FrameSpan>& spans, std::int64_t frame) {
  const auto span = std::ranges::find_if(spans, [&](const FrameSpan& one) { return one.holds(frame); });
  return span == spans.end() ? nullptr : &*span;
}

void check_cues(CueChoice cues, const Scene& scene) {
  const auto has_depth = [](const Camera& camera) { return camera.depth.has_value(); };
  if (std::ranges::none_of(scene.cameras, has_depth)) cues[index_of(CueKind::kDepth)] = false;
  if (cues == CueChoice{})
    throw InputError("the only cue is depth, and no camera has any; give a `depth` (--depth), or add a cue");
}

}  // namespace

Session::Run::Run(SceneFile file, RunOptions run_options, SessionMode run_mode)
    : options(std::move(run_options)),
      mode(run_mode),
      capture(open_cameras(file)),
      next_index(capture->live() ? 0 : file.first_frame()),
      recorded_from(next_index),
      setup(scene_to_run(std::move(file), *capture, options.offline), sizes_of(*capture), cache, options.appearance) {
  if (!options.relative_to.empty()) options.tracker.relative_to = find_body(setup.built.scene, options.relative_to);
  reference = options.tracker.relative_to;
  check_cues(options.tracker.cues, setup.built.scene);
  if (mode == SessionMode::kHeadless) notices = setup.check_headless();
  const double start_time = capture->live() ? 0 : fetch_first_frame();
  std::ranges::move(start_with_robot(setup.file, setup.built, sizes_of(*capture), start_time),
                    std::back_inserter(notices));
  if (!options.record.empty()) recorder = std::make_unique<Recorder>(options.record, capture->sources(), next_index);
  live_logs.record_into(options.record);
  begin(setup.file, options.tracker);
  outputs.emplace(setup.built, options, capture->sources());
}

bool Session::Run::started() const { return setup.placed || mode == SessionMode::kHeadless; }

void Session::Run::begin(SceneFile file, const TrackerOptions& settings, std::int64_t changed_from) {
  if (!std::ranges::equal(file.cameras, setup.file.cameras, have_same_source)) {
    throw InputError("the cameras' sources cannot change during a run; open the scene anew");
  }
  if (changed_from > 0) file.joint_changes = setup.file.joint_changes;
  Setup fresh(std::move(file), sizes_of(*capture), cache, options.appearance);
  if (outputs && (fresh.built.scene.bodies.size() != setup.built.scene.bodies.size() ||
                  fresh.built.scene.joints.size() != setup.built.scene.joints.size())) {
    if (outputs->has_poses()) throw InputError("bodies and joints cannot be added or removed while poses are written");
    reference.reset();
  }
  if (recorder) {
    if (fresh.file.first_frame() < recorded_from) throw InputError("stop the recording to track frames before it");
    recorder->save(live_logs.recorded(with_frames_shifted(fresh.file, -recorded_from)), fresh.built.inputs);
  }
  live_logs.follow(fresh.file, fresh.built);
  const std::optional<std::size_t> written_relative_to = options.tracker.relative_to;
  options.tracker = settings;
  options.tracker.relative_to = written_relative_to;
  for (std::size_t s = 0; s < std::min(setup.stretches.size(), fresh.stretches.size()); ++s) {
    if (setup.stretches[s].start < changed_from) fresh.stretches[s].reversed = std::move(setup.stretches[s].reversed);
  }
  for (const FrameSpan& span : fresh.file.refined) {
    const bool same = span.last && *span.last < changed_from && std::ranges::count(setup.file.refined, span) > 0;
    if (same) fresh.solved.insert(setup.solved.extract(span.first));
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

bool Session::Run::take(FrameSet next) {
  // A bag that is played in a loop starts over.
  const bool loops = capture->live() && capture->sources().front().stamps != nullptr;
  if (next.time < std::exchange(last_stamp, next.time) && loops) {
    notices.emplace_back("the pictures' time has stepped back, so tracking starts again");
    start_stretch(setup.stretch_at(next_index));
  }
  if (RosOutput* ros = outputs->ros(); ros != nullptr && !result.bodies.empty()) {
    for (const PoseHint& hint : ros->take_hints(result)) tracker->place(hint.body, hint.world_from_body);
    for (std::string& notice : ros->take_notices()) notices.push_back(std::move(notice));
  }
  next.index += outages;
  frames = std::move(next);
  next_index = frames.index + 1;
  last_arrival = std::chrono::steady_clock::now();
  return track();
}

bool Session::Run::report_outage() {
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

bool Session::Run::skips_tracker(std::int64_t index) const {
  const FrameSpan* span = span_holding(setup.file.refined, index);
  return span != nullptr && !span->last;
}

const std::vector<Appearance>& Session::Run::learnt() const {
  const bool solved = skips_tracker(frames.index) && setup.solved.contains(setup.file.refined.back().first);
  return solved ? solved_looks : tracker->appearance();
}

bool Session::Run::solve_stretch() {
  const FrameSpan* span = span_holding(setup.file.refined, frames.index);
  if (span == nullptr || setup.solved.contains(span->first)) return true;
  const std::optional<std::int64_t> end =
      options.frames ? std::optional(setup.file.first_frame() + *options.frames) : std::nullopt;
  std::optional<OfflineTrack> solved = refine_span(setup, *span, end, tracker_options(), *capture, refining_progress);
  capture->seek(next_index);
  if (solved) {
    for (const FrameResult& one : solved->results) {
      const bool cleared = span_holding(setup.file.cleared, one.index) != nullptr;
      if (show_solved) show_solved(cleared ? all_lost(one, Reason::kNoFirstPose) : one);
    }
    setup.solved[span->first] = std::move(solved->results);
    if (!span->last) solved_looks = std::move(solved->appearance);
  } else if (stop_requested()) {
    return false;
  } else {
    const bool was_skipping = skips_tracker(frames.index);
    std::erase(setup.file.refined, FrameSpan(*span));
    notices.emplace_back("refining was cancelled, so those frames are tracked one by one");
    if (was_skipping) {
      go_to(resume_point(frames.index));
      return false;
    }
  }
  return true;
}

FrameResult Session::Run::tracked_result() {
  if ((capture->live() || setup.file.recorded_live) && std::ranges::all_of(frames.images, &Image::empty)) {
    FrameResult lost = all_lost(result.bodies.empty() ? setup.untracked(frames) : result, Reason::kNoFrame);
    lost.index = frames.index;
    lost.time = frames.time;
    return lost;
  }
  const std::size_t index = setup.stretch_at(frames.index);
  const Stretch& stretch = setup.stretches[index];
  if (frames.index < stretch.start) return stretch.reversed[static_cast<std::size_t>(stretch.start - frames.index)];
  if (frames.index == stretch.start) start_stretch(index);
  if (history) history->prepare(*tracker, frames.index);
  setup.change_joints(*tracker, frames.index, frames.index);
  return tracker->track(frames);
}

bool Session::Run::track() {
  const bool tracked = started() && frames.index >= setup.file.first_frame();
  if (tracked && !solve_stretch()) return false;
  if (recorder) recorder->write(frames);
  if (!recorder) live_logs.record_into({});
  live_logs.hear(setup.built.scene, frames);
  result = tracked && !skips_tracker(frames.index) ? tracked_result() : setup.untracked(frames);
  if (!tracked) return true;
  if (const FrameSpan* span = span_holding(setup.file.refined, frames.index)) {
    const std::vector<FrameResult>& solved = setup.solved.at(span->first);
    const auto offset = static_cast<std::size_t>(frames.index - std::max(span->first, setup.file.first_frame()));
    if (offset < solved.size()) result = solved[offset];
  }
  if (span_holding(setup.file.cleared, frames.index) != nullptr)
    result = all_lost(std::move(result), Reason::kNoFirstPose);
  for (const std::string& notice : result.notices) {
    if (tracker_notices.insert(notice).second) notices.push_back(notice);
  }
  outputs->write(setup.built.scene, frames, result);
  return true;
}

void Session::Run::start_stretch(std::size_t index) {
  reverse.reset();
  if (tracked_stretch != index) {
    make_tracker(setup.stretches[index].scene);
    untouched = tracker->snapshot();
    tracked_stretch = index;
  }
  resume(untouched);
  setup.change_joints(*tracker, 0, setup.stretches[index].start - 1);
}

TrackerOptions Session::Run::tracker_options() const {
  TrackerOptions own = options.tracker;
  own.relative_to = reference;
  own.live = capture->live() || setup.file.recorded_live;
  return own;
}

void Session::Run::make_tracker(Scene scene) { tracker = Tracker(std::move(scene), tracker_options()); }

void Session::Run::resume(const Tracker::Snapshot& state) {
  tracker->restore(state);
  tracker->set_relative_to(reference);
  report_sites();
}

void Session::Run::report_sites() { tracker->report_sites(sites_wanted || !options.overlay.empty()); }

bool Session::Run::work_in_reverse(std::chrono::milliseconds patience) {
  Stretch& stretch = setup.stretches[setup.stretch_at(next_index)];
  const bool known = stretch.start - next_index < std::ssize(stretch.reversed);
  if (!started() || next_index < stretch.first || next_index >= stretch.start || known || skips_tracker(next_index))
    return false;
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

std::int64_t Session::Run::resume_point(std::int64_t index) const {
  const std::int64_t start = setup.stretches[setup.stretch_at(index)].start;
  if (!started() || index < start || skips_tracker(index)) return index;
  return std::max(start, history->resume_point(index).value_or(start));
}

void Session::Run::go_to(std::int64_t target) {
  if (recorder) {
    std::exchange(recorder, nullptr)->finish();
    notices.emplace_back("seeking has ended the recording");
  }
  reverse.reset();
  if (const std::size_t index = setup.stretch_at(target);
      started() && target > setup.stretches[index].start && !skips_tracker(target)) {
    start_stretch(index);
    resume(history->state_before(target));
  }
  fetched.reset();
  capture->seek(target);
  next_index = target;
}

void Session::Run::track_again() {
  next_index = frames.index + 1;
  capture->seek(next_index);  // undoes a rewind() that has not been followed up
  if (started() && outputs->has_poses() && outputs->last_index() > frames.index) {
    notices.push_back(fmt::format(
        "the output files keep the poses already written up to frame {}; export the poses to get the new ones",
        outputs->last_index()));
  }
  track();
}

double Session::Run::fetch_first_frame() {
  if (!setup.file.placements.empty()) {
    const std::int64_t last = setup.file.placements.back().frame;
    if (last >= capture->frame_count().value_or(0)) fetch(last, "a placement's frame");
  }
  fetch(setup.file.start_frame, "start_frame");
  const double start_time = fetched ? fetched->time : 0;
  if (next_index != setup.file.start_frame) fetch(next_index, "backwards_to");
  return start_time;
}

void Session::Run::fetch(std::int64_t index, std::string_view key) {
  fetched.reset();
  capture->seek(index);
  while (!fetched && !capture->ended() && !stop_requested()) fetched = capture->next(kSignalPoll);
  if (!capture->ended()) return;
  throw InputError(fmt::format("{}: {} is {}, but {} has only {} frames", setup.file.path.string(), key, index,
                               capture->sources().front().name, capture->frame_count().value_or(0)));
}

}  // namespace edgepose
