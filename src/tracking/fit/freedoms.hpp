#pragma once

#include <string>

#include "tracking/fit/fit.hpp"

namespace edgepose {

/// The motions of a body that the images and its joints leave open.
struct Freedoms {
  Vec6 scale = Vec6::Ones();     ///< see loose_sigmas()
  std::vector<Vec6> directions;  ///< orthonormal, in units of the scale
  /// The greatest standard deviation of any other motion that changes its shape's image, in those units.
  double vagueness = 0;
  /// Takes out of a pose error the motions that slide its shape along itself, where it is not plain that all is fixed.
  Mat6 without_sliding = Mat6::Identity();

  /// Whether the body's place is among them, and not only a spin.
  bool adrift(double radius) const;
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
  void find_freedoms(const Assembly& linkage, Fit& fit, std::span<Freedoms> freedoms);
  /// After that: forms of the blocks' steps that, if kept at zero, fix all that the images leave open. The first
  /// body's own freedoms are taken first, and then those of the joints, outwards.
  void find_unseen(const Assembly& linkage, std::span<const Freedoms> freedoms, std::vector<LinearForm>& unseen);
  /// The information of the evidence, with no more than loose_sigmas() for a prior.
  NormalEquations& gather(const Assembly& assembly, const Fit& fit,
                          ViewEquations Evidence::*which = &Evidence::equations);

 private:
  const Nodes& nodes_;
  AssemblyLinkage linkage_;
  NormalEquations equations_;
  std::vector<Mat6> loose_;
};

/// Sets `equations` to the prior's information (one for each block) plus that of the evidence.
void gather_information(const Nodes& nodes, const Assembly& assembly, const Fit& fit, std::span<const Mat6> prior,
                        NormalEquations& equations, ViewEquations Evidence::*which = &Evidence::equations);

}  // namespace edgepose
