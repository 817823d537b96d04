#include <algorithm>

#include "base/system.hpp"
#include "base/text_file.hpp"
#include "base/url.hpp"
#include "base/wording.hpp"
#include "io/results/result_writer.hpp"
#include "io/scene/scene_parts.hpp"

namespace edgepose {
namespace {

/// In quotes wherever some YAML reader would take it for a number, a truth value or syntax.
std::string yaml_string(const std::string& text) {
  constexpr std::array<std::string_view, 9> kKeywords{"true", "false", "yes", "no", "on", "off", "y", "n", "null"};
  const std::string lower = lower_case(text);
  const bool plain = lower.find_first_of("abcdefghijklmnopqrstuvwxyz_/") == 0 &&
                     lower.find_first_not_of("abcdefghijklmnopqrstuvwxyz_/0123456789.-") == std::string::npos &&
                     std::ranges::find(kKeywords, lower) == kKeywords.end();
  return plain ? text : json_string(text);
}

template <int N>
std::string yaml_list(const Eigen::Matrix<double, N, 1>& vector) {
  return exact_list({vector.data(), N});
}

class SceneWriter {
 public:
  SceneWriter(const SceneFile& file, const std::filesystem::path& path)
      : file_(file), folder_(real_path(path.parent_path())) {
    if (file.start_frame != 0) text_ += fmt::format("start_frame: {}\n", file.start_frame);
    if (file.backwards_to) text_ += fmt::format("backwards_to: {}\n", *file.backwards_to);
    if (file.recorded_live) text_ += "recorded_live: true\n";
    if (!file.logs.empty()) text_ += "logs:\n";
    for (const LogEntry& log : file.logs) add_log(log);
    text_ += "cameras:\n";
    for (const CameraEntry& camera : file.cameras) add_camera(camera);
    text_ += "bodies:\n";
    for (const BodyEntry& body : file.bodies) add_body(body);
    if (!file.joints.empty()) text_ += "joints:\n";
    for (const JointEntry& joint : file.joints) add_joint(joint);
    if (!file.placements.empty()) text_ += "placements:\n";
    for (const LaterPlacement& placement : file.placements) add_later_placement(placement);
    add_spans("cleared", file.cleared);
    add_spans("refined", file.refined);
    if (!file.joint_changes.empty()) text_ += "joint_changes:\n";
    for (const JointChange& change : file.joint_changes) {
      text_ += fmt::format("  - {{frame: {}, joint: {}, imposed: {}}}\n", change.frame, yaml_string(change.joint),
                           change.imposed);
    }
  }

  const std::string& text() const { return text_; }

 private:
  static constexpr int kEntryIndent = 4;

  void start_entry(const std::string& name) { text_ += fmt::format("  - name: {}\n", yaml_string(name)); }

  void add(std::string_view key, std::string_view value, int indent = kEntryIndent) {
    text_ += fmt::format("{:{}}{}:{}{}\n", "", indent, key, value.empty() ? "" : " ", value);
  }

  /// Relative, so that the scene moves with its files. A device, or a file in another part of the system altogether,
  /// does not move with it.
  void add_path(std::string_view key, const std::filesystem::path& path, int indent = kEntryIndent) {
    if (path.empty()) return;
    if (is_url(path)) {
      add(key, json_string(path.string()), indent);
      return;
    }
    const std::filesystem::path whole = real_path(path.parent_path()) / path.filename();
    const auto top = [](const std::filesystem::path& of) {
      return of.has_relative_path() ? *std::next(of.begin()) : of;
    };
    const std::string written = (top(whole) == top(folder_) ? whole.lexically_relative(folder_) : whole).string();
    if (!is_utf8(written))
      refuse("{}: cannot be named in a scene, since its name is not UTF-8; rename it", path.string());
    add(key, yaml_string(written), indent);
  }

  void add_pose(std::string_view key, const Pose& pose, int indent = kEntryIndent) {
    add(key, "", indent);
    add("position", yaml_list(pose.translation), indent + 2);
    add("quaternion_xyzw", yaml_list(pose.quaternion_xyzw()), indent + 2);
  }

  void add_size(const std::optional<FrameSize>& size, int indent = kEntryIndent) {
    if (size) add("size", fmt::format("[{}, {}]", size->width, size->height), indent);
  }

  void add_number(std::string_view key, const std::optional<double>& number, int indent = kEntryIndent) {
    if (number) add(key, exact_number(*number), indent);
  }

  void add_topic(const std::string& topic, int indent = kEntryIndent) {
    if (!topic.empty()) add("topic", yaml_string(topic), indent);
  }

