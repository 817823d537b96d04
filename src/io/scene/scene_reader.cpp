#include <algorithm>

#include "base/file_kinds.hpp"
#include "base/limits.hpp"
#include "base/system.hpp"
#include "base/text_file.hpp"
#include "base/url.hpp"
#include "base/wording.hpp"
#include "io/calibration/pose_file.hpp"
#include "io/document/checked_pose.hpp"
#include "io/scene/scene_fields.hpp"

namespace edgepose {
namespace {

class SceneReader {
 public:
  SceneReader(const Field& root, const std::filesystem::path& path, SourceNeed need) : need_(need) {
    file_.path = path;
    if (const auto version = root.find("version"); version && version->number() != 1) {
      version->refuse_value("this edgepose reads scenes of version 1");
    }
    root.allow_keys({"version", "start_frame", "backwards_to", "cameras", "bodies", "joints", "placements",
                     "joint_changes", "recorded_live", "logs", "cleared", "refined"});
    if (const auto start = root.find("start_frame"))
      file_.start_frame = start->integer(0, static_cast<std::int64_t>(kMostMagnitude));
    for (const Field& log : optional_items(root, "logs", kMostBodies)) file_.logs.push_back(read_log(log));
    for (const Field& camera : root.at("cameras").items(kMostCameras)) file_.cameras.push_back(read_camera(camera));
    if (file_.cameras.empty()) root.at("cameras").refuse("is empty; add a camera with a `source`");
    for (const Field& body : root.at("bodies").items(kMostBodies)) file_.bodies.push_back(read_body(body));
    if (file_.bodies.empty()) root.at("bodies").refuse("is empty; add a body with a `model`");
    for (const Field& joint : optional_items(root, "joints", kMostJoints)) file_.joints.push_back(read_joint(joint));
    file_.backwards_to = read_backwards_to(root, 0, file_.start_frame);
    for (const Field& placement : optional_items(root, "placements", kMostMarks)) {
      file_.placements.push_back(read_later_placement(placement));
    }
    for (const Field& change : optional_items(root, "joint_changes", kMostDocumentValues)) {
      change.allow_keys({"frame", "joint", "imposed"});
      const std::int64_t earliest = file_.joint_changes.empty() ? 0 : file_.joint_changes.back().frame;
      file_.joint_changes.push_back({change.at("frame").integer(earliest, static_cast<std::int64_t>(kMostMagnitude)),
                                     change.at("joint").text(), change.at("imposed").boolean()});
    }
    file_.cleared = read_spans(root, "cleared");
    file_.refined = read_spans(root, "refined");
    if (const auto live = root.find("recorded_live")) file_.recorded_live = live->boolean();
  }

  SceneFile take() { return std::move(file_); }

 private:
  std::filesystem::path read_path(const Field& field) const {
    if (is_url(field.text())) field.refuse_value("only a `source` may be a network address; download the file");
    std::filesystem::path path = resolve_path(file_.path, field.text());
    std::error_code ignored;
    if (field.text().find('\0') != std::string::npos) field.refuse_value("a path cannot hold a zero byte");
    if (!is_utf8(field.text()) && !std::filesystem::exists(path, ignored))
      field.refuse_value("save the scene as UTF-8");
    return path;
  }

  std::filesystem::path read_source(const Field& map) const {
    if (need_ == SourceNeed::kOptional && !map.find("source")) return {};
    return read_address(map.at("source"));
  }

  std::filesystem::path read_address(const Field& field) const {
    return is_url(field.text()) ? std::filesystem::path(field.text()) : read_path(field);
  }

  LogEntry read_log(const Field& field) const {
    field.allow_keys({"name", "parent", "source", "delay"});
    LogEntry log{read_name(field.at("name")), read_name(field.at("parent")), read_source(field)};
    if (const auto delay = field.find("delay")) log.delay = delay->number();
    return log;
  }

  ReadingsEntry read_readings(const Field& field) const {
    if (field.is_scalar()) return {read_address(field)};
    field.allow_keys({"source", "topic", "delay", "sigma", "offsets"});
    ReadingsEntry readings{read_source(field)};
    if (const auto topic = field.find("topic")) readings.topic = topic->text();
    if (const auto delay = field.find("delay")) readings.delay = delay->number();
    if (const auto sigma = field.find("sigma")) {
      readings.sigma = sigma->number();
      if (*readings.sigma <= 0) sigma->refuse_value("give a reading's standard deviation in radians, above 0");
    }
    if (const auto offsets = field.find("offsets")) {
      for (const Field& offset : offsets->members()) readings.offsets[offset.key()] = offset.number();
    }
    return readings;
  }

