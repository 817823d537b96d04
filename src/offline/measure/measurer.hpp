#pragma once

#include <memory>

#include "offline/measure/observation.hpp"
#include "tracking/state/assembly.hpp"
#include "tracking/tracker.hpp"

namespace edgepose {
struct Appearance;
}

namespace edgepose::offline {

/// What a camera's shutter does, in seconds.
struct ShutterTimes {
  double exposure = 0;
  double readout = 0;
};

/// Where things are thought to be in one frame.
struct Guess {
  Configuration configuration;
  std::vector<bool> present;     ///< for each body and camera
  std::vector<Vec6> velocities;  ///< the same; pose errors in a second, about the nodes' pivots
  std::vector<ShutterTimes> shutters;
};

/// How far the truth may lie from a guess.
struct Reach {
  double pixels = 0.5;   ///< one standard deviation
  bool rigid = false;    ///< the joints keep their values
  bool for_lens = true;  ///< of an uncertain lens, cues that have learnt under it have little say
};

/// Reads frames at given poses, in any order. It learns nothing, and uses no OpenGL.
class Measurer {
 public:
  Measurer(const Scene& scene, const TrackerOptions& options);
  ~Measurer();
  Measurer(Measurer&& other) noexcept;
  Measurer& operator=(Measurer&& other) noexcept;

  /// What a tracker has learnt of each view; until then, only the models' own looks are known.
  void recall(std::vector<Appearance> appearance);

  /// One for each view that speaks for its body at all. `imposed` has an entry for each joint.
  std::vector<Observation> measure(const FrameSet& frames, const Guess& guess, const std::vector<bool>& imposed,
                                   const Reach& reach);

 private:
  class Work;
  std::unique_ptr<Work> work_;
};

}  // namespace edgepose::offline
