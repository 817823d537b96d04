#include <algorithm>
#include <cmath>

#include "base/limits.hpp"
#include "base/wording.hpp"
#include "io/robot/robot.hpp"
#include "io/scene/scene_parts.hpp"
#include "model/mounts.hpp"

namespace edgepose {
namespace {

/// Metres or radians by which a first value may pass a limit, as 1.571 does a limit of 1.5708.
constexpr double kLimitRounding = 1e-3;

/// Far below any precision of a pose, and far above the rounding of a saved one.
double on_grid(double value) {
  constexpr int kBits = 34;
  return std::ldexp(std::round(std::ldexp(value, kBits)), -kBits) + 0.0;
}

Placement with_points_scaled(Placement placement, double scale) {
  for (Click& click : placement.clicks) click.point *= scale;
  for (DrawnLine& line : placement.lines) {
    for (Vec3& end : line.edge) end *= scale;
  }
  return placement;
}

/// Between the pixels of the sources and those of the frames that are tracked; the same in both directions.
void mirror_marks(std::vector<Click>& clicks, std::vector<DrawnLine>& lines, const BuiltScene& built) {
  const auto mirror = [&](Vec2& pixel, std::size_t camera) {
    if (camera < built.mirrored.size() && built.mirrored[camera]) {
      pixel.x() = built.scene.cameras[camera].lens.width - 1 - pixel.x();
    }
  };
  for (Click& click : clicks) mirror(click.pixel, click.camera);
  for (DrawnLine& line : lines) {
    for (Vec2& end : line.segment) mirror(end, line.camera);
  }
}

/// The index of the item with this name. `subject` starts the refusal, and `kind` is what the items are.
template <typename Item>
std::size_t index_by_name(const std::vector<Item>& items, const std::string& name, const std::string& subject,
                          std::string_view kind) {
  std::vector<std::string> names;
  for (const Item& item : items) {
    if (item.name == name) return names.size();
    names.push_back(item.name);
  }
  refuse("{} {}, but there is no {} of that name{}{}", subject, excerpt(name), kind, names.empty() ? "" : "; use ",
         one_of(names));
}

class BodyBuilder {
 public:
  BodyBuilder(const SceneFile& file, ModelCache& cache) : file_(file), cache_(cache) {
    built_.inputs = named_files(file);
    if (!file.path.empty()) built_.inputs.push_back(file.path);
    for (std::size_t entry = 0; entry < file.bodies.size(); ++entry) {
      if (file.bodies[entry].urdf.empty()) {
        add_model(entry);
      } else {
        add_robot(entry);
      }
    }
    add_scene_joints();
    for (std::size_t joint = 0; joint < built_.scene.joints.size(); ++joint) follow_leader(joint);
    for (std::size_t joint = 0; joint < built_.scene.joints.size(); ++joint) check_first_value(joint);
    for (const LaterPlacement& placement : file.placements) {
      const std::string subject = fmt::format("{}the placement at frame {} has the body", prefix(), placement.frame);
      for (const auto& named : placement.bodies) index_by_name(built_.scene.bodies, named.first, subject, "body");
    }
    for (const JointChange& change : file.joint_changes) {
      index_by_name(built_.scene.joints, change.joint, prefix() + "joint_changes has the joint", "joint");
    }
    add_robot_keys(file, built_);
    const auto trackable = [](const Body& body) { return !body.occluder && !body.model->empty(); };
    if (std::ranges::none_of(built_.scene.bodies, trackable)) {
      refuse("{}there is nothing to track: every body is an occluder or has no shape", prefix());
    }
  }

  BuiltScene take() { return std::move(built_); }

 private:
  std::string prefix() const { return file_.path.empty() ? "" : file_.path.string() + ": "; }

  void add_inputs(const std::vector<std::filesystem::path>& files) {
    for (const std::filesystem::path& path : files) {
      if (std::ranges::find(built_.inputs, path) == built_.inputs.end()) built_.inputs.push_back(path);
    }
  }

  void add_body(const std::string& name, std::shared_ptr<const Model> model, const Placement& given,
                const BodyOrigin& origin) {
    std::vector<Body>& bodies = built_.scene.bodies;
    if (bodies.size() >= kMostBodies) refuse("{}has more than {} bodies, which is the limit", prefix(), kMostBodies);
    if (std::ranges::find(bodies, name, &Body::name) != bodies.end()) {
      refuse("{}two bodies are called {}; give each its own name", prefix(), excerpt(name));
    }
    Placement placement = with_points_scaled(given, origin.scale.metres_per_unit);
    bodies.push_back({name, std::move(model), repeatable(placement.world_from_body), std::move(placement.clicks),
                      std::move(placement.lines), file_.bodies[origin.entry].occluder,
                      file_.bodies[origin.entry].range});
    built_.bodies.push_back(origin);
  }