  std::optional<Mount> read_mount(const Field& map) {
    const std::optional<Field> on = map.find("mounted_on");
    const std::optional<Field> pose = map.find("mount");
    if (pose && !on) pose->refuse("needs a `mounted_on` that names the frame which it is in");
    if (!on) return std::nullopt;
    return Mount{read_name(*on), pose ? std::optional(read_pose_field(*pose)) : std::nullopt};
  }

  void read_calibration_keys(const Field& map, std::filesystem::path& path, std::string& camera) const {
    if (const auto calibration = map.find("calibration")) path = read_path(*calibration);
    if (const auto choice = map.find("calibration_camera")) {
      if (path.empty()) choice->refuse("needs a `calibration` to choose from");
      camera = choice->text();
    }
  }

  Pose read_pose_field(const Field& field) {
    if (field.is_scalar()) {
      file_.pose_files.push_back(read_path(field));
      try {
        return read_pose(file_.pose_files.back());
      } catch (const InputError& error) {
        field.refuse(fmt::format("names {}", error.what()));
      }
    }
    field.allow_keys({"position", "quaternion_xyzw", "rotation_vector", "matrix"});
    for (const char* key : {"position", "quaternion_xyzw", "rotation_vector"}) refuse_both(field, "matrix", key);
    refuse_both(field, "quaternion_xyzw", "rotation_vector");
    if (const auto matrix = field.find("matrix")) return pose_from_rows(matrix->numbers(), matrix->place());
    const Vec3 position = read_vec3(field.at("position"));
    if (const auto turn = field.find("quaternion_xyzw")) {
      return pose_from_quaternion(position, Vec4(turn->numbers(4).data()), turn->place());
    }
    if (const auto turn = field.find("rotation_vector")) {
      return pose_from_rotation_vector(position, read_vec3(*turn), turn->place());
    }
    return {Mat3::Identity(), position};
  }

  DepthEntry read_depth(const Field& field) {
    if (field.is_scalar()) field.refuse("needs its units too; write {source: PATH, units: mm}");
    field.allow_keys({"source", "units", "size", "calibration", "calibration_camera", "pose", "offset", "topic"});
    refuse_both(field, "pose", "offset");
    DepthEntry depth{read_source(field)};
    if (const auto topic = field.find("topic")) depth.topic = topic->text();
    if (const auto units = field.find("units")) {
      const std::optional<double> unit = parse_depth_unit(units->text());
      if (!unit) units->refuse_value("use m, cm, mm or in, or the metres of one step, such as 0.0001");
      depth.unit = unit;
    }
    if (const auto size = field.find("size")) depth.size = read_size(*size);
    read_calibration_keys(field, depth.calibration, depth.calibration_camera);
    if (const auto pose = field.find("pose")) depth.world_from_depth = read_pose_field(*pose);
    if (const auto offset = field.find("offset")) depth.camera_from_depth = read_pose_field(*offset);
    return depth;
  }

  CameraEntry read_camera(const Field& field) {
    field.allow_keys({"name",    "source",    "rate",     "size",        "calibration",       "calibration_camera",
                      "fov",     "pose",      "moving",   "refine",      "calibration_sigma", "rectified",
                      "depth",   "format",    "mirrored", "interlaced",  "pixel_aspect",      "exposure",
                      "readout", "fov_guess", "topic",    "certificate", "mounted_on",        "mount",
                      "ignore"});
    refuse_both(field, "calibration", "fov");
    for (const char* key : {"calibration", "fov"}) refuse_both(field, key, "fov_guess");
    CameraEntry camera;
    const std::string fallback =
        file_.cameras.empty() ? camera.name : fmt::format("camera{}", file_.cameras.size() + 1);
    camera.name = read_unique_name(field, fallback, camera_names_);
    camera.source = read_source(field);
    read_frame_keys(field, camera);
    camera.ignore = read_areas(field, "ignore");
    read_calibration_keys(field, camera.calibration, camera.calibration_camera);
    if (const auto rectified = field.find("rectified")) camera.rectified = rectified->boolean();
    if (const auto depth = field.find("depth")) camera.depth = read_depth(*depth);
    if (const auto fov = field.find("fov")) camera.fov = read_fov(*fov);
    if (const auto guess = field.find("fov_guess")) camera.fov_guess = read_fov(*guess);
    if (const auto topic = field.find("topic")) camera.topic = topic->text();
    if (const auto certificate = field.find("certificate")) camera.certificate = read_path(*certificate);
    camera.mount = read_mount(field);
    if (const auto pose = field.find("pose")) camera.world_from_camera = read_pose_field(*pose);
    if (const auto moving = field.find("moving")) camera.moving = moving->boolean();
    if (const auto refine = field.find("refine")) camera.refine = read_refine(*refine);
    if (const auto sigma = field.find("calibration_sigma")) camera.calibration_sigma = read_calibration_sigma(*sigma);
    return camera;
  }

