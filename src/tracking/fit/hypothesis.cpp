#include "tracking/fit/hypothesis.hpp"

#include <algorithm>
#include <cmath>

namespace edgepose {

void Arrangement::take(const Nodes& nodes, const Assembly& assembly, const Arrangement& other) {
  for (const std::size_t node : assembly.nodes) {
    configuration.take(nodes, node, other.configuration);
    if (nodes.is_pose(node)) present[node] = other.present[node];
  }
  for (const std::size_t view : assembly.views) {
    sites[view] = other.sites[view];
    grains[view] = other.grains[view];
  }
}

void Arrangement::place_before(const Nodes& nodes, std::size_t camera, std::vector<PlacedModel>& bodies) const {
  const Pose camera_from_world = configuration.world_from_node[nodes.camera_node(camera)].inverse();
  bodies.resize(nodes.bodies());
  for (std::size_t body = 0; body < nodes.bodies(); ++body) {
    bodies[body] = {present[body] ? &nodes.model(body) : nullptr,
                    camera_from_world * configuration.world_from_node[body]};
  }
}

void Hypothesis::take(const Nodes& nodes, const Assembly& assembly, Hypothesis& other) {
  arrangement.take(nodes, assembly, other.arrangement);
  for (const std::size_t view : assembly.views) std::swap(evidence[view], other.evidence[view]);
}

double Hypothesis::nats(std::span<const std::size_t> views) const {
  double sum = 0;
  for (const std::size_t view : views) sum += evidence[view].support().nats;
  return sum;
}

Support Hypothesis::best_support(std::span<const std::size_t> views) const {
  Support best{kNoSupport, 0};
  for (const std::size_t view : views) {
    const Support support = evidence[view].support();
    if (support.observations > 0 && support.nats > best.nats) best = support;
  }
  return best;
}

}  // namespace edgepose