  void add_joint(Joint joint, JointOrigin origin, const std::string& subject) {
    if (std::ranges::find(built_.scene.joints, joint.name, &Joint::name) != built_.scene.joints.end()) {
      refuse("{} has the name of another; give each its own", subject);
    }
    built_.scene.joints.push_back(std::move(joint));
    built_.joints.push_back(std::move(origin));
    joint_subjects_.push_back(subject);
  }

  void add_model(std::size_t index) {
    const BodyEntry& entry = file_.bodies[index];
    const std::shared_ptr<const ModelFile> model = entry.in_memory ? entry.in_memory : cache_.file(entry.model);
    const ModelScale scale = model_scale(*model, entry.units);
    if (scale.source == UnitsSource::kAssumed && scale.units) {
      built_.notices.push_back(
          fmt::format("{}: has no units; assumed {}, which makes it {}. Give the units if that is wrong",
                      entry.model.string(), to_string(*scale.units), describe_size(scale.size)));
    }
    if (!entry.units && !model->units_notice.empty()) add_once(built_.notices, model->units_notice);
    add_inputs(model->files);
    for (const std::string& notice : model->notices) add_once(built_.notices, notice);
    add_body(entry.name,
             entry.in_memory ? std::make_shared<const Model>(scaled(model->mesh, Vec3::Constant(scale.metres_per_unit)))
                             : cache_.model(entry.model, entry.units),
             entry.placement, {index, "", scale});
  }

  void add_robot(std::size_t index) {
    const BodyEntry& entry = file_.bodies[index];
    const std::shared_ptr<const Robot> robot = cache_.robot(entry.urdf);
    const RobotFile& urdf = robot->file;
    add_inputs(urdf.files);
    built_.notices.insert(built_.notices.end(), urdf.notices.begin(), urdf.notices.end());
    const auto robots = std::ranges::count_if(file_.bodies, [](const BodyEntry& body) { return !body.urdf.empty(); });
    const std::string family = robots > 1 ? entry.name + '/' : "";
    const std::string subject = fmt::format("{}the body {}", prefix(), excerpt(entry.name));

    std::vector<Placement> placements(urdf.links.size());
    placements.front() = entry.placement;
    for (const auto& [name, placement] : entry.links) {
      const std::size_t link = index_by_name(urdf.links, name, subject + " places the link", "link");
      if (link == 0)
        refuse("{} has its root {} under `links`; put that pose, clicks or lines on the body itself", subject,
               excerpt(name));
      placements[link] = placement;
    }
    const std::size_t first_body = built_.scene.bodies.size();
    for (std::size_t link = 0; link < urdf.links.size(); ++link) {
      const ModelScale scale{1, Units::kMetres, UnitsSource::kFile, robot->models[link]->size()};
      add_body(family + urdf.links[link].name, robot->models[link], placements[link],
               {index, link == 0 ? "" : urdf.links[link].name, scale});
    }

    std::vector<Joint> joints = urdf.joints;
    for (const auto& [name, value] : entry.joint_values) {
      Joint& joint = joints[index_by_name(joints, name, subject + " has a value for the joint", "joint")];
      if (joint.type != JointType::kFixed) joint.first_value = value;
    }
    const std::size_t first_joint = built_.scene.joints.size();
    for (Joint& joint : joints) {
      if (!joint.first_value && !joint.mimic && joint.type != JointType::kFixed) {
        joint.first_value = joint.limits ? std::clamp(0.0, joint.limits->lower, joint.limits->upper) : 0;
      }
      const JointOrigin origin{index, joint.name};
      joint.name = family + joint.name;
      joint.parent += first_body;
      joint.child += first_body;
      if (joint.mimic) joint.mimic->leader += first_joint;
      add_joint(joint, origin, fmt::format("{}: the joint {}", entry.urdf.string(), excerpt(origin.urdf_joint)));
    }
  }

