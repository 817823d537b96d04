#include "offline/trajectory/passes.hpp"

#include <algorithm>

#include "base/wording.hpp"
#include "offline/trajectory/path.hpp"

namespace edgepose::offline {
namespace {

/// Footage decodes forwards only, and each batch costs a seek, so batches are as long as this much memory allows.
constexpr double kBatchBytes = 250e6;
/// The way back starts again after doing worse, and showing another pose, in so many frames on end.
constexpr int kWorseFrames = 2;

void impose_all(Tracker& tracker, const std::vector<bool>& imposed) {
  for (std::size_t joint = 0; joint < imposed.size(); ++joint) tracker.impose(joint, imposed[joint]);
}

FrameResult untracked(const Scene& scene, const FrameSet& frames) {
  FrameResult result;
  result.index = frames.index;
  result.time = frames.time;
  result.bodies.resize(scene.bodies.size());
  result.joints.resize(scene.joints.size());
  for (const Camera& camera : scene.cameras) result.cameras.emplace_back().lens = camera.lens;
  return result;
}

/// Returns the tracker as the last frame has left it.
Tracker track_forwards(const OfflineJob& job, Footage& footage, const Pace& pace, std::vector<FrameResult>& results) {
  TrackerOptions options = job.options;
  options.live = false;
  std::optional<Tracker> tracker;
  std::size_t next_key = 0;
  for (std::int64_t index = job.first; index - job.first != job.frames; ++index) {
    pace.tell(index - job.first, job.frames.value_or(footage.frame_count().value_or(0) - job.first));
    const std::optional<FrameSet> frames = footage.read(index);
    if (!frames) break;
    if (next_key < job.key_frames.size() && job.key_frames[next_key].frame == index) {
      tracker.reset();
      tracker.emplace(job.key_frames[next_key++].scene, options);
    }
    if (tracker) impose_all(*tracker, imposed_at(job, index));
    results.push_back(tracker ? tracker->track(*frames) : untracked(job.key_frames.front().scene, *frames));
  }
  pace.tell(1);
  if (!tracker) refuse("the frames end before frame {}, where tracking starts", job.key_frames.front().frame);
  return std::move(*tracker);
}

class WayBack {
 public:
  WayBack(const OfflineJob& job, const Nodes& nodes, std::span<const Part> parts, Tracker tracker)
      : job_(job),
        nodes_(nodes),
        groups_(groups_of(parts, nodes)),
        tracker_(std::move(tracker)),
        worse_(groups_.size(), 0) {}

  FrameResult track(FrameSet frames, const FrameResult& forwards) {
    // The tracker sees an ordinary clip, whose clock goes on from where it turned round.
    time_ = time_.value_or(forwards.time) + std::max(last_time_.value_or(forwards.time) - forwards.time, 0.0);
    last_time_ = forwards.time;
    frames.reversed_from = frames.time;
    frames.time = *time_;
    impose_all(tracker_, imposed_at(job_, forwards.index));
    FrameResult result = tracker_.track(frames);
    result.index = forwards.index;
    result.time = forwards.time;
    turn(result);
    for (std::size_t k = 0; k < groups_.size(); ++k) keep_up(k, result, forwards);
    return result;
  }

  void begin(const FrameResult& last) {
    time_ = last_time_ = last.time;
    tracker_.turn_round();
  }

  std::vector<Appearance> appearance() const { return tracker_.appearance(); }

 private:
  /// As seen with time running the other way.
  static void turn(FrameResult& result) {
    const auto negate = [](auto& own) {
      for (std::optional<Vec6>* velocity : {&own.velocity, &own.relative_velocity}) {
        if (*velocity) **velocity *= -1;
      }
    };
    std::ranges::for_each(result.bodies, negate);
    std::ranges::for_each(result.cameras, negate);
    for (CameraResult& camera : result.cameras) camera.readout = -camera.readout;
  }

  void keep_up(std::size_t index, const FrameResult& own, const FrameResult& forwards) {
    const Group& group = groups_[index];
    const bool other = is_confirmed(group, forwards) && !agree(nodes_, group, own, forwards);
    worse_[index] = other && score_of(group, own) < score_of(group, forwards) ? worse_[index] + 1 : 0;
    const bool placed = std::ranges::count(job_.key_frames, forwards.index, &KeyFrame::frame) > 0;
    if (worse_[index] < kWorseFrames && !(other && placed)) return;
    worse_[index] = 0;
    for (const std::size_t body : group.leaders) {
      if (forwards.bodies[body].world) tracker_.resume(forwards, body);
    }
  }

  const OfflineJob& job_;
  const Nodes& nodes_;
  std::vector<Group> groups_;
  Tracker tracker_;
  std::vector<int> worse_;  ///< for each group, frames on end
  std::optional<double> time_;
  std::optional<double> last_time_;
};

}  // namespace

Passes track_both_ways(const OfflineJob& job, const Nodes& nodes, std::span<const Part> parts, Footage& footage,
                       Pace& pace) {
  Passes passes;
  pace.begin("tracking forwards", 0.25);
  WayBack way_back(job, nodes, parts, track_forwards(job, footage, pace, passes.forwards));
  pace.begin("tracking backwards", 0.5);
  const std::int64_t count = std::ssize(passes.forwards);
  passes.backwards.resize(passes.forwards.size());
  passes.backwards.back() = passes.forwards.back();
  way_back.begin(passes.forwards.back());
  const auto batch_size = static_cast<std::int64_t>(std::max(kBatchBytes / bytes_of_frames(nodes.scene()), 1.0));
  for (std::int64_t end = count - 1; end > 0;) {
    std::vector<FrameSet> batch;
    for (std::int64_t k = std::max<std::int64_t>(end - batch_size, 0); k < end; ++k) {
      batch.push_back(read_again(footage, job.first + k, pace));
    }
    for (; !batch.empty(); batch.pop_back()) {
      pace.tell(count - end, count);
      const auto at = static_cast<std::size_t>(--end);
      passes.backwards[at] = way_back.track(std::move(batch.back()), passes.forwards[at]);
    }
  }
  passes.appearance = way_back.appearance();
  return passes;
}

FrameSet read_again(Footage& footage, std::int64_t index, const Pace& pace) {
  std::optional<FrameSet> frames = footage.read(index);
  if (frames) return std::move(*frames);
  pace.tell(0);
  throw std::runtime_error(fmt::format("frame {} could be read once, but not again; has the footage changed?", index));
}

double bytes_of_frames(const Scene& scene) {
  double bytes = 1;
  for (const Camera& camera : scene.cameras) {
    bytes += 3.0 * camera.lens.width * camera.lens.height;
    if (camera.depth) bytes += 2.0 * camera.depth->lens.width * camera.depth->lens.height;
  }
  return bytes;
}

}  // namespace edgepose::offline
