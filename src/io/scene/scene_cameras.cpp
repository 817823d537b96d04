#include <algorithm>
#include <cmath>

#include "base/system.hpp"
#include "base/url.hpp"
#include "base/wording.hpp"
#include "io/calibration/calibration_size.hpp"
#include "io/scene/scene_parts.hpp"

namespace edgepose {
namespace {

bool share_calibration(const CameraEntry& one, const CameraEntry& other) {
  return !one.calibration.empty() && !other.calibration.empty() &&
         real_path(one.calibration) == real_path(other.calibration);
}

/// The camera that the entry names; where it names none, the one with its own name, or else the one at `rank`.
CalibratedCamera choose_camera(const CameraEntry& entry, std::size_t rank, const FrameSize& frames,
                               std::vector<std::string>& notices) {
  if (entry.lens) return {entry.name, *entry.lens, {}};
  Calibration calibration = read_calibration(entry.calibration);
  if (entry.calibration_camera.empty()) keep_cameras_of_size(calibration, frames.width, frames.height);
  for (const std::string& notice : calibration.notices) add_once(notices, notice);
  const std::vector<CalibratedCamera>& cameras = calibration.cameras;
  const bool chosen = !entry.calibration_camera.empty();
  const auto named =
      std::ranges::find(cameras, chosen ? entry.calibration_camera : entry.name, &CalibratedCamera::name);
  if (named != cameras.end()) return *named;
  if (!chosen && cameras.size() == 1) return cameras.front();

  std::vector<std::string> names;
  names.reserve(cameras.size());
  for (const CalibratedCamera& camera : cameras) names.push_back(excerpt(camera.name));
  if (chosen || rank >= cameras.size()) {
    refuse("{}: has no camera {}; set calibration_camera to {}", entry.calibration.string(),
           excerpt(chosen ? entry.calibration_camera : entry.name), one_of(names));
  }
  notices.push_back(fmt::format("{}: has {} cameras; took {} for {}. A scene's calibration_camera chooses {}",
                                entry.calibration.string(), cameras.size(), names[rank], excerpt(entry.name),
                                one_of(names)));
  return cameras[rank];
}

/// The lens of the camera's frames, raw or rectified, at the size that it was calibrated at.
Lens lens_of(const CalibratedCamera& camera, const CameraEntry& entry, std::vector<std::string>& notices) {
  const std::string name = entry.calibration.string();
  if (projection_differs(camera)) {
    add_once(notices,
             entry.rectified
                 ? name + ": took the projection matrix and no distortion, as the frames are rectified"
                 : name +
                       ": took the camera matrix and the distortion, as for raw frames. For rectified ones, which its "
                       "projection matrix describes, set `rectified: true` (--rectified)");
  }
  if (!entry.rectified) return camera.lens;
  if (camera.rectification) return camera.rectification->lens;
  add_once(notices, name + ": has no projection matrix; took the camera matrix without its distortion");
  Lens lens = camera.lens;
  lens.model = LensModel::kNone;
  lens.distortion = {};
  return lens;
}

/// A calibration without a size is taken to be for the frames, unless its centre shows that it is not.
Lens with_size(Lens lens, const CameraEntry& entry, FrameSize frames, std::vector<std::string>& notices) {
  // With square pixels, it was made on the frames as a player shows them.
  const bool as_shown =
      std::abs(std::log(lens.fy / lens.fx)) < std::abs(std::log(lens.fy / lens.fx / frames.pixel_aspect));
  const int stored_width = frames.width;
  if (as_shown) frames.width = std::max(1, static_cast<int>(std::lround(frames.width * frames.pixel_aspect)));
  lens = sized_for(lens, frames.width, frames.height, entry.calibration.string(), notices);
  return as_shown ? lens.scaled_to(stored_width, frames.height) : lens;
}

/// Encoders round the scaled side to an even number of pixels.
bool has_shape(const Lens& lens, double width, double height) {
  return std::abs(width * lens.height - height * lens.width) <= std::max(lens.width, lens.height);
}

Lens fitted(const Lens& lens, const CameraEntry& entry, const FrameSize& frames, std::vector<std::string>& notices) {
  if (lens.width == 0) return with_size(lens, entry, frames, notices);
  if (lens.width == frames.width && lens.height == frames.height) return lens;
  const std::string sizes =
      fmt::format("{}: was made at {}x{}, and {} has {}x{}", entry.calibration.string(), lens.width, lens.height,
                  source_name(entry.source), frames.width, frames.height) +
      (frames.pixel_aspect == 1 ? ""
                                : fmt::format(" pixels that are {:.3g} times as wide as high", frames.pixel_aspect));
  if (!has_shape(lens, frames.width, frames.height) &&
      !has_shape(lens, frames.width * frames.pixel_aspect, frames.height)) {
    refuse("{}. {}", sizes,
           has_shape(lens, frames.height, frames.width)
               ? "One is turned on its side; calibrate with the camera held as in the video"
               : "Their aspect ratios differ, so the image was cropped or stretched in a way that cannot be known; use "
                 "the calibrated size, calibrate at this one, or give a stretched one's pixel_aspect");
  }
  notices.push_back(sizes + "; scaled the calibration to fit");
  return lens.scaled_to(frames.width, frames.height);
}

Lens lens_from_fov(const CameraEntry& entry, const FrameSize& frames, std::vector<std::string>& notices) {
  const double fov = entry.fov.value_or(entry.fov_guess.value_or(kDefaultFov));
  if (!(fov >= kLeastFov && fov <= kMostFov)) {
    refuse("the field of view of {} is {}; give degrees across the image, from {} to {}", excerpt(entry.name), fov,
           kLeastFov, kMostFov);
  }
  if (!entry.fov) {
    notices.push_back(
        fmt::format("{} has no calibration; assumed a field of view of {:.3g} degrees to start from, and estimates "
                    "it. Distances are rough until the part has been seen from several sides",
                    excerpt(entry.name), fov));
  }
  Lens lens = Lens::from_fov(frames.width, frames.height, fov * kDegree);
  lens.fy *= frames.pixel_aspect;
  return lens;
}

/// A camera of the scene with what its calibration file says of it.
struct RigMember {
  CameraEntry entry;
  std::optional<CalibratedCamera> calibration;