  void add_scene_joints() {
    std::vector<Joint>& joints = built_.scene.joints;
    const std::size_t first = joints.size();
    for (std::size_t index = 0; index < file_.joints.size(); ++index) {
      const JointEntry& entry = file_.joints[index];
      Joint joint = entry.joint;
      const std::string subject =
          fmt::format("{}the joint {}", entry.place.empty() ? prefix() : entry.place + ": ", excerpt(joint.name));
      joint.parent = index_by_name(built_.scene.bodies, entry.parent, subject + " has the parent", "body");
      joint.child = index_by_name(built_.scene.bodies, entry.child, subject + " has the child", "body");
      if (joint.parent == joint.child) refuse("{} joins {} to itself; name two bodies", subject, excerpt(entry.parent));
      if (!(joint.axis.norm() > 0)) refuse("{} has a zero axis; give it a direction, such as [0, 0, 1]", subject);
      joint.axis = repeatable_direction(joint.axis);
      joint.rest = *repeatable(joint.rest);
      add_joint(joint, {index, ""}, subject);
    }
    for (std::size_t index = first; index < joints.size(); ++index) {
      if (std::optional<Mimic>& mimic = joints[index].mimic) {
        mimic->leader =
            index_by_name(joints, file_.joints[index - first].leader, joint_subjects_[index] + " mimics", "joint");
      }
    }
  }

  /// Ties a follower straight to the joint at the head of its chain, and starts it where that one puts it.
  void follow_leader(std::size_t index) {
    std::vector<Joint>& joints = built_.scene.joints;
    Joint& joint = joints[index];
    if (!joint.mimic) return;
    Mimic& mimic = *joint.mimic;
    for (std::size_t steps = 0;; ++steps) {
      const Joint& leader = joints[mimic.leader];
      if (freedom_count(joint.type) != 1 || freedom_count(leader.type) != 1) {
        refuse("{} mimics {}, but only hinges and slides can do so", joint_subjects_[index], excerpt(leader.name));
      }
      if (!leader.mimic) break;
      if (mimic.leader == index || steps > joints.size()) {
        refuse("{} mimics a ring of joints; one of them must move by itself", joint_subjects_[index]);
      }
      mimic = {leader.mimic->leader, mimic.multiplier * leader.mimic->multiplier,
               mimic.multiplier * leader.mimic->offset + mimic.offset};
    }
    if (!(std::abs(mimic.multiplier) + std::abs(mimic.offset) <= kMostMagnitude)) {
      refuse("{} has a multiplier or an offset beyond {:g}", joint_subjects_[index], kMostMagnitude);
    }
    const std::optional<double> leading = joints[mimic.leader].first_value;
    if (!leading) return;
    const double value = mimic.multiplier * *leading + mimic.offset;
    if (joint.first_value && std::abs(*joint.first_value - value) > kLimitRounding) {
      built_.notices.push_back(fmt::format("{} follows {}, so it starts at {:.4g} and not at {:.4g}",
                                           joint_subjects_[index], excerpt(joints[mimic.leader].name), value,
                                           *joint.first_value));
    }
    joint.first_value = value;
  }

  void check_first_value(std::size_t index) {
    Joint& joint = built_.scene.joints[index];
    if (!joint.first_value || !joint.limits) return;
    const double allowed = std::clamp(*joint.first_value, joint.limits->lower, joint.limits->upper);
    if (std::abs(allowed - *joint.first_value) > kLimitRounding) {
      refuse("{} starts at {:g}, outside its limits of {:g} to {:g}; these are in {}", joint_subjects_[index],
             *joint.first_value, joint.limits->lower, joint.limits->upper,
             joint.type == JointType::kSlide ? "metres" : "radians");
    }
    joint.first_value = allowed;
  }

