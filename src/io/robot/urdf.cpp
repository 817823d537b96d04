#include <console_bridge/console.h>
#include <urdf_parser/urdf_parser.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <mutex>

#include "base/limits.hpp"
#include "base/system.hpp"
#include "base/text_file.hpp"
#include "base/wording.hpp"
#include "io/document/xml.hpp"
#include "io/model/model_formats.hpp"
#include "io/model/shapes.hpp"
#include "io/robot/link_shape.hpp"
#include "io/robot/robot.hpp"
#include "io/robot/ros_packages.hpp"
#include "io/robot/urdf_xml.hpp"
#include "io/robot/xacro.hpp"
#include "io/texture/model_textures.hpp"
#include "model/texture.hpp"

namespace edgepose {
namespace {

namespace fs = std::filesystem;
using tinyxml2::XMLElement;

/// urdfdom accepts links in a ring, or with two parents, and then loses some of them.
void check_tree(const XMLElement& robot, const fs::path& path) {
  std::size_t links = 0;
  std::map<std::string, std::string> parent_of;
  for (const XMLElement* element = robot.FirstChildElement(); element != nullptr;
       element = element->NextSiblingElement()) {
    const std::string_view kind = element->Name();
    if (kind != "link" && kind != "joint") continue;
    const std::string place = fmt::format("{}:{}: the {} {}", path.string(), element->GetLineNum(), kind,
                                          excerpt(attribute_of(element, "name")));
    if (const auto fault = name_fault(attribute_of(element, "name"))) refuse("{} cannot be used; {}", place, *fault);
    if (links >= kMostBodies + (kind == "link" ? 0 : 1) || parent_of.size() > kMostBodies) {
      refuse("{}: has more than {} links, which is the limit", path.string(), kMostBodies);
    }
    if (kind == "link") {
      ++links;
      continue;
    }
    const std::string parent = attribute_of(element->FirstChildElement("parent"), "link");
    const std::string child = attribute_of(element->FirstChildElement("child"), "link");
    if (parent.empty() || child.empty()) refuse("{} needs a parent link and a child link", place);
    std::string top = parent;
    while (top != child && parent_of.contains(top)) top = parent_of[top];
    if (top == child || !parent_of.emplace(child, parent).second) {
      refuse("{} closes a loop, but a URDF is a tree; move that joint to the scene's `joints`", place);
    }
  }
}

/// urdfdom reports faults only to a global log, and carries on after some of them.
class UrdfLog : public console_bridge::OutputHandler {
 public:
  UrdfLog() { console_bridge::useOutputHandler(this); }
  ~UrdfLog() override { console_bridge::restorePreviousOutputHandler(); }
  UrdfLog(const UrdfLog&) = delete;
  UrdfLog& operator=(const UrdfLog&) = delete;

  void log(const std::string& text, console_bridge::LogLevel level, const char* /*file*/, int /*line*/) override {
    constexpr std::size_t kEnoughBytes = 300;
    if (level < console_bridge::CONSOLE_BRIDGE_LOG_ERROR || errors_.size() > kEnoughBytes) return;
    errors_ += (errors_.empty() ? "" : "; ") + text;
  }
  const std::string& errors() const { return errors_; }

 private:
  std::string errors_;
};

urdf::ModelInterfaceSharedPtr run_urdfdom(XMLElement& robot, const fs::path& path) {
  check_tree(robot, path);
  robot.SetAttribute("name", "robot");
  robot.DeleteAttribute("version");
  tinyxml2::XMLPrinter printer;
  robot.Accept(&printer);

  static std::mutex one_at_a_time;
  const std::lock_guard lock(one_at_a_time);
  const UrdfLog log;
  urdf::ModelInterfaceSharedPtr model;
  std::string errors;
  try {
    model = urdf::parseURDF(printer.CStr());
  } catch (const std::runtime_error& error) {
    errors = error.what();
  }
  errors += log.errors();
  if (!model || !errors.empty()) refuse("{}: is not a valid URDF: {}", path.string(), json_string(errors));
  return model;
}

Vec3 from_urdf(const urdf::Vector3& vector) {
  Vec3 result(vector.x, vector.y, vector.z);
  if (!(result.array().abs() <= kMostMagnitude).all()) refuse("it has a number beyond {:g}", kMostMagnitude);
  return result;
}

Pose from_urdf(const urdf::Pose& pose) {
  return Pose::from_quaternion(from_urdf(pose.position),
                               {pose.rotation.x, pose.rotation.y, pose.rotation.z, pose.rotation.w});
}

template <typename Item>
void add_once(std::vector<Item>& items, const Item& item) {
  if (std::ranges::find(items, item) == items.end()) items.push_back(item);
}

class RobotReader {
 public:
  RobotReader(const urdf::ModelInterface& model, const fs::path& path, const ModelReader& read_mesh, UrdfExtras extras)
      : path_(path), read_mesh_(read_mesh), packages_(path), materials_(std::move(extras.materials)) {
    robot_.notices = std::move(extras.notices);
    robot_.files.push_back(path);
    add_link(*model.getRoot());
    for (Joint& joint : robot_.joints) {
      const urdf::JointMimicSharedPtr& mimic = model.getJoint(joint.name)->mimic;
      if (!mimic || freedom_count(joint.type) != 1) continue;
      const auto leader = std::ranges::find(robot_.joints, mimic->joint_name, &Joint::name);
      if (leader == robot_.joints.end()) {
        refuse("{}: the joint {} mimics {}, which is not a joint", path.string(), excerpt(joint.name),
               excerpt(mimic->joint_name));
      }
      joint.mimic = Mimic{static_cast<std::size_t>(leader - robot_.joints.begin()), mimic->multiplier, mimic->offset};
      joint.limits.reset();  // ROS ignores a follower's limits, so many files have wrong ones
    }
  }

