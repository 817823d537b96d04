#include "session/recorder.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "base/error.hpp"
#include "capture/picture.hpp"
#include "capture/replay/time_stamps.hpp"
#include "geometry/image_mat.hpp"
#include "io/calibration/calibration_file.hpp"

namespace edgepose {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kRecordedScene = "scene.yaml";
constexpr std::string_view kRecordedModels = "models";

/// Returns whether the folder is new.
bool claim_folder(const fs::path& folder) {
  std::error_code error;
  const bool made = fs::create_directories(folder, error);
  if (error) throw InputError(fmt::format("{}: cannot make the folder: {}", folder.string(), error.message()));
  if (!made && !fs::is_empty(folder, error)) {
    throw InputError(fmt::format("{}: the folder is not empty; record into a new one", folder.string()));
  }
  return made;
}

fs::path calibration_beside(fs::path video) { return video.replace_extension("calibration"); }

fs::path full_path(const fs::path& path) { return fs::absolute(path).lexically_normal(); }

void copy_into_recording(const fs::path& from, const fs::path& to) {
  std::error_code error;
  fs::create_directories(to.parent_path(), error);
  fs::remove(to, error);  // an earlier copy may be read-only
  fs::copy_file(from, to, error);
  if (error) throw InputError(fmt::format("cannot copy {} to {}: {}", from.string(), to.string(), error.message()));
}

/// The models, and the files that they load.
std::vector<fs::path> model_files(const SceneFile& file, std::span<const fs::path> inputs) {
  std::vector<fs::path> others = file.pose_files;
  others.push_back(file.path);
  for (const CameraEntry& camera : file.cameras) {
    others.insert(others.end(), {camera.source, camera.calibration, camera.certificate});
    if (camera.depth) others.insert(others.end(), {camera.depth->source, camera.depth->calibration});
  }
  std::vector<fs::path> files;
  for (const fs::path& input : inputs) {
    if (std::ranges::count(others, input) == 0 && fs::is_regular_file(input)) files.push_back(full_path(input));
  }
  return files;
}

/// The folder from which the copies keep their paths, so that they still find one another. It lies above the one that
/// holds them all, because package:// paths go by that folder's name.
fs::path root_of(const std::vector<fs::path>& files) {
  fs::path shared = files.empty() ? "/" : files.front().parent_path();
  for (const fs::path& file : files) {
    while (*file.lexically_relative(shared).begin() == "..") shared = shared.parent_path();
  }
  return shared.parent_path();
}

}  // namespace

Recorder::Recorder(fs::path folder, const std::vector<SourceInfo>& sources, std::int64_t first_index)
    : folder_(std::move(folder)), first_index_(first_index), sources_(sources) {
  if (claim_folder(folder_)) draft_ = Draft(folder_);
  try {
    for (std::size_t c = 0; c < sources.size(); ++c) {
      const SourceInfo& source = sources[c];
      add_track(fmt::format("camera{}.mkv", c), c,
                {source.width, source.height, source.pixels, source.rate, VideoQuality::kLossless});
    }
    for (std::size_t c = 0; c < sources.size(); ++c) {
      const std::optional<DepthInfo>& depth = sources[c].depth;
      if (!depth) continue;
      add_track(fmt::format("depth{}.mkv", c), c,
                {depth->width, depth->height, PixelFormat::kGrey, sources[c].rate, VideoQuality::kLossless, 1,
                 Content::kDepth});
    }
  } catch (...) {
    discard();
    throw;
  }
}

void Recorder::add_track(const std::string& name, std::size_t camera, const VideoFormat& format) {
  Track& track = tracks_.emplace_back();
  track.path = folder_ / name;
  track.camera = camera;
  track.format = format;
  track.video = std::make_unique<VideoWriter>(track.path, format);
  track.stamps.open(time_stamp_path(track.path));
  track.stamps << kTimeStampHeader << '\n';
}

Recorder::~Recorder() {
  if (frames_ == 0) discard();
}

void Recorder::discard() noexcept {
  std::error_code ignored;
  for (const Track& track : tracks_) {
    for (const fs::path& path : {track.path, time_stamp_path(track.path), calibration_beside(track.path)}) {
      fs::remove(path, ignored);
    }
  }
  fs::remove(folder_ / kRecordedScene, ignored);
  fs::remove_all(folder_ / kRecordedModels, ignored);
}

