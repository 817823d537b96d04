#include "tracking/state/state.hpp"

#include <algorithm>

#include "cues/core/first_appearance.hpp"
#include "tracking/sensor/shots.hpp"
#include "tracking/state/first_poses.hpp"

namespace edgepose {
namespace {

/// Seconds for which what a camera of a rig last saw stands, while only others give frames.
constexpr double kRecentTime = 0.25;

/// Gives the bodies that the scene does not place poses that at least obey their joints.
void assemble_unplaced(Scene scene, FirstPoses poses, std::vector<Pose>& world_from_body) {
  for (std::size_t body = 0; body < scene.bodies.size(); ++body) {
    if (!poses.world_from_body[body]) {
      scene.bodies[body].world_from_body = Pose{};
      scene.bodies[body].clicks.clear();
      scene.bodies[body].lines.clear();
      poses = first_poses(scene);
    }
    world_from_body[body] = poses.world_from_body[body].value_or(Pose{});
  }
}

Configuration configuration_of(const Nodes& nodes, const FirstPoses& first) {
  Configuration configuration;
  for (const auto* poses : {&first.world_from_body, &first.world_from_camera}) {
    for (const std::optional<Pose>& pose : *poses) configuration.world_from_node.push_back(pose.value_or(Pose{}));
  }
  assemble_unplaced(nodes.scene(), first, configuration.world_from_node);
  for (const Camera& camera : nodes.scene().cameras) configuration.lenses.push_back(camera.lens);
  configuration.lens_change.assign(nodes.cameras(), Intrinsics::Zero());
  return configuration;
}

}  // namespace

Configuration first_configuration(const Nodes& nodes) { return configuration_of(nodes, first_poses(nodes.scene())); }

TrackerState first_state(const Nodes& nodes) {
  const Scene& scene = nodes.scene();
  const FirstPoses first = first_poses(scene);
  TrackerState state;
  state.best.arrangement.configuration = configuration_of(nodes, first);
  for (const auto* poses : {&first.world_from_body, &first.world_from_camera}) {
    for (const std::optional<Pose>& pose : *poses) {
      state.best.arrangement.present.push_back(pose.has_value());
      state.tracks.push_back(pose ? Track::placed_at(*pose) : Track{});
    }
  }
  state.best.arrangement.sites.resize(nodes.views());
  state.best.arrangement.grains.resize(nodes.views());
  state.best.arrangement.clarities.resize(nodes.views());
  state.imposed.assign(scene.joints.size(), true);
  state.best.motion.resize(nodes.size());
  state.best.disturbance.resize(nodes.size());
  state.sets.resize(nodes.size());
  state.unbound.resize(nodes.bodies());
  state.strain_due.resize(nodes.bodies());
  for (std::size_t view = 0; view < nodes.views(); ++view)
    state.best.appearance.push_back(unlearnt_appearance(nodes, view));
  state.searches.resize(nodes.views());
  state.last_looks.resize(nodes.views());
  for (std::size_t camera = 0; camera < nodes.cameras(); ++camera) state.lenses.emplace_back(nodes, camera);
  state.shutters.resize(nodes.cameras());
  state.depth_checks.resize(nodes.cameras());
  return state;
}

Appearance unlearnt_appearance(const Nodes& nodes, std::size_t view) {
  const Lens& lens = nodes.scene().cameras[nodes.camera_of(view)].lens;
  const Body& body = nodes.scene().bodies[nodes.body_of(view)];
  return first_appearance(*body.model, lens.fx / finest_step(lens), body.appearance.get());
}

Findings recent_findings(const Nodes& nodes, const Frame& frame, const TrackerState& state, const Fit& fit,
                         std::size_t view, bool leads) {
  const LastLook& last = state.last_looks[view];
  const bool waits = frame.has_image() && frame.shots[nodes.camera_of(view)].image.empty();
  return leads && waits && last.age < kRecentTime ? last.findings : fit.evidence[view].findings();
}

}  // namespace edgepose
