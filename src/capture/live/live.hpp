#pragma once

#include "capture/capture.hpp"
#include "capture/v4l2/v4l2_node.hpp"

namespace edgepose {

struct LiveTimeouts {
  std::chrono::milliseconds stall{2000};    ///< without a frame, until a camera is reported; covers a webcam's start
  std::chrono::milliseconds restart{8000};  ///< without a frame, until its stream is started anew
  std::chrono::milliseconds reopen{250};    ///< between tries to open a camera that is gone
  std::chrono::milliseconds network{
      5000};  ///< of silence, until a connection is given up; twice that for a first frame
};

/// Streams from devices and network addresses, each on its own thread, so that none can hold up another. Throws
/// InputError.
std::unique_ptr<Capture> live(const std::vector<SourceSpec>& specs, V4l2Opener open, const LiveTimeouts& timeouts = {});

}  // namespace edgepose
