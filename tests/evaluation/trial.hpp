#pragma once

#include "evaluation/clip.hpp"
#include "tracking/tracker.hpp"

namespace edgepose::evaluation {

/// How a clip is put to the tracker.
struct Protocol {
  TrackerOptions options;
  bool cold = false;      ///< no first pose
  bool guessed = false;   ///< no calibration
  bool absent = false;    ///< the tracker is given a part that is not in the clip
  bool find = false;      ///< single frames are searched, each on its own
  bool unknown = false;   ///< no word about the lens at all
  bool mirrored = false;  ///< the model is the part's other-handed twin
  bool cut = false;       ///< three shots from different times
  bool frozen = false;    ///< the depth images stop changing
  bool rig = false;       ///< two cameras that face away from each other, and each see one of two bodies
};

/// How far a reported pose is from the truth.
struct PoseError {
  double degrees = 0;
  double percent = 0;          ///< of the range
  double pixels = 0;           ///< the mean over the model's vertices
  std::optional<double> nees;  ///< squared Mahalanobis distance; only where the truth is exact
};

/// What was reported of one body in one frame.
struct Observation {
  Expectation expectation = Expectation::kHeld;
  Status status = Status::kLost;
  std::optional<PoseError> error;  ///< empty without a pose
  double quality = 0;
};

struct Trial {
  std::vector<Observation> observations;
  double first_ms = 0;            ///< the first frame also prepares the tracker
  std::vector<StageTimes> times;  ///< of the other frames
};

/// A clip in memory.
struct Clip {
  Scene scene;
  std::vector<FrameSet> frames;
  std::vector<std::vector<Truth>> truth;  ///< by frame and body
};

Clip load_clip(const std::filesystem::path& folder);

/// Loads the clip of this kind and seed, rendering it first if need be, and changes it as the protocol says. It has no
/// frames where the protocol makes no sense of it, as with the mirror image of a part that has no handedness.
Clip clip_for(const std::filesystem::path& cache, const Kind& kind, unsigned seed, const Protocol& protocol);

Observation observe(const Scene& scene, const FrameResult& result, std::size_t body, const Truth& truth);

Trial run_trial(const Clip& clip, const Protocol& protocol);

}  // namespace edgepose::evaluation
