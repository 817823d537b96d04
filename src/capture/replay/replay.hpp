#pragma once

#include "capture/capture.hpp"
#include "capture/replay/reader.hpp"

namespace edgepose {

/// Pairs the readers' frames by time, and reads ahead on a thread.
std::unique_ptr<Capture> replay(std::vector<std::unique_ptr<Reader>> readers);

}  // namespace edgepose
