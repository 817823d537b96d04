#pragma once

#include "offline/trajectory/passes.hpp"

namespace edgepose::offline {

/// The frames that show the one before them again, as after a change of frame rate. They are no moments of the motion,
/// so they are kept out of the solve.
class Repeats {
 public:
  explicit Repeats(const Passes& passes);

  /// From a result for each frame of the passes.
  void take_out(std::vector<FrameResult>& path);
  /// Each gets the poses and the velocities of the frame that it repeats.
  void put_back(std::vector<FrameResult>& path);

 private:
  /// What a repeat has of its own.
  struct Stamp {
    std::int64_t index = 0;
    double time = 0;
    std::vector<std::string> notices;
  };

  std::vector<bool> repeated_;  ///< for each frame
  std::vector<Stamp> stamps_;
};

}  // namespace edgepose::offline
