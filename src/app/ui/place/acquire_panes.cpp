#include <algorithm>
#include <utility>

#include "app/ui/place/acquire_screen.hpp"
#include "app/ui/widgets/widgets.hpp"

namespace edgepose::ui {
namespace {

void draw_ring(const ImVec2& centre, ImU32 ink) {
  ImGui::GetWindowDrawList()->AddCircle(centre, px(6), colour::kShadow, 0, px(4));
  ImGui::GetWindowDrawList()->AddCircle(centre, px(6), ink, 0, px(2));
}

void draw_stretch(const ImVec2& from, const ImVec2& to, ImU32 ink) {
  ImGui::GetWindowDrawList()->AddLine(from, to, colour::kShadow, px(5));
  ImGui::GetWindowDrawList()->AddLine(from, to, ink, px(3));
}

/// Beside a mark, so that it covers nothing that the user aims at.
void draw_number(const ImVec2& mark, std::size_t index, ImU32 ink) {
  const ImVec2 centre = mark + px(14, -14);
  ImGui::GetWindowDrawList()->AddCircleFilled(centre, px(9), ink);
  text_at(centre + px(0.5F, 0.5F), std::to_string(index + 1), colour::kCanvas, Font::kSmall, {0.5F, 0.5F});
}

/// Draws a point or an edge of the model, and returns its middle on the screen.
ImVec2 draw_feature(const ModelView::Shown& shown, const StraightEdge& feature, ImU32 ink) {
  if (feature[0] == feature[1]) {
    draw_ring(shown.place_of(feature[0]), ink);
  } else {
    draw_stretch(shown.place_of(feature[0]), shown.place_of(feature[1]), ink);
  }
  return shown.place_of((feature[0] + feature[1]) / 2);
}

/// Turns the axes of a camera that looks straight at the body's centre into those of the real camera.
Mat3 camera_from_view(const Pose& camera_from_body, const Model& model) {
  return rotation_between(Vec3::UnitZ(), (camera_from_body * model.centre()).normalized());
}

Pose with_centre(const Mat3& rotation, const Vec3& centre, const Model& model) {
  return {rotation, centre - rotation * model.centre()};
}

}  // namespace

void AcquireScreen::match_view_to_pose() {
  const std::optional<Pose> pose = work_.camera_from(work_.body());
  if (pose) model_->orbit.view_from_body = camera_from_view(*pose, *body().model).transpose() * pose->rotation;
}

void AcquireScreen::pick_on_model(const ModelView::Shown& shown) {
  const Picker::Aim aim = shown.aim();
  std::optional<StraightEdge> under;
  bool snapped = true;
  if (work_.method() == Method::kLines) {
    under = picker_->edge(aim);
  } else if (const std::optional<PickedPoint> point = picker_->point(aim)) {
    under = {point->point, point->point};
    snapped = point->feature == Feature::kCorner;
  }
  if (under) draw_feature(shown, *under, snapped ? colour::kWarning : colour::kText);
  if (!shown.clicked) return;
  if (under && work_.method() == Method::kFind) set_method(Method::kPoints);
  forget_pick();
  picked_ = under;
}

void AcquireScreen::draw_model_pane(const ImRect& area) {
  const Panel panel("model", area, colour::kPanel, {0, 0}, px(6));
  const bool dragging = work_.method() == Method::kDrag;
  if (dragging) match_view_to_pose();
  const ModelView::Shown shown = model_->draw(area);
  if (shown.turned) finding_ = Finding::kOffer;
  const std::optional<Pose> pose = work_.camera_from(work_.body());
  if (dragging && shown.turned && pose) {
    if (!std::exchange(drag_begun_, true)) work_.begin_drag();
    const Model& model = *body().model;
    work_.drag_to(
        with_centre(camera_from_view(*pose, model) * model_->orbit.view_from_body, *pose * model.centre(), model));
  }
  for (std::size_t i = 0; i < work_.marks().size(); ++i) {
    const StraightEdge& feature = work_.marks()[i].model;
    const bool seen = picker_->visible((feature[0] + feature[1]) / 2, shown.camera_from_space);
    const ImU32 ink = colour::faded(chosen_ == i ? colour::kText : colour::kBright, seen ? 1 : 0.4F);
    draw_number(draw_feature(shown, feature, ink), i, ink);
  }
  if (!dragging && shown.input.hovered && !shown.turned) pick_on_model(shown);
  if (picked_) {
    const auto index = std::ranges::find(work_.marks(), *picked_, &Mark::model) - work_.marks().begin();
    draw_number(draw_feature(shown, *picked_, colour::kWarning), static_cast<std::size_t>(index), colour::kWarning);
  }
  text_at({area.Max.x - px(12), area.Max.y - px(10)}, "Drag to turn, wheel to zoom", colour::kMuted, Font::kSmall,
          {1, 1});
  if (!gives_pose(work_.method()) && !picked_ && !work_.fit().pose) outline_pane(area);
}

void AcquireScreen::draw_preview(const ImageMap& map) {
  std::vector<PlacedModel> placed;
  std::vector<ImU32> inks;
  for (std::size_t i = 0; i < work_.scene().bodies.size(); ++i) {
    const std::optional<Pose> pose = work_.camera_from(i);
    placed.push_back({pose ? work_.scene().bodies[i].model.get() : nullptr, pose.value_or(Pose())});
    inks.push_back(i == work_.body() ? colour::kGood : colour::kText);
  }
  const auto same = [](const PlacedModel& a, const PlacedModel& b) {
    return a.model == b.model && a.camera_from_body.rotation == b.camera_from_body.rotation &&
           a.camera_from_body.translation == b.camera_from_body.translation;
  };
  if (!std::ranges::equal(placed, outlined_, same)) outline_ = Outline(placed, lens());
  outlined_ = std::move(placed);
  outline_.draw(map, inks, px(1.6F));
}

void AcquireScreen::draw_image_marks(const ImageMap& map) const {
  for (std::size_t i = 0; i < work_.marks().size(); ++i) {
    const Mark& mark = work_.marks()[i];
    const ImU32 ink = chosen_ == i ? colour::kText : colour::kBright;
    const ImVec2 from = map.to_screen(mark.image[0]);
    const ImVec2 to = map.to_screen(mark.image[1]);
    if (work_.method() == Method::kLines) {
      draw_stretch(from, to, ink);
      draw_ring(to, ink);
    } else if (const std::optional<PoseFit>& fit = work_.fit().pose) {
      const std::optional<Vec2> fitted = project(lens(), fit->camera_from_body * mark.model[0]);
      if (fitted) ImGui::GetWindowDrawList()->AddLine(from, map.to_screen(*fitted), colour::kBad, px(2));
    }
    draw_ring(from, ink);
    draw_number((from + to) / 2, i, ink);
  }
  if (line_start_ && picked_) draw_stretch(map.to_screen(*line_start_), ImGui::GetMousePos(), colour::kWarning);
}

std::optional<AcquireScreen::Handle> AcquireScreen::handle_near(const ImageMap& map) const {
  std::optional<Handle> nearest;
  double least = px(kSnapReach);
  for (std::size_t mark = 0; mark < work_.marks().size(); ++mark) {
    for (std::size_t end = 0; end < 2; ++end) {
      const double distance = to_vec(map.to_screen(work_.marks()[mark].image.at(end)) - ImGui::GetMousePos()).norm();
      if (distance >= least) continue;
      least = distance;
      nearest = Handle{mark, end};
    }
  }
  return nearest;
}

void AcquireScreen::mark_image(const ImageMap& map, const PaneInput& input) {
  const ImGuiIO& io = ImGui::GetIO();
  const Vec2 last(lens().width - 1, lens().height - 1);
  const auto inside = [&](const Vec2& pixel) -> Vec2 { return pixel.cwiseMax(Vec2::Zero()).cwiseMin(last); };
  const Vec2 pointer = map.to_pixel(io.MousePos);
  const std::optional<Handle> near = input.hovered && !picked_ ? handle_near(map) : std::nullopt;
  if (near) ImGui::SetMouseCursor(ImGuiMouseCursor_Hand);
  if (input.pressed(ImGuiMouseButton_Left) && picked_ && inside(pointer) == pointer) {
    if (work_.method() == Method::kLines) {
      line_start_ = pointer;
    } else {
      chosen_ = work_.add({*picked_, {pointer, pointer}});
      held_ = Handle{*chosen_, 0};
      drag_begun_ = true;
      picked_.reset();
    }
  } else if (input.pressed(ImGuiMouseButton_Left)) {
    held_ = near;
    chosen_ = near ? std::optional(near->mark) : std::nullopt;
  } else if (input.pressed(ImGuiMouseButton_Right) && near) {
    work_.remove(near->mark);
    forget_pick();
  } else if (held_ && input.held && ImLengthSqr(io.MouseDelta) > 0) {
    if (!std::exchange(drag_begun_, true)) work_.begin_drag();
    const Vec2 from = work_.marks()[held_->mark].image.at(held_->end);
    work_.move(held_->mark, held_->end, inside(from + to_vec(io.MouseDelta) / map.scale));
  } else if (input.held && !line_start_) {
    image_.framing.shift += to_vec(io.MouseDelta);
  }
  if (input.held) return;
  held_.reset();
  const std::optional<Vec2> start = std::exchange(line_start_, std::nullopt);
  if (start && picked_ && (pointer - *start).norm() * map.scale > px(kSnapReach) / 2) {
    chosen_ = work_.add({*picked_, {*start, inside(pointer)}});
    picked_.reset();
  }
}

void AcquireScreen::drag_body(const ImageMap& map, const PaneInput& input) {
  constexpr double kRangePerNotch = 1.05;
  const ImGuiIO& io = ImGui::GetIO();
  if (input.dragging(ImGuiMouseButton_Middle)) image_.framing.shift += to_vec(io.MouseDelta);
  const std::optional<Pose> pose = work_.camera_from(work_.body());
  const bool left = input.dragging(ImGuiMouseButton_Left);
  const bool moved = (left || input.dragging(ImGuiMouseButton_Right)) && ImLengthSqr(io.MouseDelta) > 0;
  const bool wheeled = input.hovered && io.MouseWheel != 0 && !io.KeyCtrl;
  if (!pose || (!moved && !wheeled)) return;
  if (!std::exchange(drag_begun_, true)) work_.begin_drag();
  const Model& model = *body().model;
  Vec3 centre = *pose * model.centre();
  Mat3 rotation = pose->rotation;
  const std::optional<Vec2> pixel = project(lens(), centre);
  if (!pixel) {
    centre =
        Vec3::UnitZ() * std::max(centre.norm(), 2 * model.radius());  // From behind the camera to where it can be seen.
  } else if (wheeled) {
    centre *= std::pow(kRangePerNotch, -io.MouseWheel);
  } else if (!left || io.KeyShift) {
    const Mat3 sight = camera_from_view(*pose, model);
    rotation = sight * dragged_turn(map.to_screen(*pixel)) * sight.transpose() * rotation;
  } else if (const std::optional<Vec3> ray = unproject(lens(), *pixel + to_vec(io.MouseDelta) / map.scale)) {
    rotation = rotation_between(centre.normalized(), ray->normalized()) * rotation;  // It keeps showing the same side.
    centre = ray->normalized() * centre.norm();
  }
  work_.drag_to(with_centre(rotation, centre, model));
}

void AcquireScreen::draw_image_pane(const ImRect& area) {
  const Panel panel("image", area, colour::kPanel, {0, 0}, px(6));
  const ImGuiIO& io = ImGui::GetIO();
  const PaneInput input = pane_input(area);
  const bool dragging = work_.method() == Method::kDrag;
  if (input.hovered && io.MouseWheel != 0 && (!dragging || io.KeyCtrl)) {
    image_.framing.zoom_about(to_vec(io.MousePos - area.GetCenter()), io.MouseWheel);
  }
  const Image& image = frames_.images[work_.camera()];
  const ImageMap map = image_.draw(area, image, lens());
  if (image.empty()) {
    caption_at(area.GetCenter(), "This camera gave no image for this frame", colour::kWarning, {0.5F, 0.5F});
    return;
  }
  if (work_.method() == Method::kFind) {
    draw_box(map, input);
  } else {
    dragging ? drag_body(map, input) : mark_image(map, input);
  }
  if (show_edges_) draw_preview(map);
  draw_image_marks(map);
  if (held_) {
    image_.magnify(area, map, work_.marks()[held_->mark].image.at(held_->end));
  } else if (picked_ && input.hovered) {
    image_.magnify(area, map, map.to_pixel(io.MousePos));
  }
  if (picked_) outline_pane(area);
}

}  // namespace edgepose::ui
