#include "tracking/filter/filtering.hpp"

#include <algorithm>
#include <cmath>

#include "geometry/matrix.hpp"

namespace edgepose {
namespace {

/// A first pose is good to about this angle: as a turn of the body, and as a shift by as much of its radius. Its range
/// is good to this share.
constexpr double kRoughTurn = 4 * kDegree;
constexpr double kRoughRange = 0.03;
/// The time (seconds) in which a body first seen may move by as much again.
constexpr double kRoughTime = 0.15;
/// Nothing is ever more uncertain than this many times a first pose.
constexpr double kMostRough = 10;
/// An anchor is this sure, in radians and radii.
constexpr double kAnchored = 1e-6;

/// A lens that is to be refined: log focal length, log aspect, centre as a share of the width, k1.
constexpr double kRoughFocal = 0.05;
constexpr double kRoughAspect = 0.02;
constexpr double kRoughCentre = 0.02;
constexpr double kRoughK1 = 0.1;
/// A zoom accelerates the log focal length by about this much (1/s^2), and its speed dies away in this time (s).
constexpr double kZooming = 0.5;
constexpr double kZoomTime = 0.5;
/// The other intrinsics wander by their first uncertainty in this time (s), so that early errors are forgotten.
constexpr double kLensMemory = 30;

/// From the first camera to a body's pivot. A camera that circles a body turns about it, as a body turns about a camera
/// that swings: for a camera, it is the way back to it from the anchor.
Vec3 lever_of(const Nodes& nodes, const Configuration& now, std::size_t node) {
  const bool is_body = node < nodes.bodies();
  const std::size_t body = is_body ? node : nodes.anchor().value_or(0);
  const Vec3 lever = now.world_from_node[body] * nodes.pivot(body) -
                     now.world_from_node[is_body ? nodes.camera_node(0) : node].translation;
  return is_body ? lever : Vec3(-lever);
}

}  // namespace

Vec6 first_pose_sigmas(const Nodes& nodes, const Configuration& configuration, std::size_t node) {
  const double range = lever_of(nodes, configuration, node).norm();
  return isotropic(std::hypot(kRoughTurn * nodes.radius(node), kRoughRange * range), kRoughTurn);
}

Filtering::Filtering(const Nodes& nodes, double agility) : nodes_(nodes), agility_(agility) {}

MotionScale Filtering::scale_of(const TrackerState& state, std::size_t node) const {
  const Configuration& now = state.arrangement.configuration;
  const Lens& lens = now.lenses[node < nodes_.bodies() ? 0 : node - nodes_.camera_node(0)];
  return {nodes_.radius(node), lever_of(nodes_, now, node), 2 * std::atan(lens.width / (2 * lens.fx)), agility_};
}

Filtering::Sigmas Filtering::rough_sigmas(const TrackerState& state, std::size_t node) const {
  if (!nodes_.is_pose(node)) {
    const std::size_t camera = node - nodes_.lens_node(0);
    const double centre = kRoughCentre * state.arrangement.configuration.lenses[camera].width;
    const double focal = std::max(kRoughFocal, nodes_.lens_sigma(camera)[0]);
    return {{focal, kRoughAspect, centre, centre, kRoughK1, 1}, Vec6::Unit(0) * kZooming * kZoomTime / 10};
  }
  if (node == nodes_.anchor())
    return {kAnchored * isotropic(nodes_.radius(node), 1), kAnchored * isotropic(nodes_.radius(node), 1)};
  const Vec6 value = first_pose_sigmas(nodes_, state.arrangement.configuration, node);
  return {value, value / kRoughTime};
}

void Filtering::restart(TrackerState& state, std::size_t node) const {
  const Sigmas sigmas = rough_sigmas(state, node);
  state.motion[node] = Motion::at_rest(sigmas.value, sigmas.velocity);
  state.disturbance[node] = {};
}

void Filtering::predict(TrackerState& state, const Assembly& assembly, double dt) const {
  for (const std::size_t node : assembly.nodes) {
    if (node == nodes_.anchor() || (nodes_.is_pose(node) && !state.arrangement.present[node])) continue;
    Motion& motion = state.motion[node];
    const Sigmas rough = rough_sigmas(state, node);
    Mat6 density = Mat6::Zero();
    if (nodes_.is_pose(node)) {
      density = state.disturbance[node].density(scale_of(state, node));
      if (state.tracks[node].status.phase == Phase::kCoasting) motion.velocity *= std::exp(-dt / kCoastTime);
    } else {
      density(0, 0) = square(kZooming) / 30;
      motion.velocity *= std::exp(-dt / kZoomTime);
      motion.covariance.diagonal() += rough.value.cwiseAbs2() * dt / kLensMemory;
    }
    state.arrangement.configuration.move(nodes_, node, motion.predict(dt, density));
    if (nodes_.is_pose(node)) {
      motion.limit(kMostRough * rough.value, 3 * kMostRough * rough.velocity);
    } else {
      motion.limit(2 * rough.value, 10 * rough.velocity);
    }
  }
}

void Filtering::make_prior(const TrackerState& state, const Assembly& assembly, Prior& prior) {
  prior.mean = state.arrangement.configuration;
  prior.information.clear();
  for (const std::size_t node : assembly.nodes) prior.information.push_back(spd_inverse(state.motion[node].covariance));
}

void Filtering::correct(TrackerState& state, const Assembly& assembly, const Hypothesis& fit,
                        std::span<const Sequel> sequels, std::span<const Freedoms> freedoms, Prior& prior) {
  Configuration& now = state.arrangement.configuration;
  for (std::size_t block = 0; block < assembly.nodes.size(); ++block) {
    const std::size_t node = assembly.nodes[block];
    const Vec6 step = now.step_to(fit.arrangement.configuration, nodes_, node);
    const bool expected =
        sequels[node] == Sequel::kCorrection && step.dot(prior.information[block] * step) < kPriorGate;
    if (sequels[node] == Sequel::kMotion || expected) continue;
    // The way from a wrong prediction to here is no velocity.
    const Vec6 velocity = state.motion[node].velocity;
    now.take(nodes_, node, fit.arrangement.configuration);
    restart(state, node);
    if (sequels[node] == Sequel::kCorrection) state.motion[node].velocity = velocity;
  }
  make_prior(state, assembly, prior);
  state.arrangement.take(nodes_, assembly, fit.arrangement);
  gather_information(nodes_, assembly, fit, prior.information, equations_);
  equations_.solve();
  for (std::size_t block = 0; block < assembly.nodes.size(); ++block) {
    const std::size_t node = assembly.nodes[block];
    if (node == nodes_.anchor() || (nodes_.is_pose(node) && !state.arrangement.present[node])) continue;
    Motion& motion = state.motion[node];
    Vec6 step = prior.mean.step_to(now, nodes_, node);
    // A body that is not seen at all coasts; one that is seen does not drift in what cannot be seen of it.
    const bool stilled = node < nodes_.bodies() && assembly.joints.empty() && !freedoms[node].directions.empty() &&
                         state.tracks[node].status.phase != Phase::kCoasting;
    if (stilled) {
      step = freedoms[node].without(step);
      now.take(nodes_, node, prior.mean);
      now.move(nodes_, node, step);
    }
    const Mat6 posterior = equations_.covariance(block, block);
    if (nodes_.is_pose(node)) state.disturbance[node].adapt(scale_of(state, node), motion.covariance, step, posterior);
    motion.correct(step, posterior);
    if (stilled) motion.velocity = freedoms[node].without(motion.velocity);
  }
  if (!assembly.joints.empty()) link_velocities(state, assembly);
}

void Filtering::link_velocities(TrackerState& state, const Assembly& assembly) {
  Linkage& linkage = linkage_.bind(nodes_, assembly, state.arrangement.configuration);
  linkage.linearise();
  equations_.reset(assembly.nodes.size());
  for (std::size_t block = 0; block < assembly.nodes.size(); ++block) {
    const std::size_t node = assembly.nodes[block];
    const Motion& motion = state.motion[node];
    const Mat6 information = node < nodes_.bodies() ? spd_inverse(motion.velocity_covariance) : Mat6::Identity();
    equations_.add(block, information, information * motion.velocity);
  }
  linkage.solve_tangent(equations_);
  for (std::size_t block = 0; block < assembly.nodes.size(); ++block) {
    state.motion[assembly.nodes[block]].velocity = equations_.step(block);
  }
}

}  // namespace edgepose
