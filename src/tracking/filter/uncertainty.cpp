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
      sensitivity_(nodes.size()) {}

// A wrong calibration or outline is wrong in every frame, so the past does not lessen its effect.
void Uncertainty::find_sensitivities(const Assembly& assembly, const Hypothesis& fit, const Linkage& linkage) {
  for (const std::size_t node : assembly.nodes) sensitivity_[node].clear();
  const auto respond_to = [&](const auto& pull_of) {
    NormalEquations& equations = present_.gather(assembly, fit);
    for (const std::size_t view : assembly.views) {
      ViewMap(nodes_, assembly, fit.arrangement.configuration, view)
          .add({ViewMatrix::Zero(), pull_of(view)}, equations);
    }
    linkage.solve_tangent(equations);
    for (std::size_t block = 0; block < assembly.nodes.size(); ++block) {
      sensitivity_[assembly.nodes[block]].push_back(equations.step(block));
    }
  };
  respond_to([&](std::size_t view) { return fit.evidence[view].outline_pull; });
  for (std::size_t camera = 0; camera < nodes_.cameras(); ++camera) {
    for (int k = 0; k < kIntrinsicCount; ++k) {
      const double sigma = nodes_.lens_sigma(camera)[k];
      if (sigma == 0 || nodes_.refined(camera)[k] != 0) continue;
      respond_to([&](std::size_t view) {
        const double own = nodes_.camera_of(view) == camera ? -sigma : 0;
        return ViewVector(own * fit.evidence[view].equations.information.col(kFirstIntrinsic + k));
      });
    }
  }
}

Mat6 Uncertainty::calibration_part(std::size_t a, std::size_t b) const {
  Mat6 sum = Mat6::Zero();
  for (std::size_t k = 1; k < std::min(sensitivity_[a].size(), sensitivity_[b].size()); ++k) {
    sum += sensitivity_[a][k] * sensitivity_[b][k].transpose();
  }
  return sum;
}

Mat6 Uncertainty::about_origin(const Configuration& configuration, std::size_t node) const {
  return pivot_shift(-configuration.world_from_node[node].rotation * nodes_.pivot(node));
}

void Uncertainty::estimate(const Assembly& assembly, Hypothesis& fit, const Prior& prior,
                           std::optional<std::size_t> reference) {
  Linkage& linkage = linkage_.bind(nodes_, assembly, fit.arrangement.configuration);
  linkage.linearise();
  find_sensitivities(assembly, fit, linkage);
  past_ = prior.information;
  for (Mat6& past : past_) past *= kPresentDiscount / kPastDiscount;
  gather_information(nodes_, assembly, fit, past_, equations_);
  linkage.solve_tangent(equations_);
  const auto between = [&](std::size_t a, std::optional<std::size_t> b) {
    const std::optional<std::size_t> block_a = assembly.block_of(a);
    const std::optional<std::size_t> block_b = b ? assembly.block_of(*b) : std::nullopt;
    if (!block_a || !block_b) return Mat6(Mat6::Zero());
    const Mat6 outline = sensitivity_[a][0] * sensitivity_[*b][0].transpose();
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

void Uncertainty::report_joints(const TrackerState& state, FrameResult& result) const {
  for (std::size_t j = 0; j < result.joints.size(); ++j) {
    const Joint& joint = nodes_.scene().joints[j];
    JointResult& out = result.joints[j];
    out.imposed = state.imposed[j];
    out.known = state.arrangement.present[joint.parent] && state.arrangement.present[joint.child];
    if (!out.known) continue;
    Pose parent = state.arrangement.configuration.world_from_node[joint.parent];
    Pose child = state.arrangement.configuration.world_from_node[joint.child];
    const JointReading reading =
        read_joint(joint, {&parent, nodes_.pivot(joint.parent)}, {&child, nodes_.pivot(joint.child)});
    out.values = reading.values;
    for (int i = 0; i < freedom_count(joint.type); ++i) {
      const LinearForm& form = reading.forms[static_cast<std::size_t>(i)];
      const Vec6& by_parent = form.terms[0].coefficients;
      const Vec6& by_child = form.terms[1].coefficients;
      const double variance =
          by_parent.dot((own_[joint.parent] + calibration_part(joint.parent, joint.parent)) * by_parent) +
          by_child.dot((own_[joint.child] + calibration_part(joint.child, joint.child)) * by_child) +
          2 * by_child.dot((with_parent_[j] + calibration_part(joint.child, joint.parent)) * by_parent);
      out.sigmas[i] = std::sqrt(std::max(variance, 0.0));
    }
  }
}

void Uncertainty::report(const TrackerState& state, std::optional<std::size_t> reference, FrameResult& result) {
  const Configuration& configuration = state.arrangement.configuration;
  const auto whole = [&](std::size_t node) { return Mat6(own_[node] + calibration_part(node, node)); };
  const auto world = [&](std::size_t node) -> std::optional<Estimate> {
    if (!state.arrangement.present[node]) return std::nullopt;
    return Estimate{configuration.world_from_node[node], congruent(about_origin(configuration, node), whole(node))};
  };
  const auto relative = [&](std::size_t node) -> std::optional<Estimate> {
    if (!reference || !state.arrangement.present[*reference] || !state.arrangement.present[node]) return std::nullopt;
    const Pose& world_from_reference = configuration.world_from_node[*reference];
    const Pose& world_from_node = configuration.world_from_node[node];
    // Both errors as motions about the node's origin, in the reference's axes; the relative error is their difference.
    const Mat6 axes = adjoint({world_from_reference.rotation.transpose(), Vec3::Zero()});
    const Mat6 by_node = axes * about_origin(configuration, node);
    const Mat6 by_reference =
        axes * pivot_shift(world_from_node.translation - world_from_reference * nodes_.pivot(*reference));
    const Mat6 shared =
        by_node * (with_reference_[node] + calibration_part(node, *reference)) * by_reference.transpose();
    const Mat6 both = congruent(by_node, whole(node)) + congruent(by_reference, whole(*reference));
    // What a joint fixes cancels, and rounding must not leave it below zero.
    const Mat6 floor = (1e-7 * both.diagonal()).asDiagonal();
    return Estimate{world_from_reference.inverse() * world_from_node, both - shared - shared.transpose() + floor};
  };
  for (std::size_t body = 0; body < nodes_.bodies(); ++body) {
    result.bodies[body].world = world(body);
    result.bodies[body].relative = relative(body);
  }
  for (std::size_t camera = 0; camera < nodes_.cameras(); ++camera) {
    const Vec6 sigma = own_[nodes_.lens_node(camera)].diagonal().cwiseSqrt().cwiseProduct(nodes_.refined(camera));
    result.cameras[camera] = {world(nodes_.camera_node(camera)), relative(nodes_.camera_node(camera)),
                              configuration.lenses[camera], sigma.head<kIntrinsicCount>()};
  }
  report_joints(state, result);
}

}  // namespace edgepose
