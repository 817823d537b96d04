#pragma once

#include "cues/core/cue.hpp"
#include "tracking/state/state.hpp"

namespace edgepose {

/// Lets the cues and the shutters learn from a frame's final poses. It keeps its buffers.
class Learner {
 public:
  Learner(const Nodes& nodes, const CueChoice& cues) : nodes_(nodes), cues_(make_cues(cues)) {}

  /// After the statuses have been decided. Sets the state's appearances, shutters, last looks and the clock's probes.
  void learn(const FrameSet& frames, const Frame& frame, const Fit& fit, TrackerState& state);
  /// A rival learns only how it has lately looked, so that it meets the leader on equal terms.
  void learn_rival(const Frame& frame, const Assembly& assembly, const Fit& fit, Hypothesis& rival);

 private:
  void learn_view(const Frame& frame, std::size_t view, const Evidence& evidence, Belief belief,
                  Hypothesis& hypothesis);

  const Nodes& nodes_;
  std::vector<std::unique_ptr<Cue>> cues_;
  std::vector<PlacedModel> bodies_;
  Neighbours neighbours_;
  View view_;
};

}  // namespace edgepose
