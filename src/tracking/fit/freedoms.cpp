#include "tracking/fit/freedoms.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "geometry/matrix.hpp"
#include "tracking/fit/view_map.hpp"
#include "tracking/hypotheses/status.hpp"

namespace edgepose {
namespace {

/// A freedom is unseen if the images leave it more than this share of its loose sigma.
constexpr double kUnseenShare = 0.3;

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

Vec6 Freedoms::without(const Vec6& motion) const {
  Vec6 scaled = motion.cwiseQuotient(scale);
  for (const Vec6& direction : directions) scaled -= direction.dot(scaled) * direction;
  return scaled.cwiseProduct(scale);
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
  if (!nodes.is_pose(node)) return {1, 1, 1000, 1000, 1, 1};
  const Vec3 centre = configuration.world_from_node[node] * nodes.pivot(node);
  const double range = (centre - configuration.world_from_node[nodes.camera_node(0)].translation).norm();
  return isotropic(std::max(range, nodes.radius(node)), 1);
}

void gather_information(const Nodes& nodes, const Assembly& assembly, const Hypothesis& fit,
                        std::span<const Mat6> prior, NormalEquations& equations) {
  equations.reset(assembly.nodes.size());
  for (std::size_t block = 0; block < prior.size(); ++block) equations.add(block, prior[block], Vec6::Zero());
  for (const std::size_t view : assembly.views) {
    if (fit.evidence[view].sites == 0) continue;
    ViewMap(nodes, assembly, fit.arrangement.configuration, view)
        .add({fit.evidence[view].equations.information}, equations);
  }
}

NormalEquations& PresentEquations::gather(const Assembly& assembly, const Hypothesis& fit) {
  loose_.clear();
  for (const std::size_t node : assembly.nodes) {
    loose_.emplace_back(
        loose_sigmas(nodes_, fit.arrangement.configuration, node).cwiseAbs2().cwiseInverse().asDiagonal());
  }
  gather_information(nodes_, assembly, fit, loose_, equations_);
  return equations_;
}

void PresentEquations::find_freedoms(const Assembly& linkage, Hypothesis& fit, std::span<Freedoms> freedoms) {
  Linkage& joints = linkage_.bind(nodes_, linkage, fit.arrangement.configuration);
  joints.linearise();
  joints.solve_tangent(gather(linkage, fit));
  for (std::size_t block = 0; block < linkage.nodes.size(); ++block) {
    Freedoms& own = freedoms[linkage.nodes[block]];
    own.scale = loose_sigmas(nodes_, fit.arrangement.configuration, linkage.nodes[block]);
    own.directions.clear();
    const Mat6 shares = congruent(own.scale.cwiseInverse().asDiagonal(), equations_.covariance(block, block));
    // The trace bounds every eigenvalue, and is mostly small enough to say all.
    own.vagueness = std::sqrt(shares.trace());
    if (own.vagueness < kVagueSigma / 2) continue;
    const EigenPairs pairs = eigen_pairs(shares, Mat6::Identity());
    int seen = 5;
    for (; seen >= 0 && pairs.values[seen] > square(kUnseenShare); --seen)
      own.directions.emplace_back(pairs.vectors.col(seen));
    own.vagueness = seen < 0 ? 0 : std::sqrt(std::max(pairs.values[seen], 0.0));
  }
}

}  // namespace edgepose