  Pose raw_from_frames() const {
    return entry.rectified && calibration->rectification ? calibration->rectification->rectified_from_raw.inverse()
                                                         : Pose{};
  }
};

/// The two cameras of a rectified pair have one focal length, and their rows, or their columns, line up.
bool are_a_rectified_pair(const Rectification& one, const Rectification& other) {
  constexpr double kRounding = 0.01;  // pixels
  const auto same = [](double a, double b) { return std::abs(a - b) < kRounding; };
  return one.baseline != other.baseline && same(one.lens.fx, other.lens.fx) &&
         (same(one.lens.cy, other.lens.cy) || same(one.lens.cx, other.lens.cx));
}

/// first_from_second, of the frames as they are tracked; empty unless the two were calibrated together.
std::optional<Pose> calibrated_offset(const RigMember& first, const RigMember& second) {
  if (!first.calibration || !second.calibration) return std::nullopt;
  const CalibratedCamera& a = *first.calibration;
  const CalibratedCamera& b = *second.calibration;
  Pose between_raw;
  if (a.rig_from_camera && b.rig_from_camera && a.name != b.name && share_calibration(first.entry, second.entry)) {
    between_raw = a.rig_from_camera->inverse() * *b.rig_from_camera;
  } else if (a.rectification && b.rectification && are_a_rectified_pair(*a.rectification, *b.rectification)) {
    const Pose between_rectified{Mat3::Identity(), b.rectification->baseline - a.rectification->baseline};
    between_raw =
        a.rectification->rectified_from_raw.inverse() * between_rectified * b.rectification->rectified_from_raw;
  } else {
    return std::nullopt;
  }
  return first.raw_from_frames().inverse() * between_raw * second.raw_from_frames();
}

/// The first camera is the world unless it says otherwise.
std::optional<Pose> known_pose(const std::vector<Camera>& cameras, std::size_t index) {
  return index == 0 ? cameras[0].world_from_camera.value_or(Pose{}) : cameras[index].world_from_camera;
}

/// A further camera of a calibrated rig is placed by an earlier one of that rig.
std::optional<Pose> pose_in_rig(const std::vector<RigMember>& members, const std::vector<Camera>& earlier,
                                std::vector<std::string>& notices) {
  for (std::size_t other = 0; other + 1 < members.size(); ++other) {
    const std::optional<Pose> world_from_other = known_pose(earlier, other);
    const std::optional<Pose> offset = calibrated_offset(members[other], members.back());
    if (!world_from_other || !offset) continue;
    const CameraEntry& entry = members.back().entry;
    notices.push_back(fmt::format("{}: places {} {:.4g} m from {}", entry.calibration.string(), excerpt(entry.name),
                                  offset->translation.norm(), excerpt(earlier[other].name)));
    return *world_from_other * *offset;
  }
  return std::nullopt;
}

double depth_unit_of(const RigMember& colour, const RigMember& depth, const FrameSize& frames,
                     std::vector<std::string>& notices) {
  if (frames.depth_unit) return *frames.depth_unit;
  if (colour.entry.depth->unit) return *colour.entry.depth->unit;
  for (const RigMember* member : {&depth, &colour}) {
    if (!member->calibration || !member->calibration->depth_unit) continue;
    notices.push_back(fmt::format("{}: says that one step of depth is {:g} mm; took that",
                                  member->entry.calibration.string(), 1000 * *member->calibration->depth_unit));
    return *member->calibration->depth_unit;
  }
  return metres_per(Units::kMillimetres);
}

/// Takes from each source what the scene leaves unsaid.
SceneFile with_what_sources_state(const SceneFile& file, std::span<const FrameSize> sources) {
  SceneFile stated;
  stated.cameras = file.cameras;
  for (std::size_t c = 0; c < sources.size(); ++c) {
    CameraEntry& camera = stated.cameras[c];
    if (sources[c].lens && !camera.calibrated() && !camera.fov) {
      camera.lens = sources[c].lens;
      camera.calibration = source_name(camera.source);
    }
    if (!camera.depth || camera.depth->lens || !camera.depth->calibration.empty()) continue;
    DepthEntry& depth = *camera.depth;
    if (sources[c].depth_lens) {
      depth.lens = sources[c].depth_lens;
      depth.calibration = source_name(depth.source);
    }
    if (!depth.camera_from_depth && !depth.world_from_depth) depth.camera_from_depth = sources[c].camera_from_depth;
  }
  return stated;
}

/// From an earlier camera whose source names the same rig.
std::optional<Pose> pose_in_stated_rig(std::span<const FrameSize> sources, const std::vector<Camera>& earlier) {
  const FrameSize& own = sources[earlier.size()];
  for (std::size_t other = 0; other < earlier.size() && !own.rig.empty(); ++other) {
    const std::optional<Pose> world_from_other = known_pose(earlier, other);
    if (world_from_other && sources[other].rig == own.rig) {
      return *world_from_other * sources[other].rig_from_camera.inverse() * own.rig_from_camera;
    }
  }
  return std::nullopt;
}

DepthCamera build_depth(const RigMember& colour, const Lens& colour_lens, const std::optional<Pose>& world_from_camera,
                        const FrameSize& frames, std::vector<std::string>& notices) {
  const DepthEntry& given = *colour.entry.depth;
  RigMember own{depth_camera_entry(colour.entry), {}};
  if (own.entry.calibrated()) {
    own.calibration = choose_camera(own.entry, share_calibration(colour.entry, own.entry) ? 1 : 0,
                                    {frames.depth_width, frames.depth_height}, notices);
  }
  DepthCamera depth{
      own.calibration ? own.calibration->lens : colour_lens, {}, depth_unit_of(colour, own, frames, notices)};
  FrameSize size{frames.depth_width, frames.depth_height};
  if (size.width == 0) size = depth.lens.width > 0 ? FrameSize{depth.lens.width, depth.lens.height} : frames;
  if (own.calibration) {
    depth.lens = fitted(depth.lens, own.entry, size, notices);
  } else if (has_shape(colour_lens, size.width, size.height) ||
             has_shape(colour_lens, size.width / frames.pixel_aspect, size.height)) {
    depth.lens = colour_lens.scaled_to(size.width, size.height);
  } else {
    refuse(
        "{}: has {}x{} pixels and the pictures {}x{}, so it is not registered to them; give the depth its own "
        "`calibration` and `offset`",
        source_name(given.source), size.width, size.height, frames.width, frames.height);
  }

  if (given.camera_from_depth) {
    depth.camera_from_depth = *repeatable(given.camera_from_depth);
  } else if (given.world_from_depth) {
    if (!world_from_camera) {
      refuse(
          "the depth of {} has a pose in the world, and that camera has none; give the depth an `offset` from the "
          "camera instead",
          excerpt(colour.entry.name));
    }
    depth.camera_from_depth = world_from_camera->inverse() * *repeatable(given.world_from_depth);
  } else if (const std::optional<Pose> offset = calibrated_offset(colour, own)) {
    depth.camera_from_depth = *offset;
  } else if (own.calibration) {
    notices.push_back(
        fmt::format("the depth of {} has a calibration but no pose or offset; assumed that it is seen from "
                    "where the pictures are",
                    excerpt(colour.entry.name)));
  }
  return depth;
}

}  // namespace

double fov_of(const Lens& lens) {
  return std::clamp(2 * std::atan2(lens.width, 2 * lens.fx) / kDegree, kLeastFov, kMostFov);
}

CameraEntry depth_camera_entry(const CameraEntry& camera) {
  const DepthEntry& depth = camera.depth.value();
  CameraEntry entry;
  entry.name = "depth";
  entry.source = depth.source;
  entry.size = depth.size;
  entry.calibration = depth.calibration;
  entry.calibration_camera = depth.calibration_camera;
  entry.lens = depth.lens;
  entry.topic = depth.topic;
  return entry;
}

std::optional<CalibratedCamera> chosen_calibration(const SceneFile& file, std::size_t camera,
                                                   std::vector<std::string>& notices, const FrameSize& frames) {
  const CameraEntry& entry = file.cameras[camera];
  if (!entry.calibrated()) return std::nullopt;
  const auto rank = std::ranges::count_if(std::span(file.cameras).first(camera), [&](const CameraEntry& earlier) {
    return share_calibration(earlier, entry);
  });
  return choose_camera(entry, static_cast<std::size_t>(rank), frames, notices);
}

std::optional<FrameSize> calibrated_size(const CameraEntry& camera) {
  if (!camera.calibrated()) return std::nullopt;
  std::vector<std::string> notices;
  const Lens lens = lens_of(choose_camera(camera, 0, camera.size.value_or(FrameSize{}), notices), camera, notices);
  return lens.width > 0 ? std::optional(FrameSize{lens.width, lens.height}) : std::nullopt;
}

std::vector<Camera> build_cameras(const SceneFile& file, std::span<const FrameSize> frame_sizes,
                                  std::vector<std::string>& notices) {
  if (frame_sizes.size() != file.cameras.size()) throw std::invalid_argument("each camera needs a frame size");
  const SceneFile stated = with_what_sources_state(file, frame_sizes);
  std::vector<Camera> cameras;
  std::vector<RigMember> members;
  for (std::size_t i = 0; i < stated.cameras.size(); ++i) {
    const CameraEntry& entry = stated.cameras[i];
    FrameSize frames = frame_sizes[i];
    frames.pixel_aspect = entry.pixel_aspect.value_or(frames.pixel_aspect);
    members.push_back({entry, chosen_calibration(stated, i, notices, frames)});
    Camera camera{entry.name,
                  {},
                  repeatable(entry.world_from_camera),
                  entry.moving,
                  entry.refine,
                  entry.calibration_sigma,
                  !entry.calibrated(),
                  entry.exposure,
                  entry.readout};
    camera.unknown_lens = camera.guessed_lens && !entry.fov;
    if (entry.mount) camera.mount = Mount{entry.mount->on, repeatable(entry.mount->pose)};
    if (const std::optional<CalibratedCamera>& calibration = members.back().calibration) {
      const Lens lens = lens_of(*calibration, entry, notices);
      camera.lens = fitted(lens, entry, frames, notices);
      camera.calibration_sigma[2] *= camera.lens.fx / lens.fx;
      camera.calibration_sigma[3] *= camera.lens.fy / lens.fy;
    } else {
      camera.lens = lens_from_fov(entry, frames, notices);
    }
    camera.clearance = clearance_from(entry.ignore, camera.lens.width, camera.lens.height, entry.mirrored);
    if (!camera.world_from_camera) camera.world_from_camera = pose_in_rig(members, cameras, notices);
    if (!camera.world_from_camera) camera.world_from_camera = pose_in_stated_rig(frame_sizes, cameras);
    cameras.push_back(camera);
    if (entry.depth)
      cameras[i].depth = build_depth(members.back(), camera.lens, known_pose(cameras, i), frames, notices);
  }
  return cameras;
}

}  // namespace edgepose
