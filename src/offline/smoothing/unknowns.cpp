#include "offline/smoothing/unknowns.hpp"

#include <algorithm>
#include <cmath>

#include "geometry/matrix.hpp"

namespace edgepose::offline {
namespace {

/// What is left of a freedom after the others have been taken out, where it is only rounding.
constexpr double kNoFreedom = 1e-7;

/// Under the joints, an even prior's covariance is N N^T for a basis N of their freedoms, which a pivoted Cholesky
/// factorisation finds. So loops and mimic joints need no thought.
Eigen::MatrixXd freedoms_of(const Nodes& nodes, const Assembly& assembly, const Configuration& now) {
  const std::vector<Mat6> metric = even_metric(nodes, assembly);
  const auto size = static_cast<Eigen::Index>(6 * metric.size());
  Eigen::VectorXd weights(size);
  for (std::size_t a = 0; a < metric.size(); ++a)
    weights.segment<6>(static_cast<Eigen::Index>(6 * a)) = metric[a].diagonal();
  if (assembly.joints.empty()) return weights.cwiseSqrt().cwiseInverse().asDiagonal();

  Configuration configuration = now;
  AssemblyLinkage binding;
  Linkage& linkage = binding.bind(nodes, assembly, configuration);
  linkage.linearise();
  NormalEquations equations;
  equations.reset(metric.size());
  for (std::size_t a = 0; a < metric.size(); ++a) equations.add(a, metric[a], Vec6::Zero());
  linkage.solve_tangent(equations);
  Eigen::MatrixXd rest(size, size);
  for (Eigen::Index a = 0; a < size / 6; ++a) {
    for (Eigen::Index b = 0; b < size / 6; ++b) {
      rest.block<6, 6>(6 * a, 6 * b) = equations.covariance(static_cast<std::size_t>(a), static_cast<std::size_t>(b));
    }
  }
  Eigen::MatrixXd basis(size, size);
  Eigen::Index count = 0;
  for (Eigen::Index pivot = 0; count < size && rest.diagonal().cwiseProduct(weights).maxCoeff(&pivot) > kNoFreedom;
       ++count) {
    basis.col(count) = rest.col(pivot) / std::sqrt(rest(pivot, pivot));
    rest -= basis.col(count).lazyProduct(basis.col(count).transpose());
  }
  return basis.leftCols(count);
}

}  // namespace

Assembly imposed_assembly(const Part& part, const ClipFrame& frame) {
  Assembly assembly = part.assembly;
  std::erase_if(assembly.joints, [&](std::size_t joint) { return !frame.imposed[joint]; });
  return assembly;
}

std::vector<Mat6> even_metric(const Nodes& nodes, const Assembly& assembly) {
  std::vector<Mat6> metric;
  metric.reserve(assembly.nodes.size());
  for (const std::size_t node : assembly.nodes)
    metric.emplace_back(isotropic(1 / square(nodes.radius(node)), 1).asDiagonal());
  return metric;
}

Unknowns::Unknowns(const Clip& clip, std::size_t constants)
    : clip_(clip),
      constants_(constants),
      places_(clip.nodes.bodies() + clip.nodes.cameras()),
      blocks_(clip.frames.size() * clip.parts.size()),
      zooms_(clip.frames.size()),
      zoom_rank_(1, 0) {
  for (const bool zooms : clip.zooms) zoom_rank_.push_back(zoom_rank_.back() + (zooms ? 1 : 0));
  const std::vector<Part>& parts = clip.parts;
  for (std::size_t part = 0; part < parts.size(); ++part) {
    const std::vector<std::size_t>& members = parts[part].assembly.nodes;
    for (std::size_t k = 0; k < members.size(); ++k) places_[members[k]] = {part, static_cast<Eigen::Index>(6 * k)};
  }
  for (std::size_t first = 0, last = 0; first < parts.size(); first = last) {
    // A zoom ties all that its camera sees.
    while (last < parts.size() && (zoom_rank_.back() > 0 || parts[last].group == parts[first].group)) ++last;
    std::vector<std::size_t> starts;
    for (std::size_t t = 0; t < clip.frames.size(); ++t) {
      const ClipFrame& frame = clip.frames[t];
      std::size_t next = zooms_[t] = starts.emplace_back(band());
      next += zoom_rank_.back();
      for (std::size_t part = first; part < last; ++part) {
        if (!frame.solved[part]) continue;
        Block& block = blocks_[t * parts.size() + part];
        block = {next, freedoms_of(clip.nodes, imposed_assembly(parts[part], frame), frame.guess.configuration)};
        next += static_cast<std::size_t>(block.basis.cols());
      }
      first_columns_.resize(next, starts[t - std::min(t, kTiedFrames - 1)]);
    }
  }
}

std::vector<std::size_t> Unknowns::of_frame(std::size_t frame) const {
  std::vector<std::size_t> unknowns;
  unknowns.reserve(zoom_rank_.back());
  for (std::size_t k = 0; k < zoom_rank_.back(); ++k) unknowns.push_back(zooms_[frame] + k);
  for (std::size_t part = 0; part < clip_.parts.size(); ++part) {
    const Block& block = blocks_[frame * clip_.parts.size() + part];
    for (Eigen::Index k = 0; k < block.basis.cols(); ++k) unknowns.push_back(block.first + static_cast<std::size_t>(k));
  }
  return unknowns;
}

void Unknowns::add_node(LinearMap& map, std::size_t frame, std::size_t node, const ByStep& by_step) const {
  const Place& place = places_[node];
  if (!place.part) return;
  const Block& block = blocks_[frame * clip_.parts.size() + *place.part];
  for (Eigen::Index k = 0; k < block.basis.cols(); ++k) {
    const Eigen::Matrix<double, Eigen::Dynamic, 1, 0, kViewUnknowns> column =
        by_step.lazyProduct(Vec6(&block.basis(place.row, k)));
    if (!column.isZero(0)) map.add(block.first + static_cast<std::size_t>(k), column.data());
  }
}

double Unknowns::add_joint(LinearMap& map, std::size_t frame, std::size_t joint, int value, double factor) const {
  const Joint& own = clip_.nodes.scene().joints[joint];
  const std::vector<Pose>& world_from = clip_.frames[frame].guess.configuration.world_from_node;
  Pose parent = world_from[own.parent];
  Pose child = world_from[own.child];
  const JointReading reading =
      read_joint(own, {&parent, clip_.nodes.pivot(own.parent)}, {&child, clip_.nodes.pivot(own.child)});
  const LinearForm& form = reading.forms[static_cast<std::size_t>(value)];
  const Block& block = blocks_[frame * clip_.parts.size() + *places_[own.child].part];
  for (Eigen::Index k = 0; k < block.basis.cols(); ++k) {
    const double column = factor * (form.terms[0].coefficients.dot(Vec6(&block.basis(places_[own.parent].row, k))) +
                                    form.terms[1].coefficients.dot(Vec6(&block.basis(places_[own.child].row, k))));
    map.add(block.first + static_cast<std::size_t>(k), &column);
  }
  return reading.values[value];
}

}  // namespace edgepose::offline
