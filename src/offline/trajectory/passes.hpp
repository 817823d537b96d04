#pragma once

#include "cues/core/appearance.hpp"
#include "offline/measure/pace.hpp"
#include "offline/smoothing/clip.hpp"

namespace edgepose::offline {

/// What tracking a clip in both directions gave. Each list has one result for each frame, from the job's first.
struct Passes {
  std::vector<FrameResult> forwards;  ///< all is lost before the first key frame
  std::vector<FrameResult> backwards;
  std::vector<Appearance> appearance;  ///< for each view, at the end of both
};

/// Tracks forwards from each key frame, and then backwards from the end with all that was learnt. Where the way back
/// does worse than the way there, it starts again from that.
Passes track_both_ways(const OfflineJob& job, const Nodes& nodes, std::span<const Part> parts, Footage& footage,
                       Pace& pace);

/// A frame that has been read before. Throws where it is gone.
FrameSet read_again(Footage& footage, std::int64_t index, const Pace& pace);
/// At most, of one FrameSet.
double bytes_of_frames(const Scene& scene);

}  // namespace edgepose::offline
