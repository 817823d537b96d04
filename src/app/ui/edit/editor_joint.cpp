#include <GLFW/glfw3.h>
#include <fmt/core.h>

#include <algorithm>

#include "app/ui/edit/editor.hpp"
#include "app/ui/edit/scene_edits.hpp"
#include "app/ui/place/acquisition.hpp"
#include "app/ui/widgets/fields.hpp"

namespace edgepose::ui {

void Editor::draw_axis_pane(std::size_t side, const ImRect& area) {
  const ItemScope scope(side);
  const Panel panel("axis", area, colour::kPanel, {0, 0}, px(6));
  JointEntry& entry = file_.joints[selected_.index];
  Joint& joint = entry.joint;
  const bool of_child = side == 1;
  AxisPane& pane = axis_panes_.at(side);
  const Body& body = bare_.scene.bodies[body_named(of_child ? entry.child : entry.parent)];
  if (pane.model != body.model) {
    pane.model = body.model;
    pane.view.show({{body.model, {}, !of_child}});
    pane.view.orbit = Orbit(upward_axis(*body.model));
    pane.picker.emplace(body.model);
  }
  const ModelView::Shown shown = pane.view.draw(area);
  const Pose body_from_parent = of_child ? joint.rest.inverse() : Pose();
  draw_axis(shown, {body_from_parent * joint.point, body_from_parent.rotation * joint.axis}, body.model->radius(),
            colour::kWarning);
  caption_at(area.Min + px(8, 8), elided(fmt::format("{}: {}", of_child ? "Child" : "Parent", body.name),
                                         area.GetWidth() - px(32), Font::kSmall));
  if (!shown.input.hovered || shown.turned || body.model->empty()) return;
  const std::optional<PickedAxis> under = pane.picker->axis(shown.aim());
  if (under) draw_axis(shown, *under, body.model->radius(), colour::kText);
  if (!under || !shown.clicked) return;
  if (of_child) {
    child_axis_ = under;
  } else {
    joint.point = under->point;
    joint.axis = under->direction;
  }
  if (child_axis_) joint.rest = mating_rest(joint, child_axis_->point, child_axis_->direction);
  forget_placements(file_, bare_, body_named(entry.child));
  commit();
}

void Editor::draw_joint_stage(const EditorLayout& layout) {
  const std::string_view prompt = "Click an edge, a round rim or a face on each model: the axis that they share.";
  text_at(layout.prompt.GetCenter() - px(0, 5), elided(prompt, layout.prompt.GetWidth(), Font::kSmall), colour::kText,
          Font::kSmall, {0.5F, 0.5F});
  draw_axis_pane(0, layout.parent);
  draw_axis_pane(1, layout.child);
  draw_stage(layout.joined);
}

bool Editor::draw_joint_bodies(JointEntry& entry) {
  constexpr std::array kTypes{JointType::kHinge, JointType::kSlide, JointType::kPlane, JointType::kBall,
                              JointType::kFixed};
  std::vector<std::string> types;
  types.reserve(kTypes.size());
  for (const JointType type : kTypes) types.emplace_back(to_string(type));
  Joint& joint = entry.joint;
  const auto present = static_cast<std::size_t>(std::ranges::find(kTypes, joint.type) - kTypes.begin());
  const std::optional<std::size_t> type = segmented("type", types, present, ImGui::GetContentRegionAvail().x);
  bool changed = type && *type != present;
  if (changed) {
    joint.type = kTypes.at(*type);
    joint.limits.reset();
    joint.mimic.reset();
    joint.first_value = joint.type == JointType::kFixed ? std::nullopt : std::optional(0.0);
  }
  const std::vector<std::string> bodies = names_of(bare_.scene.bodies);
  const auto choose = [&](const char* name, std::string& own, std::string& other) {
    const std::optional<std::size_t> choice = dropdown(name, bodies, body_named(own), field_name(name));
    if (!choice || bodies[*choice] == own) return;
    if (bodies[*choice] == other) other = own;
    own = bodies[*choice];
    child_axis_.reset();
    stage_fresh_ = changed = true;
  };
  choose("Parent", entry.parent, entry.child);
  choose("Child", entry.child, entry.parent);
  return changed;
}

bool Editor::draw_joint_motion(JointEntry& entry) {
  Joint& joint = entry.joint;
  const Unit unit = joint_unit(bare_.scene, joint, 0);
  bool changed = false;
  const std::vector<double> limits =
      joint.limits ? std::vector{joint.limits->lower, joint.limits->upper} : std::vector<double>();
  if (const auto typed = numbers_field("Limits", limits, 2, unit, "none")) {
    joint.limits.reset();
    if (!typed->empty()) joint.limits = JointLimits{std::ranges::min(*typed), std::ranges::max(*typed)};
    if (joint.limits && joint.first_value)
      joint.first_value = std::clamp(*joint.first_value, joint.limits->lower, joint.limits->upper);
    changed = true;
  }
  tooltip("The lowest and the highest value, such as 0, 150");
  if (freedom_count(joint.type) != 1) return changed;

  std::vector<std::string> leaders{"nothing"};
  const auto offer = [&](const Joint& other) {
    if (freedom_count(other.type) == 1 && other.name != joint.name) leaders.push_back(other.name);
  };
  std::ranges::for_each(bare_.scene.joints, offer);
  std::ranges::for_each(file_.joints, offer, &JointEntry::joint);
  if (leaders.size() == 1) return changed;
  const auto leader = joint.mimic ? std::find(leaders.begin() + 1, leaders.end(), entry.leader) - leaders.begin() : 0;
  if (const auto choice = dropdown("leader", leaders, static_cast<std::size_t>(leader), field_name("Follows"))) {
    entry.leader = *choice > 0 ? leaders[*choice] : "";
    joint.mimic = *choice > 0 ? std::optional(Mimic()) : std::nullopt;
    joint.first_value.reset();
    changed = true;
  }
  tooltip("Ties this joint to another, as a gear does: value = multiplier × that joint’s value + offset");
  if (!joint.mimic) return changed;
  const auto multiplier = numbers_field("Multiplier", {&joint.mimic->multiplier, 1}, 1, {});
  const auto offset = numbers_field("Offset", {&joint.mimic->offset, 1}, 1, unit);
  if (multiplier) joint.mimic->multiplier = multiplier->front();
  if (offset) joint.mimic->offset = offset->front();
  return changed || multiplier || offset;
}

void Editor::draw_joint_sheet() {
  JointEntry& entry = file_.joints[selected_.index];
  Joint& joint = entry.joint;
  const std::optional<std::string> name = text_field("Name", joint.name);
  if (name) rename_joint(file_, selected_.index, *name);
  bool moved = draw_joint_bodies(entry);
  bool changed = name.has_value();
  // The file's own joints follow those of its URDFs.
  const std::optional<double> posed =
      built_ && !moved ? built_->scene.joints[bare_.joints.size() + selected_.index].first_value : joint.first_value;
  if (joint.type != JointType::kFixed) {
    heading("Motion");
    if (has_slider(joint)) {
      Joint shown = joint;
      shown.name = "First value";
      shown.parent = body_named(entry.parent);
      shown.child = body_named(entry.child);
      const std::optional<double> value = joint_slider(bare_.scene, shown, posed.value_or(0));
      if (value) joint.first_value = value;
      moved = moved || value;
    }
    changed = draw_joint_motion(entry) || changed;
    heading("Axis, in the parent’s frame");
    moved = vector_field("Point", joint.point, length_unit(bare_.scene)) || moved;
    Vec3 axis = joint.axis;
    if (joint.type != JointType::kBall && vector_field("Direction", axis, {}) && axis.norm() > 0) {
      joint.axis = axis.normalized();
      moved = true;
    }
  }
  heading("The child at value 0");
  moved = pose_fields(joint.rest, length_unit(bare_.scene)) || moved;
  const float half = (ImGui::GetContentRegionAvail().x - ImGui::GetStyle().ItemSpacing.x) / 2;
  if (button("Turn it over", {.width = half})) {
    const Mat3 over = rotation_exp(kPi * frame_about(joint.axis).col(0));
    joint.rest = Pose{over, joint.point - over * joint.point} * joint.rest;
    if (child_axis_) child_axis_->direction *= -1;
    moved = true;
  }
  tooltip("Lays the child’s axis on the parent’s the other way round");
  ImGui::SameLine();
  if (wide_button("Zero here", {.enabled = has_slider(joint) && joint.first_value.value_or(0) != 0})) {
    joint.rest = joint_pose(joint, {*joint.first_value, 0, 0});
    if (joint.limits)
      joint.limits = JointLimits{joint.limits->lower - *joint.first_value, joint.limits->upper - *joint.first_value};
    joint.first_value = 0;
    changed = true;
  }
  tooltip("Counts the joint’s value from where the slider is now");
  // A pose of the child's own would now contradict the joint.
  if (moved) forget_placements(file_, bare_, body_named(entry.child));
  if (moved || changed) commit();
}

}  // namespace edgepose::ui