  std::size_t read_camera_choice(const Field& map, std::size_t fallback) const {
    const std::optional<Field> field = map.find("camera");
    if (!field) return fallback;
    const auto found = std::ranges::find(camera_names_, field->text());
    if (found == camera_names_.end()) field->refuse_value("name a camera of the scene: " + one_of(camera_names_));
    return static_cast<std::size_t>(found - camera_names_.begin());
  }

  Placement read_placement(const Field& field, std::size_t default_camera) {
    Placement placement;
    if (const auto pose = field.find("pose")) placement.world_from_body = read_pose_field(*pose);
    const std::size_t camera = read_camera_choice(field, default_camera);
    for (const Field& click : optional_items(field, "clicks", kMostMarks)) {
      click.allow_keys({"point", "pixel", "camera"});
      placement.clicks.push_back(
          {read_vec3(click.at("point")), Vec2(click.at("pixel").numbers(2).data()), read_camera_choice(click, camera)});
    }
    for (const Field& line : optional_items(field, "lines", kMostMarks)) {
      line.allow_keys({"edge", "segment", "camera"});
      const std::vector<double> edge = line.at("edge").numbers(6);
      const std::vector<double> segment = line.at("segment").numbers(4);
      const DrawnLine drawn{{Vec3(edge.data()), Vec3(&edge[3])},
                            {Vec2(segment.data()), Vec2(&segment[2])},
                            read_camera_choice(line, camera)};
      if (drawn.edge[0] == drawn.edge[1] || drawn.segment[0] == drawn.segment[1]) {
        line.refuse("has the same point at both ends; give two different ones");
      }
      placement.lines.push_back(drawn);
    }
    return placement;
  }

  BodyEntry read_body(const Field& field) {
    field.allow_keys({"name", "model", "urdf", "units", "pose", "clicks", "lines", "camera", "occluder", "joint_values",
                      "links", "range", "readings", "mounted_on", "mount"});
    refuse_both(field, "model", "urdf");
    const std::optional<Field> urdf = field.find("urdf");
    const std::filesystem::path path = read_path(urdf ? *urdf : field.at("model"));
    BodyEntry body = body_entry_for(path);
    if (urdf) std::tie(body.urdf, body.model) = std::pair(path, std::filesystem::path());
    body.name = read_unique_name(field, body.name, body_names_);
    if (const auto units = field.find("units")) {
      body.units = parse_units(units->text());
      if (!body.units) units->refuse_value("use m, cm, mm or in");
      if (!body.urdf.empty() && body.units != Units::kMetres) units->refuse_value("a URDF is in metres, so remove it");
    }
    body.placement = read_placement(field, 0);
    if (const auto range = field.find("range")) body.range = read_range(*range);
    if (const auto occluder = field.find("occluder")) body.occluder = occluder->boolean();
    body.mount = read_mount(field);
    if (const auto readings = field.find("readings")) body.readings = read_readings(*readings);
    for (const char* key : {"joint_values", "links", "readings"}) {
      if (body.urdf.empty() && field.find(key)) field.at(key).refuse("belongs to a `urdf`, not to a `model`");
    }
    if (const auto values = field.find("joint_values")) {
      for (const Field& value : values->members()) body.joint_values[value.key()] = value.number();
    }
    if (const auto links = field.find("links")) {
      for (const Field& link : links->members()) {
        link.allow_keys({"pose", "clicks", "lines", "camera"});
        body.links[link.key()] = read_placement(link, read_camera_choice(field, 0));
      }
    }
    return body;
  }

