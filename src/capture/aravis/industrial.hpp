#pragma once

// GigE Vision and USB3 Vision cameras. Both functions throw InputError, naming the package, where Aravis is missing.

#include <memory>
#include <vector>

#include "capture/live/feed.hpp"

namespace edgepose {

/// Opens aravis:[CAMERA][?Feature=value&...] and starts it. CAMERA is an id, an IPv4 address, or Fake_1 for Aravis's
/// simulation. Only an id, or no CAMERA, makes it search the network. Throws InputError.
std::unique_ptr<Feed> open_industrial(const SourceSpec& spec);

/// Searches with a broadcast on each network, unless EDGEPOSE_ARAVIS_INTERFACES leaves GigEVision out.
std::vector<Device> list_industrial();

}  // namespace edgepose
