#include "app/ui/place/placements.hpp"

#include <algorithm>
#include <cmath>

namespace edgepose::ui {
namespace {

/// Holds poses, not marks: those would need the joints' values of their frame.
LaterPlacement later_placement(const SceneFile& file, const BuiltScene& built, std::int64_t frame,
                               const Scene& placed) {
  const FirstPoses poses = first_poses(placed);
  LaterPlacement later;
  later.frame = frame;
  for (std::size_t b = 0; b < placed.bodies.size(); ++b) {
    if (poses.world_from_body[b]) later.bodies[placed.bodies[b].name].world_from_body = poses.world_from_body[b];
  }
  for (std::size_t c = 0; c < placed.cameras.size(); ++c) {
    const Camera& camera = placed.cameras[c];
    const bool estimated = camera.moving || (c > 0 && !built.scene.cameras[c].world_from_camera);
    if (estimated && poses.world_from_camera[c]) {
      later.cameras[file.cameras[c].name].world_from_camera = poses.world_from_camera[c];
    }
    if (camera.lens.fx != built.scene.cameras[c].lens.fx) later.cameras[file.cameras[c].name].fov = fov_of(camera.lens);
  }
  return later;
}

void set_first_poses(SceneFile& file, const BuiltScene& built, const Scene& placed) {
  for (std::size_t b = 0; b < placed.bodies.size(); ++b) {
    const Body& body = placed.bodies[b];
    set_placement(file, built, b, {body.world_from_body, body.clicks, body.lines});
  }
  for (std::size_t j = 0; j < placed.joints.size(); ++j) {
    const std::optional<double>& value = placed.joints[j].first_value;
    if (value != built.scene.joints[j].first_value) set_first_value(file, built, j, value);
  }
  for (std::size_t c = 0; c < placed.cameras.size(); ++c) {
    const Camera& camera = placed.cameras[c];
    const bool estimated = camera.moving || (c > 0 && !built.scene.cameras[c].world_from_camera);
    if (estimated && camera.world_from_camera) file.cameras[c].world_from_camera = camera.world_from_camera;
    if (camera.unknown_lens && camera.lens.fx != built.scene.cameras[c].lens.fx) {
      file.cameras[c].fov_guess = fov_of(camera.lens);
    }
  }
}

/// Keeps each placement's reach backwards between the one before it and itself.
SceneFile with_spans_apart(SceneFile file) {
  const auto limit = [](std::optional<std::int64_t>& first, std::int64_t earliest, std::int64_t frame) {
    if (first) first = std::max(*first, earliest);
    if (first >= frame) first.reset();
  };
  limit(file.backwards_to, 0, file.start_frame);
  std::int64_t previous = file.start_frame;
  for (LaterPlacement& later : file.placements) {
    limit(later.backwards_to, previous + 1, later.frame);
    previous = later.frame;
  }
  return file;
}

}  // namespace

std::vector<PlacementSpan> spans_of(const SceneFile& file) {
  std::vector<PlacementSpan> spans{{file.start_frame, file.first_frame(), 0}};
  for (const LaterPlacement& later : file.placements) {
    spans.push_back({later.frame, later.backwards_to.value_or(later.frame), spans.back().frame + 1});
  }
  return spans;
}

PlacementSpan span_at(const SceneFile& file, std::int64_t frame) {
  PlacementSpan added{frame, frame, 0};
  for (const PlacementSpan& span : spans_of(file)) {
    if (span.frame == frame) return span;
    if (span.frame < frame) added.earliest = span.frame + 1;
  }
  return added;
}

Pose refocused(const Pose& camera_from_body, const Model& model, double growth) {
  Pose pose = camera_from_body;
  pose.translation.z() += (growth - 1) * (camera_from_body * model.centre()).z();
  return pose;
}

Scene scene_through(const Scene& scene, const FrameResult& result, const std::vector<double>& focal_lengths) {
  Scene now = scene_at(scene, result);
  for (std::size_t c = 0; c < now.cameras.size(); ++c) {
    Lens& lens = now.cameras[c].lens;
    lens.fy *= focal_lengths[c] / lens.fx;
    lens.fx = focal_lengths[c];
  }
  const Pose world_from_camera = now.cameras[0].world_from_camera.value_or(Pose());
  for (std::size_t b = 0; b < now.bodies.size(); ++b) {
    Body& body = now.bodies[b];
    if (body.occluder && !body.world_from_body) body = scene.bodies[b];
    // With a second view, the distance does not rest on the focal length.
    if (body.occluder || !body.world_from_body || now.cameras.size() > 1) continue;
    body.world_from_body = world_from_camera * refocused(world_from_camera.inverse() * *body.world_from_body,
                                                         *body.model, focal_lengths[0] / result.cameras[0].lens.fx);
  }
  return now;
}

bool has_placement(const Scene& scene) {
  return std::ranges::any_of(scene.bodies, [](const Body& body) { return !body.occluder && has_own_place(body); });
}

SceneFile with_placement(SceneFile file, const BuiltScene& built, std::int64_t frame, const Scene& placed) {
  const bool has_start = has_placement(built.scene) || !file.placements.empty();
  if (has_start && frame > file.start_frame) {
    LaterPlacement later = later_placement(file, built, frame, placed);
    if (later.bodies.empty()) return file;
    later.backwards_to = span_at(file, frame).first;
    file = without_placement(std::move(file), frame);
    file.placements.insert(std::ranges::upper_bound(file.placements, frame, {}, &LaterPlacement::frame), later);
    return with_spans_apart(std::move(file));
  }
  if (has_placement(built.scene) && frame < file.start_frame) {
    LaterPlacement former = later_placement(file, built, file.start_frame, built.scene);
    former.backwards_to = file.backwards_to;
    file.placements.insert(file.placements.begin(), former);
  }
  file.start_frame = frame;
  set_first_poses(file, built, placed);
  return with_spans_apart(std::move(file));
}

SceneFile without_placement(SceneFile file, std::int64_t frame) {
  std::erase_if(file.placements, [&](const LaterPlacement& later) { return later.frame == frame; });
  return file;
}

SceneFile tracked_back_to(SceneFile file, std::int64_t frame, std::int64_t first) {
  if (frame == file.start_frame) file.backwards_to = first;
  for (LaterPlacement& later : file.placements) {
    if (later.frame == frame) later.backwards_to = first;
  }
  return with_spans_apart(std::move(file));
}

SceneFile with_units(SceneFile file, const BuiltScene& built, std::size_t body, Units units, bool keep_fit) {
  const BodyOrigin& origin = built.bodies[body];
  const double growth = keep_fit ? metres_per(units) / origin.scale.metres_per_unit : 1;
  const CameraEntry camera = file.cameras.empty() ? CameraEntry() : file.cameras.front();
  const auto move = [&](Placement& placement, const std::optional<Pose>& world_from_camera) {
    const Vec3 eye = world_from_camera.value_or(camera.world_from_camera.value_or(Pose())).translation;
    if (std::optional<Pose>& pose = placement.world_from_body)
      pose->translation = eye + growth * (pose->translation - eye);
  };
  file.bodies[origin.entry].units = units;
  move(file.bodies[origin.entry].placement, {});
  for (LaterPlacement& later : file.placements) {
    const auto placed = later.bodies.find(built.scene.bodies[body].name);
    const auto moved = later.cameras.find(camera.name);
    if (placed == later.bodies.end()) continue;
    move(placed->second, moved == later.cameras.end() ? std::nullopt : moved->second.world_from_camera);
  }
  return file;
}

}  // namespace edgepose::ui
