#pragma once

#include "tracking/filter/uncertainty.hpp"
#include "tracking/fit/site_keeper.hpp"
#include "tracking/fit/strain.hpp"
#include "tracking/hypotheses/hypothesis_filter.hpp"
#include "tracking/robot/robot_filter.hpp"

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
  void turn_round();
  void resume(const FrameResult& result, std::size_t body);
  double take_preparation_ms() { return hypotheses_.take_preparation_ms(); }

 private:
  void regroup();
  /// Makes a subject's present poses its only hypothesis, as sure as a first pose.
  void start_afresh(const Subject& subject);
  Frame predict(const FrameSet& frames, FrameResult& result);
  void refine_prediction(const Frame& frame, bool with_sites);
  void update_filters(const Frame& frame);
  void decide_statuses(const Frame& frame);

  Scene scene_;
  TrackerOptions options_;
  Nodes nodes_;
  TrackerState state_;

  std::vector<Assembly> assemblies_;
  std::vector<Subject> subjects_;

  WorkerPool pool_;
  std::vector<Refiner> refiners_;  ///< one for each worker
  SiteKeeper sites_;
  Trials trials_;
  Filtering filtering_;
  Learner learner_;
  HypothesisFilter hypotheses_;
  PresentEquations present_;
  StrainCheck strain_;
  Uncertainty uncertainty_;
  std::optional<RobotFilter> robot_;  ///< where the scene has logs, readings or mounts

  // Of the present frame.
  std::vector<Shot> shots_;
  std::vector<Prior> priors_;  ///< for each assembly
  std::vector<Fit> fits_;      ///< for each worker
  Fit best_;
  std::vector<Freedoms> freedoms_;  ///< for each body
  std::vector<LinearForm> unseen_;
};

}  // namespace edgepose
