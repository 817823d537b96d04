#pragma once

#include "offline/offline.hpp"
#include "session/setup.hpp"

namespace edgepose {

/// Solves a stretch of a replay as a whole, with the placements in it as key frames, and leaves the capture anywhere.
/// It gives a result for each frame up to `end`, which is left out. Empty if it was stopped.
std::optional<OfflineTrack> refine_span(const Setup& setup, const FrameSpan& span, std::optional<std::int64_t> end,
                                        const TrackerOptions& options, Capture& capture, const Progress& progress);

}  // namespace edgepose
