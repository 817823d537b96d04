#include "library/scene_values.hpp"

#include <algorithm>

#include "base/limits.hpp"
#include "base/wording.hpp"
#include "io/calibration/calibration_file.hpp"

namespace edgepose::v1 {
namespace {

// Each in the order of its public enumeration.
constexpr std::array kCoreUnits{core::Units::kMetres, core::Units::kCentimetres, core::Units::kMillimetres,
                                core::Units::kInches};
constexpr std::array kCoreJointTypes{core::JointType::kHinge, core::JointType::kSlide, core::JointType::kPlane,
                                     core::JointType::kBall, core::JointType::kFixed};
constexpr std::array kCoreCues{CueKind::kEdge, CueKind::kRegion, CueKind::kTexture, CueKind::kDepth};

constexpr int kMostLibraryThreads = 256;

/// What messages call a calibration that has no file.
constexpr std::string_view kIntrinsicsName = "Intrinsics";

core::Units core_units(Units units) { return kCoreUnits.at(static_cast<std::size_t>(units)); }

std::string checked_name(const std::string& given, std::string fallback, const std::string& subject) {
  if (given.empty()) return fallback;
  if (const auto fault = name_fault(given)) refuse("{}.name is {}; {}", subject, excerpt(given), *fault);
  return given;
}

std::string numbered(std::string_view word, std::size_t index) {
  return index == 0 ? std::string(word) : fmt::format("{}{}", word, index + 1);
}

void check_count(std::size_t count, std::size_t least, std::size_t most, std::string_view things) {
  if (count < least || count > most) refuse("there are {} {}; give from {} to {}", count, things, least, most);
}

CameraEntry checked_camera(const Camera& camera, std::size_t index) {
  const std::string subject = fmt::format("cameras[{}]", index);
  CameraEntry entry;
  entry.name = checked_name(camera.name, numbered("camera", index), subject);
  if (const auto* path = std::get_if<std::filesystem::path>(&camera.calibration)) entry.calibration = *path;
  if (const auto* intrinsics = std::get_if<Intrinsics>(&camera.calibration)) {
    entry.lens = checked_lens(*intrinsics);
    entry.calibration = kIntrinsicsName;
  }
  if (camera.fov && !entry.calibration.empty()) refuse("{} has both a calibration and a fov; give one", subject);
  entry.fov = camera.fov;
  if (camera.pose) entry.world_from_camera = checked_pose(*camera.pose, subject + ".pose");
  entry.moving = camera.moving;
  entry.rectified = camera.rectified;
  entry.depth.emplace().unit = metres_per(core_units(camera.depth_units));
  return entry;
}

std::shared_ptr<const ModelFile> checked_mesh(const Mesh& mesh, const std::string& subject) {
  check_count(mesh.triangles.size() + mesh.lines.size(), 1, kMostTriangles, "triangles and lines in " + subject);
  auto model = std::make_shared<ModelFile>();
  model->metres_per_unit = 1;
  std::vector<Vec3>& vertices = model->mesh.vertices;
  const std::string vertices_subject = subject + ".vertices";
  for (const Vector3& vertex : mesh.vertices) vertices.push_back(checked_vector(vertex, vertices_subject));

  const auto vertex = [&](std::uint32_t index) {
    if (index >= vertices.size()) {
      refuse("{} uses vertex {}, but has only {}; count them from 0", subject, index, vertices.size());
    }
    return vertices[index];
  };
  double extent = 0;
  for (const auto& [a, b, c] : mesh.triangles) extent += (vertex(b) - vertex(a)).cross(vertex(c) - vertex(a)).norm();
  for (const auto& [a, b] : mesh.lines) extent += (vertex(b) - vertex(a)).norm();
  if (extent == 0) refuse("{} has no triangle with an area and no line with a length", subject);
  model->mesh.triangles = mesh.triangles;
  model->mesh.lines = mesh.lines;
  return model;
}

BodyEntry checked_body(const Body& body, std::size_t index) {
  const std::string subject = fmt::format("bodies[{}]", index);
  BodyEntry entry;
  if (const auto* path = std::get_if<std::filesystem::path>(&body.model)) {
    if (path->empty()) refuse("{} has no model; give a file or a Mesh", subject);
    entry = body_entry_for(*path);
  } else {
    entry.name = numbered("body", index);
    entry.model = subject + ".model";
    entry.in_memory = checked_mesh(std::get<Mesh>(body.model), entry.model);
  }
  entry.name = checked_name(body.name, entry.name, subject);
  if (body.units) entry.units = core_units(*body.units);
  if (!entry.urdf.empty() && body.units.value_or(Units::kMetres) != Units::kMetres) {
    refuse("{} is a URDF, which is in metres; leave its units out", subject);
  }
  if (body.pose) entry.placement.world_from_body = checked_pose(*body.pose, subject + ".pose");
  if (const auto& range = body.range) {
    check_numbers(*range, subject + ".range");
    if (range->front() <= 0 || range->front() >= range->back()) {
      refuse("{}.range is {}; give the least and the greatest distance, above 0", subject, exact_list(*range));
    }
    entry.range = RangeLimits{range->front(), range->back()};
  }
  entry.occluder = body.occluder;
  if (entry.urdf.empty() && !body.joint_values.empty()) refuse("{} has joint_values, but is no URDF", subject);
  for (const auto& [name, value] : body.joint_values) check_numbers(std::array{value}, subject + ".joint_values");
  entry.joint_values = body.joint_values;
  return entry;
}

JointEntry checked_joint(const Joint& given, std::size_t index) {
  const std::string subject = fmt::format("joints[{}]", index);
  JointEntry entry{{}, given.parent, given.child, "", subject};
  core::Joint& joint = entry.joint;
  joint.name = checked_name(given.name, given.parent + '-' + given.child, subject);
  joint.type = kCoreJointTypes.at(static_cast<std::size_t>(given.type));
  joint.point = checked_vector(given.point, subject + ".point");
  if (given.type != JointType::kBall && given.type != JointType::kFixed) {
    if (!given.axis) refuse("{} is a {}, and needs an axis", subject, core::to_string(joint.type));
    joint.axis = checked_vector(*given.axis, subject + ".axis");
  }
  if (given.rest) joint.rest = checked_pose(*given.rest, subject + ".rest");
  if (given.type == JointType::kFixed && (given.limits || given.value)) {
    refuse("{} is fixed, so it has neither limits nor a value", subject);
  }
  if (const auto& limits = given.limits) {
    check_numbers(*limits, subject + ".limits");
    if (limits->front() > limits->back()) refuse("{}.limits is {}; put the lower first", subject, exact_list(*limits));
    joint.limits = JointLimits{limits->front(), limits->back()};
  }
  if (given.value) check_numbers(std::array{*given.value}, subject + ".value");
  joint.first_value = given.value;
  return entry;
}

}  // namespace

SceneFile checked_scene(const Scene& scene) {
  check_count(scene.cameras.size(), 1, kMostCameras, "cameras");
  check_count(scene.bodies.size(), 1, kMostBodies, "bodies");
  check_count(scene.joints.size(), 0, kMostJoints, "joints");
  SceneFile file;
  for (const Camera& camera : scene.cameras) {
    CameraEntry entry = checked_camera(camera, file.cameras.size());
    if (std::ranges::count(file.cameras, entry.name, &CameraEntry::name) > 0) {
      refuse("two cameras are called {}; give each its own name", excerpt(entry.name));
    }
    file.cameras.push_back(std::move(entry));
  }
  for (const Body& body : scene.bodies) file.bodies.push_back(checked_body(body, file.bodies.size()));
  for (const Joint& joint : scene.joints) file.joints.push_back(checked_joint(joint, file.joints.size()));
  return file;
}

Lens checked_lens(const Intrinsics& intrinsics) {
  const std::string name(kIntrinsicsName);
  const std::array<double, 9> matrix{
      intrinsics.fx, intrinsics.skew, intrinsics.cx, 0, intrinsics.fy, intrinsics.cy, 0, 0, 1};
  check_numbers(matrix, name);
  check_numbers(intrinsics.distortion, name + ".distortion");
  // Through the reader of calibrations, which knows what makes a lens usable.
  std::string text = fmt::format(R"({{"camera_matrix": {}, "distortion_coefficients": {}, "fisheye": {})",
                                 exact_list(matrix), exact_list(intrinsics.distortion), intrinsics.fisheye);
  if (intrinsics.width != 0 || intrinsics.height != 0) {
    text += fmt::format(R"(, "width": {}, "height": {})", intrinsics.width, intrinsics.height);
  }
  return parse_calibration(text + "}", name).cameras.front().lens;
}

TrackerOptions checked_options(const Options& options) {
  if (options.threads < 1 || options.threads > kMostLibraryThreads) {
    refuse("threads is {}; give from 1 to {}", options.threads, kMostLibraryThreads);
  }
  TrackerOptions checked;
  checked.visibility = options.visibility == Visibility::kCpu ? VisibilityMethod::kCpu : VisibilityMethod::kGl;
  if (!options.cues.empty()) checked.cues = {};
  for (const Cue cue : options.cues) checked.cues[index_of(kCoreCues.at(static_cast<std::size_t>(cue)))] = true;
  checked.threads = options.threads;
  checked.live = options.live;
  checked.cache_folder = options.cache_folder;
  return checked;
}

}  // namespace edgepose::v1