  RobotFile take() { return std::move(robot_); }

 private:
  /// Runs `read`, and adds the file and the part to what it refuses.
  template <typename Read>
  void within(std::string_view kind, const std::string& name, Read read) const {
    try {
      read();
    } catch (const InputError& error) {
      refuse("{}: the {} {}: {}", path_.string(), kind, excerpt(name), error.what());
    }
  }

  VisualShape shape_of(const urdf::Geometry& geometry, const std::string& link) {
    switch (geometry.type) {
      case urdf::Geometry::BOX:
        return {box_mesh(from_urdf(dynamic_cast<const urdf::Box&>(geometry).dim))};
      case urdf::Geometry::CYLINDER: {
        const auto& cylinder = dynamic_cast<const urdf::Cylinder&>(geometry);
        const Vec3 size = from_urdf(urdf::Vector3(cylinder.radius, cylinder.length, 0));
        return {cylinder_mesh(size[0], size[1])};
      }
      case urdf::Geometry::SPHERE:
        return {sphere_mesh(from_urdf(urdf::Vector3(dynamic_cast<const urdf::Sphere&>(geometry).radius, 0, 0))[0])};
      case urdf::Geometry::MESH:
        break;
    }
    return mesh_of(dynamic_cast<const urdf::Mesh&>(geometry), link);
  }

  VisualShape mesh_of(const urdf::Mesh& reference, const std::string& link) {
    const fs::path file = packages_.resolve(reference.filename);
    add_once(robot_.files, file);
    std::shared_ptr<const ModelFile> model;
    try {
      model = read_mesh_(file);
    } catch (const EmptyModel&) {  // CAD exporters write one for each link that is only a frame
      add_once(robot_.notices, fmt::format("{}: the link {} has the empty mesh {}; left it out", path_.string(),
                                           excerpt(link), file.string()));
      return {};
    }
    for (const fs::path& part : model->files) add_once(robot_.files, part);
    for (const std::string& notice : model->notices) add_once(robot_.notices, notice);
    const Vec3 scale = from_urdf(reference.scale);
    const double unit = model->metres_per_unit.value_or(1);
    // ROS heeds only COLLADA's unit, so for another format a scale that equals the unit is that same conversion.
    const bool converts = extension_of(file) != ".dae" && scale.cwiseAbs().isApproxToConstant(unit, 1e-6);
    return {scaled(model->mesh, converts ? scale : Vec3(scale * unit)), model->bare_map};
  }

  /// Null, with a notice, where it cannot be had.
  std::shared_ptr<const Texture> picture_at(const std::string& address) {
    const auto [known, is_new] = pictures_.try_emplace(address);
    if (!is_new) return known->second;
    try {
      const bool in_package = address.starts_with("package://") || address.starts_with("model://");
      TextureFile texture{in_package ? real_path(packages_.resolve(address)).string() : address, path_};
      known->second = load_texture(texture, path_, kMostTextureSide);
      add_once(robot_.files, texture.file);
    } catch (const InputError& error) {
      robot_.notices.push_back(lost_texture_notice(path_, error));
    }
    return known->second;
  }