  JointEntry read_joint(const Field& field) {
    field.allow_keys({"name", "type", "parent", "child", "point", "axis", "rest", "limits", "value", "mimic"});
    JointEntry entry{{}, read_name(field.at("parent")), read_name(field.at("child")), "", field.line()};
    Joint& joint = entry.joint;
    joint.name = read_unique_name(field, entry.parent + '-' + entry.child, joint_names_);
    joint.type = read_joint_type(field.at("type"));
    if (const auto point = field.find("point")) joint.point = read_vec3(*point);
    if (joint.type != JointType::kBall && joint.type != JointType::kFixed) {
      const Field axis = field.at("axis");
      if (read_vec3(axis).norm() < 1 / kMostMagnitude) {
        axis.refuse(fmt::format("is zero; give the joint {} a direction, such as [0, 0, 1]", excerpt(joint.name)));
      }
      joint.axis = read_vec3(axis).normalized();
    }
    if (const auto rest = field.find("rest")) joint.rest = read_pose_field(*rest);
    for (const char* key : {"limits", "value"}) {
      if (joint.type == JointType::kFixed && field.find(key))
        field.at(key).refuse("means nothing for a fixed joint; remove it");
    }
    if (const auto limits = field.find("limits")) {
      const std::vector<double> range = limits->numbers(2);
      if (range[0] > range[1]) limits->refuse(fmt::format("is {}; put the lower limit first", exact_list(range)));
      joint.limits = JointLimits{range[0], range[1]};
    }
    if (const auto value = field.find("value")) joint.first_value = value->number();
    if (const auto mimic = field.find("mimic")) {
      joint.mimic = Mimic{};
      if (!mimic->is_scalar()) mimic->allow_keys({"joint", "multiplier", "offset"});
      entry.leader = read_name(mimic->is_scalar() ? *mimic : mimic->at("joint"));
      if (const auto multiplier = mimic->find("multiplier")) joint.mimic->multiplier = multiplier->number();
      if (const auto offset = mimic->find("offset")) joint.mimic->offset = offset->number();
    }
    return entry;
  }

  LaterPlacement read_later_placement(const Field& field) {
    field.allow_keys({"frame", "backwards_to", "bodies", "cameras"});
    const std::int64_t previous = file_.placements.empty() ? file_.start_frame : file_.placements.back().frame;
    LaterPlacement placement;
    placement.frame = field.at("frame").integer(0, static_cast<std::int64_t>(kMostMagnitude));
    if (placement.frame <= previous) {
      field.at("frame").refuse_value(
          fmt::format("placements follow the start frame and each other, so give a frame after {}", previous));
    }
    placement.backwards_to = read_backwards_to(field, previous + 1, placement.frame);
    for (const Field& body : field.at("bodies").members()) {
      body.allow_keys({"pose", "clicks", "lines", "camera"});
      placement.bodies[body.key()] = read_placement(body, 0);
    }
    if (placement.bodies.empty()) field.at("bodies").refuse("is empty; name a body and give its `pose`");
    const std::optional<Field> cameras = field.find("cameras");
    for (const Field& camera : cameras ? cameras->members() : std::vector<Field>{}) {
      if (std::ranges::count(camera_names_, camera.key()) == 0) {
        camera.refuse("is not a camera of the scene; use " + one_of(camera_names_));
      }
      camera.allow_keys({"pose", "fov"});
      CameraPlacement& placed = placement.cameras[camera.key()];
      if (const auto pose = camera.find("pose")) placed.world_from_camera = read_pose_field(*pose);
      if (const auto fov = camera.find("fov")) placed.fov = read_fov(*fov);
    }
    return placement;
  }

  SourceNeed need_;
  SceneFile file_;
  std::vector<std::string> camera_names_;
  std::vector<std::string> body_names_;
  std::vector<std::string> joint_names_;
};

}  // namespace

SceneFile parse_scene(std::string_view text, const std::filesystem::path& path, SourceNeed need) {
  const DocumentNode root = parse_document(text, path);
  return SceneReader(Field(root, path), path, need).take();
}

SceneFile load_scene(const std::filesystem::path& path, SourceNeed need) {
  if (is_url(path))
    refuse("{}: is a stream, not a scene; give it with --video, and a model with --model", source_name(path));
  refuse_unsupported_kind(path);
  if (is_model_file(path) || is_urdf_file(path)) {
    refuse("{}: is a model, not a scene; give it with --model, and a source with --video or --device", path.string());
  }
  return parse_scene(read_text(path), path, need);
}

BodyEntry body_entry_for(const std::filesystem::path& model_or_urdf) {
  BodyEntry body;
  body.name = model_or_urdf.stem().string();
  if (name_fault(body.name)) body.name = "body";
  (is_urdf_file(model_or_urdf) ? body.urdf : body.model) = model_or_urdf;
  return body;
}

SceneFile simple_scene(const std::filesystem::path& model, const std::filesystem::path& source) {
  SceneFile file;
  file.cameras.emplace_back().source = source;
  file.bodies.push_back(body_entry_for(model));
  return file;
}

}  // namespace edgepose
