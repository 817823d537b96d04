#include "app/ui/run/mask_painter.hpp"

#include <GLFW/glfw3.h>

#include <algorithm>
#include <cmath>

#include "app/ui/widgets/widgets.hpp"

namespace edgepose::ui {
namespace {

/// On the screen, so that zooming in gives a finer brush.
constexpr std::array<float, 3> kBrushRadii = {6, 16, 40};
/// A stroke gets another point once the pointer has gone this share of the radius.
constexpr double kStrokeStep = 0.4;

}  // namespace

std::vector<ImageArea> as_shown(std::vector<ImageArea> areas, const CameraEntry& camera, int width) {
  if (!camera.mirrored) return areas;
  for (ImageArea& area : areas) {
    for (std::array<double, 2>& point : area.points) point[0] = width - 1 - point[0];
  }
  return areas;
}

MaskPainter::MaskPainter(const SceneFile& file, const Scene& scene) {
  for (std::size_t c = 0; c < file.cameras.size(); ++c)
    areas_.push_back(as_shown(file.cameras[c].ignore, file.cameras[c], scene.cameras[c].lens.width));
}

SceneFile MaskPainter::applied_to(SceneFile file, const Scene& scene) const {
  for (std::size_t c = 0; c < file.cameras.size(); ++c)
    file.cameras[c].ignore = as_shown(areas_[c], file.cameras[c], scene.cameras[c].lens.width);
  return file;
}

void MaskPainter::follow_pointer(std::size_t camera, const PaneInput& input, const ImageMap& map) {
  if (painting_ == camera && !input.dragging(ImGuiMouseButton_Left) && !input.dragging(ImGuiMouseButton_Right))
    painting_.reset();
  if (!input.hovered && !input.held) return;
  const ImVec2 pointer = ImGui::GetIO().MousePos;
  const Vec2 pixel = map.to_pixel(pointer);
  const std::array<double, 2> point{std::round(pixel.x()), std::round(pixel.y())};
  const double radius = tool_ == Tool::kBox ? 0 : std::max(std::round(px(kBrushRadii.at(size_)) / map.scale), 1.0);
  std::vector<ImageArea>& areas = areas_[camera];
  const bool erases = input.pressed(ImGuiMouseButton_Right);
  if ((erases || input.pressed(ImGuiMouseButton_Left)) && !painting_ && areas.size() < kMostImageAreas) {
    undo_.push_back(areas_);
    areas.push_back({{point}, radius, erases || tool_ == Tool::kEraser});
    if (tool_ == Tool::kBox) areas.back().points.push_back(point);
    painting_ = camera;
  } else if (painting_ == camera) {
    ImageArea& area = areas.back();
    const double way = std::hypot(point[0] - area.points.back()[0], point[1] - area.points.back()[1]);
    if (area.radius == 0) {
      area.points.back() = point;
    } else if (way >= kStrokeStep * area.radius && area.points.size() < kMostImageAreas) {
      area.points.push_back(point);
    }
  }
  if (radius == 0) return;
  const auto shown = static_cast<float>(radius * map.scale);
  ImGui::GetWindowDrawList()->AddCircle(pointer, shown, colour::kShadow, 0, px(3));
  ImGui::GetWindowDrawList()->AddCircle(pointer, shown, colour::kText, 0, px(1));
}

MaskPainter::Outcome MaskPainter::draw_bar(const ImRect& area) {
  const Panel panel("mask", area, colour::kPanel, px(12, 6));
  if (const auto tool = segmented("tool", {"Brush", "Box", "Eraser"}, static_cast<std::size_t>(tool_)))
    tool_ = static_cast<Tool>(*tool);
  tooltip("Paint over what is to be ignored in all frames. The right button erases, and the middle one pans.");
  ImGui::SameLine(0, px(6));
  size_ = dropdown("size", {"Fine", "Medium", "Broad"}, size_, px(96)).value_or(size_);
  tooltip("The width of the brush and the eraser");

  const bool can_undo = !undo_.empty() && !painting_;
  ImGui::SameLine(0, px(6));
  if (button("Undo", {.look = Look::kQuiet, .enabled = can_undo}) ||
      (can_undo && shortcut(GLFW_KEY_Z, Modifier::kControl))) {
    areas_ = std::move(undo_.back());
    undo_.pop_back();
  }
  tooltip("Take back the last stroke (Ctrl+Z)");
  ImGui::SameLine(0, px(2));
  const Areas none(areas_.size());
  if (button("Clear", {.look = Look::kQuiet, .enabled = areas_ != none})) undo_.push_back(std::exchange(areas_, none));
  tooltip("Ignore nothing");

  align_right(button_width("Cancel") + button_width("Apply") + px(4));
  const bool cancelled = button("Cancel", {.look = Look::kQuiet}) || shortcut(GLFW_KEY_ESCAPE);
  ImGui::SameLine(0, px(4));
  const bool applied = button("Apply", {.look = Look::kPrimary}) || shortcut(GLFW_KEY_ENTER);
  tooltip("Track without what is painted over (Enter)");
  return cancelled ? Outcome::kCancel : applied ? Outcome::kApply : Outcome::kGoOn;
}

}  // namespace edgepose::ui
