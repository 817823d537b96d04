#include "tracking/filter/uncertainty.hpp"

#include <algorithm>
#include <cmath>

#include "geometry/matrix.hpp"
#include "tracking/fit/view_map.hpp"

namespace edgepose {
namespace {

/// The filter takes each frame's error to be new. Much of it lasts: shading, compression and the model's own faults
/// shift an edge the same way for many frames, and no filter averages that out. So in the output the past counts for
/// this much less, and the present frame for this much; docs/method.md says how both were measured.
constexpr double kPastDiscount = 30;
constexpr double kPresentDiscount = 1.45;

}  // namespace

Uncertainty::Uncertainty(const Nodes& nodes)
    : nodes_(nodes),
      present_(nodes),
      own_(nodes.size(), Mat6::Zero()),
      with_reference_(nodes.size(), Mat6::Zero()),
      with_parent_(nodes.scene().joints.size(), Mat6::Zero()),
      by_outline_(nodes.size(), Vec6::Zero()),
      by_lens_(nodes.size() * nodes.cameras(), Mat6::Zero()) {}

// A wrong calibration or outline is wrong in every frame, so the past does not lessen its effect.
void Uncertainty::find_sensitivities(const Assembly& assembly, const Frame& frame, const Fit& fit,
                                     const Linkage& linkage) {
  const auto respond_to = [&](ViewEquations Evidence::*which, const auto& pull_of) -> const NormalEquations& {
    NormalEquations& equations = present_.gather(assembly, fit, which);
    for (const std::size_t view : assembly.views) {
      ViewMap(nodes_, assembly, fit.arrangement.configuration, view)
          .add({ViewMatrix::Zero(), pull_of(view)}, equations);
    }
    linkage.solve_tangent(equations);
    return equations;
  };
  const NormalEquations& outline =
      respond_to(&Evidence::equations, [&](std::size_t view) { return fit.evidence[view].outline_pull; });
  for (std::size_t block = 0; block < assembly.nodes.size(); ++block)
    by_outline_[assembly.nodes[block]] = outline.step(block);
  for (std::size_t camera = 0; camera < nodes_.cameras(); ++camera) {
    for (const std::size_t node : assembly.nodes) by_lens_[node * nodes_.cameras() + camera].setZero();
    for (int k = 0; k < kIntrinsicCount && frame.shots[camera].with_intrinsics; ++k) {
      const NormalEquations& moved = respond_to(&Evidence::lens_equations, [&](std::size_t view) {
        const double own = nodes_.camera_of(view) == camera ? -1 : 0;
        return ViewVector(own * fit.evidence[view].lens_equations.information.col(kFirstIntrinsic + k));
      });
      for (std::size_t block = 0; block < assembly.nodes.size(); ++block)
        by_lens_[assembly.nodes[block] * nodes_.cameras() + camera].col(k) = moved.step(block);
    }
  }
}

Mat6 Uncertainty::lens_part(const TrackerState& state, std::size_t a, std::size_t b) const {
  Mat6 sum = Mat6::Zero();
  for (std::size_t camera = 0; camera < nodes_.cameras(); ++camera) {
    if (!by_lens(a, camera).isZero(0))
      sum += by_lens(a, camera) * state.lenses[camera].covariance() * by_lens(b, camera).transpose();
  }
  return sum;
}

Mat6 Uncertainty::about_origin(const Configuration& configuration, std::size_t node) const {
  return pivot_shift(-configuration.world_from_node[node].rotation * nodes_.pivot(node));
}

void Uncertainty::estimate(const Assembly& assembly, const Frame& frame, Fit& fit, const Prior& prior,
                           std::optional<std::size_t> reference) {
  Linkage& linkage = linkage_.bind(nodes_, assembly, fit.arrangement.configuration);
  linkage.linearise();
  find_sensitivities(assembly, frame, fit, linkage);
  past_ = prior.information;
  for (Mat6& past : past_) past *= kPresentDiscount / kPastDiscount;
  gather_information(nodes_, assembly, fit, past_, equations_);
  linkage.solve_tangent(equations_);
  const auto between = [&](std::size_t a, std::optional<std::size_t> b) {
    const std::optional<std::size_t> block_a = assembly.block_of(a);
    const std::optional<std::size_t> block_b = b ? assembly.block_of(*b) : std::nullopt;
    if (!block_a || !block_b) return Mat6(Mat6::Zero());
    const Mat6 outline = by_outline_[a] * by_outline_[*b].transpose();
    return Mat6(kPresentDiscount * equations_.covariance(*block_a, *block_b) + outline);
  };
  for (const std::size_t node : assembly.nodes) {
    own_[node] = between(node, node);
    with_reference_[node] = between(node, reference);
  }
  for (std::size_t j = 0; j < with_parent_.size(); ++j) {
    const Joint& joint = nodes_.scene().joints[j];
    if (assembly.block_of(joint.child)) with_parent_[j] = between(joint.child, joint.parent);
  }
}

void Uncertainty::forget(std::size_t node, std::optional<std::size_t> reference) {
  own_[node] = with_reference_[node] = Mat6::Zero();
  if (node == reference) std::ranges::fill(with_reference_, Mat6::Zero());
  for (std::size_t j = 0; j < with_parent_.size(); ++j) {
    const Joint& joint = nodes_.scene().joints[j];
    if (joint.parent == node || joint.child == node) with_parent_[j].setZero();
  }
}

void Uncertainty::add(std::size_t node, const Mat6& own, const Mat6& with_reference) {
  own_[node] += own;
  with_reference_[node] += with_reference;
}

void Uncertainty::report_joints(const TrackerState& state, FrameResult& result) const {
  for (std::size_t j = 0; j < result.joints.size(); ++j) {
    const Joint& joint = nodes_.scene().joints[j];
    JointResult& out = result.joints[j];
    out.imposed = state.imposed[j];
    out.known = state.best.arrangement.present[joint.parent] && state.best.arrangement.present[joint.child];
    if (!out.known) continue;
    Pose parent = state.best.arrangement.configuration.world_from_node[joint.parent];
    Pose child = state.best.arrangement.configuration.world_from_node[joint.child];
    const JointReading reading =
        read_joint(joint, {&parent, nodes_.pivot(joint.parent)}, {&child, nodes_.pivot(joint.child)});
    out.values = reading.values;
    for (int i = 0; i < freedom_count(joint.type); ++i) {
      const LinearForm& form = reading.forms[static_cast<std::size_t>(i)];
      const Vec6& by_parent = form.terms[0].coefficients;
      const Vec6& by_child = form.terms[1].coefficients;
      const double variance =
          by_parent.dot((own_[joint.parent] + lens_part(state, joint.parent, joint.parent)) * by_parent) +
          by_child.dot((own_[joint.child] + lens_part(state, joint.child, joint.child)) * by_child) +
          2 * by_child.dot((with_parent_[j] + lens_part(state, joint.child, joint.parent)) * by_parent);
      out.sigmas[i] = std::sqrt(std::max(variance, 0.0));
    }
  }
}

void Uncertainty::report(const TrackerState& state, std::optional<std::size_t> reference, FrameResult& result) {
  const Configuration& configuration = state.best.arrangement.configuration;
  const auto whole = [&](std::size_t node) { return Mat6(own_[node] + lens_part(state, node, node)); };
  const auto world = [&](std::size_t node) -> std::optional<Estimate> {
    if (!state.best.arrangement.present[node]) return std::nullopt;
    return Estimate{configuration.world_from_node[node], congruent(about_origin(configuration, node), whole(node))};
  };
  const auto relative = [&](std::size_t node) -> std::optional<Estimate> {
    if (!reference || !state.best.arrangement.present[*reference] || !state.best.arrangement.present[node])
      return std::nullopt;
    const Pose& world_from_reference = configuration.world_from_node[*reference];
    const Pose& world_from_node = configuration.world_from_node[node];
    // Both errors as motions about the node's origin, in the reference's axes; the relative error is their difference.
    const Mat6 axes = adjoint({world_from_reference.rotation.transpose(), Vec3::Zero()});
    const Mat6 by_node = axes * about_origin(configuration, node);
    const Mat6 by_reference =
        axes * pivot_shift(world_from_node.translation - world_from_reference * nodes_.pivot(*reference));
    const Mat6 shared =
        by_node * (with_reference_[node] + lens_part(state, node, *reference)) * by_reference.transpose();
    const Mat6 both = congruent(by_node, whole(node)) + congruent(by_reference, whole(*reference));
    // What a joint fixes cancels, and rounding must not leave it below zero.
    const Mat6 floor = (1e-7 * both.diagonal()).asDiagonal();
    return Estimate{world_from_reference.inverse() * world_from_node, both - shared - shared.transpose() + floor};
  };
  // That of a node's point which is at `place`.
  const auto velocity_at = [&](std::size_t node, const Vec3& place) -> Vec6 {
    return pivot_shift(place - configuration.world_from_node[node] * nodes_.pivot(node)) *
           state.best.motion[node].velocity;
  };
  const auto velocity_covariance_at = [&](std::size_t node, const Vec3& place) -> Mat6 {
    return congruent(pivot_shift(place - configuration.world_from_node[node] * nodes_.pivot(node)),
                     state.best.motion[node].velocity_covariance);
  };
  const auto fill = [&](std::size_t node, auto& out) {
    const Vec3& origin = configuration.world_from_node[node].translation;
    out.world = world(node);
    out.relative = relative(node);
    if (out.world) out.velocity = velocity_at(node, origin);
    if (out.world) out.velocity_sigma = velocity_covariance_at(node, origin).diagonal().cwiseSqrt();
    if (!out.relative) return;
    const Mat6 axes = adjoint({configuration.world_from_node[*reference].rotation.transpose(), Vec3::Zero()});
    // As if the two were measured apart, which is too wide where joints link them.
    const Mat6 both = velocity_covariance_at(node, origin) + velocity_covariance_at(*reference, origin);
    out.relative_velocity_sigma = congruent(axes, both).diagonal().cwiseSqrt();
    out.relative_velocity = axes * (velocity_at(node, origin) - velocity_at(*reference, origin));
  };
  for (std::size_t body = 0; body < nodes_.bodies(); ++body) fill(body, result.bodies[body]);
  for (std::size_t camera = 0; camera < nodes_.cameras(); ++camera) {
    CameraResult& out = result.cameras[camera];
    fill(nodes_.camera_node(camera), out);
    out.lens = configuration.lenses[camera];
    out.lens_sigma = state.lenses[camera].estimated_covariance().diagonal().head<kIntrinsicCount>().cwiseSqrt();
  }
  report_joints(state, result);
}

}  // namespace edgepose