  void add_mount(const std::optional<Mount>& mount) {
    if (!mount) return;
    add("mounted_on", yaml_string(mount->on));
    if (mount->pose) add_pose("mount", *mount->pose);
  }

  void add_spans(std::string_view key, const std::vector<FrameSpan>& spans) {
    if (!spans.empty()) add(key, "", 0);
    for (const FrameSpan& span : spans) {
      text_ += fmt::format("  - {{from: {}{}}}\n", span.first, span.last ? fmt::format(", to: {}", *span.last) : "");
    }
  }

  void add_log(const LogEntry& log) {
    start_entry(log.name);
    add("parent", yaml_string(log.parent));
    add_path("source", log.source);
    add_number("delay", log.delay);
  }

  void add_readings(const ReadingsEntry& readings) {
    constexpr int kIndent = kEntryIndent + 2;
    add("readings", "");
    add_path("source", readings.source, kIndent);
    add_topic(readings.topic, kIndent);
    add_number("delay", readings.delay, kIndent);
    add_number("sigma", readings.sigma, kIndent);
    if (!readings.offsets.empty()) add("offsets", "", kIndent);
    for (const auto& [name, offset] : readings.offsets) add_number(yaml_string(name), offset, kIndent + 2);
  }

  void add_depth(const DepthEntry& depth) {
    constexpr int kIndent = kEntryIndent + 2;
    add("depth", "");
    add_path("source", depth.source, kIndent);
    add_topic(depth.topic, kIndent);
    if (depth.unit)
      add("units", depth.unit == metres_per(Units::kMillimetres) ? "mm" : exact_number(*depth.unit), kIndent);
    add_size(depth.size, kIndent);
    add_path("calibration", depth.calibration, kIndent);
    if (!depth.calibration_camera.empty()) add("calibration_camera", yaml_string(depth.calibration_camera), kIndent);
    if (depth.world_from_depth) add_pose("pose", *depth.world_from_depth, kIndent);
    if (depth.camera_from_depth) add_pose("offset", *depth.camera_from_depth, kIndent);
  }

  void add_camera(const CameraEntry& camera) {
    start_entry(camera.name);
    add_path("source", camera.source);
    add_topic(camera.topic);
    add_path("certificate", camera.certificate);
    add_number("rate", camera.rate);
    add_size(camera.size);
    if (!camera.format.empty()) add("format", yaml_string(camera.format));
    if (camera.mirrored) add("mirrored", "true");
    if (camera.interlaced) add("interlaced", *camera.interlaced ? "true" : "false");
    add_number("pixel_aspect", camera.pixel_aspect);
    add_number("exposure", camera.exposure);
    add_number("readout", camera.readout);
    if (camera.rectified) add("rectified", "true");
    if (!camera.calibration.empty()) {
      add_path("calibration", camera.calibration);
      if (!camera.calibration_camera.empty()) add("calibration_camera", yaml_string(camera.calibration_camera));
    } else {
      add_number(camera.fov ? "fov" : "fov_guess", camera.fov ? camera.fov : camera.fov_guess);
    }
    add_mount(camera.mount);
    if (camera.world_from_camera) add_pose("pose", *camera.world_from_camera);
    if (camera.moving) add("moving", "true");
    if (const Refine& refine = camera.refine; refine.any()) {
      const std::string list = fmt::format("{}{}{}{}", refine.focal ? ", focal" : "", refine.aspect ? ", aspect" : "",
                                           refine.centre ? ", centre" : "", refine.k1 ? ", k1" : "");
      add("refine", '[' + list.substr(2) + ']');
    }
    if (const Intrinsics& sigma = camera.calibration_sigma; !sigma.isZero(0)) {
      add("calibration_sigma",
          fmt::format("{{focal: {}, aspect: {}, centre: {}, k1: {}}}", exact_number(sigma[0]), exact_number(sigma[1]),
                      yaml_list(Vec2(sigma[2], sigma[3])), exact_number(sigma[4])));
    }
    if (camera.depth) add_depth(*camera.depth);
    if (!camera.ignore.empty()) add("ignore", "");
    for (const ImageArea& area : camera.ignore) add_area(area);
  }

  void add_area(const ImageArea& area) {
    std::string points;
    for (const std::array<double, 2>& point : area.points) points += (points.empty() ? "" : ", ") + exact_list(point);
    text_ += fmt::format("      - {{{}{}points: [{}]}}\n", area.erase ? "erase: true, " : "",
                         area.radius > 0 ? "radius: " + exact_number(area.radius) + ", " : "", points);
  }

