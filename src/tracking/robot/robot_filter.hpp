#pragma once

#include "tracking/filter/uncertainty.hpp"
#include "tracking/robot/rig_notices.hpp"
#include "tracking/robot/rig_update.hpp"

namespace edgepose {

/// All that a RobotFilter remembers.
struct RobotMemory {
  RigBelief belief;
  /// Since something else was taken to have moved: the account in which it was a camera.
  std::optional<RigBelief> rival{};
  RigNotices notices;
  /// For each subject's first node: seconds for which the tracker's own filters go on predicting it.
  std::vector<double> released_for;
  std::vector<double> agreed_for;  ///< the same: seconds for which it has been confirmed where the robot puts it
  std::optional<double> time{};    ///< of the last pictures
};

/// Brings logs, readings and mounts into the frame loop. What they hold is predicted by them, searched for as far as
/// they may be off, and then solved together with them, from the pictures' own equations.
class RobotFilter {
 public:
  /// Gives `state` its first RobotMemory.
  RobotFilter(const Nodes& nodes, double agility, TrackerState& state);

  /// After the tracker's own prediction, which it replaces where it can. `frames` must last until correct().
  void predict(const FrameSet& frames, double dt, std::span<const Subject> subjects, TrackerState& state,
               FrameResult& result);
  /// After the fits from that: marks the subjects for which a search would be in vain.
  void vouch(const Fit& fit, std::span<const Subject> subjects, TrackerState& state);
  /// After the statuses: takes in the fits, and moves what is held to where the robot and the pictures agree.
  void correct(const FrameSet& frames, const Fit& fit, std::span<const Subject> subjects, TrackerState& state,
               std::vector<std::string>& notices);
  /// After that: gives the covariances the robot's part.
  void report(std::optional<std::size_t> reference, Uncertainty& uncertainty) const;

 private:
  RigStep step_of(const FrameSet& frames, const TrackerState& state) const;
  void follow_solved_cameras(const TrackerState& state, double looseness, RigBelief& belief) const;
  bool holds(const Subject& subject) const;
  bool is_sure_of(const Subject& subject, const TrackerState& state) const;
  bool is_proven(const Fit& fit, const Subject& subject, const TrackerState& state) const;
  void put(std::size_t node, TrackerState& state) const;
  void put(const Subject& subject, TrackerState& state);
  void put_cameras_and_frames(TrackerState& state);
  void expect(const Subject& subject, TrackerState& state);
  void keep_in_shape(const Subject& subject, TrackerState& state) const;
  std::vector<RigSight> sights_of(const Fit& fit, std::span<const Subject> subjects, TrackerState& state) const;
  RigUpdate::Outcome update_beliefs(const RigStep& step, const std::vector<RigSight>& sights,
                                    const TrackerState& state);
  void release(const Subject& subject, const RigUpdate::Outcome& outcome, TrackerState& state);
  void ride_with_cameras(const Fit& fit, const Subject& subject, TrackerState& state);

  const Nodes& nodes_;
  double agility_;
  RigLayout layout_;
  AssemblyLinkage linkage_;

  // Of the present frame.
  std::shared_ptr<RobotMemory> memory_;
  std::vector<NodePlace> places_;
  std::vector<std::optional<std::size_t>> moves_with_;  ///< for each node: itself if it was put, or a camera
  std::vector<double> expected_nats_;  ///< for each subject's first node: of the fit from its prediction
  double dt_ = 0;
};

}  // namespace edgepose
