#include "app/ui/place/acquisition.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "base/error.hpp"
#include "estimation/pose_from_lines.hpp"
#include "tracking/tracker.hpp"

namespace edgepose::ui {
namespace {

/// For each body, the lowest index of the bodies that joints with at most one value tie it to.
std::vector<std::size_t> assemblies(const Scene& scene) {
  std::vector<std::size_t> group(scene.bodies.size());
  std::iota(group.begin(), group.end(), 0);
  for (const Joint& joint : scene.joints) {
    if (freedom_count(joint.type) > 1) continue;
    const std::size_t low = std::min(group[joint.parent], group[joint.child]);
    const std::size_t high = std::max(group[joint.parent], group[joint.child]);
    std::ranges::replace(group, high, low);
  }
  return group;
}

std::optional<double> value_between(const Joint& joint, const FirstPoses& poses) {
  const std::optional<Pose>& parent = poses.world_from_body[joint.parent];
  const std::optional<Pose>& child = poses.world_from_body[joint.child];
  if (!parent || !child) return std::nullopt;
  return joint_values(joint, parent->inverse() * *child)[0];
}

/// In the middle of the image, and half as high as it.
Pose centred(const Model& model, const Lens& lens, const Mat3& view_from_body) {
  const double distance = 4 * model.radius() * lens.fy / std::min(lens.width, lens.height);
  return {view_from_body, Vec3(0, 0, std::max(distance, 2 * model.radius())) - view_from_body * model.centre()};
}

}  // namespace

bool has_own_place(const Body& body) { return body.world_from_body || !body.clicks.empty() || !body.lines.empty(); }

bool has_slider(const Joint& joint) { return freedom_count(joint.type) == 1 && !joint.mimic; }

Scene SceneEdit::applied_to(Scene scene) const {
  for (const auto& [index, placement] : placements) {
    Body& body = scene.bodies[index];
    body.world_from_body = placement.world_from_body;
    body.clicks = placement.clicks;
    body.lines = placement.lines;
  }
  for (const auto& [joint, value] : first_values) scene.joints[joint].first_value = value;
  return scene;
}

Scene scene_at(Scene scene, const FrameResult& result) {
  SceneEdit present;
  for (std::size_t i = 0; i < result.bodies.size(); ++i) {
    Placement& placement = present.placements[i];
    if (const std::optional<Estimate>& world = result.bodies[i].world) placement.world_from_body = world->pose;
  }
  for (std::size_t i = 0; i < scene.cameras.size(); ++i) {
    if (const std::optional<Estimate>& world = result.cameras[i].world)
      scene.cameras[i].world_from_camera = world->pose;
  }
  return present.applied_to(std::move(scene));
}

Acquisition::Acquisition(Scene scene, Method preferred) : scene_(std::move(scene)), preferred_(preferred) {
  for (const Body& body : scene_.bodies) {
    Draft& draft = state_.drafts.emplace_back();
    for (const Click& click : body.clicks) {
      draft.marks[{Method::kPoints, click.camera}].push_back({{click.point, click.point}, {click.pixel, click.pixel}});
    }
    for (const DrawnLine& line : body.lines)
      draft.marks[{Method::kLines, line.camera}].push_back({line.edge, line.segment});
    const bool only_lines = body.model->mesh().triangles.empty() || !body.lines.empty();
    if (body.clicks.empty()) draft.method = only_lines ? Method::kLines : preferred;
  }
  // What is left where the scene's own poses contradict its joints, as they may after one was relaxed.
  for (const Camera& camera : scene_.cameras) poses_.world_from_camera.push_back(camera.world_from_camera);
  for (const Body& body : scene_.bodies) poses_.world_from_body.push_back(body.world_from_body);
  poses_.world_from_camera[0] = poses_.world_from_camera[0].value_or(Pose());
  place_all();
  base_poses_ = poses_;
  update();
}

void Acquisition::move_to(Scene scene) {
  Acquisition moved(std::move(scene), preferred_);
  for (std::size_t i = 0; i < state_.drafts.size(); ++i) {
    const Draft& kept = state_.drafts[i];
    if (kept.edited && kept.method != Method::kFind) {
      moved.state_.drafts[i] = kept;
    } else if (kept.method != Method::kDrag && moved.state_.drafts[i].marks.empty()) {
      moved.state_.drafts[i].method = kept.method;
    }
  }
  if (has_handiwork()) moved.state_.joint_values = state_.joint_values;
  moved.select(body(), camera());
  *this = std::move(moved);
}

bool Acquisition::has_handiwork() const {
  return std::ranges::any_of(state_.drafts, [](const Draft& draft) {
    const bool marked = std::ranges::any_of(draft.marks, [](const auto& entry) { return !entry.second.empty(); });
    return draft.edited && (marked || draft.method == Method::kDrag);
  });
}

void Acquisition::select(std::size_t body, std::size_t camera) {
  state_.body = body;
  state_.camera = camera;
  update();
}

void Acquisition::set_method(Method method, const Mat3& view_from_body) {
  if (method == draft().method || (method == Method::kDrag && !camera_known())) return;
  begin_drag();
  state_.drafts[body()].method = method;
  if (method == Method::kDrag) {
    drag_to(camera_from(body()).value_or(
        centred(*scene_.bodies[body()].model, scene_.cameras[camera()].lens, view_from_body)));
  } else {
    update();
  }
}

const std::vector<Mark>& Acquisition::marks() const {
  static const std::vector<Mark> none;
  const auto found = draft().marks.find({method(), camera()});
  return found == draft().marks.end() ? none : found->second;
}

std::vector<Mark>& Acquisition::edited_marks() {
  Draft& changed = state_.drafts[body()];
  changed.edited = true;
  changed.flipped.reset();
  return changed.marks[{method(), camera()}];
}

std::size_t Acquisition::add(const Mark& mark) {
  begin_drag();
  std::vector<Mark>& list = edited_marks();
  const auto index = static_cast<std::size_t>(std::ranges::find(list, mark.model, &Mark::model) - list.begin());
  list.resize(std::max(list.size(), index + 1), mark);
  list[index] = mark;
  update();
  return index;
}

void Acquisition::remove(std::size_t mark) {
  begin_drag();
  std::vector<Mark>& list = edited_marks();
  list.erase(list.begin() + static_cast<std::ptrdiff_t>(mark));
  update();
}

void Acquisition::clear() {
  begin_drag();
  edited_marks().clear();
  update();
}

void Acquisition::flip() {
  if (!fit_.ambiguous || !camera_known()) return;
  begin_drag();
  Draft& changed = state_.drafts[body()];
  changed.edited = true;
  changed.flipped = changed.flipped == camera() ? std::nullopt : std::optional(camera());
  update();
}

void Acquisition::begin_drag() {
  constexpr std::size_t kMostUndoSteps = 200;
  if (undo_.size() == kMostUndoSteps) undo_.erase(undo_.begin());
  undo_.push_back(state_);
  redo_.clear();
}

void Acquisition::move(std::size_t mark, std::size_t end, const Vec2& pixel) {
  std::array<Vec2, 2>& image = edited_marks().at(mark).image;
  image.at(end) = pixel;
  if (method() == Method::kPoints) image.fill(pixel);
  update();
}

void Acquisition::drag_to(const Pose& camera_from_body) {
  const std::optional<Pose>& world_from_camera = base_poses_.world_from_camera[camera()];
  if (!world_from_camera) return;
  state_.drafts[body()].dragged = *world_from_camera * camera_from_body;
  state_.drafts[body()].edited = true;
  update();
}

void Acquisition::set_joint_value(std::size_t joint, double value) {
  state_.joint_values[joint] = value;
  update();
}

void Acquisition::take_found(const Pose& camera_from_body, const std::map<std::size_t, double>& joint_values) {
  begin_drag();
  state_.drafts[body()].method = Method::kFind;
  for (const auto& [joint, value] : joint_values) state_.joint_values[joint] = value;
  drag_to(camera_from_body);
}

Snap Acquisition::snap(const FrameSet& frames) {
  // Each pass starts where the last ended, and so reaches further than the one snap at the start of a run.
  constexpr int kPasses = 3;
  constexpr double kFairQuality = 0.5;
  if (!problem_.empty() || method() != Method::kDrag) return Snap::kFailed;
  Scene trial = edit_.applied_to(scene_);
  TrackerOptions options;
  options.visibility = VisibilityMethod::kCpu;  // This thread has the window's OpenGL context.
  options.recover = false;                      // A search of the whole image is Find's job.
  for (Camera& camera : trial.cameras) {
    camera.refine = {};
    camera.unknown_lens = false;
  }
  bool borne_out = false;
  std::optional<Pose> snapped;
  for (int pass = 0; pass < kPasses; ++pass) {
    const FrameResult result = Tracker(trial, options).track(frames);
    const BodyResult& found = result.bodies[body()];
    if (!found.world || found.inliers == 0) break;
    snapped = found.world->pose;
    borne_out = found.status == Status::kTracking || found.reason == Reason::kUnfixedFreedom ||
                found.reason == Reason::kAmbiguous ||
                (found.reason == Reason::kConfirming && found.quality > kFairQuality);
    trial = scene_at(std::move(trial), result);
  }
  if (!snapped) return Snap::kFailed;
  begin_drag();
  state_.drafts[body()].dragged = snapped;
  update();
  return borne_out ? Snap::kFitted : Snap::kDoubtful;
}

void Acquisition::undo() {
  if (undo_.empty()) return;
  redo_.push_back(std::exchange(state_, undo_.back()));
  undo_.pop_back();
  update();
}

void Acquisition::redo() {
  if (redo_.empty()) return;
  undo_.push_back(std::exchange(state_, redo_.back()));
  redo_.pop_back();
  update();
}

std::optional<Pose> Acquisition::camera_from(std::size_t body) const {
  if (body == state_.body && fit_.pose) return fit_.pose->camera_from_body;
  const std::optional<Pose>& world_from_camera = poses_.world_from_camera[camera()];
  const std::optional<Pose>& world_from_body = poses_.world_from_body[body];
  if (!world_from_camera || !world_from_body) return std::nullopt;
  return world_from_camera->inverse() * *world_from_body;
}

double Acquisition::joint_value(std::size_t joint) const {
  const auto set = state_.joint_values.find(joint);
  if (set != state_.joint_values.end()) return set->second;
  return value_between(scene_.joints[joint], poses_).value_or(scene_.joints[joint].first_value.value_or(0));
}

bool Acquisition::can_start() const {
  return std::ranges::any_of(poses_.world_from_body, &std::optional<Pose>::has_value) && !half_done_ &&
         problem_.empty();
}

bool Acquisition::ready() const { return can_start() && !(edit_.placements.empty() && edit_.first_values.empty()); }

MarkFit Acquisition::fit_of(std::size_t body, std::size_t camera) const {
  const Draft& of_body = state_.drafts[body];
  MarkFit fit;
  if (gives_pose(of_body.method)) return fit;
  std::vector<PointPair> points;
  std::vector<LinePair> lines;
  if (const auto found = of_body.marks.find({of_body.method, camera}); found != of_body.marks.end()) {
    for (const Mark& mark : found->second) {
      points.push_back({mark.model[0], mark.image[0]});
      lines.push_back({mark.model, {mark.image}});
    }
  }
  const std::size_t needed = of_body.method == Method::kPoints ? kFewestPoints : kFewestLines;
  fit.missing = needed - std::min(needed, points.size());
  if (fit.missing > 0) return fit;
  std::vector<PoseFit> ranked;
  if (of_body.method == Method::kPoints) {
    PointPoses poses = pose_from_points(points, scene_.cameras[camera].lens);
    ranked = std::move(poses.ranked);
    fit.collinear = poses.collinear;
    fit.ambiguous = poses.planar_flip;
  } else {
    LinePoses poses = pose_from_lines(lines, scene_.cameras[camera].lens, *scene_.bodies[body].model);
    ranked = std::move(poses.ranked);
    fit.ambiguous = poses.ambiguous;
  }
  if (!ranked.empty()) fit.pose = ranked.at(fit.ambiguous && of_body.flipped == camera ? 1 : 0);
  return fit;
}

/// Empty until the marks of some view give a pose.
std::optional<Placement> Acquisition::placement_of(std::size_t body) const {
  const Draft& of_body = state_.drafts[body];
  if (gives_pose(of_body.method))
    return of_body.dragged ? std::optional(Placement{of_body.dragged, {}, {}}) : std::nullopt;
  Placement placement;
  for (const auto& [key, list] : of_body.marks) {
    const auto [method, camera] = key;
    if (method != of_body.method) continue;
    const MarkFit fit = body == state_.body && camera == state_.camera ? fit_ : fit_of(body, camera);
    if (!fit.pose) continue;
    // Marks alone would give the other pose again when the scene is read.
    const std::optional<Pose>& world_from_camera = base_poses_.world_from_camera[camera];
    if (of_body.flipped == camera && world_from_camera)
      return Placement{*world_from_camera * fit.pose->camera_from_body, {}, {}};
    for (const Mark& mark : list) {
      if (method == Method::kPoints) {
        placement.clicks.push_back({mark.model[0], mark.image[0], camera});
      } else {
        placement.lines.push_back({mark.model, mark.image, camera});
      }
    }
  }
  if (placement.clicks.empty() && placement.lines.empty()) return std::nullopt;
  return placement;
}

/// In each assembly that the user has touched, the bodies that were not placed now give up their own poses, and hang
/// on their joints' values. Where only a slider was moved, the first body with a pose holds the assembly.
void Acquisition::let_neighbours_follow() {
  const std::vector<std::size_t> group = assemblies(scene_);
  std::vector<bool> held(group.size());
  for (const auto& [body, placement] : edit_.placements) held[group[body]] = true;
  std::vector<bool> touched = held;
  for (const auto& [joint, value] : state_.joint_values) touched[group[scene_.joints[joint].parent]] = true;
  for (std::size_t body = 0; body < group.size(); ++body) {
    if (!touched[group[body]] || edit_.placements.contains(body) || !has_own_place(scene_.bodies[body])) continue;
    if (held[group[body]]) edit_.placements[body] = {};
    held[group[body]] = true;
  }
  for (std::size_t i = 0; i < scene_.joints.size(); ++i) {
    const Joint& joint = scene_.joints[i];
    if (!has_slider(joint) || !touched[group[joint.parent]]) continue;
    const double value = value_between(joint, base_poses_).value_or(joint.first_value.value_or(0));
    edit_.first_values.emplace(i, joint.limits ? std::clamp(value, joint.limits->lower, joint.limits->upper) : value);
  }
}

void Acquisition::place_all() {
  try {
    poses_ = first_poses(edit_.applied_to(scene_));
    problem_.clear();
  } catch (const InputError& error) {
    problem_ = error.what();
  }
}

void Acquisition::update() {
  fit_ = fit_of(body(), camera());
  edit_ = {{}, state_.joint_values};
  half_done_ = false;
  bool dragged = false;
  for (std::size_t body = 0; body < scene_.bodies.size(); ++body) {
    const Draft& of_body = state_.drafts[body];
    if (!of_body.edited) continue;
    dragged = dragged || gives_pose(of_body.method);
    if (std::optional<Placement> placement = placement_of(body)) {
      edit_.placements[body] = std::move(*placement);
    } else {
      half_done_ = half_done_ || std::ranges::any_of(of_body.marks, [&](const auto& entry) {
                     return entry.first.first == of_body.method && !entry.second.empty();
                   });
    }
  }
  // Marks on one body may only mean that its joint has turned, so its neighbours stay unless that cannot be.
  const bool moved_by_hand = dragged || !state_.joint_values.empty();
  if (!moved_by_hand) place_all();
  if (moved_by_hand || !problem_.empty()) {
    let_neighbours_follow();
    place_all();
  }
}

}  // namespace edgepose::ui
