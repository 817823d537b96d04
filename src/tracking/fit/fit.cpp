#include "tracking/fit/fit.hpp"

#include <algorithm>
#include <cmath>

#include "geometry/matrix.hpp"

namespace edgepose {
namespace {

/// A first pose is good to about this angle: as a turn of the body, and as a shift by as much of its radius. Its range
/// is good to this share.
constexpr double kRoughTurn = 4 * kDegree;
constexpr double kRoughRange = 0.03;

}  // namespace

void Arrangement::take(const Assembly& assembly, const Arrangement& other) {
  for (const std::size_t node : assembly.nodes) {
    configuration.take(node, other.configuration);
    present[node] = other.present[node];
  }
  for (const std::size_t view : assembly.views) {
    sites[view] = other.sites[view];
    grains[view] = other.grains[view];
    clarities[view] = other.clarities[view];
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

void Fit::take(const Assembly& assembly, Fit& other) {
  arrangement.take(assembly, other.arrangement);
  for (const std::size_t view : assembly.views) std::swap(evidence[view], other.evidence[view]);
}

double Fit::nats(std::span<const std::size_t> views) const {
  double sum = 0;
  for (const std::size_t view : views) sum += evidence[view].support().nats;
  return sum;
}

Support Fit::best_support(std::span<const std::size_t> views) const {
  Support best{kNoSupport, 0};
  for (const std::size_t view : views) {
    const Support support = evidence[view].support();
    if (support.observations > 0 && support.nats > best.nats) best = support;
  }
  return best;
}

Vec3 lever_of(const Nodes& nodes, const Configuration& configuration, std::size_t node) {
  const std::size_t body = node < nodes.bodies() ? node : nodes.anchor().value_or(0);
  const Vec3 pivot = configuration.world_from_node[body] * nodes.pivot(body);
  if (body != node) return configuration.world_from_node[node].translation - pivot;
  std::pair<bool, double> least{true, std::numeric_limits<double>::infinity()};
  Vec3 lever = Vec3::Zero();
  for (std::size_t camera = 0; camera < nodes.cameras(); ++camera) {
    const Pose& world_from_camera = configuration.world_from_node[nodes.camera_node(camera)];
    const Vec3 way = pivot - world_from_camera.translation;
    const Vec3 ray = world_from_camera.rotation.transpose() * way;
    const Lens& lens = configuration.lenses[camera];
    const double reach = std::hypot(lens.width / lens.fx, lens.height / lens.fy) / 2 * ray.z() + nodes.radius(body);
    const std::pair<bool, double> rank{ray.head<2>().norm() > reach, way.norm()};
    if (rank < least) lever = way;
    least = std::min(least, rank);
  }
  return lever;
}

Vec6 first_pose_sigmas(const Nodes& nodes, const Configuration& configuration, std::size_t node) {
  const double range = lever_of(nodes, configuration, node).norm();
  return isotropic(std::hypot(kRoughTurn * nodes.radius(node), kRoughRange * range), kRoughTurn);
}

void prepare_trial(const Nodes& nodes, const Assembly& assembly, const Arrangement& arrangement, const Start& start,
                   Fit& trial, Prior& prior) {
  trial.arrangement = arrangement;
  prior.information.clear();
  for (const std::size_t node : assembly.nodes) {
    trial.arrangement.configuration.take(node, start.configuration);
    trial.arrangement.present[node] = true;
    const Vec6 sigmas = start.looseness * first_pose_sigmas(nodes, start.configuration, node);
    prior.information.emplace_back(sigmas.cwiseAbs2().cwiseInverse().asDiagonal());
  }
  for (const std::size_t view : assembly.views)
    trial.arrangement.grains[view] = start.plan.grain.value_or(arrangement.grains[view]);
  prior.mean = trial.arrangement.configuration;
}

}  // namespace edgepose
