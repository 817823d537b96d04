#pragma once

#include "cues/core/appearance.hpp"
#include "offline/footage.hpp"
#include "tracking/tracker.hpp"

namespace edgepose {

/// A frame at which someone has said where things are.
struct KeyFrame {
  std::int64_t frame = 0;
  Scene scene;  ///< its first poses are those of this frame
};

/// From this frame on, a joint is imposed or relaxed.
struct JointSwitch {
  std::int64_t frame = 0;
  std::size_t joint = 0;
  bool imposed = true;
};

struct OfflineJob {
  /// At least one, in the order of their frames, all with the same cameras, bodies and joints. Bodies need no poses.
  std::vector<KeyFrame> key_frames;
  std::int64_t first = 0;                ///< the first frame that gets poses; at most the first key frame
  std::optional<std::int64_t> frames{};  ///< how many do; empty for all to the end
  std::vector<JointSwitch> switches{};   ///< in the order of their frames
  TrackerOptions options{};
};

struct OfflineTrack {
  /// One for each frame, without sites. All have the same lens and shutter, but for a zoom.
  std::vector<FrameResult> results;
  std::vector<Appearance> appearance;  ///< as Tracker::appearance()
};

/// The best trajectory of recorded footage. Empty if the progress or stop_requested() has ended the work. It makes
/// Trackers, so their rule for threads holds. Throws InputError as they do.
std::optional<OfflineTrack> track_offline(const OfflineJob& job, Footage& footage, const Progress& progress = {});

}  // namespace edgepose