void Recorder::save(const SceneFile& file, std::span<const fs::path> inputs) {
  const std::vector<fs::path> models = model_files(file, inputs);
  const fs::path root = root_of(models);
  const auto copy_of = [&](const fs::path& path) {
    const bool copied = !path.empty() && std::ranges::count(models, full_path(path)) > 0;
    return !copied ? path : folder_ / kRecordedModels / full_path(path).lexically_relative(root);
  };
  for (const fs::path& model : models) copy_into_recording(model, copy_of(model));

  SceneFile recorded = file;
  recorded.start_frame = std::max<std::int64_t>(0, file.start_frame - first_index_);
  recorded.pose_files.clear();
  recorded.recorded_live = file.recorded_live || sources_.front().live;
  // Cameras that share a file, such as a Kalibr chain, take their order and their extrinsics from sharing it.
  std::map<fs::path, fs::path> calibrations;
  for (const Track& track : tracks_) {
    CameraEntry& camera = recorded.cameras[track.camera];
    const bool depth = track.format.content == Content::kDepth;
    (depth ? camera.depth->source : camera.source) = track.path;
    fs::path& calibration = depth ? camera.depth->calibration : camera.calibration;
    if (calibration.empty()) {
      keep_stated_lens(track, camera);
      continue;
    }
    const auto [copy, is_new] = calibrations.emplace(full_path(calibration), calibration_beside(track.path));
    if (is_new) copy_into_recording(calibration, copy->second);
    calibration = copy->second;
  }
  for (std::size_t c = 0; c < sources_.size(); ++c) {
    CameraEntry& camera = recorded.cameras[c];
    camera.interlaced.reset();
    camera.topic.clear();
    camera.certificate.clear();
    if (camera.depth) camera.depth->topic.clear();
    if (camera.depth && sources_[c].depth->unit) camera.depth->unit = sources_[c].depth->unit;
    if (!camera.pixel_aspect && sources_[c].pixel_aspect != 1) camera.pixel_aspect = sources_[c].pixel_aspect;
  }
  for (BodyEntry& body : recorded.bodies) {
    body.model = copy_of(body.model);
    body.urdf = copy_of(body.urdf);
    if (body.readings) body.readings->source = copy_of(body.readings->source);
  }
  for (LogEntry& log : recorded.logs) log.source = copy_of(log.source);
  save_scene(recorded, folder_ / kRecordedScene);
  saved_ = std::move(recorded);
}

/// A video cannot hold what a bag or a topic states of its camera.
void Recorder::keep_stated_lens(const Track& track, CameraEntry& camera) const {
  const SourceInfo& source = sources_[track.camera];
  if (track.format.content != Content::kDepth) {
    if (!source.lens || camera.fov) return;
    camera.calibration = calibration_beside(track.path);
    save_calibration(camera.calibration, *source.lens);
    return;
  }
  DepthEntry& depth = *camera.depth;
  if (!depth.camera_from_depth && !depth.world_from_depth) depth.camera_from_depth = source.depth->camera_from_depth;
  if (!source.depth->lens) return;
  depth.calibration = calibration_beside(track.path);
  save_calibration(depth.calibration, *source.depth->lens);
}

void Recorder::save_joint_changes(std::vector<JointChange> changes) {
  saved_.joint_changes = std::move(changes);
  save_scene(saved_, folder_ / kRecordedScene);
}

void Recorder::write(const FrameSet& frames) {
  if (frames.index != first_index_ + frames_) return;  // a restart tracks its frame again
  begin_writing();
  draft_.keep();
  for (Track& track : tracks_) {
    const std::size_t c = track.camera;
    // A mirrored source is stored as it came, since the scene's clicks are in its pixels.
    const Picture picture =
        oriented(track.format.content == Content::kDepth ? Picture{{}, frames.depths[c]} : Picture{frames.images[c]},
                 {.mirror_x = saved_.cameras[c].mirrored});
    if (!picture.image.empty()) track.video->write(picture.image);
    if (!picture.depth.empty()) track.video->write(picture.depth);
    track.has_image = track.has_image || !picture.empty();
    if (!(track.stamps << time_stamp_line({frames.time, !picture.empty()}) << std::flush)) {
      throw std::system_error(errno, std::generic_category(), "cannot write " + time_stamp_path(track.path).string());
    }
  }
  ++frames_;
}

void Recorder::finish() {
  for (Track& track : tracks_) {
    // The video of a camera that never delivered must still tell a replay its size. swscale may read past a last row.
    const VideoFormat& format = track.format;
    const auto zeros = [&](int type) { return cv::Mat(cv::Mat::zeros(format.height + 1, format.width, type)); };
    if (!track.has_image && format.content == Content::kDepth) {
      track.video->write(to_depth_image(zeros(CV_16UC1)));
    } else if (!track.has_image) {
      track.video->write(to_image(zeros(format.pixels == PixelFormat::kGrey ? CV_8UC1 : CV_8UC3)));
    }
    track.video->finish();
  }
}

}  // namespace edgepose
