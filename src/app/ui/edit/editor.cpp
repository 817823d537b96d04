#include "app/ui/edit/editor.hpp"

#include <GLFW/glfw3.h>
#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "app/ui/edit/scene_edits.hpp"
#include "app/ui/place/placements.hpp"
#include "app/ui/widgets/fields.hpp"
#include "base/error.hpp"
#include "base/limits.hpp"
#include "io/scene/scene_parts.hpp"

namespace edgepose::ui {
namespace {

/// A heading with a button that adds to its list. Returns whether that was clicked.
bool list_heading(const char* name, std::string_view tip, bool enabled) {
  ImGui::PushID(name);
  gap(6);
  ImGui::AlignTextToFramePadding();
  text(name, colour::kText, Font::kStrong);
  align_right(button_width("Add", Icon::kPlus));
  const bool clicked = button("Add", {.icon = Icon::kPlus, .enabled = enabled});
  tooltip(tip);
  ImGui::PopID();
  return clicked;
}

/// A joint between two bodies that have poses of their own is shown at the value that those give it.
void take_values_from_poses(Scene& scene) {
  for (Joint& joint : scene.joints) {
    const std::optional<Pose>& parent = scene.bodies[joint.parent].world_from_body;
    const std::optional<Pose>& child = scene.bodies[joint.child].world_from_body;
    if (has_slider(joint) && parent && child) joint.first_value = joint_values(joint, parent->inverse() * *child)[0];
  }
}

}  // namespace

EditorLayout editor_layout(ImRect window, float scale) {
  EditorLayout layout;
  layout.bar = cut_top(window, scale * kTopBarHeight);
  cut_top(window, 1);
  layout.list = cut_left(window, scale * 220);
  layout.sheet = cut_right(window, scale * 356);
  window.Expand(-std::round(scale * 12));
  layout.stage = window;
  layout.prompt = cut_top(window, scale * 32);
  layout.joined = cut_bottom(window, window.GetHeight() * 0.45F);
  cut_bottom(window, scale * 12);
  layout.parent = cut_left(window, window.GetWidth() / 2 - scale * 6);
  cut_left(window, scale * 12);
  layout.child = window;
  return layout;
}

Editor::Editor(Shell& shell, SceneFile file)
    : shell_(shell), file_(std::move(file)), listing_(std::async(std::launch::async, list_devices)) {
  for (JointEntry& joint : file_.joints) joint.place.clear();
  reading_ = std::async(std::launch::async, [this, read = file_] { return Read{read, bare_bodies(read, cache_)}; });
}

std::string Editor::title() const {
  if (reading_.valid()) return "Edit the scene (reading)";
  if (calibration_.valid()) return "Edit the scene (calibrating)";
  if (selected_.index >= count_of(selected_.kind)) return "Edit the scene";
  const std::array names = {names_of(file_.cameras), names_of(file_.bodies), names_of(file_.joints),
                            names_of(file_.logs)};
  return fmt::format("Edit the scene ({})", names.at(static_cast<std::size_t>(selected_.kind))[selected_.index]);
}

void Editor::change_bodies(SceneFile next, std::optional<std::size_t> removed) {
  reading_ = std::async(std::launch::async, [this, before = bare_, next = std::move(next), removed]() mutable {
    const BuiltScene after = bare_bodies(next, cache_);
    follow_bodies(next, before, after, removed);
    return Read{next, after};
  });
}

void Editor::collect_background_work() {
  collect_calibration();
  if (has_arrived(listing_)) devices_ = listing_.get();
  if (!has_arrived(reading_)) return;
  try {
    Read read = reading_.get();
    const bool added = read.file.bodies.size() > file_.bodies.size();
    file_ = std::move(read.file);
    bare_ = std::move(read.bare);
    if (!std::exchange(opened_, true)) {
      committed_ = file_;
      rebuild();
    } else {
      commit();
    }
    select(Kind::kBody, added ? file_.bodies.size() - 1 : selected_.index);
  } catch (const std::runtime_error& error) {
    shell_.say(error.what(), Tone::kError);
    if (!opened_) outcome_ = Outcome::kCancelled;
  }
}

void Editor::commit() {
  // All of one drag of a slider is one step.
  const bool dragging = ImGui::IsMouseDown(ImGuiMouseButton_Left) && !ImGui::IsMouseClicked(ImGuiMouseButton_Left);
  if (!dragging || undo_.empty()) undo_.push_back(committed_);
  committed_ = file_;
  rebuild();
}

void Editor::rebuild() {
  calibrating_.request_stop();  // its scene is out of date
  calibration_ = {};
  stage_stale_ = true;
  built_.reset();
  problem_ = file_.bodies.empty() ? "Add a body." : file_.cameras.empty() ? "Add a camera or a video." : "";
  if (file_.bodies.empty()) return;
  try {
    SceneFile nameless = file_;
    nameless.path.clear();  // Its messages would point to a file that does not say this yet.
    built_ = build_bodies(nameless, cache_);
    take_values_from_poses(built_->scene);
  } catch (const InputError& error) {
    problem_ = sentence(error.what());
  }
}

void Editor::undo() {
  bare_ = bare_bodies(undo_.back(), cache_);
  committed_ = file_ = undo_.back();
  undo_.pop_back();
  rebuild();
  select(selected_.kind, selected_.index);
}

std::size_t Editor::count_of(Kind kind) const {
  return std::array{file_.cameras.size(), file_.bodies.size(), file_.joints.size(), file_.logs.size()}.at(
      static_cast<std::size_t>(kind));
}

void Editor::select(Kind kind, std::size_t index) {
  selected_ = count_of(kind) == 0 ? Selection() : Selection{kind, std::min(index, count_of(kind) - 1)};
  stage_stale_ = stage_fresh_ = true;
  child_axis_.reset();
}

std::size_t Editor::body_named(const std::string& name) const {
  return static_cast<std::size_t>(std::ranges::find(bare_.scene.bodies, name, &Body::name) -
                                  bare_.scene.bodies.begin());
}

void Editor::add_body() {
  shell_.choose_model([this](const std::filesystem::path& path) {
    SceneFile next = file_;
    BodyEntry& body = next.bodies.emplace_back(body_entry_for(path));
    body.name = unused_name(body.name, names_of(file_.bodies));
    change_bodies(std::move(next));
  });
}

void Editor::add_joint() {
  const std::vector<Body>& bodies = bare_.scene.bodies;
  const auto hangs = [&](std::size_t body) {
    return !bare_.bodies[body].link.empty() ||
           std::ranges::count(file_.joints, bodies[body].name, &JointEntry::child) > 0;
  };
  std::size_t child = 1;
  while (child + 1 < bodies.size() && hangs(child)) ++child;
  JointEntry entry{{}, bodies[child - 1].name, bodies[child].name, "", ""};
  entry.joint.name = unused_name("joint", names_of(file_.joints));
  entry.joint.type = JointType::kHinge;
  entry.joint.first_value = 0;
  file_.joints.push_back(entry);
  commit();
  select(Kind::kJoint, file_.joints.size() - 1);
}

void Editor::remove_selected() {
  const std::size_t index = selected_.index;
  if (selected_.kind == Kind::kBody) {
    SceneFile next = file_;
    next.bodies.erase(next.bodies.begin() + static_cast<std::ptrdiff_t>(index));
    change_bodies(std::move(next), index);
    return;
  }
  selected_.kind == Kind::kCamera  ? remove_camera(file_, index)
  : selected_.kind == Kind::kJoint ? remove_joint(file_, index)
                                   : remove_log(file_, index);
  commit();
  select(selected_.kind, index);
}

void Editor::draw_list() {
  std::size_t row = 0;
  const auto draw_row = [&](Kind kind, std::size_t index, std::string_view name, std::string_view detail) {
    const bool selected = selected_.kind == kind && selected_.index == index;
    if (list_row(row++, {.name = name, .detail = detail, .selected = selected})) select(kind, index);
  };
  const bool room = file_.cameras.size() < kMostCameras;
  const bool clicked = list_heading("Cameras", "Another camera, video or stream", room);
  draw_source_menu(clicked, [this](const std::filesystem::path& source) { add_camera(source); });
  for (std::size_t i = 0; i < file_.cameras.size(); ++i) {
    draw_row(Kind::kCamera, i, file_.cameras[i].name, file_name(file_.cameras[i].source));
  }
  if (list_heading("Bodies", "A model or a URDF (B)", true) || shortcut(GLFW_KEY_B)) add_body();
  for (std::size_t i = 0; i < file_.bodies.size(); ++i) {
    const BodyEntry& body = file_.bodies[i];
    draw_row(Kind::kBody, i, body.name, body.occluder ? "occluder" : body.urdf.empty() ? "" : "URDF");
  }
  const bool joinable = bare_.scene.bodies.size() > 1;
  if (list_heading("Joints", joinable ? "Tie two bodies together (J)" : "A joint needs two bodies", joinable) ||
      (joinable && shortcut(GLFW_KEY_J))) {
    add_joint();
  }
  for (std::size_t i = 0; i < file_.joints.size(); ++i) {
    draw_row(Kind::kJoint, i, file_.joints[i].joint.name, to_string(file_.joints[i].joint.type));
  }
  if (list_heading("Logs", "Poses that a robot has measured, such as those of its flange (L)", true) ||
      shortcut(GLFW_KEY_L))
    add_log();
  for (std::size_t i = 0; i < file_.logs.size(); ++i)
    draw_row(Kind::kLog, i, file_.logs[i].name, file_name(file_.logs[i].source));
  gap(12);
  if (!problem_.empty()) callout(problem_, colour::kWarning);
  draw_calibration();
}

bool Editor::draw_body_placement(BodyEntry& body, std::size_t root) {
  heading("First pose");
  Placement& placement = body.placement;
  const Unit length = length_unit(bare_.scene);
  bool changed = false;
  if (placement.world_from_body) {
    changed = pose_fields(*placement.world_from_body, length);
  } else if (!placement.clicks.empty() || !placement.lines.empty()) {
    hint(fmt::format("Placed by {} points and {} lines.", placement.clicks.size(), placement.lines.size()));
  } else {
    hint("None: it follows its joints, is searched for, or is placed by you.");
    changed = wide_button("Type a pose");
    if (changed)
      placement.world_from_body = Pose{Mat3::Identity(), {0, 0, 5 * bare_.scene.bodies[root].model->radius()}};
  }
  if ((placement.world_from_body || !placement.clicks.empty() || !placement.lines.empty()) &&
      wide_button("Forget its placements")) {
    forget_placements(file_, bare_, root);
    changed = true;
  }
  const std::vector<double> range =
      body.range ? std::vector{body.range->nearest, body.range->farthest} : std::vector<double>();
  if (const auto typed = numbers_field("Range", range, 2, {"m"}, "any")) {
    if (!typed->empty() && !(0 < (*typed)[0] && (*typed)[0] < (*typed)[1]))
      throw InputError("Give the nearest distance and then a farther one, both above 0");
    body.range = typed->empty() ? std::nullopt : std::optional(RangeLimits{(*typed)[0], (*typed)[1]});
    changed = true;
  }
  tooltip("The nearest and the farthest distance at which it is searched for, such as 0.3, 1.5");
  return changed;
}

void Editor::draw_body_sheet() {
  const std::size_t index = selected_.index;
  BodyEntry& body = file_.bodies[index];
  const auto root =
      static_cast<std::size_t>(std::ranges::find(bare_.bodies, index, &BodyOrigin::entry) - bare_.bodies.begin());
  if (const std::optional<std::string> name = text_field("Name", body.name)) {
    check_name(*name, names_of(file_.bodies));
    SceneFile next = file_;
    next.bodies[index].name = *name;
    return change_bodies(std::move(next));
  }
  if (file_button(body.urdf.empty() ? body.model : body.urdf, "", field_name("Model"))) {
    shell_.choose_model([this, index](const std::filesystem::path& path) {
      SceneFile next = file_;
      BodyEntry other = body_entry_for(path);
      other.name = next.bodies[index].name;
      other.placement.world_from_body = next.bodies[index].placement.world_from_body;
      next.bodies[index] = other;
      change_bodies(std::move(next));
    });
  }
  if (body.urdf.empty()) {
    text("Real size", colour::kMuted);
    if (const std::optional<Units> units = size_choice(bare_.bodies[root].scale)) {
      return change_bodies(with_units(file_, bare_, root, *units, true));
    }
  }
  bool changed = switch_field("Only hides other bodies", body.occluder);
  tooltip("An occluder, such as a fixture: it is not tracked itself");
  if (!body.urdf.empty()) heading("Joints");
  for (std::size_t j = 0; j < bare_.joints.size(); ++j) {
    const Joint& joint = (built_ ? *built_ : bare_).scene.joints[j];
    if (bare_.joints[j].entry != index || !has_slider(joint)) continue;
    const ItemScope scope(j);
    const std::optional<double> value = joint_slider(bare_.scene, joint, joint.first_value.value_or(0));
    if (!value) continue;
    set_first_value(file_, bare_, j, value);
    // Links with poses of their own would not follow.
    if (body.placement.world_from_body) body.links.clear();
    changed = true;
  }
  if (!body.urdf.empty()) changed = draw_readings(index) || changed;
  changed = draw_mount(body.mount, bare_.scene.bodies[root].name) || changed;
  if (draw_body_placement(body, root) || changed) commit();
}

void Editor::draw_stage(const ImRect& area) {
  const Panel panel("stage", area, colour::kPanel, {0, 0}, px(6));
  if (bare_.bodies.empty()) {
    text_at(area.GetCenter(), "Add a body, and a camera or a video", colour::kMuted, Font::kBody, {0.5F, 0.5F});
    return;
  }
  const bool of_joint = selected_.kind == Kind::kJoint;
  const Joint* joint = of_joint ? &file_.joints[selected_.index].joint : nullptr;
  if (std::exchange(stage_stale_, false)) {
    const std::size_t entry = selected_.kind == Kind::kBody ? selected_.index : 0;
    const std::size_t body = of_joint
                                 ? body_named(file_.joints[selected_.index].parent)
                                 : static_cast<std::size_t>(std::ranges::find(bare_.bodies, entry, &BodyOrigin::entry) -
                                                            bare_.bodies.begin());
    std::vector<Part> parts = assembly_of((built_ ? *built_ : bare_).scene, body);
    const std::shared_ptr<const Model>& model = bare_.scene.bodies[body].model;
    for (Part& part : parts)
      part.lit = parts.size() > 1 && part.model == model && part.space_from_body.translation.isZero() &&
                 part.space_from_body.rotation.isIdentity();
    stage_.show(std::move(parts));
    const bool is_robot = !file_.bodies[bare_.bodies[body].entry].urdf.empty();
    if (std::exchange(stage_fresh_, false)) stage_.orbit = is_robot ? Orbit() : Orbit(upward_axis(*model));
  }
  const ModelView::Shown shown = stage_.draw(area);
  if (!of_joint) return;
  draw_axis(shown, {joint->point, joint->axis}, axis_panes_[0].model->radius(), colour::kWarning);
  caption_at(area.Min + px(8, 8), "Joined, at the first value");
}

void Editor::draw_bar() {
  ImGui::AlignTextToFramePadding();
  text("Edit the scene", colour::kText, Font::kStrong);
  const bool idle = !reading_.valid();
  align_right(button_width("Undo") + px(8 + 96 + 8 + 140));
  const bool can_undo = idle && changed();
  if (button("Undo", {.look = Look::kQuiet, .enabled = can_undo}) ||
      (can_undo && shortcut(GLFW_KEY_Z, Modifier::kControl)))
    undo();
  tooltip("Ctrl+Z");
  ImGui::SameLine(0, px(8));
  if (button("Cancel", {.width = px(96)}) || shortcut(GLFW_KEY_ESCAPE)) outcome_ = Outcome::kCancelled;
  ImGui::SameLine(0, px(8));
  const bool ready = idle && problem_.empty();
  if (wide_button("Apply", {.look = Look::kPrimary, .enabled = ready}) ||
      (ready && shortcut(GLFW_KEY_ENTER, Modifier::kControl))) {
    outcome_ = Outcome::kApplied;
  }
  tooltip("Open the scene as it is now (Ctrl+Enter)");
}

Editor::Outcome Editor::draw(const ImRect& area) {
  collect_background_work();
  const EditorLayout layout = editor_layout(area, px(1));
  shell_.put_messages_in(layout.stage);
  if (reading_.valid() || !opened_) {
    text_at(layout.stage.GetCenter(), "Reading the model…", colour::kMuted, Font::kHeading, {0.5F, 0.5F});
  }
  {
    const Panel panel("bar", layout.bar, colour::kPanel, px(14, 10));
    try {
      draw_bar();
    } catch (const InputError& error) {  // A model of the step before has gone from the disk.
      shell_.say(error.what(), Tone::kError);
    }
  }
  {
    const Panel panel("list", layout.list, colour::kPanel, px(12, 6));
    if (opened_ && !reading_.valid()) draw_list();
  }
  if (opened_ && !reading_.valid())
    selected_.kind == Kind::kJoint ? draw_joint_stage(layout) : draw_stage(layout.stage);
  const Panel panel("sheet", layout.sheet, colour::kPanel, px(14, 12));
  if (opened_ && !reading_.valid() && selected_.index < count_of(selected_.kind)) {
    const ItemScope kind(static_cast<std::size_t>(selected_.kind));
    const ItemScope index(selected_.index);
    try {
      selected_.kind == Kind::kCamera  ? draw_camera_sheet()
      : selected_.kind == Kind::kBody  ? draw_body_sheet()
      : selected_.kind == Kind::kJoint ? draw_joint_sheet()
                                       : draw_log_sheet();
    } catch (const InputError& error) {
      shell_.say(error.what(), Tone::kError);
    }
    heading("");
    if (wide_button("Remove", {.icon = Icon::kClose, .icon_ink = colour::kBad}) && !reading_.valid()) remove_selected();
  }
  return std::exchange(outcome_, Outcome::kEditing);
}

}  // namespace edgepose::ui
