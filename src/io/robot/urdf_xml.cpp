#include "io/robot/urdf_xml.hpp"

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>
#include <set>

#include "base/text_file.hpp"
#include "base/wording.hpp"
#include "importer/mesh_builder.hpp"

namespace edgepose {
namespace {

std::vector<tinyxml2::XMLElement*> children_named(tinyxml2::XMLElement& parent, const char* name) {
  std::vector<tinyxml2::XMLElement*> children;
  for (auto* child = parent.FirstChildElement(name); child != nullptr; child = child->NextSiblingElement(name))
    children.push_back(child);
  return children;
}

/// Empty where any word is no number.
std::vector<double> numbers_in(std::string_view text) {
  std::vector<double> numbers;
  for (std::string_view word = take_word(text); !word.empty(); word = take_word(text)) {
    const std::optional<double> number = parse_number(word);
    if (!number) return {};
    numbers.push_back(*number);
  }
  return numbers;
}

/// Roll, pitch and yaw of Rz(yaw) Ry(pitch) Rx(roll). The roll is what the other two leave, so that it is right also
/// where the pitch is a right angle and the yaw is only rounding.
Vec3 roll_pitch_yaw(const Mat3& rotation) {
  const double yaw = std::atan2(rotation(1, 0), rotation(0, 0));
  const double pitch = std::atan2(-rotation(2, 0), rotation.col(0).head<2>().norm());
  const Mat3 roll =
      (Eigen::AngleAxisd(yaw, Vec3::UnitZ()) * Eigen::AngleAxisd(pitch, Vec3::UnitY())).inverse() * rotation;
  return {std::atan2(roll(2, 1), roll(1, 1)), pitch, yaw};
}

class UrdfRewriter {
 public:
  explicit UrdfRewriter(const std::filesystem::path& path) : path_(path) {}

  UrdfExtras rewrite(tinyxml2::XMLElement& robot) && {
    show_collisions(robot);
    read_materials(robot);
    keep_geometry(robot);
    return std::move(extras_);
  }

 private:
  std::string place_of(const tinyxml2::XMLElement& element) const {
    return fmt::format("{}:{}", path_.string(), element.GetLineNum());
  }

  /// Beside visuals, collision shapes are padding and hulls that no camera sees.
  void show_collisions(tinyxml2::XMLElement& robot) {
    std::vector<tinyxml2::XMLElement*> collisions;
    for (tinyxml2::XMLElement* link : children_named(robot, "link")) {
      if (link->FirstChildElement("visual") != nullptr) return;
      std::ranges::copy(children_named(*link, "collision"), std::back_inserter(collisions));
    }
    for (tinyxml2::XMLElement* collision : collisions) collision->SetName("visual");
    if (collisions.empty()) return;
    extras_.notices.push_back(path_.string() +
                              ": has no <visual> shapes, so its <collision> shapes are used; where those are "
                              "only rough hulls, the poses will be as rough");
  }

  /// A material is defined at the top or within any visual, and others may use it by its name alone.
  void read_materials(tinyxml2::XMLElement& robot) {
    std::map<std::string, UrdfMaterial> named;
    const auto read = [&](const tinyxml2::XMLElement* element) {
      if (element == nullptr) return UrdfMaterial{};
      UrdfMaterial material{{}, attribute_of(element->FirstChildElement("texture"), "filename")};
      const std::vector<double> rgba = numbers_in(attribute_of(element->FirstChildElement("color"), "rgba"));
      if (rgba.size() >= 3) material.colour = colour_from_srgb(Vec3(rgba.data()));
      const std::string name = attribute_of(element, "name");
      if (!material.colour && material.texture.empty()) return named.contains(name) ? named[name] : material;
      if (!name.empty()) named.try_emplace(name, material);
      return material;
    };
    for (const tinyxml2::XMLElement* material : children_named(robot, "material")) read(material);
    for (const bool all_named : {false, true}) {
      for (tinyxml2::XMLElement* link : children_named(robot, "link")) {
        for (const tinyxml2::XMLElement* visual : children_named(*link, "visual")) {
          const UrdfMaterial material = read(visual->FirstChildElement("material"));
          if (all_named) extras_.materials[attribute_of(link, "name")].push_back(material);
        }
      }
    }
  }

