#include "tracking/filter/filtering.hpp"

#include <algorithm>
#include <cmath>

#include "geometry/matrix.hpp"

namespace edgepose {
namespace {

/// The time (seconds) in which a body first seen may move by as much as a first pose is off.
constexpr double kRoughTime = 0.15;
/// Nothing is ever more uncertain than this many times a first pose.
constexpr double kMostRough = 10;
/// An anchor is this sure, in radians and radii.
constexpr double kAnchored = 1e-6;
/// A pose within this squared Mahalanobis distance of the prediction is no surprise to the filter.
constexpr double kPriorGate = 30;

}  // namespace

Filtering::Filtering(const Nodes& nodes, double agility) : nodes_(nodes), agility_(agility) {}

MotionScale Filtering::scale_of(const Configuration& configuration, std::size_t node) const {
  const Lens& lens = configuration.lenses[node < nodes_.bodies() ? 0 : node - nodes_.camera_node(0)];
  return {nodes_.radius(node), lever_of(nodes_, configuration, node), 2 * std::atan(lens.width / (2 * lens.fx)),
          agility_};
}

Filtering::Sigmas Filtering::rough_sigmas(const Configuration& configuration, std::size_t node) const {
  if (node == nodes_.anchor())
    return {kAnchored * isotropic(nodes_.radius(node), 1), kAnchored * isotropic(nodes_.radius(node), 1)};
  const Vec6 value = first_pose_sigmas(nodes_, configuration, node);
  return {value, value / kRoughTime};
}

void Filtering::restart(Hypothesis& hypothesis, std::size_t node) const {
  const Sigmas sigmas = rough_sigmas(hypothesis.arrangement.configuration, node);
  hypothesis.motion[node] = Motion::at_rest(sigmas.value, sigmas.velocity);
  hypothesis.disturbance[node] = {};
}

void Filtering::predict(Hypothesis& hypothesis, const Assembly& assembly, double dt) const {
  Configuration& now = hypothesis.arrangement.configuration;
  for (const std::size_t node : assembly.nodes) {
    if (node == nodes_.anchor() || !hypothesis.arrangement.present[node]) continue;
    Motion& motion = hypothesis.motion[node];
    const Sigmas rough = rough_sigmas(now, node);
    now.move(nodes_, node, motion.predict(dt, hypothesis.disturbance[node].density(scale_of(now, node))));
    motion.limit(kMostRough * rough.value, 3 * kMostRough * rough.velocity);
  }
}

void Filtering::make_prior(const Hypothesis& hypothesis, const Assembly& assembly, Prior& prior) {
  prior.mean = hypothesis.arrangement.configuration;
  prior.information.clear();
  for (const std::size_t node : assembly.nodes)
    prior.information.push_back(spd_inverse(hypothesis.motion[node].covariance));
}

void Filtering::adopt(Hypothesis& hypothesis, const Assembly& assembly, const Configuration& fitted, Sequel sequel,
                      Prior& prior) const {
  make_prior(hypothesis, assembly, prior);
  for (std::size_t block = 0; block < assembly.nodes.size(); ++block) {
    const std::size_t node = assembly.nodes[block];
    hypothesis.arrangement.present[node] = true;
    const Vec6 step = prior.mean.step_to(fitted, nodes_, node);
    if (sequel != Sequel::kJump && step.dot(prior.information[block] * step) < kPriorGate) continue;
    prior.mean.take(node, fitted);
    prior.information[block] = first_pose_sigmas(nodes_, fitted, node).cwiseAbs2().cwiseInverse().asDiagonal();
    if (sequel == Sequel::kMotion) continue;
    // The way from a wrong prediction to here is no velocity.
    const Vec6 velocity = hypothesis.motion[node].velocity;
    hypothesis.arrangement.configuration.take(node, fitted);
    restart(hypothesis, node);
    if (sequel == Sequel::kCorrection) hypothesis.motion[node].velocity = velocity;
    if (sequel == Sequel::kJump) hypothesis.before.take(node, fitted);
  }
}

void Filtering::correct(Hypothesis& hypothesis, const Assembly& assembly, const Fit& fit, double dt, Prior& prior) {
  const Configuration& now = hypothesis.arrangement.configuration;
  make_prior(hypothesis, assembly, prior);
  hypothesis.arrangement.take(assembly, fit.arrangement);
  gather_information(nodes_, assembly, fit, prior.information, equations_);
  equations_.solve();
  for (std::size_t block = 0; block < assembly.nodes.size(); ++block) {
    const std::size_t node = assembly.nodes[block];
    if (node == nodes_.anchor() || !hypothesis.arrangement.present[node]) continue;
    Motion& motion = hypothesis.motion[node];
    const Vec6 step = prior.mean.step_to(now, nodes_, node);
    const Mat6 posterior = equations_.covariance(block, block);
    hypothesis.disturbance[node].adapt(scale_of(now, node), motion.covariance, step, posterior);
    motion.correct(step, posterior);
    if (fit.best_nats(nodes_.views_of(node)) < kChanceNats) motion.velocity *= std::exp(-dt / kCoastTime);
  }
}

void Filtering::constrain(Hypothesis& hypothesis, const Assembly& linkage, std::span<const LinearForm> unseen) {
  if (linkage.joints.empty() && unseen.empty()) return;
  Configuration& now = hypothesis.arrangement.configuration;
  Linkage& joints = linkage_.bind(nodes_, linkage, now);
  joints.linearise();
  for (const LinearForm& form : unseen) {
    double moved = 0;
    for (const auto& [block, coefficients] : std::span(form.terms).first(form.count))
      moved += coefficients.dot(hypothesis.before.step_to(now, nodes_, linkage.nodes[block]));
    joints.add({form, -moved});
  }
  equations_.reset(linkage.nodes.size());
  for (std::size_t block = 0; block < linkage.nodes.size(); ++block) {
    const Motion& motion = hypothesis.motion[linkage.nodes[block]];
    const Mat6 information = spd_inverse(motion.velocity_covariance);
    equations_.add(block, information, information * motion.velocity);
  }
  joints.solve_tangent(equations_);
  for (std::size_t block = 0; block < linkage.nodes.size(); ++block)
    hypothesis.motion[linkage.nodes[block]].velocity = equations_.step(block);
  if (unseen.empty()) return;
  equations_.reset(linkage.nodes.size());
  metric_.clear();
  for (std::size_t block = 0; block < linkage.nodes.size(); ++block) {
    metric_.push_back(spd_inverse(hypothesis.motion[linkage.nodes[block]].covariance));
    equations_.add(block, metric_[block], Vec6::Zero());
  }
  joints.solve(equations_);
  for (std::size_t block = 0; block < linkage.nodes.size(); ++block)
    now.move(nodes_, linkage.nodes[block], equations_.step(block));
  joints.close(metric_);
}

}  // namespace edgepose
