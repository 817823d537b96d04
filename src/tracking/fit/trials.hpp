#pragma once

#include "tracking/fit/refiner.hpp"

namespace edgepose {

/// Refines starts side by side, and keeps its buffers.
class Trials {
 public:
  /// One refiner for each of the pool's workers.
  Trials(const Nodes& nodes, std::span<Refiner> refiners, WorkerPool& pool)
      : nodes_(nodes), refiners_(refiners), pool_(pool) {}

  /// One fit for each start, with all but the assembly as in `others`. They last until the next call.
  /// For `known`, see Refiner::refine().
  std::span<Fit> refine(const Assembly& assembly, const Frame& frame, const Arrangement& others,
                        std::span<const Start> starts, const Configuration* known = nullptr);
  /// For work on the caller's thread.
  Refiner& refiner() { return refiners_[0]; }

 private:
  const Nodes& nodes_;
  std::span<Refiner> refiners_;
  WorkerPool& pool_;
  std::vector<Fit> fits_;
  std::vector<Prior> priors_;
};

}  // namespace edgepose
