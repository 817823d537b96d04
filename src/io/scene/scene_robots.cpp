#include <algorithm>

#include "base/url.hpp"
#include "base/wording.hpp"
#include "io/scene/scene_parts.hpp"
#include "model/mounts.hpp"

namespace edgepose {
namespace {

std::string start_of_refusal(const SceneFile& file) { return file.path.empty() ? "" : file.path.string() + ": "; }

/// As an occluder without a shape, a log's frame has a pose in every result, and can be the reference.
void add_frame(const std::string& name, BuiltScene& built) {
  if (body_called(built.scene, name)) return;
  built.scene.bodies.push_back({name, std::make_shared<const Model>(Mesh()), std::nullopt, {}, {}, true});
  built.bodies.push_back({0, name, {1, Units::kMetres, UnitsSource::kFile, Vec3::Zero()}, true});
}

void add_logs(const SceneFile& file, BuiltScene& built) {
  Scene& scene = built.scene;
  for (const LogEntry& log : file.logs) {
    if (log.name == log.parent) {
      refuse("{}the log {} is its own parent; name the frame in which it moves", start_of_refusal(file),
             excerpt(log.name));
    }
    if (std::ranges::count(scene.logs, log.name, &PoseLog::name) > 0) {
      refuse("{}two logs are called {}; give each its own name", start_of_refusal(file), excerpt(log.name));
    }
    scene.logs.push_back({log.name, log.parent, source_name(log.source), log.delay});
    add_frame(log.parent, built);
    add_frame(log.name, built);
  }
}

/// With a column for each joint that moves by itself, until a table says which it has.
Readings readings_of(const SceneFile& file, std::size_t entry, const BuiltScene& built) {
  const BodyEntry& body = file.bodies[entry];
  const ReadingsEntry& given = *body.readings;
  Readings readings{body.name, source_name(given.source), given.delay, given.sigma};
  std::vector<std::string> names;
  for (std::size_t j = 0; j < built.joints.size(); ++j) {
    const JointOrigin& origin = built.joints[j];
    const Joint& joint = built.scene.joints[j];
    if (origin.urdf_joint.empty() || origin.entry != entry || freedom_count(joint.type) != 1 || joint.mimic) continue;
    names.push_back(origin.urdf_joint);
    const auto offset = given.offsets.find(origin.urdf_joint);
    readings.joints.push_back({j, offset == given.offsets.end() ? std::nullopt : std::optional(offset->second)});
  }
  if (names.empty()) refuse("{}{} has readings, but no joint that moves", start_of_refusal(file), excerpt(body.name));
  for (const auto& [name, offset] : given.offsets) {
    if (std::ranges::count(names, name) > 0) continue;
    refuse("{}the readings of {} have an offset for {}, which is none of its joints; use {}", start_of_refusal(file),
           excerpt(body.name), excerpt(name), one_of(names));
  }
  return readings;
}

void check_mount(const SceneFile& file, const Scene& scene, const std::string& name, const Mount& mount) {
  std::vector<std::string> frames;
  for (const PoseLog& log : scene.logs) {
    add_once(frames, log.name);
    add_once(frames, log.parent);
  }
  for (const Body& body : scene.bodies) {
    if (!body.mount || &*body.mount != &mount) add_once(frames, body.name);
  }
  if (std::ranges::count(frames, mount.on) > 0) return;
  refuse("{}{} is mounted on {}, which is no other body and no frame of a log{}{}", start_of_refusal(file),
         excerpt(name), excerpt(mount.on), frames.empty() ? "" : "; use ", one_of(frames));
}

/// The body that holds one, by a log, its mount or a joint. Refuses a body that has both of the first two.
std::optional<std::size_t> holder_of(const SceneFile& file, const Scene& scene, std::size_t index) {
  const Body& body = scene.bodies[index];
  const auto log = std::ranges::find(scene.logs, body.name, &PoseLog::name);
  if (log != scene.logs.end() && body.mount) {
    refuse("{}{} has both a log and mounted_on; remove one of them", start_of_refusal(file), excerpt(body.name));
  }
  if (log != scene.logs.end()) return body_called(scene, log->parent);
  if (body.mount) return body_called(scene, body.mount->on);
  const auto joint = std::ranges::find(scene.joints, index, &Joint::child);
  return joint == scene.joints.end() ? std::nullopt : std::optional(joint->parent);
}

void check_no_ring(const SceneFile& file, const Scene& scene, std::size_t body) {
  std::optional<std::size_t> at = holder_of(file, scene, body);
  for (std::size_t steps = 0; at && at != body && steps < scene.bodies.size(); ++steps)
    at = holder_of(file, scene, *at);
  if (at != body) return;
  refuse("{}{} is mounted on itself, by way of others; remove one mounted_on", start_of_refusal(file),
         excerpt(scene.bodies[body].name));
}

}  // namespace

void add_robot_keys(const SceneFile& file, BuiltScene& built) {
  Scene& scene = built.scene;
  add_logs(file, built);
  for (std::size_t b = 0; b < scene.bodies.size(); ++b) {
    const BodyOrigin& origin = built.bodies[b];
    const BodyEntry& entry = file.bodies[origin.entry];
    if (!origin.link.empty()) continue;
    if (entry.mount) {
      scene.bodies[b].mount = Mount{entry.mount->on, repeatable(entry.mount->pose)};
      check_mount(file, scene, entry.name, *scene.bodies[b].mount);
    }
    if (entry.readings) {
      scene.readings.push_back(readings_of(file, origin.entry, built));
      built.readings.push_back(origin.entry);
    }
  }
  for (std::size_t b = 0; b < scene.bodies.size(); ++b) {
    if (scene.bodies[b].mount) check_no_ring(file, scene, b);
  }
  for (const CameraEntry& camera : file.cameras) {
    if (camera.mount) check_mount(file, scene, camera.name, *camera.mount);
  }
}

}  // namespace edgepose
