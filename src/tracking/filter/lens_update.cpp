#include "tracking/filter/lens_update.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "geometry/matrix.hpp"
#include "tracking/fit/view_map.hpp"

namespace edgepose {
namespace {

using ViewByLens = Eigen::Matrix<double, kViewUnknowns, 6>;

/// Adds a view's equations, with the poses eliminated, to those of all lenses: one block for each camera.
void add_view(const Nodes& nodes, const Assembly& assembly, const Fit& fit, const Uncertainty& uncertainty,
              std::size_t view, NormalEquations& lenses) {
  const ViewMap map(nodes, assembly, fit.arrangement.configuration, view);
  const auto& [information, gradient] = fit.evidence[view].lens_equations;
  std::vector<ViewByLens> changes(nodes.cameras(), ViewByLens::Zero());
  std::vector<Vec6> steps(assembly.nodes.size());
  for (std::size_t a = 0; a < nodes.cameras(); ++a) {
    for (int k = 0; k < kIntrinsicCount; ++k) {
      std::ranges::transform(assembly.nodes, steps.begin(),
                             [&](std::size_t node) { return Vec6(uncertainty.by_lens(node, a).col(k)); });
      changes[a].col(k) = map.change(steps);
      changes[a](kFirstIntrinsic + k, k) = a == nodes.camera_of(view) ? 1 : 0;
    }
    const ViewByLens weighted = information.lazyProduct(changes[a]);
    lenses.add(a, changes[a].transpose().lazyProduct(weighted), changes[a].transpose().lazyProduct(gradient));
    for (std::size_t b = 0; b < a; ++b) lenses.couple(b, a, changes[b].transpose().lazyProduct(weighted));
  }
}

/// One camera's equations, with the other lenses eliminated as well.
LensEquations equations_of(std::size_t camera, NormalEquations all, const TrackerState& state) {
  const std::vector<Intrinsics>& present = state.best.arrangement.configuration.lens_change;
  for (std::size_t other = 0; other < present.size(); ++other) {
    const LensEquations past = state.lenses[other].past(present[other]);
    all.add(other, past.information, other == camera ? Vec6::Zero() : past.gradient);
  }
  all.solve();
  const Mat6 information = spd_inverse(all.covariance(camera, camera));
  return {information - state.lenses[camera].past(present[camera]).information, information * all.step(camera)};
}

std::string contradiction_notice(const Camera& camera, double factor) {
  const double focal = factor * camera.lens.fx;
  return fmt::format(
      "the focal length of camera {} is stated as {:.0f} px, but the images show about {:.0f} px (a field of view of "
      "{:.1f} degrees), so ranges are probably {:.0f}% off; calibrate it, or state no lens and have it estimated",
      camera.name, camera.lens.fx, focal, 2 * std::atan(camera.lens.width / (2 * focal)) / kDegree,
      100 * std::abs(1 / factor - 1));
}

void move_with_lens(const Nodes& nodes, const Uncertainty& uncertainty, std::size_t camera, const Intrinsics& step,
                    Hypothesis& hypothesis) {
  Configuration& now = hypothesis.arrangement.configuration;
  now.change_lens(nodes, camera, step);
  for (std::size_t node = 0; node < nodes.size(); ++node)
    now.move(nodes, node, uncertainty.by_lens(node, camera).leftCols<kIntrinsicCount>() * step);
}

}  // namespace

void update_lenses(const Nodes& nodes, std::span<const Assembly> assemblies, std::span<const Subject> subjects,
                   const Frame& frame, const Fit& fit, const Uncertainty& uncertainty, TrackerState& state,
                   std::vector<std::string>& notices) {
  std::vector<bool> likely(nodes.size());
  for (const Subject& subject : subjects) {
    for (const std::size_t node : subject.assembly.nodes) likely[node] = state.set_of(subject).presence() > 0.5;
  }
  NormalEquations all;
  all.reset(nodes.cameras());
  std::vector<std::optional<Vec3>> eyes(nodes.cameras());
  for (const Assembly& assembly : assemblies) {
    for (const std::size_t view : assembly.views) {
      const std::size_t camera = nodes.camera_of(view);
      if (!likely[nodes.body_of(view)] || fit.best_nats({&view, 1}) < kFollowedNats) continue;
      const Configuration& now = fit.arrangement.configuration;
      const PlacedModel body{&nodes.model(nodes.body_of(view)), now.camera_from_body(nodes, view)};
      eyes[camera] = eyes[camera].value_or(Vec3::Zero()) + body.eye() / now.lenses[camera].fx;
      if (frame.shots[camera].with_intrinsics) add_view(nodes, assembly, fit, uncertainty, view, all);
    }
  }
  std::vector<Intrinsics> steps(nodes.cameras(), Intrinsics::Zero());
  const TrackerState& before = state;
  std::vector<LensBelief> beliefs = before.lenses;
  for (std::size_t camera = 0; camera < nodes.cameras(); ++camera) {
    if (!eyes[camera]) continue;
    LensBelief& belief = beliefs[camera];
    belief.pass(*eyes[camera]);
    if (!frame.shots[camera].with_intrinsics) continue;
    steps[camera] = belief.update(equations_of(camera, all, before), fit.arrangement.configuration.lens_change[camera],
                                  *eyes[camera], frame.dt);
    if (const std::optional<double> factor = belief.take_contradiction())
      notices.push_back(contradiction_notice(nodes.scene().cameras[camera], *factor));
  }
  state.lenses = std::move(beliefs);
  for (std::size_t camera = 0; camera < nodes.cameras(); ++camera) {
    if (steps[camera].isZero(0)) continue;
    move_with_lens(nodes, uncertainty, camera, steps[camera], state.best);
    for (HypothesisSet& set : state.sets) {
      for (HypothesisSet::Member& member : set.members()) {
        if (member.own) move_with_lens(nodes, uncertainty, camera, steps[camera], *member.own);
      }
    }
  }
  // That step was linear, and has opened the joints a little.
  const bool moved = std::ranges::any_of(steps, [](const Intrinsics& step) { return !step.isZero(0); });
  for (const Assembly& assembly : moved ? assemblies : std::span<const Assembly>()) {
    std::vector<Mat6> metric;
    metric.reserve(assembly.nodes.size());
    for (const std::size_t node : assembly.nodes) metric.push_back(spd_inverse(state.best.motion[node].covariance));
    AssemblyLinkage().bind(nodes, assembly, state.best.arrangement.configuration).close(metric);
  }
}

double range_doubt(const Nodes& nodes, const Uncertainty& uncertainty, const TrackerState& state, std::size_t node) {
  double variance = 0;
  for (std::size_t camera = 0; camera < nodes.cameras(); ++camera) {
    if (!state.lenses[camera].estimates()) continue;
    variance += congruent(uncertainty.by_lens(node, camera), state.lenses[camera].estimated_covariance())
                    .topLeftCorner<3, 3>()
                    .trace();
  }
  return std::sqrt(variance) /
         std::max(lever_of(nodes, state.best.arrangement.configuration, node).norm(), nodes.radius(node));
}

}  // namespace edgepose
