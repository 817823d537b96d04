#pragma once

#include <string>

#include "tracking/fit/hypothesis.hpp"

namespace edgepose {

/// The motions of a body that the images and its joints leave open.
struct Freedoms {
  Vec6 scale = Vec6::Ones();     ///< see loose_sigmas()
  std::vector<Vec6> directions;  ///< orthonormal, in units of the scale
  double vagueness = 0;          ///< the greatest standard deviation of any other motion, in those units

  /// Whether the body's place is among them, and not only a spin.
  bool adrift(double radius) const;
  /// A step or a velocity without its part along them.
  Vec6 without(const Vec6& motion) const;
  /// Such as "spin about the model's z axis".
  std::vector<std::string> in_words(const Pose& world_from_body, double radius) const;
};

/// With no past, a pose is known to a radian, and to its range.
Vec6 loose_sigmas(const Nodes& nodes, const Configuration& configuration, std::size_t node);

/// Solves an assembly from one frame's evidence alone. It keeps its buffers.
class PresentEquations {
 public:
  explicit PresentEquations(const Nodes& nodes) : nodes_(nodes) {}

  /// Sets the freedoms (indexed by body) of linked bodies.
  void find_freedoms(const Assembly& linkage, Hypothesis& fit, std::span<Freedoms> freedoms);
  /// The information of the evidence, with no more than loose_sigmas() for a prior.
  NormalEquations& gather(const Assembly& assembly, const Hypothesis& fit);

 private:
  const Nodes& nodes_;
  AssemblyLinkage linkage_;
  NormalEquations equations_;
  std::vector<Mat6> loose_;
};

/// Sets `equations` to the prior's information (one for each block) plus that of the evidence.
void gather_information(const Nodes& nodes, const Assembly& assembly, const Hypothesis& fit,
                        std::span<const Mat6> prior, NormalEquations& equations);

}  // namespace edgepose