  const SceneFile& file_;
  ModelCache& cache_;
  BuiltScene built_;
  std::vector<std::string> joint_subjects_;  ///< how a message about each joint starts
};

}  // namespace

std::vector<std::filesystem::path> named_files(const SceneFile& file) {
  std::vector<std::filesystem::path> files;
  const auto add = [&](const std::filesystem::path& path) {
    if (!path.empty() && std::ranges::find(files, path) == files.end()) files.push_back(path);
  };
  for (const CameraEntry& camera : file.cameras) {
    add(camera.source);
    add(camera.calibration);
    add(camera.certificate);
    if (!camera.depth) continue;
    add(camera.depth->source);
    add(camera.depth->calibration);
  }
  for (const BodyEntry& body : file.bodies) {
    add(body.urdf.empty() ? body.model : body.urdf);
    if (body.readings) add(body.readings->source);
  }
  for (const LogEntry& log : file.logs) add(log.source);
  std::ranges::for_each(file.pose_files, add);
  return files;
}

std::optional<Pose> repeatable(const std::optional<Pose>& pose) {
  if (!pose) return pose;
  Vec4 turn = pose->quaternion_xyzw().unaryExpr(&on_grid);
  // Half a turn has two quaternions with w = 0.
  if (*std::ranges::max_element(turn, {}, [](double part) { return std::abs(part); }) < 0) turn = Vec4::Zero() - turn;
  return Pose::from_quaternion(pose->translation, turn);
}

Vec3 repeatable_direction(const Vec3& direction) {
  return Vec3(direction / direction.cwiseAbs().maxCoeff()).unaryExpr(&on_grid).normalized();
}

void add_once(std::vector<std::string>& notices, const std::string& notice) {
  if (std::ranges::count(notices, notice) == 0) notices.push_back(notice);
}

void attach_cameras(BuiltScene& built, const SceneFile& file, std::vector<Camera> cameras) {
  built.scene.cameras = std::move(cameras);
  for (std::size_t camera = 0; camera < built.scene.cameras.size(); ++camera) {
    if (carriage_of(built.scene, camera) != Carriage::kNone) built.scene.cameras[camera].moving = true;
  }
  for (const CameraEntry& camera : file.cameras) built.mirrored.push_back(camera.mirrored);
  for (Body& body : built.scene.bodies) mirror_marks(body.clicks, body.lines, built);
}

BuiltScene build_bodies(const SceneFile& file, ModelCache& cache) { return BodyBuilder(file, cache).take(); }

BuiltScene build_scene(const SceneFile& file, std::span<const FrameSize> frame_sizes, ModelCache& cache) {
  std::vector<std::string> notices;
  std::vector<Camera> cameras = build_cameras(file, frame_sizes, notices);  // first, as models may take seconds
  BuiltScene built = build_bodies(file, cache);
  attach_cameras(built, file, std::move(cameras));
  built.notices.insert(built.notices.end(), notices.begin(), notices.end());
  return built;
}

BuiltScene build_scene(const SceneFile& file, std::span<const FrameSize> frame_sizes) {
  ModelCache cache;
  return build_scene(file, frame_sizes, cache);
}

Scene placed_scene(const BuiltScene& built, const LaterPlacement& placement) {
  Scene scene = built.scene;
  for (std::size_t b = 0; b < scene.bodies.size(); ++b) {
    Body& body = scene.bodies[b];
    const auto named = placement.bodies.find(body.name);
    if (named == placement.bodies.end() && body.occluder) continue;
    Placement own;
    if (named != placement.bodies.end()) own = with_points_scaled(named->second, built.bodies[b].scale.metres_per_unit);
    mirror_marks(own.clicks, own.lines, built);
    body.world_from_body = repeatable(own.world_from_body);
    body.clicks = std::move(own.clicks);
    body.lines = std::move(own.lines);
  }
  for (Camera& camera : scene.cameras) {
    const auto named = placement.cameras.find(camera.name);
    if (named == placement.cameras.end()) continue;
    if (named->second.world_from_camera) camera.world_from_camera = repeatable(named->second.world_from_camera);
    if (const std::optional<double> fov = named->second.fov) {
      const double focal = camera.lens.width / (2 * std::tan(*fov * kDegree / 2));
      camera.lens.fy *= focal / camera.lens.fx;
      camera.lens.fx = focal;
    }
  }
  return scene;
}

void set_placement(SceneFile& file, const BuiltScene& built, std::size_t body, Placement placement) {
  const BodyOrigin& origin = built.bodies.at(body);
  if (origin.of_a_log) return;
  BodyEntry& entry = file.bodies.at(origin.entry);
  if (!origin.link.empty() && !placement.world_from_body && placement.clicks.empty() && placement.lines.empty()) {
    entry.links.erase(origin.link);
    return;
  }
  mirror_marks(placement.clicks, placement.lines, built);
  (origin.link.empty() ? entry.placement : entry.links[origin.link]) =
      with_points_scaled(std::move(placement), 1 / origin.scale.metres_per_unit);
}

void set_first_value(SceneFile& file, const BuiltScene& built, std::size_t joint, std::optional<double> value) {
  const JointOrigin& origin = built.joints.at(joint);
  if (origin.urdf_joint.empty()) {
    file.joints.at(origin.entry).joint.first_value = value;
  } else if (value) {
    file.bodies.at(origin.entry).joint_values[origin.urdf_joint] = *value;
  } else {
    file.bodies.at(origin.entry).joint_values.erase(origin.urdf_joint);
  }
}

}  // namespace edgepose
