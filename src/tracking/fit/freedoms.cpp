#include "tracking/fit/freedoms.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "geometry/matrix.hpp"
#include "tracking/fit/view_map.hpp"

namespace edgepose {
namespace {

/// A freedom is unseen if the images leave it more than this share of its loose sigma.
constexpr double kUnseenShare = 0.3;

/// Below this share nothing is in doubt, and the freedoms need not be told apart.
constexpr double kPlainShare = 0.03;

/// Takes out of a pose error, in the world's axes, the motions that slide a body's shape along itself.
Mat6 without_sliding(const Nodes& nodes, const Fit& fit, std::size_t body) {
  Mat6 projector = Mat6::Identity();
  for (const std::size_t view : nodes.views_of(body)) {
    if (fit.evidence[view].sites == 0) continue;
    const std::optional<Mat6>& own = fit.arrangement.sites[view]->without_sliding;
    if (!own) return Mat6::Identity();
    projector = own->transpose();
  }
  return congruent(adjoint({fit.arrangement.configuration.world_from_node[body].rotation, Vec3::Zero()}), projector);
}

bool is_spin(const Vec6& motion, double radius) { return motion.tail<3>().norm() * radius > motion.head<3>().norm(); }

std::string axis_words(const Vec3& direction) {
  int axis = 0;
  if (direction.cwiseAbs().maxCoeff(&axis) > 0.98) return fmt::format("the model's {} axis", "xyz"[axis]);
  const Vec3 shown = direction * (direction[axis] < 0 ? -1 : 1);
  return fmt::format("the model's direction ({:.2f}, {:.2f}, {:.2f})", shown.x(), shown.y(), shown.z());
}

}  // namespace

bool Freedoms::adrift(double radius) const {
  return std::ranges::any_of(directions, [&](const Vec6& own) { return !is_spin(own.cwiseProduct(scale), radius); });
}

std::vector<std::string> Freedoms::in_words(const Pose& world_from_body, double radius) const {
  std::vector<std::string> words;
  for (const Vec6& direction : directions) {
    const Vec6 motion = direction.cwiseProduct(scale);
    const bool spin = is_spin(motion, radius);
    const Vec3 axis = world_from_body.rotation.transpose() * (spin ? motion.tail<3>() : motion.head<3>()).normalized();
    words.push_back((spin ? "spin about " : "shift along ") + axis_words(axis));
  }
  return words;
}

Vec6 loose_sigmas(const Nodes& nodes, const Configuration& configuration, std::size_t node) {
  return isotropic(std::max(lever_of(nodes, configuration, node).norm(), nodes.radius(node)), 1);
}

void gather_information(const Nodes& nodes, const Assembly& assembly, const Fit& fit, std::span<const Mat6> prior,
                        NormalEquations& equations, ViewEquations Evidence::*which) {
  equations.reset(assembly.nodes.size());
  for (std::size_t block = 0; block < prior.size(); ++block) equations.add(block, prior[block], Vec6::Zero());
  for (const std::size_t view : assembly.views) {
    if (fit.evidence[view].sites == 0) continue;
    ViewMap(nodes, assembly, fit.arrangement.configuration, view)
        .add({(fit.evidence[view].*which).information}, equations);
  }
}

NormalEquations& PresentEquations::gather(const Assembly& assembly, const Fit& fit, ViewEquations Evidence::*which) {
  loose_.clear();
  for (const std::size_t node : assembly.nodes) {
    loose_.emplace_back(
        loose_sigmas(nodes_, fit.arrangement.configuration, node).cwiseAbs2().cwiseInverse().asDiagonal());
  }
  gather_information(nodes_, assembly, fit, loose_, equations_, which);
  return equations_;
}

void PresentEquations::find_freedoms(const Assembly& linkage, Fit& fit, std::span<Freedoms> freedoms) {
  Linkage& joints = linkage_.bind(nodes_, linkage, fit.arrangement.configuration);
  joints.linearise();
  joints.solve_tangent(gather(linkage, fit));
  for (std::size_t block = 0; block < linkage.nodes.size(); ++block) {
    const std::size_t body = linkage.nodes[block];
    Freedoms& own = freedoms[body];
    own.scale = loose_sigmas(nodes_, fit.arrangement.configuration, body);
    own.directions.clear();
    own.without_sliding.setIdentity();
    const Mat6 to_shares = own.scale.cwiseInverse().asDiagonal();
    Mat6 shares = congruent(to_shares, equations_.covariance(block, block));
    // The trace bounds every eigenvalue, and is mostly small enough to say all.
    own.vagueness = std::sqrt(shares.trace());
    if (own.vagueness < kPlainShare) continue;
    const EigenPairs pairs = eigen_pairs(shares, Mat6::Identity());
    for (int k = 5; k >= 0 && pairs.values[k] > square(kUnseenShare); --k) {
      own.directions.emplace_back(pairs.vectors.col(k));
      shares -= pairs.values[k] * own.directions.back() * own.directions.back().transpose();
    }
    own.without_sliding = without_sliding(nodes_, fit, body);
    shares = congruent(to_shares * own.without_sliding * own.scale.asDiagonal(), shares);
    own.vagueness = std::sqrt(std::max(eigen_pairs(shares, Mat6::Identity()).values[5], 0.0));
  }
}

void PresentEquations::find_unseen(const Assembly& linkage, std::span<const Freedoms> freedoms,
                                   std::vector<LinearForm>& unseen) {
  unseen.clear();
  if (std::ranges::all_of(linkage.nodes, [&](std::size_t body) {
        return freedoms[body].directions.empty() && freedoms[body].without_sliding.isIdentity();
      }))
    return;
  const auto keep = [&](const LinearForm& form) {
    unseen.push_back(form);
    equations_.constrain({form, 0});
    equations_.solve();
  };
  const Freedoms& first = freedoms[linkage.nodes[0]];
  for (const Vec6& direction : first.directions) {
    LinearForm form;
    form.add(0, direction.cwiseQuotient(first.scale));
    keep(form);
  }
  for (const std::size_t j : linkage.joints) {
    const Joint& joint = nodes_.scene().joints[j];
    const JointReading reading = read_joint(joint, linkage_.link(joint.parent), linkage_.link(joint.child));
    for (int i = 0; i < freedom_count(joint.type); ++i) {
      const bool shifts = joint.type == JointType::kSlide || (joint.type == JointType::kPlane && i > 0);
      const LinearForm& form = reading.forms[static_cast<std::size_t>(i)];
      // The joint makes what a round link's sites say of its other motions speak faintly of its spin, and falsely.
      const Freedoms& child = freedoms[joint.child];
      const Vec6& motion = form.terms[1].coefficients;
      const bool slides = (child.without_sliding * motion).norm() < kUnseenShare * motion.norm();
      const double least = (slides ? kPlainShare : kUnseenShare) * child.scale[shifts ? 0 : 3];
      if (equations_.variance_of(form) > square(least)) keep(form);
    }
  }
}

}  // namespace edgepose