  void add_placement(const Placement& placement, int indent) {
    const auto add_mark = [&](const std::string& members, std::size_t camera) {
      const std::string choice = camera == 0 ? "" : ", camera: " + yaml_string(file_.cameras.at(camera).name);
      text_ += fmt::format("{:{}}- {{{}{}}}\n", "", indent + 2, members, choice);
    };
    if (placement.world_from_body) add_pose("pose", *placement.world_from_body, indent);
    if (!placement.clicks.empty()) add("clicks", "", indent);
    for (const Click& click : placement.clicks) {
      add_mark(fmt::format("point: {}, pixel: {}", yaml_list(click.point), yaml_list(click.pixel)), click.camera);
    }
    if (!placement.lines.empty()) add("lines", "", indent);
    for (const DrawnLine& line : placement.lines) {
      add_mark(fmt::format("edge: [{}, {}], segment: [{}, {}]", yaml_list(line.edge[0]), yaml_list(line.edge[1]),
                           yaml_list(line.segment[0]), yaml_list(line.segment[1])),
               line.camera);
    }
  }

  void add_body(const BodyEntry& body) {
    start_entry(body.name);
    add_path(body.urdf.empty() ? "model" : "urdf", body.urdf.empty() ? body.model : body.urdf);
    if (body.units && body.urdf.empty()) add("units", to_string(*body.units));
    if (body.range) add("range", yaml_list(Vec2(body.range->nearest, body.range->farthest)));
    if (body.occluder) add("occluder", "true");
    add_mount(body.mount);
    if (body.readings) add_readings(*body.readings);
    add_placement(body.placement, kEntryIndent);
    if (!body.joint_values.empty()) add("joint_values", "");
    for (const auto& [name, value] : body.joint_values) add(yaml_string(name), exact_number(value), kEntryIndent + 2);
    add_named_placements("links", body.links);
  }

  void add_later_placement(const LaterPlacement& placement) {
    text_ += fmt::format("  - frame: {}\n", placement.frame);
    if (placement.backwards_to) add("backwards_to", std::to_string(*placement.backwards_to));
    add_named_placements("bodies", placement.bodies);
    if (!placement.cameras.empty()) add("cameras", "");
    for (const auto& [name, camera] : placement.cameras) {
      add(yaml_string(name), camera.world_from_camera || camera.fov ? "" : "{}", kEntryIndent + 2);
      if (camera.world_from_camera) add_pose("pose", *camera.world_from_camera, kEntryIndent + 4);
      if (camera.fov) add("fov", exact_number(*camera.fov), kEntryIndent + 4);
    }
  }

  void add_named_placements(std::string_view key, const std::map<std::string, Placement>& placements) {
    if (!placements.empty()) add(key, "");
    for (const auto& [name, placement] : placements) {
      const bool bare = !placement.world_from_body && placement.clicks.empty() && placement.lines.empty();
      add(yaml_string(name), bare ? "{}" : "", kEntryIndent + 2);
      add_placement(placement, kEntryIndent + 4);
    }
  }

  void add_joint(const JointEntry& entry) {
    const Joint& joint = entry.joint;
    start_entry(joint.name);
    add("type", to_string(joint.type));
    add("parent", yaml_string(entry.parent));
    add("child", yaml_string(entry.child));
    if (!joint.point.isZero(0)) add("point", yaml_list(joint.point));
    if (joint.type != JointType::kBall && joint.type != JointType::kFixed) add("axis", yaml_list(joint.axis));
    if (!joint.rest.translation.isZero(0) || !joint.rest.rotation.isIdentity(0)) add_pose("rest", joint.rest);
    if (joint.type == JointType::kFixed) return;
    if (joint.limits) add("limits", yaml_list(Vec2(joint.limits->lower, joint.limits->upper)));
    if (joint.first_value) add("value", exact_number(*joint.first_value));
    if (joint.mimic) {
      add("mimic", fmt::format("{{joint: {}, multiplier: {}, offset: {}}}", yaml_string(entry.leader),
                               exact_number(joint.mimic->multiplier), exact_number(joint.mimic->offset)));
    }
  }

  const SceneFile& file_;
  std::filesystem::path folder_;
  std::string text_ = "version: 1\n";
};

}  // namespace

void save_scene(const SceneFile& file, const std::filesystem::path& path) {
  check_outputs({&path, 1}, named_files(file));
  const SceneWriter writer(file, path);
  parse_scene(writer.text(), path);  // never replace a scene by one that would be refused
  write_atomically(path, writer.text());
}

}  // namespace edgepose
