#include "app/cli/inspect.hpp"

#include <cmath>
#include <set>

#include "base/file_kinds.hpp"
#include "base/text_file.hpp"
#include "base/url.hpp"
#include "base/wording.hpp"
#include "capture/bag/bag_source.hpp"
#include "io/calibration/calibration_tables.hpp"
#include "io/calibration/pose_file.hpp"
#include "io/document/document.hpp"
#include "io/scene/scene_parts.hpp"
#include "model/skin.hpp"
#include "model/texture.hpp"
#include "session/robot_logs.hpp"

namespace edgepose {
namespace {

/// The same facts for people and for programs.
struct Report {
  std::string text;
  std::string json;
};

/// A report of several things: their lines one after the other, and the items of a JSON array.
void add_item(Report& list, const Report& item) {
  list.text += item.text;
  list.json += (list.json.empty() ? "" : ", ") + item.json;
}

Report describe_notices(const std::vector<std::string>& notices) {
  Report list;
  for (const std::string& notice : notices) add_item(list, {"Note: " + notice + '\n', json_string(notice)});
  return list;
}

std::string json_vector(const Vec3& vector) { return exact_list({vector.data(), 3}); }

Report describe_pose(const Pose& pose) {
  const Vec3& t = pose.translation;
  const Vec4 q = pose.quaternion_xyzw();
  return {fmt::format("position ({:.6g}, {:.6g}, {:.6g}) m, turned by {:.4g} degrees", t.x() + 0.0, t.y() + 0.0,
                      t.z() + 0.0, rotation_log(pose.rotation).norm() / kDegree),
          fmt::format(R"({{"position": {}, "quaternion_xyzw": {}}})", json_vector(t), exact_list({q.data(), 4}))};
}

Report describe_scale(const ModelScale& scale) {
  const std::string units =
      scale.units ? std::string(to_string(*scale.units)) : fmt::format("{:.6g} m", scale.metres_per_unit);
  const char* source = scale.source == UnitsSource::kGiven  ? "given"
                       : scale.source == UnitsSource::kFile ? "file"
                                                            : "assumed";
  return {fmt::format("{} (units: {}, {})", describe_size(scale.size), units,
                      scale.source == UnitsSource::kFile ? "from the file" : source),
          fmt::format(R"("size_m": {}, "units": "{}", "units_source": "{}")", json_vector(scale.size), units, source)};
}

Report describe_texture(const TextureFile& texture) {
  const bool shrunk = std::max(texture.width, texture.height) > kMostTextureSide;
  return {fmt::format("  texture    {}: {}{}{}\n", excerpt(texture.name),
                      texture.width > 0 ? fmt::format("{}x{}", texture.width, texture.height) : "not read",
                      texture.width > 0 && texture.file.empty() ? ", embedded" : "",
                      shrunk ? fmt::format(", scaled down to {}", kMostTextureSide) : ""),
          fmt::format(R"({{"name": {}, "file": {}, "width": {}, "height": {}, "scaled_down": {}}})",
                      json_string(texture.name), texture.file.empty() ? "null" : json_string(texture.file.string()),
                      texture.width, texture.height, shrunk)};
}

Report describe_model(const InspectOptions& options) {
  const ModelFile model = read_model(options.file);
  const ModelScale scale = model_scale(model, options.units);
  const Report size = describe_scale(scale);
  const Mesh& mesh = model.mesh;
  Eigen::AlignedBox3d box;
  for (const Vec3& vertex : mesh.vertices) box.extend(vertex);
  std::string text = fmt::format("model\n  triangles  {}\n  lines      {}\n  size       {}\n", mesh.triangles.size(),
                                 mesh.lines.size(), size.text);
  text += fmt::format("  extent     x {:.6g} to {:.6g}, y {:.6g} to {:.6g}, z {:.6g} to {:.6g} in its own units\n",
                      box.min().x(), box.max().x(), box.min().y(), box.max().y(), box.min().z(), box.max().z());
  const std::size_t faces = std::set(mesh.faces.begin(), mesh.faces.end()).size();
  if (faces > 0) text += fmt::format("  faces      {}, where those that meet smoothly count as one\n", faces);
  text += fmt::format("  colours    {}\n", mesh.colours.empty() ? "none" : "yes");
  Report textures;
  for (const TextureFile& texture : model.textures) add_item(textures, describe_texture(texture));
  text += textures.text;
  for (const std::filesystem::path& part : std::span(model.files).subspan(1))
    text += fmt::format("  loads      {}\n", part.string());
  if (scale.source == UnitsSource::kAssumed) text += "If that is not its size, give --units m, cm, mm or in.\n";
  if (std::set<std::string>{".obj", ".gltf", ".glb", ".stl"}.contains(extension_of(options.file))) {
    text += "Poses are in the file's own axes. Blender exports OBJ and glTF with y up, and STL with z up.\n";
  }
  std::vector<std::string> notes = model.notices;
  if (!options.units && !model.units_notice.empty()) notes.push_back(model.units_notice);
  const Report notices = describe_notices(notes);
  return {text + notices.text,
          fmt::format(R"({{"triangles": {}, "lines": {}, {}, "colours": {}, "textures": [{}], "notices": [{}]}})",
                      mesh.triangles.size(), mesh.lines.size(), size.json, !mesh.colours.empty(), textures.json,
                      notices.json)};
}

Report describe_camera(const CalibratedCamera& camera) {
  const Lens& lens = camera.lens;
  const char* model = lens.model == LensModel::kNone ? "none" : lens.model == LensModel::kRadTan ? "radtan" : "fisheye";
  std::string text = fmt::format("  camera {}\n    size        {}\n", excerpt(camera.name),
                                 lens.width > 0 ? fmt::format("{}x{}", lens.width, lens.height) : "not given");
  text += fmt::format("    focal       fx {:.6g}, fy {:.6g} pixels", lens.fx, lens.fy);
  const std::optional<Vec3> left = unproject(lens, {-0.5, lens.cy});
  const std::optional<Vec3> right = unproject(lens, {lens.width - 0.5, lens.cy});
  if (lens.width > 0 && left && right) {
    text += fmt::format(" ({:.1f} degrees across)", (std::atan(right->x()) - std::atan(left->x())) / kDegree);
  }
  text += fmt::format("\n    centre      {:.6g}, {:.6g}\n    distortion  {}", lens.cx, lens.cy, model);
  for (const double coefficient : distortion_coefficients(lens)) text += fmt::format(" {:.5g}", coefficient);
  text += '\n';
  const auto side = [](int pixels) { return pixels > 0 ? std::to_string(pixels) : "null"; };
  std::string json = fmt::format(
      R"({{"name": {}, "width": {}, "height": {}, "fx": {}, "fy": {}, "cx": {}, "cy": {}, "skew": {}, "model": "{}", "distortion": {})",
      json_string(camera.name), side(lens.width), side(lens.height), lens.fx, lens.fy, lens.cx, lens.cy, lens.skew,
      model, exact_list(distortion_coefficients(lens)));
  if (camera.rectification) {
    const Lens& rectified = camera.rectification->lens;
    const Vec3& baseline = camera.rectification->baseline;
    text += fmt::format("    rectified   fx {:.6g}, fy {:.6g}, centre {:.6g}, {:.6g}{}\n", rectified.fx, rectified.fy,
                        rectified.cx, rectified.cy,
                        baseline.isZero() ? "" : fmt::format(", baseline {:.6g} m", baseline.norm()));
    json += fmt::format(R"(, "rectified": {{"fx": {}, "fy": {}, "cx": {}, "cy": {}, "baseline": {}}})", rectified.fx,
                        rectified.fy, rectified.cx, rectified.cy, json_vector(baseline));
  }
  if (camera.rig_from_camera) {
    const Report pose = describe_pose(*camera.rig_from_camera);
    text += fmt::format("    in the rig  {}\n", pose.text);
    json += R"(, "pose": )" + pose.json;
  }
  return {text, json + '}'};
}

Report describe_calibration(const Calibration& calibration) {
  Report cameras;
  for (const CalibratedCamera& camera : calibration.cameras) add_item(cameras, describe_camera(camera));
  const Report notices = describe_notices(calibration.notices);
  return {fmt::format("{} calibration\n{}{}", calibration.format, cameras.text, notices.text),
          fmt::format(R"({{"format": {}, "cameras": [{}], "notices": [{}]}})", json_string(calibration.format),
                      cameras.json, notices.json)};
}

std::string describe_mount(const std::optional<Mount>& mount) {
  if (!mount) return "";
  return fmt::format("    mounted on  {}, at {}\n", excerpt(mount->on),
                     mount->pose ? describe_pose(*mount->pose).text : "an unknown pose");
}

Report describe_body(const Body& body, const BodyOrigin& origin) {
  const Report size = describe_scale(origin.scale);
  Report report{fmt::format("  body {}: {}{}\n", excerpt(body.name), body.model->empty() ? "no shape" : size.text,
                            body.occluder ? ", occluder" : ""),
                fmt::format(R"({{"name": {}, {}, "occluder": {}, "clicks": {}, "lines": {})", json_string(body.name),
                            size.json, body.occluder, body.clicks.size(), body.lines.size())};
  if (const Skin* skin = body.model->skin(); skin != nullptr && skin->textured()) report.text += "    has a texture\n";
  if (body.world_from_body) {
    const Report pose = describe_pose(*body.world_from_body);
    report.text += fmt::format("    starts at {}\n", pose.text);
    report.json += R"(, "pose": )" + pose.json;
  }
  if (!body.clicks.empty() || !body.lines.empty()) {
    report.text += fmt::format("    has {} clicks and {} lines\n", body.clicks.size(), body.lines.size());
  }
  report.text += describe_mount(body.mount);
  report.json += '}';
  return report;
}

Report describe_joint(const Joint& joint, const Scene& scene) {
  const std::string& parent = scene.bodies[joint.parent].name;
  const std::string& child = scene.bodies[joint.child].name;
  Report report{fmt::format("  joint {}: {} from {} to {}", excerpt(joint.name), to_string(joint.type), excerpt(parent),
                            excerpt(child)),
                fmt::format(R"({{"name": {}, "type": "{}", "parent": {}, "child": {})", json_string(joint.name),
                            to_string(joint.type), json_string(parent), json_string(child))};
  if (joint.limits) {
    report.text += fmt::format(", {:.4g} to {:.4g} {}", joint.limits->lower, joint.limits->upper,
                               joint.type == JointType::kSlide ? "m" : "rad");
    report.json += R"(, "limits": )" + exact_list(std::array{joint.limits->lower, joint.limits->upper});
  }
  if (joint.mimic) {
    report.text += ", follows " + excerpt(scene.joints[joint.mimic->leader].name);
    report.json += R"(, "mimic": )" + json_string(scene.joints[joint.mimic->leader].name);
  }
  report.text += '\n';
  report.json += '}';
  return report;
}

/// A stream is not opened, and a pattern not matched.
std::string checked_source_name(const std::filesystem::path& source, std::vector<std::string>& notices) {
  std::error_code ignored;
  const bool pattern = source.filename().string().find_first_of("%*") != std::string::npos;
  if (!is_url(source) && !pattern && !std::filesystem::exists(source, ignored)) {
    notices.push_back(source.string() + ": no such file or device");
  }
  return source_name(source);
}

Report describe_scene_camera(const SceneFile& file, std::size_t index, std::vector<std::string>& notices) {
  const CameraEntry& entry = file.cameras[index];
  const double fov = entry.fov.value_or(entry.fov_guess.value_or(kDefaultFov));
  Report report{fmt::format("  camera {}\n    view        {:g} degrees across{}\n", excerpt(entry.name), fov,
                            entry.fov ? "" : " (assumed at first, then estimated)"),
                fmt::format(R"({{"name": {}, "fov": {}}})", json_string(entry.name), fov)};
  if (std::optional<CalibratedCamera> calibration = chosen_calibration(file, index, notices)) {
    calibration->name = entry.name;
    report = describe_camera(*calibration);
  }
  report.text += fmt::format("    source      {}{}{}\n", checked_source_name(entry.source, notices),
                             entry.rectified ? ", rectified" : "", entry.mirrored ? ", mirrored" : "");
  if (entry.depth) {
    const std::optional<double>& unit = entry.depth->unit;
    report.text += fmt::format("    depth       {}{}\n", checked_source_name(entry.depth->source, notices),
                               unit ? fmt::format(", in steps of {:g} m", *unit) : "");
  }
  report.text += describe_mount(entry.mount);
  return report;
}

Report describe_scene(const SceneFile& file) {
  ModelCache cache;
  BuiltScene built = build_bodies(file, cache);
  read_robot_logs(file, built);
  const Scene& scene = built.scene;
  Report cameras;
  Report bodies;
  Report joints;
  for (std::size_t i = 0; i < file.cameras.size(); ++i)
    add_item(cameras, describe_scene_camera(file, i, built.notices));
  for (std::size_t i = 0; i < scene.bodies.size(); ++i) {
    if (!built.bodies[i].of_a_log) add_item(bodies, describe_body(scene.bodies[i], built.bodies[i]));
  }
  for (const Joint& joint : scene.joints) add_item(joints, describe_joint(joint, scene));
  const auto rows_in = [](const Samples& samples) {
    return fmt::format("{} rows, from {:.3f} to {:.3f} s\n", samples.stamps.size(), samples.stamps.front(),
                       samples.stamps.back());
  };
  for (const PoseLog& log : scene.logs)
    joints.text += fmt::format("  log {} in {}: {}", excerpt(log.name), excerpt(log.parent), rows_in(*log.samples));
  for (const Readings& read : scene.readings)
    if (read.samples)
      joints.text += fmt::format("  readings of {}: {} joints, {}", excerpt(read.name), read.joints.size(),
                                 rows_in(*read.samples));
  const Report notices = describe_notices(built.notices);
  return {fmt::format("{}\n{}{}{}{}", file.cameras.empty() ? "URDF" : "scene", cameras.text, bodies.text, joints.text,
                      notices.text),
          fmt::format(R"({{"cameras": [{}], "bodies": [{}], "joints": [{}], "notices": [{}]}})", cameras.json,
                      bodies.json, joints.json, notices.json)};
}

Report describe_urdf(const std::filesystem::path& path) {
  SceneFile file;
  file.bodies.emplace_back().urdf = path;
  return describe_scene(file);
}

Report describe_topics(const std::filesystem::path& bag) {
  Report topics;
  for (const BagTopic& topic : bag_topics(bag)) {
    add_item(topics, {"", fmt::format(R"({{"name": {}, "type": {}, "count": {}, "use": {}}})", json_string(topic.name),
                                      json_string(topic.type), topic.count ? std::to_string(*topic.count) : "null",
                                      json_string(topic.use))});
  }
  return {describe_bag(bag), R"({"topics": [)" + topics.json + "]}"};
}

Report describe_file(const InspectOptions& options) {
  const std::filesystem::path& path = options.file;
  const std::string extension = extension_of(path);
  if (is_bag(path)) return describe_topics(path);
  if (is_model_file(path)) return describe_model(options);
  if (is_urdf_file(path)) return describe_urdf(path);
  refuse_unsupported_kind(path);
  if (is_binary_calibration(path)) return describe_calibration(read_calibration(path));
  const std::string text = read_text(path);
  if (extension == ".pos" || looks_like_pose(text)) {
    const Report pose = describe_pose(parse_pose(text, path));
    return {"pose\n  " + pose.text + '\n', R"({"pose": )" + pose.json + '}'};
  }
  if (parse_calibration_table(text, path)) return describe_calibration(parse_calibration(text, path));
  const DocumentNode document = parse_document(text, path);
  const Field root(document, path);
  if (root.key() == "robot") return describe_urdf(path);
  const std::optional<Field> cameras = root.find("cameras");
  const bool has_source = cameras && !cameras->children().empty() && cameras->children().front().find("source");
  if (root.find("bodies") || has_source) return describe_scene(parse_scene(text, path));
  return describe_calibration(parse_calibration(text, path));
}

}  // namespace

std::string inspect(const InspectOptions& options) {
  const Report report = describe_file(options);
  return options.json ? report.json + '\n' : fmt::format("{}: {}", options.file.string(), report.text);
}

}  // namespace edgepose
