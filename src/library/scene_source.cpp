#include "library/scene_source.hpp"

#include <algorithm>
#include <cmath>

#include "base/limits.hpp"
#include "base/wording.hpp"
#include "capture/picture.hpp"
#include "io/scene/scene_parts.hpp"
#include "session/environment.hpp"
#include "session/looks.hpp"
#include "session/robot_logs.hpp"
#include "tracking/state/first_poses.hpp"

namespace edgepose::v1 {
namespace {

/// Stands in until a camera without a calibration has given a frame.
const FrameSize kAnySize{640, 480};

/// Its width is 0 where the camera has no calibration, or one without a size.
Lens calibrated_lens(const SceneFile& file, std::size_t camera) {
  std::vector<std::string> unused;
  const std::optional<CalibratedCamera> calibration = chosen_calibration(file, camera, unused);
  if (!calibration) return {};
  return file.cameras[camera].rectified && calibration->rectification ? calibration->rectification->lens
                                                                      : calibration->lens;
}

FrameSize likely_size(const Lens& lens) {
  if (lens.width > 0) return {lens.width, lens.height};
  if (lens.cx <= 0 || lens.cy <= 0) return kAnySize;
  const auto side_about = [](double centre) {
    return static_cast<int>(std::min(2 * centre + 1, 1.0 * kMostImageSide));
  };
  return {side_about(lens.cx), side_about(lens.cy)};
}

template <typename Picture>
bool has_size_of(const Picture& picture, const Lens& lens) {
  return picture.empty() || (picture.width == lens.width && picture.height == lens.height);
}

}  // namespace

SceneSource::SceneSource(SceneFile file, const std::filesystem::path& looks) : file_(std::move(file)) {
  std::vector<FrameSize> sizes;
  for (std::size_t c = 0; c < file_.cameras.size(); ++c) {
    // What messages call them.
    file_.cameras[c].source = "the image";
    if (auto& depth = file_.cameras[c].depth) depth->source = "the depth image";
    const Lens lens = calibrated_lens(file_, c);
    has_size_.push_back(lens.width > 0);
    sizes.push_back(likely_size(lens));
  }
  std::vector<core::Camera> cameras = build_cameras(file_, sizes, camera_notices_);
  for (core::Camera& camera : cameras) camera.depth.reset();

  take_package_paths_from_environment();
  ModelCache cache;
  built_ = build_bodies(file_, cache);
  read_robot_logs(file_, built_);
  for (std::string& notice : load_looks(looks, built_.scene)) built_.notices.push_back(std::move(notice));
  built_.scene.cameras = std::move(cameras);
  const auto is_marked = [](const core::Body& body) { return !body.clicks.empty() || !body.lines.empty(); };
  if (std::ranges::none_of(built_.scene.bodies, is_marked)) first_poses(built_.scene);

  // The caller may be in another working directory by the first frame.
  const auto anchor = [](auto& entry) {
    if (!entry.lens && !entry.calibration.empty()) entry.calibration = std::filesystem::absolute(entry.calibration);
  };
  for (CameraEntry& camera : file_.cameras) {
    anchor(camera);
    if (camera.depth) anchor(*camera.depth);
  }
}

std::vector<core::Camera> SceneSource::cameras_for(const FrameSet& frames, std::span<const DepthIntake> depths,
                                                   std::vector<std::string>& notices) const {
  if (frames.depths.empty() && images_fit(frames, scene().cameras)) {
    notices = camera_notices_;
    return scene().cameras;
  }
  SceneFile file;
  file.cameras = file_.cameras;
  std::vector<FrameSize> sizes;
  for (std::size_t c = 0; c < file.cameras.size(); ++c) {
    const core::Image& image = frames.images[c];
    const Lens& lens = scene().cameras[c].lens;
    FrameSize size = image.empty() ? FrameSize{lens.width, lens.height} : FrameSize{image.width, image.height};
    std::optional<DepthEntry>& depth = file.cameras[c].depth;
    if (frames.depths.empty() || frames.depths[c].empty()) {
      depth.reset();
    } else {
      if (!depth) depth.emplace().source = "the depth image";
      size.depth_width = frames.depths[c].width;
      size.depth_height = frames.depths[c].height;
      size.depth_unit = depths[c].step();
    }
    sizes.push_back(size);
  }
  return build_cameras(file, sizes, notices);
}

FrameSet SceneSource::unmirrored(FrameSet frames) const {
  for (std::size_t c = 0; c < frames.images.size(); ++c) {
    if (!file_.cameras[c].mirrored) continue;
    frames.images[c] = oriented({frames.images[c]}, {.mirror_x = true}).image;
    if (!frames.depths.empty()) frames.depths[c] = oriented({{}, frames.depths[c]}, {.mirror_x = true}).depth;
  }
  return frames;
}

core::Scene SceneSource::unmirrored(core::Scene scene) const {
  BuiltScene built;
  built.scene = std::move(scene);
  attach_cameras(built, file_, built.scene.cameras);
  return std::move(built.scene);
}

std::size_t SceneSource::body_named(std::string_view name) const {
  const std::vector<core::Body>& bodies = scene().bodies;
  const auto body = name.empty() ? std::ranges::find(bodies, false, &core::Body::occluder)
                                 : std::ranges::find(bodies, name, &core::Body::name);
  if (body != bodies.end()) return static_cast<std::size_t>(body - bodies.begin());
  std::vector<std::string> names(bodies.size());
  std::ranges::transform(bodies, names.begin(), &core::Body::name);
  refuse("there is no body {}; use {}", excerpt(name), one_of(names));
}

bool images_fit(const FrameSet& frames, const std::vector<core::Camera>& cameras) {
  return std::ranges::equal(frames.images, cameras, has_size_of<core::Image>, {}, &core::Camera::lens);
}

bool depths_fit(const FrameSet& frames, const std::vector<core::Camera>& cameras) {
  const auto fits = [](const DepthImage& depth, const core::Camera& camera) {
    return camera.depth ? has_size_of(depth, camera.depth->lens) : depth.empty();
  };
  return frames.depths.empty() || std::ranges::equal(frames.depths, cameras, fits);
}

void check_sizes(const FrameSet& frames, const std::vector<core::Camera>& cameras) {
  const auto check = [](const auto& picture, const Lens& lens, std::string_view kind, const std::string& camera) {
    if (has_size_of(picture, lens)) return;
    refuse("the {} of {} is {}x{}, but the first was {}x{}; keep to one size, or start over with set_pose()", kind,
           excerpt(camera), picture.width, picture.height, lens.width, lens.height);
  };
  for (std::size_t c = 0; c < cameras.size(); ++c) {
    const core::Camera& camera = cameras[c];
    check(frames.images[c], camera.lens, "image", camera.name);
    if (camera.depth && !frames.depths.empty()) check(frames.depths[c], camera.depth->lens, "depth image", camera.name);
  }
}

}  // namespace edgepose::v1
