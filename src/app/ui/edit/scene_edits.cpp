#include "app/ui/edit/scene_edits.hpp"

#include <algorithm>
#include <functional>

#include "base/wording.hpp"
#include "io/scene/scene_parts.hpp"

namespace edgepose::ui {
namespace {

void for_each_placement(SceneFile& file, const std::function<void(Placement&)>& visit) {
  for (BodyEntry& body : file.bodies) {
    visit(body.placement);
    for (auto& [name, placement] : body.links) visit(placement);
  }
  for (LaterPlacement& later : file.placements) {
    for (auto& [name, placement] : later.bodies) visit(placement);
  }
}

/// Marks in the removed camera's view go, and those of later cameras follow their indices.
template <typename Mark>
void drop_marks_in(std::vector<Mark>& marks, std::size_t camera) {
  std::erase_if(marks, [&](const Mark& mark) { return mark.camera == camera; });
  for (Mark& mark : marks) mark.camera -= mark.camera > camera ? 1 : 0;
}

void drop_empty_placements(SceneFile& file) {
  std::erase_if(file.placements, [](const LaterPlacement& later) { return later.bodies.empty(); });
}

/// What refers to the joint `from` refers to `to` instead, or is dropped where that is empty.
void redirect_joint(SceneFile& file, const std::string& from, const std::string& to) {
  for (JointEntry& entry : file.joints) {
    if (!entry.joint.mimic || entry.leader != from) continue;
    entry.leader = to;
    if (to.empty()) entry.joint.mimic.reset();
  }
  for (JointChange& change : file.joint_changes) {
    if (change.joint == from) change.joint = to;
  }
  std::erase_if(file.joint_changes, [](const JointChange& change) { return change.joint.empty(); });
}

/// What is mounted on a key of `frames` is on its value instead, or on nothing where that is empty.
void redirect_mounts(SceneFile& file, const std::map<std::string, std::string>& frames) {
  const auto redirect = [&](std::optional<Mount>& mount) {
    if (mount && frames.contains(mount->on)) mount->on = frames.at(mount->on);
    if (mount && mount->on.empty()) mount.reset();
  };
  for (CameraEntry& camera : file.cameras) redirect(camera.mount);
  for (BodyEntry& body : file.bodies) redirect(body.mount);
}

}  // namespace

std::vector<std::string> log_frames(const SceneFile& file) {
  std::vector<std::string> frames;
  for (const LogEntry& log : file.logs) {
    add_once(frames, log.name);
    add_once(frames, log.parent);
  }
  return frames;
}

void rename_log_frame(SceneFile& file, const std::string& from, const std::string& to) {
  redirect_mounts(file, {{from, to}});
  for (LogEntry& log : file.logs) {
    if (log.name == from) log.name = to;
    if (log.parent == from) log.parent = to;
  }
}

void remove_log(SceneFile& file, std::size_t log) {
  const LogEntry gone = file.logs[log];
  file.logs.erase(file.logs.begin() + static_cast<std::ptrdiff_t>(log));
  for (const std::string& frame : {gone.name, gone.parent}) {
    if (std::ranges::count(log_frames(file), frame) == 0) redirect_mounts(file, {{frame, ""}});
  }
}

std::string unused_name(const std::string& wanted, const std::vector<std::string>& taken) {
  std::string name = wanted;
  for (int number = 2; std::ranges::count(taken, name) > 0; ++number) name = wanted + std::to_string(number);
  return name;
}

void check_name(const std::string& name, const std::vector<std::string>& taken) {
  if (const std::optional<std::string_view> fault = name_fault(name))
    refuse("{} cannot be a name: {}", excerpt(name), *fault);
  if (std::ranges::count(taken, name) > 0)
    refuse("Another is called {} already; give each its own name", excerpt(name));
}

std::vector<std::string> names_of(const std::vector<JointEntry>& entries) {
  std::vector<std::string> names;
  names.reserve(entries.size());
  for (const JointEntry& entry : entries) names.push_back(entry.joint.name);
  return names;
}

void rename_camera(SceneFile& file, std::size_t camera, const std::string& name) {
  check_name(name, names_of(file.cameras));
  for (LaterPlacement& later : file.placements) {
    if (const auto placed = later.cameras.extract(file.cameras[camera].name)) later.cameras[name] = placed.mapped();
  }
  file.cameras[camera].name = name;
}

void remove_camera(SceneFile& file, std::size_t camera) {
  for (LaterPlacement& later : file.placements) later.cameras.erase(file.cameras[camera].name);
  file.cameras.erase(file.cameras.begin() + static_cast<std::ptrdiff_t>(camera));
  for_each_placement(file, [&](Placement& placement) {
    drop_marks_in(placement.clicks, camera);
    drop_marks_in(placement.lines, camera);
  });
}

void rename_joint(SceneFile& file, std::size_t joint, const std::string& name) {
  check_name(name, names_of(file.joints));
  redirect_joint(file, file.joints[joint].joint.name, name);
  file.joints[joint].joint.name = name;
}

void remove_joint(SceneFile& file, std::size_t joint) {
  redirect_joint(file, file.joints[joint].joint.name, "");
  file.joints.erase(file.joints.begin() + static_cast<std::ptrdiff_t>(joint));
}

BuiltScene bare_bodies(SceneFile file, ModelCache& cache) {
  if (file.bodies.empty()) return {};
  file.path.clear();
  file.joints.clear();
  file.placements.clear();
  file.joint_changes.clear();
  file.cameras.clear();
  file.logs.clear();
  for (BodyEntry& body : file.bodies) {
    body.mount.reset();
    body.readings.reset();
    body.occluder = false;
    body.joint_values.clear();
  }
  return build_bodies(file, cache);
}

void follow_bodies(SceneFile& file, const BuiltScene& before, const BuiltScene& after,
                   std::optional<std::size_t> removed) {
  const auto same_entry = [&](std::size_t was, std::size_t is) {
    return was != removed && is == (removed && was > *removed ? was - 1 : was);
  };
  std::map<std::string, std::string> renamed;  // a body that has gone reads as ""
  for (std::size_t was = 0; was < before.bodies.size(); ++was) {
    for (std::size_t is = 0; is < after.bodies.size(); ++is) {
      if (same_entry(before.bodies[was].entry, after.bodies[is].entry) &&
          before.bodies[was].link == after.bodies[is].link) {
        renamed[before.scene.bodies[was].name] = after.scene.bodies[is].name;
      }
    }
  }
  for (std::size_t was = 0; was < before.joints.size(); ++was) {
    std::string name;
    for (std::size_t is = 0; is < after.joints.size(); ++is) {
      if (same_entry(before.joints[was].entry, after.joints[is].entry) &&
          before.joints[was].urdf_joint == after.joints[is].urdf_joint) {
        name = after.scene.joints[is].name;
      }
    }
    redirect_joint(file, before.scene.joints[was].name, name);
  }
  std::map<std::string, std::string> frames;
  for (const Body& body : before.scene.bodies) frames[body.name] = renamed[body.name];
  redirect_mounts(file, frames);
  for (std::size_t j = file.joints.size(); j-- > 0;) {
    JointEntry& entry = file.joints[j];
    entry.parent = renamed[entry.parent];
    entry.child = renamed[entry.child];
    if (entry.parent.empty() || entry.child.empty()) remove_joint(file, j);
  }
  for (LaterPlacement& later : file.placements) {
    std::map<std::string, Placement> bodies;
    for (const auto& [name, placement] : later.bodies) bodies[renamed[name]] = placement;
    bodies.erase("");
    later.bodies = std::move(bodies);
  }
  drop_empty_placements(file);
}

void forget_placements(SceneFile& file, const BuiltScene& built, std::size_t body) {
  set_placement(file, built, body, {});
  for (LaterPlacement& later : file.placements) later.bodies.erase(built.scene.bodies[body].name);
  drop_empty_placements(file);
}

Pose mating_rest(const Joint& joint, const Vec3& child_point, const Vec3& child_axis) {
  const Mat3 turn = rotation_between(child_axis, joint.axis);
  return {turn, joint.point - turn * child_point};
}

}  // namespace edgepose::ui
