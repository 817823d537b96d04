#include "tracking/proposers/situation.hpp"

namespace edgepose {

Configuration Situation::last_confirmed() const {
  Configuration configuration = predicted;
  for (const std::size_t member : subject.assembly.nodes) {
    const std::optional<Pose>& pose = state.tracks[member].last_confirmed;
    if (pose) configuration.world_from_node[member] = *pose;
  }
  return configuration;
}

std::vector<PlacedModel> Situation::bodies_in(const Configuration& configuration) const {
  std::vector<PlacedModel> bodies;
  for (const std::size_t own : subject.camera ? std::span(&view, 1) : std::span(subject.assembly.views)) {
    if (nodes.camera_of(own) != nodes.camera_of(view)) continue;
    bodies.push_back({&nodes.model(nodes.body_of(own)), configuration.camera_from_body(nodes, own)});
  }
  return bodies;
}

std::optional<std::size_t> view_in(const Nodes& nodes, const Subject& subject, const Frame& frame,
                                   const Arrangement& arrangement, std::size_t camera) {
  std::optional<std::size_t> best;
  for (const std::size_t view : subject.assembly.views) {
    const std::size_t other = subject.camera ? nodes.body_of(view) : nodes.camera_node(camera);
    if (nodes.camera_of(view) != camera || !arrangement.present[other] || frame.shots[camera].image.empty()) continue;
    if (!best || nodes.radius(nodes.body_of(view)) > nodes.radius(nodes.body_of(*best))) best = view;
  }
  return best;
}

std::size_t leading_view(const Nodes& nodes, const Subject& subject, const Frame& frame, const Fit& fit) {
  std::optional<std::size_t> best;
  for (std::size_t camera = 0; camera < nodes.cameras(); ++camera) {
    const std::optional<std::size_t> view = view_in(nodes, subject, frame, fit.arrangement, camera);
    if (view && (!best || fit.best_nats({&*view, 1}) > fit.best_nats({&*best, 1}))) best = view;
  }
  return best.value_or(subject.assembly.views[0]);
}

}  // namespace edgepose
