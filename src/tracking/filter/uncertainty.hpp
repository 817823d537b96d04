#pragma once

#include "tracking/fit/freedoms.hpp"
#include "tracking/state/state.hpp"

namespace edgepose {

/// Works out the covariances of a frame's result, and ties the poses to the lenses.
class Uncertainty {
 public:
  explicit Uncertainty(const Nodes& nodes);

  /// Finds the covariances of an assembly's nodes given the lenses, and how the nodes move with those.
  void estimate(const Assembly& assembly, const Frame& frame, Fit& fit, const Prior& prior,
                std::optional<std::size_t> reference);
  /// After that: how a node moves with each of a camera's intrinsics, as columns.
  const Mat6& by_lens(std::size_t node, std::size_t camera) const { return by_lens_[node * nodes_.cameras() + camera]; }
  /// The covariance of two nodes' errors that is due to the lenses.
  Mat6 lens_part(const TrackerState& state, std::size_t a, std::size_t b) const;

  /// For a node that something else has placed: drops what estimate() has found of it.
  void forget(std::size_t node, std::optional<std::size_t> reference);
  /// Adds to the covariance of a node with itself and with the reference, or of a joint's child with its parent.
  void add(std::size_t node, const Mat6& own, const Mat6& with_reference);
  void add_to_joint(std::size_t joint, const Mat6& with_parent) { with_parent_[joint] += with_parent; }

  /// After estimate() for all assemblies: sets the poses, lenses and joints of the result.
  void report(const TrackerState& state, std::optional<std::size_t> reference, FrameResult& result);

 private:
  void find_sensitivities(const Assembly& assembly, const Frame& frame, const Fit& fit, const Linkage& linkage);
  Mat6 about_origin(const Configuration& configuration, std::size_t node) const;
  void report_joints(const TrackerState& state, FrameResult& result) const;

  const Nodes& nodes_;
  PresentEquations present_;
  AssemblyLinkage linkage_;
  NormalEquations equations_;
  std::vector<Mat6> past_;
  /// About the pivots, from the images' errors: each node with itself and with the reference, each child with its
  /// parent.
  std::vector<Mat6> own_;
  std::vector<Mat6> with_reference_;
  std::vector<Mat6> with_parent_;
  std::vector<Vec6> by_outline_;  ///< how far each node moves with one standard deviation of the outline
  std::vector<Mat6> by_lens_;
};

}  // namespace edgepose