  /// URDF 1.1 may give the turn as a quaternion, which older releases of urdfdom pass over.
  void turn_by_quaternion(tinyxml2::XMLElement& origin) const {
    if (origin.Attribute("quat_xyzw") == nullptr) return;
    if (origin.Attribute("rpy") != nullptr)
      refuse("{}: an <origin> has both rpy and quat_xyzw; keep one of them", place_of(origin));
    const std::vector<double> xyzw = numbers_in(origin.Attribute("quat_xyzw"));
    if (xyzw.size() != 4 || !std::isnormal(Vec4(xyzw.data()).norm())) {
      refuse("{}: quat_xyzw is {}; give four numbers that are not all zero, with w last", place_of(origin),
             excerpt(origin.Attribute("quat_xyzw")));
    }
    const Vec3 angles = roll_pitch_yaw(Eigen::Quaterniond(xyzw.data()).normalized().toRotationMatrix());
    origin.SetAttribute("rpy", fmt::format("{} {} {}", angles[0], angles[1], angles[2]).c_str());
    origin.DeleteAttribute("quat_xyzw");
  }

  void note_ignored(const tinyxml2::XMLElement& element, const std::string& what, std::string_view advice) {
    if (!ignored_.insert(what).second) return;
    extras_.notices.push_back(
        fmt::format("{}: {} is not understood, and is ignored here and wherever else it stands; {}", place_of(element),
                    what, advice));
  }

  /// What would move a shape must not be dropped in silence.
  void check_placing(const tinyxml2::XMLElement& element) {
    const std::string_view kind = element.Name();
    const std::string_view advice =
        kind == "axis" ? "an <axis> has xyz" : "a pose is one <origin>, with xyz and either rpy or quat_xyzw";
    for (const auto* attribute = element.FirstAttribute(); attribute != nullptr; attribute = attribute->Next()) {
      const std::string_view name = attribute->Name();
      const bool unknown = kind == "origin" ? name != "xyz" && name != "rpy" : kind == "axis" && name != "xyz";
      const bool misplaced =
          kind != "origin" && kind != "axis" && (name == "xyz" || name == "rpy" || name.starts_with("quat"));
      if (unknown || misplaced) note_ignored(element, fmt::format("{} in <{}>", excerpt(name), kind), advice);
    }
    if (kind == "origin" && element.PreviousSiblingElement("origin") != nullptr)
      note_ignored(element, "a second <origin>", advice);
    if (kind == "origin" && !element.NoChildren() &&
        (element.GetText() != nullptr || element.FirstChildElement() != nullptr)) {
      note_ignored(element, "the content of an <origin>", advice);
    }
    if (const tinyxml2::XMLElement* pose = element.FirstChildElement("pose")) note_ignored(*pose, "<pose>", advice);
  }

  void keep_geometry(tinyxml2::XMLElement& element) {
    static const std::set<std::string_view> kKept{"link",  "joint", "visual",   "origin", "geometry",
                                                  "mesh",  "box",   "cylinder", "sphere", "parent",
                                                  "child", "axis",  "limit",    "mimic"};
    const auto refuse_xacro = [&](const tinyxml2::XMLElement& at) {
      throw UnexpandedXacro(
          fmt::format("{}: is xacro, not plain URDF; install `xacro` (source a ROS workspace, or `pip install xacro`), "
                      "or expand it elsewhere with `xacro {} > robot.urdf`",
                      place_of(at), path_.string()));
    };
    for (const auto* attribute = element.FirstAttribute(); attribute != nullptr; attribute = attribute->Next()) {
      if (holds(attribute->Value(), "${") || holds(attribute->Value(), "$(")) refuse_xacro(element);
    }
    const std::string_view kind = element.Name();
    if (kind == "limit") {
      element.SetAttribute("effort", 0);
      element.SetAttribute("velocity", 0);
    }
    if (kind == "origin") turn_by_quaternion(element);
    check_placing(element);
    for (tinyxml2::XMLNode *child = element.FirstChild(), *next = nullptr; child != nullptr; child = next) {
      next = child->NextSibling();
      tinyxml2::XMLElement* inner = child->ToElement();
      if (inner != nullptr && std::string_view(inner->Name()).starts_with("xacro:")) refuse_xacro(*inner);
      if (inner != nullptr && (kind == "geometry" || kKept.contains(inner->Name()))) {
        keep_geometry(*inner);
      } else {
        element.DeleteChild(child);
      }
    }
  }

  const std::filesystem::path& path_;
  UrdfExtras extras_;
  std::set<std::string> ignored_;
};

}  // namespace

UrdfExtras make_plain(tinyxml2::XMLElement& robot, const std::filesystem::path& path) {
  if (std::string_view(robot.Name()) != "robot") {
    refuse("{}: starts with {}; a URDF starts with <robot>", path.string(), excerpt(fmt::format("<{}>", robot.Name())));
  }
  return UrdfRewriter(path).rewrite(robot);
}

std::string attribute_of(const tinyxml2::XMLElement* element, const char* name) {
  const char* value = element != nullptr ? element->Attribute(name) : nullptr;
  return value != nullptr ? value : "";
}

}  // namespace edgepose
