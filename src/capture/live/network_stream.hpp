#pragma once

#include <memory>
#include <stop_token>

#include "capture/live/feed.hpp"

namespace edgepose {

/// Connects to an rtsp://, rtsps://, http:// or https:// address and waits for its first frame. grab() then waits for
/// the next frame whatever its patience, since a read cannot be taken up again; it throws after `silence`, and at once
/// on `stop`. Throws InputError, also for a certificate that TlsConnection refuses. No message holds the URL's
/// password.
std::unique_ptr<Feed> open_stream(const SourceSpec& spec, std::chrono::milliseconds silence, std::stop_token stop);

}  // namespace edgepose