  /// As in RViz, a mesh's own colours and textures come before the URDF's.
  void paint(VisualShape& shape, const UrdfMaterial& material, const std::string& link) {
    shape.colour = material.colour;
    if (material.texture.empty() || shape.mesh.texture_map) return;
    if (shape.bare_map) {
      shape.picture = picture_at(material.texture);
      return;
    }
    add_once(robot_.notices,
             fmt::format("{}: the link {} has the texture {} on a shape without texture coordinates; left it out",
                         path_.string(), excerpt(link), json_string(material.texture)));
  }

  void add_link(const urdf::Link& link) {
    const std::size_t index = robot_.links.size();
    std::vector<VisualShape> shapes;
    const std::vector<UrdfMaterial>& materials = materials_[link.name];
    for (const urdf::VisualSharedPtr& visual : link.visual_array) {
      within("link", link.name, [&] {
        VisualShape shape = shape_of(*visual->geometry, link.name);
        triangles_ += shape.mesh.triangles.size() + shape.mesh.lines.size();
        shape.link_from_shape = from_urdf(visual->origin);
        if (shapes.size() < materials.size()) paint(shape, materials[shapes.size()], link.name);
        shapes.push_back(std::move(shape));
      });
      check_triangle_count(triangles_, path_);
    }
    robot_.links.push_back({link.name, joined_visuals(std::move(shapes))});
    for (const urdf::LinkSharedPtr& child : link.child_links) {
      within("joint", child->parent_joint->name, [&] { add_joint(*child->parent_joint, index, robot_.links.size()); });
      add_link(*child);
    }
  }

  /// A URDF joint moves the child after `origin`, about an axis in the child's frame. Ours moves it before `rest`, so
  /// the axis and its point go into the parent's frame.
  void add_joint(const urdf::Joint& source, std::size_t parent, std::size_t child) {
    Joint joint;
    switch (source.type) {
      case urdf::Joint::REVOLUTE:
      case urdf::Joint::CONTINUOUS:
        joint.type = JointType::kHinge;
        break;
      case urdf::Joint::PRISMATIC:
        joint.type = JointType::kSlide;
        break;
      case urdf::Joint::PLANAR:
        joint.type = JointType::kPlane;
        break;
      case urdf::Joint::FIXED:
        break;
      case urdf::Joint::FLOATING:
      case urdf::Joint::UNKNOWN:
        robot_.notices.push_back(fmt::format(
            "{}: the joint {} is floating, so the link {} moves freely and needs a first pose of its own under `links`",
            path_.string(), excerpt(source.name), excerpt(source.child_link_name)));
        return;
    }
    joint.name = source.name;
    joint.parent = parent;
    joint.child = child;
    joint.rest = from_urdf(source.parent_to_joint_origin_transform);
    joint.point = joint.rest.translation;
    if (joint.type != JointType::kFixed) {
      const Vec3 axis = from_urdf(source.axis);
      if (axis.norm() < 1 / kMostMagnitude) refuse("its axis is zero; give it a direction, such as 0 0 1");
      joint.axis = joint.rest.rotation * axis.normalized();
    }
    // Exporters write 0 to 0 where the designer gave no limits.
    const bool bounded = source.type == urdf::Joint::REVOLUTE || source.type == urdf::Joint::PRISMATIC;
    if (bounded && source.limits && source.limits->lower < source.limits->upper) {
      joint.limits = JointLimits{source.limits->lower, source.limits->upper};
    }
    robot_.joints.push_back(std::move(joint));
  }

  const fs::path& path_;
  const ModelReader& read_mesh_;
  PackageFinder packages_;
  std::map<std::string, std::vector<UrdfMaterial>> materials_;
  std::map<std::string, std::shared_ptr<const Texture>> pictures_;
  RobotFile robot_;
  std::size_t triangles_ = 0;
};

}  // namespace

RobotFile parse_urdf(std::string_view text, const std::filesystem::path& path, const ModelReader& read_mesh) {
  const auto document = parse_xml(text, path);
  UrdfExtras extras = make_plain(*document->RootElement(), path);
  return RobotReader(*run_urdfdom(*document->RootElement(), path), path, read_mesh, std::move(extras)).take();
}

RobotFile read_urdf(const std::filesystem::path& path, const ModelReader& read_mesh) {
  try {
    return parse_urdf(read_text(path), path, read_mesh);
  } catch (const UnexpandedXacro&) {
    const std::optional<ExpandedXacro> expanded = expand_xacro(path);
    if (!expanded) throw;
    RobotFile robot = parse_urdf(expanded->text, path, read_mesh);
    for (const fs::path& file : expanded->files) add_once(robot.files, file);
    return robot;
  }
}

}  // namespace edgepose
