#pragma once

#include <utility>

#include "base/worker_pool.hpp"
#include "result/result.hpp"
#include "tracking/fit/view_fit.hpp"

namespace edgepose {

struct RefinerOptions {
  CueChoice cues = kAllCues;
  int sites = 0;  ///< the most for one view
};

/// The sites that a view of a body gets. Linked bodies help each other, so each needs fewer.
SiteBudget site_budget(const RefinerOptions& options, const Assembly& assembly, const Shot& shot, double share = 1);

/// Each camera's field of view, made again only when its lens has changed.
class FieldsOfView {
 public:
  explicit FieldsOfView(const Nodes& nodes);

  void follow(const Configuration& configuration);
  const FieldOfView& operator[](std::size_t camera) const { return fields_[camera]; }

 private:
  std::vector<FieldOfView> fields_;
  std::vector<Intrinsics> changes_;
};

/// Fits an assembly to the images: passes of search and IRLS, from as far as the prior reaches down to single pixels.
/// It uses no OpenGL. Each thread needs its own, and what it gives does not depend on what it has done before.
class Refiner {
 public:
  Refiner(const Nodes& nodes, const RefinerOptions& options, WorkerPool& pool);

  /// Starts from the fit's arrangement and leaves the result in it, with the joints closed.
  /// A fit that runs into a `known` one would only repeat it: it ends there, without evidence.
  void refine(const Assembly& assembly, const Frame& frame, const Prior& prior, const Plan& plan, Fit& fit,
              const Configuration* known = nullptr);

  /// Adds the time spent searching and solving since the last call.
  void add_times(StageTimes& times) {
    times.search += std::exchange(times_.search, 0);
    times.solve += std::exchange(times_.solve, 0);
  }

 private:
  struct Job {
    const Assembly& assembly;
    const Frame& frame;
    const Prior& prior;
    const Plan& plan;
    Fit& fit;
    Linkage& linkage;
  };

  ViewFit::Job job_of(const Job& job, std::size_t view) const;
  void search(const Job& job, Pass pass);
  void begin_equations(const Job& job);
  void solve_steps(const Job& job);
  double anneal(const Job& job);
  void anneal_with_restarts(const Job& job);
  bool ends_at(const Job& job, const Configuration& known);
  void conclude(const Job& job);

  const Nodes& nodes_;
  RefinerOptions options_;
  WorkerPool& pool_;
  StageTimes times_;

  FieldsOfView fields_;
  std::vector<std::vector<PlacedModel>> bodies_;  ///< before each camera
  std::vector<std::size_t> active_;               ///< the views that have an image and a pose
  std::vector<std::unique_ptr<ViewFit>> fits_;    ///< at least one for each of those
  std::vector<Vec6> steps_;                       ///< for each block, as are the next
  std::vector<Vec6> to_prior_;
  std::vector<Vec6> sweep_;
  std::vector<Vec6> first_steps_;
  std::vector<Vec6> best_steps_;
  AssemblyLinkage linkage_;
  NormalEquations equations_;
};

/// One for each of the pool's workers.
std::vector<Refiner> make_refiners(const Nodes& nodes, const RefinerOptions& options, WorkerPool& pool);

}  // namespace edgepose
