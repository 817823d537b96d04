#include "app/ui/run/run.hpp"

#include <algorithm>
#include <cstdio>

#include "app/ui/place/placements.hpp"
#include "app/ui/platform/platform.hpp"
#include "app/ui/run/advice.hpp"
#include "base/error.hpp"

namespace edgepose::ui {
namespace {

/// More than a plot has pixels; for a live camera, a little over a minute.
constexpr std::size_t kHistorySamples = 2048;
/// Results of single bodies that a live run keeps for an export: about 200 MB, and an hour at 30 frames a second.
constexpr std::size_t kMostLivePoses = 120'000;

}  // namespace

Run::Run(Shell& shell, SceneFile file, RunOptions options)
    : shell(shell),
      search(wake),
      runner(std::move(file), options,
             {wake, [this](const FrameResult& result) { record(result); },
              [this](const std::string& words) { note(words); },
              [&shell](const std::string& words) { shell.say(words, Tone::kError); }}),
      first_reference_(std::move(options.relative_to)),
      has_outputs_(options.keeps_poses()) {}

void Run::record(const FrameResult& result) {
  begin();
  imposed_.clear();
  history_->record(sample_of(result, reference_));
  if (!setup().live()) return;
  if (!live_poses_.empty() && live_poses_.back().index == result.index) live_poses_.pop_back();
  live_poses_.push_back(result);
  if (live_poses_.size() * result.bodies.size() > kMostLivePoses) live_poses_.pop_front();
  poses_kept = has_outputs_ || state().recorded.has_value();
}

void Run::begin() {
  if (history_) return;
  history_.emplace(kHistorySamples, setup().live() ? Overflow::kDropOldest : Overflow::kThin);
  const std::vector<Body>& bodies = scene().bodies;
  const auto has_shape = [](const Body& b) { return !b.occluder && !b.model->empty(); };
  auto tracked =
      std::ranges::find_if(bodies, [&](const Body& b) { return has_shape(b) && b.name != first_reference_; });
  if (tracked == bodies.end()) tracked = std::ranges::find_if(bodies, has_shape);
  if (tracked != bodies.end()) body = static_cast<std::size_t>(tracked - bodies.begin());
  for (std::size_t i = 0; i < bodies.size() && !first_reference_.empty(); ++i) {
    if (bodies[i].name == first_reference_) reference_ = reference_for(i, bodies[i].model->size());
  }
  controls_.emplace(scene().cameras.size());
  for (std::size_t i = 0; setup().live() && i < scene().cameras.size(); ++i) read_controls(i, [](Session&) {});
}

void Run::note(const std::string& words) {
  constexpr std::size_t kMostNotes = 12;
  std::fputs(("edgepose: " + words + "\n").c_str(), stderr);
  // A diagnosis has a banner of its own, and a restart repeats what was assumed.
  const auto repeats = [&](const std::string& other) { return words.find(other) != std::string::npos; };
  if (std::ranges::any_of(setup().troubles, repeats) || (!setup().live() && std::ranges::any_of(notes_, repeats)))
    return;
  std::erase(notes_, words);
  if (notes_.size() == kMostNotes) notes_.pop_front();
  notes_.push_back(words);
  shell.say(words);
}

void Run::poll() {
  runner.poll();
  if (!open()) return;
  begin();
  if (!has_frame() || present_serial_ == state().serial) return;
  const FrameResult& result = state().result;
  const double rate = setup().sources.front().rate;
  if (!time_origin_) time_origin_ = result.time - (rate > 0 ? static_cast<double>(result.index) / rate : 0);
  present_serial_ = state().serial;
  present_ = sample_of(result, reference_);
  // A result from before the reference was chosen does not have that body at its origin.
  if (reference_ && !(present_.bodies[reference_->body].pose[Quantity::kRange].value < 1e-9))
    change_reference(present_, reference_);
}

void Run::set_reference(std::optional<std::size_t> to_body) {
  runner.ask([to_body](Session& session) { session.set_relative_to(to_body); },
             [this, to_body] {
               reference_.reset();
               if (to_body) reference_ = reference_for(*to_body, scene().bodies[*to_body].model->size());
               history_->change_reference(reference_);
               present_serial_ = 0;
             });
}

const PoseSample& Run::subject(const Sample& sample) const {
  return shows_camera() ? sample.cameras[camera] : sample.bodies[body].pose;
}

const std::string& Run::subject_name() const {
  return shows_camera() ? scene().cameras[camera].name : scene().bodies[body].name;
}

bool Run::cleared() const {
  return std::ranges::any_of(setup().file.cleared,
                             [&](const FrameSpan& span) { return span.holds(state().frames.index); });
}

bool Run::imposed(std::size_t joint) const {
  const auto asked = imposed_.find(joint);
  return asked != imposed_.end() ? asked->second : state().result.joints[joint].imposed;
}

void Run::impose(std::size_t joint, bool imposed) {
  const auto from = std::make_shared<std::int64_t>();
  runner.ask_edit(
      [=](Session& session) {
        session.impose(joint, imposed);
        *from = session.frames().index + 1;
      },
      [=, this] {
        imposed_[joint] = imposed;
        history_->forget(*from);
        unsaved = unsaved || !setup().live();
      });
}

Scene Run::scene_now(LensChoice lens) const {
  const SceneFile& file = setup().file;
  const std::int64_t frame = state().frames.index;
  // On the frame that the scene's own clicks belong to, they are there to be mended.
  if (!setup().started || frame == file.start_frame) return scene();
  std::vector<double> focal_lengths;
  for (const Camera& given : scene().cameras) focal_lengths.push_back(given.lens.fx);
  const auto confirmed = [](const BodySample& sample) { return sample.status == Status::kTracking; };
  for (const Sample& sample : history_->samples()) {
    if (lens == LensChoice::kAsGiven || frame < file.start_frame || sample.index > frame) break;
    if (std::ranges::any_of(sample.bodies, confirmed)) focal_lengths = sample.focal_lengths;
  }
  return scene_through(scene(), state().result, focal_lengths);
}

BackwardsOffer Run::backwards_from(std::int64_t frame) const {
  if (setup().live()) return {frame};
  if (!setup().started) return {0, frame > 0};
  const PlacementSpan span = span_at(setup().file, frame);
  if (span.first < frame) return {span.first, true};
  std::int64_t gap_first = span.earliest;
  std::int64_t confirmed_to = span.earliest;  // all from the last gap's end up to here is confirmed
  for (const Sample& sample : history_->samples()) {
    if (sample.index >= frame) break;
    if (sample.index < span.earliest || sample.bodies[body].status != Status::kTracking) continue;
    if (sample.index > confirmed_to) gap_first = confirmed_to;
    confirmed_to = sample.index + history_->stride();
  }
  return confirmed_to < frame ? BackwardsOffer{confirmed_to, true} : BackwardsOffer{std::min(gap_first, frame)};
}

void Run::send(SceneFile file, const TrackerOptions& options, const FrameSpan& changed, Runner::Reply reply) {
  runner.ask_revision(
      [=](Session& session) mutable {
        // The camera has gone on since the frame on show.
        if (session.capture().live()) {
          (file.placements.empty() ? file.start_frame : file.placements.back().frame) = session.frames().index;
        }
        return session.revise(file, options, changed.first);
      },
      [this, changed, reply = std::move(reply)] {
        // What a live camera saw earlier stays true.
        if (!setup().live()) history_->forget(changed.first, changed.last);
        if (reply) reply();
      });
}

void Run::place(const Scene& placed, std::int64_t first, Runner::Reply reply) {
  const std::int64_t frame = state().frames.index;
  try {
    const SceneFile file = tracked_back_to(with_placement(setup().file, setup().built, frame, placed), frame, first);
    FrameSpan changed{frame == file.start_frame ? 0 : std::min(first, span_at(setup().file, frame).first),
                      reach_of(file, frame)};
    // A stretch that is refined is solved anew as a whole.
    if (!file.refined.empty()) changed = {};
    const bool undoable = setup().started && !setup().live();
    send(file, setup().tracker, changed,
         [this, undoable, before = StretchEdit{setup().file, changed}, reply = std::move(reply)] {
           unsaved = true;
           if (undoable) undo_.push_back(before);
           if (reply) reply();
         });
  } catch (const InputError& error) {
    shell.say(in_placing_words(error.what()), Tone::kError);
  }
}

void Run::replay(const FrameSpan& changed) {
  unsaved = true;
  runner.seek(std::max(changed.first, setup().file.first_frame()));
  runner.play();
}

void Run::edit(const StretchEdit& change) {
  send(change.file, setup().tracker, change.changed, [this, before = StretchEdit{setup().file, change.changed}] {
    undo_.push_back(before);
    replay(before.changed);
  });
}

void Run::undo() {
  if (undo_.empty()) return;
  const StretchEdit before = std::move(undo_.back());
  undo_.pop_back();
  send(before.file, setup().tracker, before.changed, [this, changed = before.changed] { replay(changed); });
}

bool Run::remembered() const {
  const auto asked = remembered_.find(body);
  return asked != remembered_.end() ? asked->second : scene().bodies[body].appearance != nullptr;
}

void Run::set_remembered(bool remembered) {
  runner.ask(
      [remembered, index = body](Session& session) { remembered ? session.remember(index) : session.forget(index); },
      [this, remembered, index = body] { remembered_[index] = remembered; });
}

SceneFile Run::file_from_now() const {
  if (!setup().live() || !setup().started) return setup().file;
  try {
    const Scene now = scene_now(LensChoice::kRefined);
    if (has_placement(now)) return with_placement(setup().file, setup().built, state().frames.index, now);
  } catch (const InputError&) {  // NOLINT(bugprone-empty-catch): a relaxed joint has come apart, so the last placement
                                 // serves
  }
  return setup().file;
}

void Run::set_units(Units units) {
  // Any pose that does not fit the image is taken as right, and the size as wrong.
  const bool fits = state().result.bodies[body].status == Status::kTracking;
  send(with_units(file_from_now(), setup().built, body, units, fits), setup().tracker, {}, [this] {
    unsaved = true;
    undo_.clear();
  });
}

void Run::set_tracker(const TrackerOptions& options) { send(file_from_now(), options, {}); }

void Run::apply_mask() {
  const SceneFile file = std::exchange(painter, std::nullopt)->applied_to(file_from_now(), scene());
  if (setup().started && !setup().live()) return edit({file, {}});
  send(file, setup().tracker, {}, [this] { unsaved = true; });
}

void Run::reset_lens() {
  const std::int64_t frame = state().frames.index;
  place(scene_now(LensChoice::kAsGiven), span_at(setup().file, frame).first);
}

void Run::start_recording(const std::filesystem::path& folder) {
  runner.ask_revision(
      [folder](Session& session) {
        session.start_recording(folder);
        return true;
      },
      [this, folder] {
        if (!setup().live()) history_->forget(0);
        undo_.clear();
        shell.preferences.add_recent(folder / "scene.yaml");
      });
}

SceneFile Run::file_to_keep() const {
  SceneFile file = setup().file;
  if (!setup().live()) return file;
  file.placements.clear();
  file.joint_changes.clear();
  if (const Scene now = has_frame() ? scene_now(LensChoice::kAsGiven) : scene(); has_placement(now)) {
    file = with_placement(file, setup().built, file.start_frame, now);
  }
  file.start_frame = 0;
  return file;
}

std::int64_t Run::last_tracked() const {
  return history_->samples().empty() ? -1 : history_->samples().back().index + history_->stride() - 1;
}

void Run::read_controls(std::size_t of_camera, Runner::Job change) {
  const auto read = std::make_shared<std::vector<Control>>();
  runner.ask(
      [=, change = std::move(change)](Session& session) {
        change(session);
        *read = session.capture().controls(of_camera);
      },
      [=, this] { controls_->at(of_camera) = std::move(*read); });
}

void Run::set_control(std::size_t of_camera, std::uint32_t id, int value) {
  read_controls(of_camera, [=](Session& session) { session.capture().set_control(of_camera, id, value); });
}

}  // namespace edgepose::ui
