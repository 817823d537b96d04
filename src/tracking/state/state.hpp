#pragma once

#include "tracking/filter/lens_filter.hpp"
#include "tracking/hypotheses/hypothesis_set.hpp"
#include "tracking/hypotheses/scheduler.hpp"
#include "tracking/sensor/depth_check.hpp"
#include "tracking/sensor/frame_clock.hpp"
#include "tracking/sensor/shutter.hpp"
#include "tracking/sensor/stall_check.hpp"
#include "tracking/state/track.hpp"

namespace edgepose {

/// Where a linked body's own edges put it, when its joints do not allow that.
struct Unbound {
  Pose body_from_own;
  int frames = 0;  ///< for which that has been so
};

/// What a view gave when its camera last had a frame.
struct LastLook {
  Findings findings;
  double age = 0;  ///< seconds
};

/// Where the detector's search for a subject in one camera goes on.
struct SearchProgress {
  std::size_t cursor = 0;  ///< see DetectOptions
  std::size_t turn = 0;    ///< frames that have been searched
  std::size_t sweeps = 0;  ///< of the whole image, completed
};

struct RobotMemory;

struct TrackerState {
  FrameClock clock;
  double sweep_time = 0;      ///< seconds since Hypothesis::before
  std::vector<bool> imposed;  ///< for each joint

  Hypothesis best;                  ///< made of each subject's leader
  std::vector<HypothesisSet> sets;  ///< by each subject's first node
  Scheduler scheduler;

  std::vector<Track> tracks;                    ///< for each node
  std::vector<std::optional<Unbound>> unbound;  ///< for each body
  std::vector<double> strain_due;               ///< for each body; it is tried by itself at 1
  std::vector<SearchProgress> searches;         ///< for each view
  std::vector<LastLook> last_looks;
  std::vector<LensBelief> lenses;  ///< for each camera
  std::vector<Shutter> shutters;
  std::vector<DepthCheck> depth_checks;
  StallCheck stalls;
  std::shared_ptr<const RobotMemory> robot;  ///< null without logs, readings and mounts
  bool backwards = false;                    ///< the frames come in reverse, and so each is read out the other way

  HypothesisSet& set_of(const Subject& subject) { return sets[subject.assembly.nodes[0]]; }
};

/// As the scene gives it, without the filters' first values. Throws InputError as first_poses() does.
TrackerState first_state(const Nodes& nodes);
/// Its poses and lenses alone.
Configuration first_configuration(const Nodes& nodes);
/// How a view looks until its frames have taught more.
Appearance unlearnt_appearance(const Nodes& nodes, std::size_t view);

/// What a view shows of a fit. In a rig, a camera without a new frame stands by what it has just seen of the leader.
Findings recent_findings(const Nodes& nodes, const Frame& frame, const TrackerState& state, const Fit& fit,
                         std::size_t view, bool leads);

}  // namespace edgepose
