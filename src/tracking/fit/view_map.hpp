#pragma once

#include "cues/core/terms.hpp"
#include "tracking/state/assembly.hpp"

namespace edgepose {

/// Moves between a view's unknowns and the blocks of an assembly, by the adjoint: for the body, and for a moving
/// camera.
class ViewMap {
 public:
  ViewMap() = default;
  ViewMap(const Nodes& nodes, const Assembly& assembly, const Configuration& configuration, std::size_t view);

  ViewVector change(std::span<const Vec6> steps) const;
  /// Information moves against the twists: with change = A step, it becomes A^T C A.
  void add(const ViewEquations& view, NormalEquations& equations) const;
  ViewMatrix covariance(NormalEquations& solved) const;

 private:
  struct Part {
    std::size_t block = 0;
    Mat6 map;
  };
  std::span<const Part> parts() const { return {parts_.data(), count_}; }

  std::array<Part, 2> parts_;
  std::size_t count_ = 0;
};

}  // namespace edgepose
