#pragma once

#include "tracking/fit/freedoms.hpp"
#include "tracking/state/state.hpp"

namespace edgepose {

/// Works out the covariances of a frame's result.
class Uncertainty {
 public:
  explicit Uncertainty(const Nodes& nodes);

  /// Finds the covariances of an assembly's nodes.
  void estimate(const Assembly& assembly, Hypothesis& fit, const Prior& prior, std::optional<std::size_t> reference);

  /// After estimate() for all assemblies: sets the poses, lenses and joints of the result.
  void report(const TrackerState& state, std::optional<std::size_t> reference, FrameResult& result);

 private:
  void find_sensitivities(const Assembly& assembly, const Hypothesis& fit, const Linkage& linkage);
  Mat6 calibration_part(std::size_t a, std::size_t b) const;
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
  /// How far each node moves with one standard deviation of the outline, and of each uncertain intrinsic.
  std::vector<std::vector<Vec6>> sensitivity_;
};

}  // namespace edgepose
