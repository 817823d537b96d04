#include "session/outputs.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "base/error.hpp"
#include "base/stop.hpp"
#include "base/url.hpp"
#include "io/calibration/calibration_file.hpp"
#include "io/results/draft.hpp"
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
  for (const std::filesystem::path& whole : {options.gltf, options.report, options.mcap, options.bop}) {
    if (whole == "-")
      throw InputError("only --out, --jsonl, --tum and --joints can go to standard output; give a name");
  }
  other_outputs.insert(other_outputs.end(), {options.overlay, options.gltf, options.report, options.mcap});
  Paths inputs = built.inputs;
  for (const SourceInfo& source : sources) {
    if (source.live) continue;
    Paths files = source_files(source.name);
    if (source.depth) std::ranges::copy(source_files(source.depth->name), std::back_inserter(files));
    inputs.insert(inputs.end(), files.begin(), files.end());
  }
  return {built.scene,
          {options.csv, options.jsonl, options.tum, options.tracker.relative_to, options.joints, options.name_sources},
          inputs,
          other_outputs};
}

std::vector<std::unique_ptr<Export>> open_exports(const BuiltScene& built, const RunOptions& options,
                                                  const std::vector<SourceInfo>& sources) {
  const ExportSubject subject{built.scene, sources, options.tracker.relative_to};
  std::vector<std::unique_ptr<Export>> exports;
  if (!options.gltf.empty()) exports.push_back(gltf_export(options.gltf, subject));
  if (!options.bop.empty()) exports.push_back(bop_export(options.bop, subject));
  // Last, so that it has the others' notices.
  if (!options.report.empty()) exports.push_back(report_export(options.report, subject));
  return exports;
}

std::unique_ptr<RosOutput> open_ros(const Scene& scene, const RunOptions& options, const SourceInfo& first) {
  if (options.mcap.empty() && !options.ros2) return nullptr;
  return std::make_unique<RosOutput>(
      scene, RosOutputOptions{options.mcap, options.ros2, first.frame_id, first.stamps, options.relative_to});
}

/// The file of the first camera that has a picture in these frames.
std::string picture_name(const std::vector<SourceInfo>& sources, const FrameSet& frames) {
  const auto camera = std::ranges::find(frames.images, false, &Image::empty) - frames.images.begin();
  const SourceInfo& source = sources[static_cast<std::size_t>(camera) % sources.size()];
  if (frames.index < std::ssize(source.file_names)) return source.file_names[static_cast<std::size_t>(frames.index)];
  return source.live ? source.name : std::filesystem::path(source.name).filename().string();
}

}  // namespace

Outputs::Outputs(const BuiltScene& built, const RunOptions& options, const std::vector<SourceInfo>& sources)
    : calibration_paths_(calibration_paths(options.calibration, sources.size())),
      poses_(open_pose_files(built, options, calibration_paths_, sources)),
      ros_(open_ros(built.scene, options, sources.front())),
      exports_(open_exports(built, options, sources)),
      has_poses_(options.keeps_poses()),
      overlay_path_(options.overlay),
      sources_(sources),
      shown_(sources.size()) {
  for (const std::string& notice : built.notices) note(notice);
}

void Outputs::write(const Scene& scene, const FrameSet& frames, const FrameResult& result) {
  if (frames.index <= last_index_) return;
  if (std::exchange(last_index_, frames.index) < 0) begin_writing();
  if (ros_) ros_->write(scene, result);  // first, as others may be waiting for it
  poses_.write(result, picture_name(sources_, frames));
  lenses_.clear();
  for (const CameraResult& camera : result.cameras) lenses_.push_back(camera.lens);
  for (const std::string& notice : result.notices) note(notice);
  for (const std::unique_ptr<Export>& one : exports_) one->write(scene, frames, result);
  if (!overlay_path_.empty()) write_overlay(scene, frames, result);
}

void Outputs::note(const std::string& notice) {
  constexpr std::size_t kMostNotices = 1000;  // a camera may come and go for days
  std::string shown = without_password(notice);
  if (notices_.size() < kMostNotices && std::ranges::count(notices_, shown) == 0) notices_.push_back(std::move(shown));
}

void Outputs::write_overlay(const Scene& scene, const FrameSet& frames, const FrameResult& result) {
  const SourceInfo& first = sources_.front();
  // The cameras of a live rig take turns, and their tiles would flicker.
  for (std::size_t c = 0; c < shown_.size(); ++c) {
    if (!first.live || !frames.images[c].empty()) shown_[c] = frames.images[c];
  }
  const Image picture = draw_overlay(scene, {frames.index, frames.time, shown_}, result);
  if (!overlay_) {
    overlay_ = std::make_unique<VideoWriter>(
        overlay_path_, VideoFormat{picture.width, picture.height, picture.format, first.rate, VideoQuality::kViewing,
                                   first.pixel_aspect});
  }
  overlay_->write(picture);
}

std::vector<std::string> Outputs::finish() {
  if (last_index_ < 0 && stop_requested()) return {};
  poses_.begin();
  if (ros_) ros_->finish();
  if (overlay_) overlay_->finish();
  for (std::size_t c = 0; c < std::min(lenses_.size(), calibration_paths_.size()); ++c) {
    save_calibration(calibration_paths_[c], lenses_[c]);
  }
  const auto known = std::ssize(notices_);
  for (const std::unique_ptr<Export>& one : std::exchange(exports_, {})) {
    if (last_index_ >= 0) one->finish(notices_);
  }
  return {notices_.begin() + known, notices_.end()};
}

}  // namespace edgepose
