#pragma once

#include "tracking/filter/focal_guess.hpp"
#include "tracking/filter/uncertainty.hpp"
#include "tracking/fit/learner.hpp"
#include "tracking/fit/strain.hpp"
#include "tracking/hypotheses/hypothesis_search.hpp"

namespace edgepose {

/// What a Tracker does; see there.
class FrameLoop {
 public:
  FrameLoop(Scene scene, TrackerOptions options, std::unique_ptr<Visibility> visibility);

  /// The result comes with one entry for each body, camera and joint.
  void track(const FrameSet& frames, bool with_sites, FrameResult& result);

  const Scene& scene() const { return scene_; }
  const TrackerState& state() const { return state_; }
  void restore(const TrackerState& state);
  void place(std::size_t body, const Pose& world_from_body);
  void impose(std::size_t joint, bool imposed);
  void set_relative_to(std::optional<std::size_t> body) { options_.relative_to = body; }
  double take_preparation_ms() { return search_.take_preparation_ms(); }

 private:
  void regroup();
  Frame predict(const FrameSet& frames);
  void take_shots(const FrameSet& frames, std::vector<std::string>& notices);
  void sample_sites(const Frame& frame);
  void refine_prediction(const Frame& frame, bool with_sites);
  void search_hypotheses(const Frame& frame, bool with_sites);
  void decide_status(const Subject& subject, const Frame& frame, const FocalCorrection& focal);
  void update_filters(const Frame& frame);
  bool can_be_lost(const Subject& subject) const;

  Scene scene_;
  TrackerOptions options_;
  Nodes nodes_;
  TrackerState state_;

  std::vector<FieldOfView> fields_;  ///< for each camera
  std::vector<Assembly> assemblies_;
  std::vector<Subject> subjects_;

  WorkerPool pool_;
  std::vector<Refiner> refiners_;  ///< one for each worker
  SiteSampler sampler_;
  Filtering filtering_;
  HypothesisSearch search_;
  PresentEquations present_;
  StrainCheck strain_;
  Learner learner_;
  Uncertainty uncertainty_;

  // Of the present frame.
  std::vector<Shot> shots_;
  std::vector<Prior> priors_;     ///< for each assembly
  std::vector<Hypothesis> fits_;  ///< for each worker
  Hypothesis best_;
  std::vector<Sequel> sequels_;     ///< for each node
  std::vector<Freedoms> freedoms_;  ///< for each body
  std::vector<PlacedModel> bodies_;
};

}  // namespace edgepose
