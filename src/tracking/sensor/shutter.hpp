#pragma once

#include "cues/core/evidence.hpp"
#include "cues/core/view.hpp"

namespace edgepose {

/// Estimates a camera's exposure and read-out time from the frames in which a body is followed, where the scene does
/// not state them.
class Shutter {
 public:
  /// Seconds. `period` is the time between frames.
  double exposure(const Camera& camera, double period) const;
  double readout(const Camera& camera) const { return camera.readout.value_or(readout_); }

  /// For frames that come in reverse from now on.
  void turn_round() { readout_ = -readout_; }

  /// From a view that has been scanned for learning, and the evidence for its pose.
  void learn(const View& view, const Evidence& evidence, double period);

 private:
  /// Sums over points of the outline.
  struct Ramps {
    double count = 1e-9;
    double width = 0;          ///< pixels
    double squared_speed = 0;  ///< of those a second, across the outline
  };

  void measure_blur(const View& view);

  Ramps slow_;
  Ramps fast_;
  double readout_ = 0;
  double readout_information_ = 0;  ///< 1/s^2, from the frames
};

}  // namespace edgepose
