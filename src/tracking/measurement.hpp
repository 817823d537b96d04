#pragma once

#include "cues/core/terms.hpp"

namespace edgepose {

/// What one image has said of one body by itself, without the filter's past.
struct Measurement {
  std::size_t camera = 0;
  std::size_t body = 0;
  Pose camera_from_body;  ///< at which the equations were made, as are the lens and the read-out
  Lens lens;
  double readout = 0;
  ViewEquations equations;  ///< the intrinsics' rows are zero in most frames of a calibrated camera
  ViewVector outline_pull;  ///< see Evidence
  double nats = 0;          ///< its support
};

}  // namespace edgepose
