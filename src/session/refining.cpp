#include "session/refining.hpp"

#include <algorithm>

#include "offline/offline.hpp"
#include "session/capture_footage.hpp"

namespace edgepose {

std::optional<OfflineTrack> refine_span(const Setup& setup, const FrameSpan& span, std::optional<std::int64_t> end,
                                        const TrackerOptions& options, Capture& capture, const Progress& progress) {
  OfflineJob job{{}, std::max(span.first, setup.file.first_frame())};
  job.options = options;
  if (span.last) end = std::min(*span.last + 1, end.value_or(*span.last + 1));
  if (end) job.frames = *end - job.first;
  for (const Stretch& stretch : setup.stretches) {
    if (stretch.start >= job.first && (!end || stretch.start < *end))
      job.key_frames.push_back({stretch.start, stretch.scene});
  }
  if (job.key_frames.empty()) job.key_frames.push_back({job.first, placed_scene(setup.built, {})});
  const std::vector<Joint>& joints = setup.built.scene.joints;
  for (const JointChange& change : setup.file.joint_changes) {
    const auto joint = std::ranges::find(joints, change.joint, &Joint::name);
    job.switches.push_back(
        {std::max(change.frame, job.first), static_cast<std::size_t>(joint - joints.begin()), change.imposed});
  }
  CaptureFootage footage(capture);
  return track_offline(job, footage, progress);
}

}  // namespace edgepose
