#include "tracking/state/state.hpp"

#include <algorithm>

#include "cues/core/first_appearance.hpp"
#include "tracking/sensor/shots.hpp"
#include "tracking/state/first_poses.hpp"

namespace edgepose {
namespace {

/// Seconds for which what a camera of a rig last saw stands, while only others give frames.
constexpr double kRecentTime = 0.25;
/// The share of Track::print_nats that one frame replaces.
constexpr double kPrintRate = 0.1;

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

Track Track::placed_at(const Pose& world_from_node) {
  return {.status = TrackingStatus::placed(), .last_confirmed = world_from_node, .just_placed = true};
}

void Track::confirm(const Hypothesis& fit, const Nodes& nodes, std::size_t node) {
  last_confirmed = fit.arrangement.configuration.world_from_node[node];
  double nats = 0;
  for (const std::size_t view : nodes.views_of(node)) nats += fit.evidence[view].of(CueKind::kTexture).support.nats;
  print_nats += kPrintRate * (nats - print_nats);
}

Configuration first_configuration(const Nodes& nodes) { return configuration_of(nodes, first_poses(nodes.scene())); }

TrackerState first_state(const Nodes& nodes) {
  const Scene& scene = nodes.scene();
  const FirstPoses first = first_poses(scene);
  TrackerState state;
  state.arrangement.configuration = configuration_of(nodes, first);
  for (const auto* poses : {&first.world_from_body, &first.world_from_camera}) {
    for (const std::optional<Pose>& pose : *poses) {
      state.arrangement.present.push_back(pose.has_value());
      state.tracks.push_back(pose ? Track::placed_at(*pose) : Track{});
    }
  }
  state.arrangement.sites.resize(nodes.views());
  state.arrangement.grains.resize(nodes.views());
  state.imposed.assign(scene.joints.size(), true);
  state.motion.resize(nodes.size());
  state.disturbance.resize(nodes.size());
  state.searches.resize(state.tracks.size());
  state.unbound.resize(nodes.bodies());
  for (std::size_t view = 0; view < nodes.views(); ++view) state.appearance.push_back(unlearnt_appearance(nodes, view));
  state.last_looks.resize(nodes.views());
  state.shutters.resize(nodes.cameras());
  state.depth_checks.resize(nodes.cameras());
  return state;
}

Appearance unlearnt_appearance(const Nodes& nodes, std::size_t view) {
  const Lens& lens = nodes.scene().cameras[nodes.camera_of(view)].lens;
  return first_appearance(nodes.model(nodes.body_of(view)), lens.fx / finest_step(lens));
}

double recent_nats(const Nodes& nodes, const Frame& frame, const TrackerState& state, const Hypothesis& fit,
                   std::size_t node) {
  double nats = fit.best_nats(nodes.views_of(node));
  if (!frame.has_image()) return nats;
  for (const std::size_t view : nodes.views_of(node)) {
    const LastLook& last = state.last_looks[view];
    if (frame.shots[nodes.camera_of(view)].image.empty() && last.age < kRecentTime) nats = std::max(nats, last.nats);
  }
  return nats;
}

}  // namespace edgepose
