#include "session/setup.hpp"

#include <algorithm>

#include "base/wording.hpp"
#include "session/looks.hpp"
#include "session/robot_logs.hpp"
#include "tracking/state/diagnosis.hpp"

namespace edgepose {
namespace {

bool in_front_of_a_camera(const Model& model, const Pose& world_from_body, const FirstPoses& poses) {
  return std::ranges::any_of(poses.world_from_camera, [&](const std::optional<Pose>& world_from_camera) {
    return !world_from_camera || (world_from_camera->inverse() * world_from_body * model.centre()).z() > 0;
  });
}

/// Whether the clicks and lines give poses once one camera's `mirrored` is changed.
bool fits_in_a_mirror(SceneFile file, std::size_t camera, const std::vector<FrameSize>& sizes, ModelCache& cache) {
  file.cameras[camera].mirrored = !file.cameras[camera].mirrored;
  try {
    first_poses(build_scene(file, sizes, cache).scene);
    return true;
  } catch (const InputError&) {
    return false;
  }
}

BuiltScene built_whole(const SceneFile& file, const std::vector<FrameSize>& sizes, ModelCache& cache,
                       const std::filesystem::path& looks) {
  BuiltScene built = build_scene(file, sizes, cache);
  read_robot_logs(file, built);
  for (std::string& notice : load_looks(looks, built.scene)) built.notices.push_back(std::move(notice));
  return built;
}

FirstPoses first_poses_of(const SceneFile& file, const Scene& scene, const std::vector<FrameSize>& sizes,
                          ModelCache& cache) {
  try {
    return first_poses(scene);
  } catch (const InputError& error) {
    for (std::size_t c = 0; c < file.cameras.size(); ++c) {
      if (!fits_in_a_mirror(file, c, sizes, cache)) continue;
      refuse("{}. They do fit in a mirror: {}", error.what(), mirror_advice(file.cameras[c]));
    }
    throw;
  }
}

}  // namespace

std::string mirror_advice(const CameraEntry& camera) {
  if (camera.mirrored)
    return fmt::format("{} seems not to be mirrored; remove `mirrored: true` (--mirrored)", excerpt(camera.name));
  return fmt::format("{} seems to be mirrored, as a selfie camera is; set `mirrored: true` (--mirrored)",
                     excerpt(camera.name));
}

Setup::Setup(SceneFile scene_file, const std::vector<FrameSize>& sizes, ModelCache& cache,
             const std::filesystem::path& looks)
    : file(std::move(scene_file)),
      built(built_whole(file, sizes, cache, looks)),
      poses(first_poses_of(file, built.scene, sizes, cache)),
      stretches(stretches_of(file, built, poses)),
      placed(!file.placements.empty()) {
  for (std::size_t b = 0; b < built.scene.bodies.size(); ++b) {
    placed = placed || (poses.world_from_body[b] && !built.scene.bodies[b].occluder);
  }
}

std::size_t Setup::stretch_at(std::int64_t frame) const {
  const auto after = std::ranges::upper_bound(stretches, frame, {}, &Stretch::first);
  return static_cast<std::size_t>(std::max<std::ptrdiff_t>(after - stretches.begin() - 1, 0));
}

std::vector<std::string> Setup::check_headless() const {
  std::vector<std::string> notices;
  bool any_hope = false;
  for (std::size_t b = 0; b < built.scene.bodies.size(); ++b) {
    const Body& body = built.scene.bodies[b];
    if (body.occluder) continue;
    const std::optional<Pose>& pose = poses.world_from_body[b];
    any_hope = any_hope || !pose || in_front_of_a_camera(*body.model, *pose, poses);
    if (!pose && built.bodies[b].link.empty()) {
      notices.push_back(fmt::format("{} has no first pose; searching for it", file.bodies[built.bodies[b].entry].name));
    }
  }
  if (any_hope) return notices;
  const std::vector<std::string> causes = diagnose(built.scene, poses);
  if (!causes.empty()) refuse("{}{}{}", file.path.string(), file.path.empty() ? "" : ": ", causes.front());
  return notices;
}

FrameResult Setup::untracked(const FrameSet& frames) const {
  const Scene& scene = built.scene;
  FrameResult result;
  result.index = frames.index;
  result.time = frames.time;
  result.bodies.resize(scene.bodies.size());
  result.joints.resize(scene.joints.size());
  for (std::size_t c = 0; c < scene.cameras.size(); ++c) {
    CameraResult& camera = result.cameras.emplace_back();
    camera.lens = scene.cameras[c].lens;
    if (const auto& pose = poses.world_from_camera[c]) camera.world = Estimate{*pose};
  }
  return result;
}

void Setup::change_joints(Tracker& tracker, std::int64_t first, std::int64_t last) const {
  const std::vector<Joint>& joints = built.scene.joints;
  for (const JointChange& change : file.joint_changes) {
    if (change.frame < first || change.frame > last) continue;
    const auto joint = std::ranges::find(joints, change.joint, &Joint::name);
    tracker.impose(static_cast<std::size_t>(joint - joints.begin()), change.imposed);
  }
}

SceneFile starting_at(SceneFile file, std::int64_t frame) {
  file.start_frame = frame;
  file.backwards_to.reset();
  file.joint_changes.clear();
  file.refined.clear();
  std::erase_if(file.placements, [&](const LaterPlacement& placement) { return placement.frame <= frame; });
  for (LaterPlacement& placement : file.placements) {
    if (placement.backwards_to) placement.backwards_to = std::max(*placement.backwards_to, frame + 1);
  }
  return file;
}

SceneFile for_live_cameras(SceneFile file) {
  file.placements.clear();
  file.cleared.clear();
  return starting_at(std::move(file), 0);
}

SceneFile with_frames_shifted(SceneFile file, std::int64_t shift) {
  if (file.backwards_to) *file.backwards_to += shift;
  for (std::vector<FrameSpan>* spans : {&file.cleared, &file.refined}) {
    std::erase_if(*spans, [&](const FrameSpan& span) { return span.last && *span.last + shift < 0; });
    for (FrameSpan& span : *spans) {
      span.first = std::max<std::int64_t>(span.first + shift, 0);
      if (span.last) *span.last += shift;
    }
  }
  for (JointChange& change : file.joint_changes) change.frame = std::max<std::int64_t>(change.frame + shift, 0);
  for (LaterPlacement& placement : file.placements) {
    placement.frame += shift;
    if (placement.backwards_to) *placement.backwards_to += shift;
  }
  return file;
}

}  // namespace edgepose
