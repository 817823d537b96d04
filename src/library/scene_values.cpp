#include "library/scene_values.hpp"

#include <algorithm>
#include <cmath>

#include "base/limits.hpp"
#include "base/wording.hpp"
#include "library/frames.hpp"
#include "model/texture.hpp"
#include "session/run_options.hpp"

namespace edgepose::v1 {
namespace {

// Each in the order of its public enumeration.
constexpr std::array kCoreJointTypes{core::JointType::kHinge, core::JointType::kSlide, core::JointType::kPlane,
                                     core::JointType::kBall, core::JointType::kFixed};
constexpr std::array kCoreCues{CueKind::kEdge, CueKind::kRegion, CueKind::kTexture, CueKind::kDepth};

void check_count(std::size_t count, std::size_t least, std::size_t most, std::string_view things) {
  if (count < least || count > most) refuse("there are {} {}; give from {} to {}", count, things, least, most);
}

void paint_mesh(const Mesh& given, const std::string& subject, core::Mesh& mesh) {
  for (const std::size_t count : {given.colours.size(), given.texture_coordinates.size()}) {
    if (count == 0 || count == mesh.vertices.size()) continue;
    refuse("{} has {} vertices, and colours or texture_coordinates for {}; give one for each", subject,
           mesh.vertices.size(), count);
  }
  mesh.colours = given.colours;
  if (given.texture.pixels.empty() != given.texture_coordinates.empty()) {
    refuse("{} needs both a texture and texture_coordinates, or neither", subject);
  }
  if (given.texture.pixels.empty()) return;
  std::vector<TexturePlace> places;
  const std::string places_subject = subject + ".texture_coordinates";
  for (const std::array<double, 2>& place : given.texture_coordinates) {
    check_numbers(place, places_subject);
    places.push_back({static_cast<float>(place[0]), static_cast<float>(place[1])});
  }
  mesh.texture_map = map_texture(mesh, places, borrowed(given.texture));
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
  paint_mesh(mesh, subject, model->mesh);
  return model;
}

std::size_t camera_named(const std::string& name, const SceneFile& file, const std::string& subject) {
  const auto camera = name.empty() ? file.cameras.begin() : std::ranges::find(file.cameras, name, &CameraEntry::name);
  if (camera == file.cameras.end()) refuse("{} names the camera {}, which the scene lacks", subject, excerpt(name));
  return static_cast<std::size_t>(camera - file.cameras.begin());
}

core::Placement checked_placement(const Placement& given, const SceneFile& file, const std::string& subject) {
  check_count(given.clicks.size() + given.lines.size(), 0, kMostMarks, "clicks and lines in " + subject);
  const auto pixel = [&](const std::array<double, 2>& place, const std::string& name) {
    check_numbers(place, name);
    return Vec2(place.data());
  };
  core::Placement placement;
  if (given.pose) placement.world_from_body = checked_pose(*given.pose, subject + ".pose");
  for (const Click& click : given.clicks) {
    const std::string name = fmt::format("{}.clicks[{}]", subject, placement.clicks.size());
    placement.clicks.push_back(
        {checked_vector(click.point, name), pixel(click.pixel, name), camera_named(click.camera, file, name)});
  }
  for (const Line& line : given.lines) {
    const std::string name = fmt::format("{}.lines[{}]", subject, placement.lines.size());
    if (line.edge[0] == line.edge[1] || line.segment[0] == line.segment[1]) {
      refuse("{} has the same point at both ends; give two different ones", name);
    }
    placement.lines.push_back({{checked_vector(line.edge[0], name), checked_vector(line.edge[1], name)},
                               {pixel(line.segment[0], name), pixel(line.segment[1], name)},
                               camera_named(line.camera, file, name)});
  }
  return placement;
}

std::map<std::string, core::Placement> checked_placements(const std::map<std::string, Placement>& given,
                                                          const SceneFile& file, const std::string& subject) {
  std::map<std::string, core::Placement> placements;
  for (const auto& [name, placement] : given) {
    placements[name] = checked_placement(placement, file, fmt::format("{}[{}]", subject, excerpt(name)));
  }
  return placements;
}

std::optional<double> checked_delay(std::optional<double> delay, const std::string& subject) {
  if (delay && !std::isfinite(*delay)) refuse("{}.delay is {}; give seconds", subject, *delay);
  return delay;
}

ReadingsEntry checked_readings(const Readings& given, const std::string& subject) {
  for (const auto& [name, offset] : given.offsets) check_numbers(std::array{offset}, subject + ".offsets");
  return {given.source, given.topic, checked_delay(given.delay, subject),
          checked_within(given.sigma, 1 / kMostMagnitude, kMostMagnitude, subject + ".sigma"), given.offsets};
}

LogEntry checked_log(const Log& log, std::size_t index) {
  const std::string subject = fmt::format("logs[{}]", index);
  if (log.name.empty() || log.parent.empty()) refuse("{} needs a name and a parent", subject);
  return {checked_name(log.name, "", subject), log.parent, log.source, checked_delay(log.delay, subject)};
}

void check_frame(std::int64_t frame, std::int64_t first, std::int64_t last, const std::string& subject) {
  if (frame < first || frame > last) refuse("{} is {}; give a frame from {} to {}", subject, frame, first, last);
}

constexpr auto kLastFrame = static_cast<std::int64_t>(kMostMagnitude);

std::vector<core::FrameSpan> checked_spans(const std::vector<FrameSpan>& given, std::string_view name) {
  std::vector<core::FrameSpan> spans;
  for (const FrameSpan& span : given) {
    const std::string subject = fmt::format("{}[{}]", name, spans.size());
    if (!spans.empty() && !spans.back().last) refuse("{} follows a stretch that runs to the end", subject);
    check_frame(span.first, spans.empty() ? 0 : *spans.back().last + 1, kLastFrame, subject + ".first");
    check_frame(span.last.value_or(span.first), span.first, kLastFrame, subject + ".last");
    spans.push_back({span.first, span.last});
  }
  return spans;
}

/// What a scene says of its frames.
void add_timeline(const Scene& scene, SceneFile& file) {
  file.cleared = checked_spans(scene.cleared, "cleared");
  file.refined = checked_spans(scene.refined, "refined");
  check_frame(file.start_frame = scene.start_frame, 0, kLastFrame, "start_frame");
  file.backwards_to = scene.backwards_to;
  check_frame(file.first_frame(), 0, file.start_frame, "backwards_to");
  std::int64_t previous = file.start_frame;
  for (const KeyFrame& key : scene.placements) {
    const std::string subject = fmt::format("placements[{}]", file.placements.size());
    check_frame(key.frame, previous + 1, kLastFrame, subject + ".frame");
    check_frame(key.backwards_to.value_or(key.frame), previous + 1, key.frame, subject + ".backwards_to");
    if (key.bodies.empty()) refuse("{} places no body", subject);
    LaterPlacement later{key.frame, key.backwards_to, checked_placements(key.bodies, file, subject + ".bodies"), {}};
    for (const auto& [name, camera] : key.cameras) {
      core::CameraPlacement& placed = later.cameras[file.cameras[camera_named(name, file, subject)].name];
      if (camera.pose) placed.world_from_camera = checked_pose(*camera.pose, subject + ".cameras");
      placed.fov = checked_within(camera.fov, kLeastFov, kMostFov, "a fov of " + subject);
    }
    file.placements.push_back(std::move(later));
    previous = key.frame;
  }
  for (const JointChange& change : scene.joint_changes) {
    const std::int64_t earliest = file.joint_changes.empty() ? 0 : file.joint_changes.back().frame;
    check_frame(change.frame, earliest, kLastFrame, fmt::format("joint_changes[{}].frame", file.joint_changes.size()));
    file.joint_changes.push_back({change.frame, change.joint, change.imposed});
  }
}

BodyEntry checked_body(const Body& body, const SceneFile& file) {
  const std::size_t index = file.bodies.size();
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
  entry.placement = checked_placement({body.pose, body.clicks, body.lines}, file, subject);
  entry.links = checked_placements(body.links, file, subject + ".links");
  entry.mount = checked_mount(body.mounted_on, body.mount, subject);
  if (body.readings) entry.readings = checked_readings(*body.readings, subject + ".readings");
  if (entry.urdf.empty() && (body.readings || !body.links.empty()))
    refuse("{} has readings or links, but is no URDF", subject);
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
  if (const auto& mimic = given.mimic) {
    check_numbers(std::array{mimic->multiplier, mimic->offset}, subject + ".mimic");
    joint.mimic = core::Mimic{0, mimic->multiplier, mimic->offset};
    entry.leader = mimic->joint;
  }
  return entry;
}

}  // namespace

std::string checked_name(const std::string& given, std::string fallback, const std::string& subject) {
  if (given.empty()) return fallback;
  if (const auto fault = name_fault(given)) refuse("{}.name is {}; {}", subject, excerpt(given), *fault);
  return given;
}

std::string numbered(std::string_view word, std::size_t index) {
  return index == 0 ? std::string(word) : fmt::format("{}{}", word, index + 1);
}

core::Units core_units(Units units) {
  // In the order of the public enumeration.
  constexpr std::array kCoreUnits{core::Units::kMetres, core::Units::kCentimetres, core::Units::kMillimetres,
                                  core::Units::kInches};
  return kCoreUnits.at(static_cast<std::size_t>(units));
}

std::optional<double> checked_within(std::optional<double> value, double least, double most,
                                     const std::string& subject) {
  if (value && !(*value >= least && *value <= most))
    refuse("{} is {}; give from {:g} to {:g}", subject, *value, least, most);
  return value;
}

std::optional<Mount> checked_mount(const std::string& on, const std::optional<Pose>& pose, const std::string& subject) {
  if (pose && on.empty())
    refuse("{} has a mount, so it needs a mounted_on that names the frame which that is in", subject);
  if (on.empty()) return std::nullopt;
  return Mount{on, pose ? std::optional(checked_pose(*pose, subject + ".mount")) : std::nullopt};
}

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
  for (const Body& body : scene.bodies) file.bodies.push_back(checked_body(body, file));
  for (const Joint& joint : scene.joints) file.joints.push_back(checked_joint(joint, file.joints.size()));
  for (const Log& log : scene.logs) file.logs.push_back(checked_log(log, file.logs.size()));
  add_timeline(scene, file);
  return file;
}

