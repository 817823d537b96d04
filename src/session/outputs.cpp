#include "session/outputs.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "base/error.hpp"
#include "io/calibration/calibration_file.hpp"
#include "session/overlay.hpp"

namespace edgepose {
namespace {

using Paths = std::vector<std::filesystem::path>;

/// With several cameras, NAME.yml becomes NAME.0.yml, NAME.1.yml and so on.
Paths calibration_paths(const std::filesystem::path& path, std::size_t cameras) {
  if (path.empty()) return {};
  if (cameras == 1) return {path};
  Paths paths;
  for (std::size_t c = 0; c < cameras; ++c) {
    paths.push_back(std::filesystem::path(path).replace_extension(fmt::format("{}{}", c, path.extension().string())));
  }
  return paths;
}

ResultWriter open_pose_files(const BuiltScene& built, const RunOptions& options, Paths other_outputs,
                             const std::vector<SourceInfo>& sources) {
  if (!options.overlay.empty())
    check_video_name(options.overlay, options.frames == 1 || sources.front().frame_count == 1);
  other_outputs.push_back(options.overlay);
  Paths inputs = built.inputs;
  for (const SourceInfo& source : sources) {
    if (source.live) continue;
    Paths files = source_files(source.name);
    if (source.depth) std::ranges::copy(source_files(source.depth->name), std::back_inserter(files));
    inputs.insert(inputs.end(), files.begin(), files.end());
  }
  return {built.scene, {options.csv, options.jsonl, options.tum, options.tracker.relative_to}, inputs, other_outputs};
}

}  // namespace

Outputs::Outputs(const BuiltScene& built, const RunOptions& options, const std::vector<SourceInfo>& sources)
    : calibration_paths_(calibration_paths(options.calibration, sources.size())),
      poses_(open_pose_files(built, options, calibration_paths_, sources)),
      has_poses_(!options.csv.empty() || !options.jsonl.empty() || !options.tum.empty()),
      overlay_path_(options.overlay),
      first_source_(sources.front()),
      shown_(sources.size()) {}

void Outputs::write(const Scene& scene, const FrameSet& frames, const FrameResult& result) {
  if (frames.index <= last_index_) return;
  last_index_ = frames.index;
  poses_.write(result);
  lenses_.clear();
  for (const CameraResult& camera : result.cameras) lenses_.push_back(camera.lens);
  if (overlay_path_.empty()) return;
  // The cameras of a live rig take turns, and their tiles would flicker.
  for (std::size_t c = 0; c < shown_.size(); ++c) {
    if (!first_source_.live || !frames.images[c].empty()) shown_[c] = frames.images[c];
  }
  const Image picture = draw_overlay(scene, {frames.index, frames.time, shown_}, result);
  if (!overlay_) {
    overlay_ = std::make_unique<VideoWriter>(
        overlay_path_, VideoFormat{picture.width, picture.height, picture.format, first_source_.rate,
                                   VideoQuality::kViewing, first_source_.pixel_aspect});
  }
  overlay_->write(picture);
}

void Outputs::finish() {
  if (overlay_) overlay_->finish();
  for (std::size_t c = 0; c < std::min(lenses_.size(), calibration_paths_.size()); ++c) {
    save_calibration(calibration_paths_[c], lenses_[c]);
  }
}

}  // namespace edgepose
