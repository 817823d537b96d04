#include "session/stretch.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "base/error.hpp"

namespace edgepose {
namespace {

/// Each batch costs a seek, which decodes from the key frame before it, so batches are as long as this much memory.
constexpr double kBatchBytes = 200e6;
constexpr double kLongestBatch = 128;

std::int64_t frames_in_a_batch(const Scene& scene) {
  double pixels = 1;
  for (const Camera& camera : scene.cameras) pixels += static_cast<double>(camera.lens.width) * camera.lens.height;
  return static_cast<std::int64_t>(std::clamp(kBatchBytes / (3 * pixels), 1.0, kLongestBatch));
}

}  // namespace

std::vector<Stretch> stretches_of(const SceneFile& file, const BuiltScene& built, const FirstPoses& poses) {
  std::vector<Stretch> stretches{{file.first_frame(), file.start_frame, built.scene}};
  for (const LaterPlacement& placement : file.placements) {
    Scene scene = placed_scene(built, placement);
    // A camera may owe its pose to clicks in the start frame.
    for (std::size_t c = 1; c < scene.cameras.size(); ++c) {
      if (!scene.cameras[c].world_from_camera) scene.cameras[c].world_from_camera = poses.world_from_camera[c];
    }
    try {
      first_poses(scene);
    } catch (const InputError& error) {
      throw InputError(fmt::format("{}{}the placement at frame {}: {}", file.path.string(),
                                   file.path.empty() ? "" : ": ", placement.frame, error.what()));
    }
    stretches.push_back({placement.backwards_to.value_or(placement.frame), placement.frame, std::move(scene)});
  }
  return stretches;
}

Scene in_reverse(Scene scene) {
  // The bottom row of a rolling shutter then comes first.
  for (Camera& camera : scene.cameras) {
    if (camera.readout) camera.readout = -*camera.readout;
  }
  return scene;
}

ReversePass::ReversePass(const Stretch& stretch)
    : first_(stretch.first), start_(stretch.start), batch_size_(frames_in_a_batch(stretch.scene)) {}

bool ReversePass::step(Capture& capture, Tracker& tracker, std::chrono::milliseconds patience) {
  const std::int64_t next = start_ - std::ssize(results_);
  if (batch_.empty() && unread_ == 0) {
    unread_ = std::min(batch_size_, next - first_ + 1);
    capture.seek(next - unread_ + 1);
  }
  if (unread_ > 0) {
    if (std::optional<FrameSet> frames = capture.next(patience)) {
      batch_.push_back(std::move(*frames));
      --unread_;
    } else if (capture.ended()) {
      throw std::runtime_error(
          fmt::format("{} ends before the placement at frame {}", capture.sources().front().name, start_));
    }
    return false;
  }

  FrameSet frames = std::move(batch_.back());
  batch_.pop_back();
  const double time = frames.time;
  if (results_.empty()) start_time_ = time;
  // Mirrored about the start, so that the tracker sees an ordinary clip.
  frames.index = 2 * start_ - next;
  frames.reversed_from = time;
  frames.time = 2 * start_time_ - time;
  FrameResult& result = results_.emplace_back(tracker.track(frames));
  result.index = next;
  result.time = time;
  result.sites = {};
  const auto turn_round = [](auto& thing) {
    if (thing.velocity) *thing.velocity *= -1;
    if (thing.relative_velocity) *thing.relative_velocity *= -1;
  };
  std::ranges::for_each(result.bodies, turn_round);
  std::ranges::for_each(result.cameras, turn_round);
  for (CameraResult& camera : result.cameras) camera.readout = -camera.readout;
  return next == first_;
}

double ReversePass::progress() const {
  return static_cast<double>(results_.size()) / static_cast<double>(start_ - first_ + 1);
}

}  // namespace edgepose
