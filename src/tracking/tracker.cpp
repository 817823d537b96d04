#include "edgepose/tracking/tracker.hpp"

#include <algorithm>
#include <stdexcept>

#include "edgepose/tracking/filtering.hpp"
#include "edgepose/tracking/first_poses.hpp"
#include "edgepose/tracking/reporter.hpp"
#include "edgepose/tracking/stopwatch.hpp"

namespace edgepose {

class Tracker::Loop {
 public:
  Loop(Scene given, const TrackerOptions& wanted)
      : scene(std::move(given)),
        options(wanted),
        nodes(scene),
        filtering(nodes, options.agility),
        reporter(nodes),
        fitter(nodes, make_visibility()) {
    const FirstPoses first = first_poses(scene);
    Hypothesis& belief = state.belief;
    for (const auto* poses : {&first.world_from_body, &first.world_from_camera}) {
      for (const std::optional<Pose>& pose : *poses) {
        belief.configuration.world_from_node.push_back(pose.value_or(Pose{}));
        belief.present.push_back(pose.has_value());
      }
    }
    for (const Camera& camera : scene.cameras) belief.configuration.lenses.push_back(camera.lens);
    belief.configuration.lens_change.assign(nodes.cameras(), Intrinsics::Zero());
    belief.sites.resize(nodes.views());
    state.imposed.assign(scene.joints.size(), true);
    state.motion.resize(nodes.size());
    state.disturbance.resize(nodes.size());
    state.appearance.resize(nodes.views());
    state.standing.resize(nodes.bodies());
    for (std::size_t node = 0; node < nodes.size(); ++node) filtering.restart(state, node);
    evidence.resize(nodes.views());
    adrift.resize(nodes.bodies());
    regroup();
  }

  std::unique_ptr<Visibility> make_visibility() {
    if (options.visibility == VisibilityMethod::kGl) {
      try {
        return make_gl_visibility();
      } catch (const std::runtime_error& error) {
        notice = std::string("visibility runs on the CPU, since ") + error.what();
        options.visibility = VisibilityMethod::kCpu;
      }
    }
    return make_cpu_visibility();
  }

  void regroup() {
    linked = linked_bodies(nodes, state.imposed);
    assemblies = with_cameras(nodes, linked);
  }

  void track(const FrameSet& frames, FrameResult& result) {
    const double dt = state.time ? std::max(0.0, frames.time - *state.time) : 0;
    const bool first = !state.time;
    state.time = frames.time;
    fitter.begin_frame(frames, state.appearance);
    for (const Assembly& assembly : assemblies) filtering.predict(state, assembly, dt);
    for (const Assembly& assembly : assemblies) {
      Filtering::make_prior(state, assembly, prior);
      fitter.fit(assembly, prior, {options.sites, first ? 0.15 : 0}, state.belief, evidence);
      filtering.correct(state, assembly, prior, evidence);
      reporter.estimate(assembly, state.belief.configuration, prior, evidence, options.relative_to);
    }
    for (const Assembly& part : linked)
      reporter.name_unseen(part, state.belief.configuration, evidence, result, adrift);
    for (std::size_t view = 0; view < nodes.views(); ++view) {
      const ViewEvidence& e = evidence[view];
      if (e.sites == 0) continue;
      BodyResult& body = result.bodies[nodes.body_of(view)];
      body.sites += e.sites;
      body.inliers += e.inliers;
      body.rms_px = e.rms;
      body.quality = e.support / e.sites;
      body.status = Status::kTracking;
      body.reason = Reason::kConfirmed;
      const std::size_t camera = nodes.camera_of(view);
      state.appearance[view] = {frames.images[camera], state.belief.configuration.camera_from_body(nodes, view),
                                state.belief.configuration.lenses[camera]};
      if (sites_wanted) fitter.report(view, result.sites);
    }
    reporter.finish(state, options.relative_to, result);
    result.ms = fitter.times();
  }

  const Scene scene;
  TrackerOptions options;
  std::string notice;
  bool sites_wanted = false;
  Nodes nodes;
  Filtering filtering;
  Reporter reporter;
  Fitter fitter;
  TrackerState state;
  std::vector<Assembly> linked;
  std::vector<Assembly> assemblies;
  Prior prior;
  std::vector<ViewEvidence> evidence;
  std::vector<bool> adrift;
};

Tracker::Tracker(Scene scene, const TrackerOptions& options)
    : loop_(std::make_unique<Loop>(std::move(scene), options)) {}
Tracker::~Tracker() = default;
Tracker::Tracker(Tracker&& other) noexcept = default;
Tracker& Tracker::operator=(Tracker&& other) noexcept = default;

FrameResult Tracker::track(const FrameSet& frames) {
  FrameResult result;
  double total = 0;
  {
    const Stopwatch watch(total);
    result.index = frames.index;
    result.time = frames.time;
    result.bodies.resize(scene().bodies.size());
    result.cameras.resize(scene().cameras.size());
    result.joints.resize(scene().joints.size());
    loop_->track(frames, result);
  }
  result.ms.total = total;
  return result;
}

const Scene& Tracker::scene() const { return loop_->scene; }
VisibilityMethod Tracker::visibility() const { return loop_->options.visibility; }
const std::string& Tracker::visibility_notice() const { return loop_->notice; }

void Tracker::place(std::size_t body, const Pose& world_from_body) {
  loop_->state.belief.configuration.world_from_node.at(body) = world_from_body;
  loop_->state.belief.present[body] = true;
  loop_->filtering.restart(loop_->state, body);
}

void Tracker::impose(std::size_t joint, bool imposed) {
  loop_->state.imposed.at(joint) = imposed;
  loop_->regroup();
}

void Tracker::set_relative_to(std::optional<std::size_t> body) { loop_->options.relative_to = body; }
void Tracker::report_sites(bool report) { loop_->sites_wanted = report; }

Tracker::Snapshot Tracker::snapshot() const { return std::make_shared<const TrackerState>(loop_->state); }

void Tracker::restore(const Snapshot& snapshot) {
  loop_->state = *snapshot;
  loop_->regroup();
}

}  // namespace edgepose