SceneFile checked_scene_with_sources(const Scene& scene) {
  SceneFile file = checked_scene(scene);
  for (CameraEntry& camera : file.cameras) {
    if (camera.source.empty())
      refuse("the camera {} has no source; give it one, or give its frames to a Tracker", excerpt(camera.name));
    if (camera.depth->source.empty()) camera.depth.reset();
  }
  return file;
}

void check_all_in_files(const SceneFile& file, std::string_view purpose) {
  const auto in_memory = [](const CameraEntry& camera) { return camera.lens || (camera.depth && camera.depth->lens); };
  if (std::ranges::any_of(file.cameras, in_memory) ||
      std::ranges::any_of(file.bodies, [](const BodyEntry& body) { return body.in_memory != nullptr; })) {
    refuse("a scene file can name only files, so give the models and the calibrations as files {}", purpose);
  }
}

TrackerOptions checked_options(const Options& options) {
  checked_within(options.threads, 1, kMostThreadsAsked, "threads");
  checked_within(options.search_threads, 0, kMostThreadsAsked, "search_threads");
  checked_within(options.sites, kFewestSitesAsked, kMostSitesAsked, "sites");
  checked_within(options.agility, 1 / kMostAgility, kMostAgility, "agility");
  TrackerOptions checked;
  checked.visibility = options.visibility == Visibility::kCpu ? VisibilityMethod::kCpu : VisibilityMethod::kGl;
  if (!options.cues.empty()) checked.cues = {};
  for (const Cue cue : options.cues) checked.cues[index_of(kCoreCues.at(static_cast<std::size_t>(cue)))] = true;
  checked.threads = options.threads;
  checked.search_threads =
      options.search_threads == 0 && options.threads > 1 ? options.threads : options.search_threads;
  checked.sites = options.sites;
  checked.agility = options.agility;
  checked.recover = options.recover;
  checked.live = options.live;
  checked.cache_folder = options.cache_folder;
  return checked;
}

}  // namespace edgepose::v1
