#include "app/ui/place/acquire_screen.hpp"

#include <GLFW/glfw3.h>
#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "app/ui/run/advice.hpp"
#include "app/ui/widgets/units.hpp"
#include "app/ui/widgets/widgets.hpp"
#include "tracking/state/diagnosis.hpp"

namespace edgepose::ui {
namespace {

/// Careful clicks miss by a pixel or two in a VGA image; a wrong pair misses by far more.
ImU32 error_colour(double error_px, const Lens& lens) {
  const double vga_px = error_px * std::min(1.0, 640.0 / std::max(lens.width, lens.height));
  return vga_px < 3 ? colour::kGood : vga_px < 8 ? colour::kWarning : colour::kBad;
}

}  // namespace

AcquireLayout acquire_layout(ImRect window, float scale) {
  AcquireLayout layout;
  layout.bar = cut_top(window, scale * kTopBarHeight);
  layout.sidebar = cut_right(window, scale * kSidebarWidth);
  layout.timeline = cut_bottom(window, scale * 44);
  layout.prompt = cut_top(window, scale * 52);
  cut_bottom(window, scale * 12);
  cut_left(window, scale * 12);
  cut_right(window, scale * 12);
  layout.model = cut_left(window, window.GetWidth() * 0.38F);
  cut_left(window, scale * 12);
  layout.image = window;
  return layout;
}

AcquireScreen::AcquireScreen(Shell& shell, Search& search, TrackerOptions options, Scene scene, FrameSet frames,
                             std::size_t body, std::size_t camera, Finding finding)
    : shell_(shell),
      search_(search),
      options_(std::move(options)),
      finding_(finding),
      work_(std::move(scene), Method::kFind),
      frames_(std::move(frames)) {
  select(body, camera);
}

void AcquireScreen::show_frame(Scene scene, FrameSet frames) {
  glimpse(std::move(frames));
  work_.move_to(std::move(scene));
  outlined_.clear();
  forget_pick();
  box_.reset();
  if (work_.method() == Method::kFind && !work_.placed(work_.body())) find();
}

void AcquireScreen::glimpse(FrameSet frames) {
  frames_ = std::move(frames);
  finding_ = Finding::kOffer;
  forget_candidates();
}

void AcquireScreen::select(std::size_t body, std::size_t camera) {
  work_.select(body, camera);
  model_.emplace(this->body().model);
  picker_.emplace(this->body().model);
  image_ = ImageView();
  outlined_.clear();
  forget_pick();
  match_view_to_pose();
  model_->orbit.fill_with(*this->body().model);
  box_.reset();
  forget_candidates();
  if (work_.method() == Method::kFind && !work_.placed(body)) find();
}

void AcquireScreen::set_method(Method method) {
  work_.set_method(method, model_->orbit.view_from_body);
  forget_pick();
  finding_ = Finding::kOffer;
  if (method != Method::kFind) search_.abandon();
}

void AcquireScreen::forget_pick() {
  picked_.reset();
  line_start_.reset();
  held_.reset();
  chosen_.reset();
  snapped_.reset();
}

void AcquireScreen::snap() {
  if (work_.method() == Method::kDrag) snapped_ = work_.snap(frames_);
}

void AcquireScreen::nudge() {
  constexpr double kNudge = 0.25;  // pixels
  if (!chosen_ || work_.method() != Method::kPoints) return;
  for (const auto& [key, way] : {std::pair{GLFW_KEY_LEFT, Vec2(-1, 0)}, std::pair{GLFW_KEY_RIGHT, Vec2(1, 0)},
                                 std::pair{GLFW_KEY_UP, Vec2(0, -1)}, std::pair{GLFW_KEY_DOWN, Vec2(0, 1)}}) {
    if (!shortcut(key)) continue;
    work_.begin_drag();
    work_.move(*chosen_, 0, work_.marks()[*chosen_].image[0] + kNudge * way);
  }
}

void AcquireScreen::follow_keys() {
  if (ImGui::IsAnyMouseDown()) return;
  if (shortcut(GLFW_KEY_0)) {
    set_method(Method::kFind);
    find();
  }
  if (work_.method() == Method::kFind && candidate_) {
    if (shortcut(GLFW_KEY_UP) && *candidate_ > 0) choose_candidate(*candidate_ - 1);
    if (shortcut(GLFW_KEY_DOWN) && *candidate_ + 1 < found_->candidates.size()) choose_candidate(*candidate_ + 1);
  }
  if (shortcut(GLFW_KEY_1)) set_method(Method::kPoints);
  if (shortcut(GLFW_KEY_2)) set_method(Method::kLines);
  if (shortcut(GLFW_KEY_3)) set_method(Method::kDrag);
  if (shortcut(GLFW_KEY_E)) show_edges_ = !show_edges_;
  if (shortcut(GLFW_KEY_S)) snap();
  if (shortcut(GLFW_KEY_F)) image_.framing = model_->orbit.framing = {};
  if (chosen_ && (shortcut(GLFW_KEY_DELETE) || shortcut(GLFW_KEY_BACKSPACE))) {
    work_.remove(*chosen_);
    forget_pick();
  }
  if (shortcut(GLFW_KEY_ESCAPE)) {
    // One key too many must not throw the user's work away.
    if (!picked_ && !work_.has_handiwork()) verdict_ = Verdict::kCancelled;
    forget_pick();
  }
  nudge();
}

void AcquireScreen::draw_bar() {
  const float spacing = ImGui::GetStyle().ItemSpacing.x;
  const float buttons =
      button_width("Undo") + button_width("Redo") + button_width("Help") + 3 * spacing + px(kSidebarWidth - 24);
  ImGui::AlignTextToFramePadding();
  text(elided("Place " + body().name, ImGui::GetContentRegionAvail().x - buttons - px(120), Font::kStrong),
       colour::kText, Font::kStrong);
  ImGui::SameLine();
  text(fmt::format("on frame {}", frames_.index), colour::kMuted);
  align_right(buttons);
  const bool free = !ImGui::IsAnyMouseDown();
  const bool undo = button("Undo", {.look = Look::kQuiet, .enabled = work_.can_undo()}) ||
                    (free && shortcut(GLFW_KEY_Z, Modifier::kControl));
  tooltip("Ctrl+Z");
  ImGui::SameLine();
  const bool redo =
      button("Redo", {.look = Look::kQuiet, .enabled = work_.can_redo()}) ||
      (free && (shortcut(GLFW_KEY_Y, Modifier::kControl) || shortcut(GLFW_KEY_Z, Modifier::kControlShift)));
  tooltip("Ctrl+Y");
  if (undo || redo) {
    const std::pair before(work_.body(), work_.camera());
    undo ? work_.undo() : work_.redo();
    candidate_.reset();
    forget_pick();
    if (before != std::pair(work_.body(), work_.camera())) select(work_.body(), work_.camera());
  }
  ImGui::SameLine();
  shell_.draw_help_button();
  align_right(px(kSidebarWidth - 26));
  if (button("Cancel", {.width = px(96)})) verdict_ = Verdict::kCancelled;
  tooltip("Go back without a change");
  ImGui::SameLine();
  const ButtonStyle accept{.look = Look::kPrimary,
                           .icon = Icon::kPlay,
                           .width = ImGui::GetContentRegionAvail().x,
                           .enabled = work_.can_start()};
  if (button("Accept and track", accept) || (work_.can_start() && !searching() && free && shortcut(GLFW_KEY_ENTER)))
    verdict_ = Verdict::kAccepted;
  tooltip("Snaps the model to the image’s edges and starts (Enter)");
}

std::string AcquireScreen::prompt() const {
  const std::size_t number = work_.marks().size() + 1;
  const bool enough = work_.fit().pose.has_value();
  switch (work_.method()) {
    case Method::kFind:
      if (searching()) return "Looking for the part. To place it by hand instead, click a corner of the model.";
      if (candidate_) return "If the outline lies on the part, accept. Otherwise choose another candidate.";
      if (work_.can_start())
        return "Accept to start afresh from this pose, or press Find it, or choose another method.";
      return "Press Find it, drag a box round the part, or click a corner of the model.";
    case Method::kPoints:
      if (picked_) return "Now click the same point in the image.";
      if (enough) return "If the outline lies on the part, accept. Otherwise drag the marks, or add more.";
      return number == 1 ? "Turn the model until it looks as in the image, then click one of its corners."
                         : fmt::format("Click point {} on the model, far from the others.", number);
    case Method::kLines:
      if (picked_) return "Now drag along any stretch of that edge in the image.";
      if (enough) return "If the outline lies on the part, accept. Otherwise drag the lines’ ends, or add more.";
      return number == 1 ? "Click a straight edge of the model that you can see in the image."
                         : fmt::format("Click edge {} on the model. They must not all be parallel.", number);
    case Method::kDrag:
      break;
  }
  return "Drag and turn the outline roughly onto the part, then snap it to the edges.";
}

void AcquireScreen::draw_choices() {
  const Scene& scene = work_.scene();
  std::vector<std::size_t> bodies;
  std::vector<std::string> names;
  for (std::size_t i = 0; i < scene.bodies.size(); ++i) {
    if (scene.bodies[i].model->empty()) continue;
    bodies.push_back(i);
    names.push_back(scene.bodies[i].name + (work_.placed(i) ? "" : " (not placed)"));
  }
  const auto choose = [](const char* label, const std::vector<std::string>& choices, std::size_t present) {
    if (choices.size() < 2) return std::optional<std::size_t>();
    ImGui::AlignTextToFramePadding();
    text(label, colour::kMuted);
    align_right(px(200));
    return dropdown(label, choices, present, px(200));
  };
  const auto present = static_cast<std::size_t>(std::ranges::find(bodies, work_.body()) - bodies.begin());
  if (const auto choice = choose("Body", names, present)) select(bodies[*choice], work_.camera());
  names.clear();
  for (const Camera& camera : scene.cameras) names.push_back(camera.name);
  if (const auto choice = choose("View", names, work_.camera())) select(work_.body(), *choice);
  if (const auto choice = segmented("method", {"Find", "Points", "Lines", "Drag"},
                                    static_cast<std::size_t>(work_.method()), ImGui::GetContentRegionAvail().x)) {
    set_method(static_cast<Method>(*choice));
  }
  tooltip(
      "Find needs no click. Points suit most parts. Lines suit hidden or distant corners. Dragging suits smooth "
      "shapes.");
  if (!work_.camera_known()) hint("This camera’s pose is unknown. Mark one body here and in a known view to find it.");
}

void AcquireScreen::draw_marks() {
  const bool points = work_.method() == Method::kPoints;
  const MarkFit& fit = work_.fit();
  std::optional<std::size_t> removed;
  for (std::size_t i = 0; i < work_.marks().size(); ++i) {
    const ItemScope scope(i);
    const std::string name = fmt::format("{} {}", points ? "Point" : "Line", i + 1);
    const std::string error = fit.pose ? fmt::format("{:.1f} px", fit.pose->errors_px[i]) : "";
    const ImU32 ink = fit.pose ? error_colour(fit.pose->errors_px[i], lens()) : colour::kMuted;
    if (list_row(0, {name, error, Icon::kDot, ink, chosen_ == i, ImGui::GetContentRegionAvail().x - px(30)}))
      chosen_ = i;
    tooltip("How far the fitted model lies from this mark");
    ImGui::SameLine(0, px(2));
    if (button("", {.look = Look::kQuiet, .icon = Icon::kClose, .icon_ink = colour::kMuted})) removed = i;
    gap(-8);
  }
  if (!work_.marks().empty()) gap(6);
  if (fit.missing > 0) {
    hint(fmt::format("{} {}{}{} needed.", fit.missing, work_.marks().empty() ? "" : "more ", points ? "point" : "line",
                     fit.missing > 1 ? "s are" : " is"));
  }
  const bool cleared = !work_.marks().empty() && button("Remove all", {.width = ImGui::GetContentRegionAvail().x});
  if (cleared) work_.clear();
  if (removed) work_.remove(*removed);
  if (cleared || removed) forget_pick();
}

void AcquireScreen::draw_fit() {
  const MarkFit& fit = work_.fit();
  const bool points = work_.method() == Method::kPoints;
  if (const std::optional<Pose> pose = work_.camera_from(work_.body())) {
    heading("Pose in this view");
    const Unit unit = length_unit(work_.scene());
    const auto triple = [](const Vec3& v, const Unit& in) {
      const Vec3 shown = (v * in.factor).array().round() + 0.0;  // The sum turns -0 into 0.
      return with_unit(fmt::format("{:.0f}, {:.0f}, {:.0f}", shown.x(), shown.y(), shown.z()), in.symbol);
    };
    if (fit.pose) fact("Error", fmt::format("{:.1f} px", fit.pose->rms_px), error_colour(fit.pose->rms_px, lens()));
    fact("Distance",
         with_unit(fmt::format("{:.0f}", (*pose * body().model->centre()).norm() * unit.factor), unit.symbol));
    tooltip("If this is far from the truth, the model’s units or the field of view are wrong.");
    fact("Position", triple(pose->translation, unit));
    fact("Rotation vector", triple(rotation_log(pose->rotation), kDegrees));
    show_edges_ = toggle("Show the outline", show_edges_).value_or(show_edges_);
    if (const auto trouble = diagnose(*body().model, lens(), *pose))
      callout(body().name + " " + trouble->message, colour::kWarning);
  }
  if (fit.collinear) {
    callout("The points lie on or near one line, so the turn about it is open. Add one well off that line.",
            colour::kWarning);
  } else if (!gives_pose(work_.method()) && fit.missing == 0 && !fit.pose) {
    callout(points ? "No pose fits these points. Check that each has its own place in the image."
                   : "These lines give no pose: they are all parallel, or meet in one point. Add another.",
            colour::kWarning);
  } else if (fit.pose && error_colour(fit.pose->rms_px, lens()) == colour::kBad) {
    const auto worst = std::ranges::max_element(fit.pose->errors_px) - fit.pose->errors_px.begin();
    callout(
        fmt::format("The marks do not agree, {} {} least of all. One is probably on the wrong corner or edge, or the "
                    "lens is far off.",
                    points ? "point" : "line", worst + 1),
        colour::kBad);
    return;
  } else if (fit.ambiguous) {
    callout(
        points ? "A pose that is tilted the other way fits about as well. Add a point off this plane, or try the other."
               : "Another pose fits about as well. Add a line, or try the other.",
        colour::kWarning);
    if (button("Try the other pose", {.width = ImGui::GetContentRegionAvail().x, .enabled = work_.camera_known()}))
      work_.flip();
  }
  if (!work_.problem().empty()) callout(in_placing_words(work_.problem()), colour::kBad);
}

void AcquireScreen::draw_joints() {
  const Scene& scene = work_.scene();
  if (std::ranges::none_of(scene.joints, has_slider)) return;
  heading("Joints");
  hint("Place one body; set its neighbours here.");
  for (std::size_t i = 0; i < scene.joints.size(); ++i) {
    const Joint& joint = scene.joints[i];
    if (!has_slider(joint)) continue;
    const ItemScope scope(i);
    const std::optional<double> moved = joint_slider(scene, joint, work_.joint_value(i));
    if (ImGui::IsItemActivated()) work_.begin_drag();
    if (moved) work_.set_joint_value(i, *moved);
  }
}

Verdict AcquireScreen::draw(const ImRect& area) {
  const AcquireLayout layout = acquire_layout(area, px(1));
  shell_.put_messages_in(layout.image);
  if (!ImGui::IsAnyMouseDown()) drag_begun_ = false;
  follow_keys();
  collect_candidates();
  draw_model_pane(layout.model);
  draw_image_pane(layout.image);
  text_at(layout.prompt.GetCenter(), elided(prompt(), layout.prompt.GetWidth(), Font::kStrong), colour::kText,
          Font::kStrong, {0.5F, 0.5F});
  {
    const Panel panel("sidebar", layout.sidebar, colour::kPanel, px(14, 12));
    draw_choices();
    // Above all that comes and goes, so that a slider never moves under the pointer.
    draw_joints();
    if (work_.method() == Method::kFind) {
      draw_candidates();
    } else if (work_.method() == Method::kDrag) {
      heading("In the image");
      fact("Drag", "move");
      fact("Right drag", "turn");
      fact("Shift+drag", "roll");
      fact("Wheel", "nearer, further");
      fact("Ctrl+wheel", "zoom");
      if (button("Snap to the edges", {.width = ImGui::GetContentRegionAvail().x})) snap();
      tooltip("Pulls the outline onto the nearest edges (S)");
      if (drag_begun_) snapped_.reset();
      if (snapped_ == Snap::kFitted) callout("It has snapped to the image’s edges.", colour::kGood);
      if (snapped_ == Snap::kDoubtful)
        callout("It has moved, but too few edges agree. Undo, and bring the outline nearer to the part.",
                colour::kWarning);
      if (snapped_ == Snap::kFailed) callout("No edges fit here. Bring the outline nearer to the part.", colour::kBad);
    } else {
      heading("Marks");
      draw_marks();
    }
    draw_fit();
  }
  {
    const Panel panel("bar", layout.bar, colour::kPanel, px(14, 10));
    draw_bar();
  }
  return std::exchange(verdict_, Verdict::kUndecided);
}

}  // namespace edgepose::ui
