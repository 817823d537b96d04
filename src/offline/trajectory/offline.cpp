// The stages of `track --offline`.
#include "offline/offline.hpp"

#include <algorithm>
#include <cmath>

#include "offline/measure/priors.hpp"
#include "offline/trajectory/clip_report.hpp"
#include "offline/trajectory/first_clip.hpp"
#include "offline/trajectory/path.hpp"
#include "offline/trajectory/repeats.hpp"

namespace edgepose::offline {
namespace {

/// The first frames are kept in this much memory, so that a short clip is decoded once.
constexpr double kCachedBytes = 250e6;
/// A tracked and smoothed pose is good to about this.
constexpr double kSmoothedPixels = 1;
/// Of the solve on the tracked poses, and of each on the pictures; the motion model settles within them.
constexpr int kFirstIterations = 4;
constexpr int kIterations = 6;
/// A robust fit shows only part of a lens's error, so the pictures are read again while the focal length still changes
/// by this share.
constexpr double kSettledLens = 0.003;
constexpr int kMostLensRounds = 4;

class CachedFootage : public Footage {
 public:
  CachedFootage(Footage& footage, std::int64_t first, double bytes_of_frames)
      : footage_(footage), first_(first), most_(static_cast<std::int64_t>(kCachedBytes / bytes_of_frames)) {}

  std::optional<FrameSet> read(std::int64_t index) override {
    const std::int64_t place = index - first_;
    if (place >= 0 && place < std::ssize(kept_)) return kept_[static_cast<std::size_t>(place)];
    std::optional<FrameSet> frames = footage_.read(index);
    if (frames && place == std::ssize(kept_) && place < most_) kept_.push_back(*frames);
    return frames;
  }
  std::optional<std::int64_t> frame_count() const override { return footage_.frame_count(); }

 private:
  Footage& footage_;
  std::int64_t first_;
  std::int64_t most_;
  std::vector<FrameSet> kept_;
};

/// Replaces what a frame's observations say of each body that its pictures now show.
void measure_frame(const Clip& clip, Measurer& measurer, const FrameSet& frames, bool for_lens, ClipFrame& frame) {
  Guess guess = frame.guess;
  for (std::size_t part = 0; part < clip.parts.size(); ++part) {
    for (const std::size_t node : clip.parts[part].assembly.nodes) guess.present[node] = frame.solved[part];
  }
  std::vector<Observation> fresh =
      measurer.measure(frames, guess, frame.imposed, {.pixels = kSmoothedPixels, .for_lens = for_lens});
  std::erase_if(frame.observations, [&](const Observation& old) {
    return old.nats > 0 || std::ranges::count(fresh, old.body, &Observation::body) > 0;
  });
  frame.observations.insert(frame.observations.end(), fresh.begin(), fresh.end());
  frame.observations.shrink_to_fit();
}

/// How far the lenses are from where the pictures were read, as a share of what they show.
double lens_movement(const Clip& clip) {
  double sum = 0;
  double count = 1;
  for (const ClipFrame& frame : clip.frames) {
    for (const Observation& seen : frame.observations) {
      sum += std::abs(frame.guess.configuration.lens_change[seen.camera][0] - seen.lens_change[0]);
      count += 1;
    }
  }
  return sum / count;
}

OfflineTrack best_trajectory(const OfflineJob& job, Footage& source, Pace& pace) {
  const Scene& scene = job.key_frames.front().scene;
  const Nodes nodes(scene);
  const std::vector<Part> parts = parts_of(nodes);
  CachedFootage footage(source, job.first, bytes_of_frames(scene));
  Passes passes = track_both_ways(job, nodes, parts, footage, pace);
  const std::vector<SettledCamera> cameras = settled_cameras(scene, passes);
  Measurer measurer(scene, job.options);
  std::vector<Appearance> appearance = std::move(passes.appearance);
  measurer.recall(appearance);
  Repeats repeats(passes);
  std::vector<FrameResult> path = best_path(job, nodes, parts, std::move(passes));
  if (parts.empty()) return {std::move(path), std::move(appearance)};
  repeats.take_out(path);

  Clip clip = first_clip(job, nodes, parts, cameras, path);
  pace.begin("smoothing", 0.55);
  Smoother(clip).solve(Smoother::Optics::kHeld, kFirstIterations, pace);
  Smoother smoother(clip);
  bool for_lens = false;
  for (std::size_t camera = 0; camera < nodes.cameras(); ++camera)
    for_lens = for_lens || !lens_sigmas(scene, camera).isZero(0);
  for (int round = 0;; ++round) {
    pace.begin("measuring again", 0.95 - 0.15 / (1 + 2 * round));
    for (std::size_t t = 0; t < path.size(); ++t) {
      pace.tell(static_cast<std::int64_t>(t), std::ssize(path));
      FrameSet frames = read_again(footage, path[t].index, pace);
      if (!cameras.front().has_depth) frames.depths.clear();
      measure_frame(clip, measurer, frames, for_lens, clip.frames[t]);
    }
    pace.begin("solving", 0.95 - 0.15 / (2 + 2 * round));
    smoother.solve(Smoother::Optics::kEstimated, round == 0 ? kIterations : kFirstIterations, pace);
    if (!for_lens) break;
    for_lens = round + 1 < kMostLensRounds && lens_movement(clip) > kSettledLens;
  }
  pace.begin("solving", 1);
  for (std::size_t t = 0; t < path.size(); ++t) {
    pace.tell(static_cast<std::int64_t>(t), std::ssize(path));
    report_frame(clip, smoother, t, job.options.relative_to, path[t]);
  }
  repeats.put_back(path);
  return {std::move(path), std::move(appearance)};
}

}  // namespace
}  // namespace edgepose::offline

namespace edgepose {

std::optional<OfflineTrack> track_offline(const OfflineJob& job, Footage& footage, const Progress& progress) {
  offline::Pace pace(progress);
  try {
    return offline::best_trajectory(job, footage, pace);
  } catch (const offline::Stopped&) {
    return std::nullopt;
  }
}

}  // namespace edgepose
