#include "app/ui/place/search.hpp"

#include <algorithm>
#include <utility>

#include "app/ui/place/placements.hpp"

namespace edgepose::ui {
namespace {

/// Whether a Finder made for one of these scenes, each of one camera, serves for the other.
bool finds_alike(const Scene& a, const Scene& b) {
  return a.cameras[0].name == b.cameras[0].name && a.cameras[0].lens.fx == b.cameras[0].lens.fx &&
         std::ranges::equal(a.bodies, b.bodies, {}, &Body::model, &Body::model) &&
         std::ranges::equal(a.joints, b.joints, {}, &Joint::first_value, &Joint::first_value);
}

std::vector<Candidate> candidates_among(const std::vector<Sighting>& sightings, const Scene& scene, std::size_t body) {
  std::vector<Candidate> candidates;
  for (const auto& [result] : sightings) {
    const BodyResult& found = result.bodies[body];
    if (!found.world) continue;
    // The finder may have refined the focal length, but placing goes by the scene's.
    const double growth = scene.cameras[0].lens.fx / result.cameras[0].lens.fx;
    Candidate candidate{refocused(found.world->pose, *scene.bodies[body].model, growth),
                        {},
                        found.status == Status::kTracking,
                        found.quality};
    for (std::size_t j = 0; j < result.joints.size(); ++j) {
      const Joint& joint = scene.joints[j];
      if (!result.joints[j].known || !has_slider(joint)) continue;
      const double value = result.joints[j].values[0];
      candidate.joint_values[j] = joint.limits ? std::clamp(value, joint.limits->lower, joint.limits->upper) : value;
    }
    candidates.push_back(std::move(candidate));
  }
  return candidates;
}

}  // namespace

Search::Search(std::function<void()> wake)
    : wake_(std::move(wake)), thread_([this](const std::stop_token& stop) { serve(stop); }) {}

void Search::start(Scene scene, const FrameSet& frames, const FindRequest& request, const TrackerOptions& options) {
  Job job{std::move(scene), {frames.index, frames.time, {frames.images[request.camera]}}, request, options};
  if (!frames.depths.empty()) job.frames.depths = {frames.depths[request.camera]};
  Camera camera = job.scene.cameras[request.camera];
  camera.world_from_camera.reset();
  camera.moving = false;
  job.scene.cameras = {camera};
  for (Body& body : job.scene.bodies) {
    body.world_from_body.reset();
    body.clicks.clear();
    body.lines.clear();
  }
  job.request.camera = 0;
  job.options.live = false;
  job.options.relative_to.reset();
  {
    const std::scoped_lock lock(mutex_);
    job_ = std::move(job);
    wanted_ = true;
    outcome_.reset();
  }
  called_.notify_one();
}

void Search::abandon() {
  const std::scoped_lock lock(mutex_);
  job_.reset();
  wanted_ = false;
  outcome_.reset();
}

bool Search::busy() const {
  const std::scoped_lock lock(mutex_);
  return wanted_;
}

std::optional<double> Search::preparing() const {
  const std::scoped_lock lock(mutex_);
  return preparing_;
}

std::optional<SearchOutcome> Search::take() {
  const std::scoped_lock lock(mutex_);
  if (outcome_) wanted_ = false;
  return std::exchange(outcome_, std::nullopt);
}

void Search::serve(const std::stop_token& stop) {
  const auto report = [&](double share) {
    if (stop.stop_requested()) throw std::runtime_error("the search was abandoned");
    const std::scoped_lock lock(mutex_);
    preparing_ = share < 1 ? std::optional(share) : std::nullopt;
    wake_();
  };
  std::optional<Finder> finder;
  Job last;
  std::unique_lock lock(mutex_);
  while (called_.wait(lock, stop, [&] { return job_.has_value(); }) && !stop.stop_requested()) {
    Job job = *std::exchange(job_, std::nullopt);
    lock.unlock();
    SearchOutcome outcome;
    try {
      if (!finder || !finds_alike(job.scene, last.scene) || job.options.cues != last.options.cues) {
        finder.emplace(job.scene, job.options, report);
      }
      outcome.candidates = candidates_among(finder->find(job.frames, job.request), job.scene, job.request.body);
    } catch (const std::exception& error) {
      outcome.failure = error.what();
      finder.reset();
    }
    last = std::move(job);
    lock.lock();
    preparing_.reset();
    if (wanted_ && !job_) outcome_ = std::move(outcome);
    wake_();
  }
}

}  // namespace edgepose::ui
