#pragma once

#include "io/scene/scene_file.hpp"

/// Changes to a scene that keep all its references by name or by index right.
namespace edgepose::ui {

/// `wanted`, or that with the first number that none of `taken` has.
std::string unused_name(const std::string& wanted, const std::vector<std::string>& taken);
/// Throws InputError where a name cannot be used, or is taken.
void check_name(const std::string& name, const std::vector<std::string>& taken);

template <typename Entry>
std::vector<std::string> names_of(const std::vector<Entry>& entries) {
  std::vector<std::string> names;
  names.reserve(entries.size());
  for (const Entry& entry : entries) names.push_back(entry.name);
  return names;
}
std::vector<std::string> names_of(const std::vector<JointEntry>& entries);

void rename_camera(SceneFile& file, std::size_t camera, const std::string& name);
/// With the marks that were made in its view.
void remove_camera(SceneFile& file, std::size_t camera);
void rename_joint(SceneFile& file, std::size_t joint, const std::string& name);
void remove_joint(SceneFile& file, std::size_t joint);
/// The names of the logs and of their parents, each once.
std::vector<std::string> log_frames(const SceneFile& file);
/// `from` must not refer into the file.
void rename_log_frame(SceneFile& file, const std::string& from, const std::string& to);
void remove_log(SceneFile& file, std::size_t log);

/// The bodies and the URDFs' joints alone, which can be built whatever is wrong with the rest. Throws InputError.
BuiltScene bare_bodies(SceneFile file, ModelCache& cache);
/// After the file's bodies have been edited: renames or drops what refers to them. `before` and `after` are its
/// bare_bodies(), and `removed` is the entry that has gone, if one has.
void follow_bodies(SceneFile& file, const BuiltScene& before, const BuiltScene& after,
                   std::optional<std::size_t> removed = {});
/// Leaves a body of `built` without a pose in any placement, so that its joint places it or it is searched for.
void forget_placements(SceneFile& file, const BuiltScene& built, std::size_t body);

/// The joint's rest pose that lays this axis of the child on the joint's own, point on point.
Pose mating_rest(const Joint& joint, const Vec3& child_point, const Vec3& child_axis);

}  // namespace edgepose::ui
