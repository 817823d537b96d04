#pragma once

#include "estimation/disturbance.hpp"
#include "estimation/motion.hpp"
#include "tracking/fit/hypothesis.hpp"
#include "tracking/hypotheses/status.hpp"
#include "tracking/sensor/depth_check.hpp"
#include "tracking/sensor/frame_clock.hpp"
#include "tracking/sensor/shutter.hpp"

namespace edgepose {

/// The history of a body or a camera.
struct Track {
  TrackingStatus status;
  std::optional<Pose> last_confirmed;  ///< world_from_node when it was last tracking, or as placed
  bool just_placed = false;            ///< no frame has been fitted since
  bool carried = false;                ///< a body that it is linked to is followed
  bool range_unsettled = false;        ///< see FocalCorrection::unsettled()
  /// Support: these say when other starts are worth their time.
  double running_nats = 0;
  double last_nats = 0;
  double vagueness = 0;         ///< see Freedoms
  double print_nats = 0;        ///< what its texture has given when it was confirmed
  std::optional<Pose> rival{};  ///< see Contest::rival()

  /// Someone has said where it is.
  static Track placed_at(const Pose& world_from_node);
  void confirm(const Hypothesis& fit, const Nodes& nodes, std::size_t node);
};

/// Where a linked body's own edges put it, when its joints do not allow that.
struct Unbound {
  Pose body_from_own;
  int frames = 0;  ///< for which that has been so
};

/// What a view gave when its camera last had a frame.
struct LastLook {
  double nats = kNoSupport;
  double age = 0;  ///< seconds
};

/// Where the detector's search for a subject goes on.
struct SearchProgress {
  std::size_t cursor = 0;  ///< see DetectOptions
  std::size_t turn = 0;    ///< frames that have been searched
  std::size_t sweeps = 0;  ///< of the whole image, completed
};

struct TrackerState {
  std::size_t frames = 0;  ///< tracked so far
  FrameClock clock;
  Arrangement arrangement;
  Configuration before;       ///< in the last frame that differed from this one
  double sweep_time = 0;      ///< seconds since then
  std::vector<bool> imposed;  ///< for each joint

  /// For each node. Each filter holds what its own images have said, and the joints are imposed on them all afresh in
  /// every frame: so nothing is counted twice, and the cost grows only linearly with the bodies.
  std::vector<Motion> motion;
  std::vector<Disturbance> disturbance;

  std::vector<Track> tracks;                    ///< for each body and camera
  std::vector<SearchProgress> searches;         ///< for each of those
  std::vector<std::optional<Unbound>> unbound;  ///< for each body
  std::vector<Appearance> appearance;           ///< for each view
  std::vector<LastLook> last_looks;
  std::vector<Shutter> shutters;  ///< for each camera
  std::vector<DepthCheck> depth_checks;
  double focal_information = 0;  ///< see correct_focal_guess()
};

/// As the scene gives it, without the filters' first values. Throws InputError as first_poses() does.
TrackerState first_state(const Nodes& nodes);
/// Its poses and lenses alone.
Configuration first_configuration(const Nodes& nodes);
/// How a view looks until its frames have taught more.
Appearance unlearnt_appearance(const Nodes& nodes, std::size_t view);

/// The support in a node's best view. In a rig, a camera without a new frame stands by what it has just seen.
double recent_nats(const Nodes& nodes, const Frame& frame, const TrackerState& state, const Hypothesis& fit,
                   std::size_t node);

}  // namespace edgepose
