#include "app/ui/place/search.hpp"

#include <algorithm>
#include <tuple>
#include <utility>

#include "app/ui/place/placements.hpp"

namespace edgepose::ui {
namespace {

bool same_lens(const Lens& a, const Lens& b) {
  const auto all = [](const Lens& lens) {
    return std::tie(lens.width, lens.height, lens.fx, lens.fy, lens.cx, lens.cy, lens.skew, lens.model,
                    lens.distortion);
  };
  return all(a) == all(b);
}

bool same_camera(const Camera& a, const Camera& b) {
  const auto same_depth = [](const DepthCamera& c, const DepthCamera& d) {
    return same_lens(c.lens, d.lens) && c.unit == d.unit &&
           pose_error(c.camera_from_depth, d.camera_from_depth).isZero();
  };
  return a.name == b.name && same_lens(a.lens, b.lens) &&
         (a.depth && b.depth ? same_depth(*a.depth, *b.depth) : !a.depth && !b.depth);
}

bool same_body(const Body& a, const Body& b) {
  const RangeLimits first = a.range.value_or(RangeLimits());
  const RangeLimits second = b.range.value_or(RangeLimits());
  return a.model == b.model && a.occluder == b.occluder && a.appearance == b.appearance &&
         first.nearest == second.nearest && first.farthest == second.farthest;
}

/// Whether a Finder made for one of these scenes, each of one camera, serves for the other.
bool finds_alike(const Scene& a, const Scene& b) {
  return same_camera(a.cameras[0], b.cameras[0]) && std::ranges::equal(a.bodies, b.bodies, same_body) &&
         std::ranges::equal(a.joints, b.joints, {}, &Joint::first_value, &Joint::first_value);
}

std::vector<Candidate> candidates_among(const std::vector<Sighting>& sightings, const Scene& scene, std::size_t body) {
  std::vector<Candidate> candidates;
  for (const Sighting& sighting : sightings) {
    const FrameResult& result = sighting.result;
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
