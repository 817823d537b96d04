#include <GLFW/glfw3.h>
#include <fmt/core.h>

#include "app/ui/run/run_panels.hpp"
#include "base/error.hpp"

namespace edgepose::ui {
namespace {

void retrack(Run& run, StretchEnd from) {
  try {
    run.edit(with_stretch_retracked(run.setup().file, run.setup().built, run.history(), *run.selection, from));
  } catch (const InputError& error) {
    run.shell.say(error.what(), Tone::kError);
  }
}

}  // namespace

void follow_stretch_keys(Run& run) {
  if (run.setup().live() || !run.setup().started) return;
  const std::int64_t frame = run.state().frames.index;
  const FrameSpan was = run.selection.value_or(FrameSpan{frame, frame});
  if (shortcut(GLFW_KEY_I)) run.selection = FrameSpan{frame, std::max(frame, *was.last)};
  if (shortcut(GLFW_KEY_O)) run.selection = FrameSpan{std::min(frame, was.first), frame};
  if (shortcut(GLFW_KEY_ESCAPE)) run.selection.reset();
  if (shortcut(GLFW_KEY_Z, Modifier::kControl)) run.undo();
}

void draw_stretch_bar(Run& run, const ImRect& area) {
  const Panel panel("stretch", area, colour::kPanel, px(12, 6));
  const FrameSpan stretch = *run.selection;
  ImGui::AlignTextToFramePadding();
  text(fmt::format("Frames {} to {}", stretch.first, *stretch.last), colour::kText, Font::kStrong);
  const auto offer = [](std::string_view label, std::string_view tip, bool pressed = false) {
    ImGui::SameLine(0, px(6));
    const bool clicked = button(label);
    tooltip(tip);
    return clicked || pressed;
  };
  if (offer("Clear", "Report every body as lost in these frames (Delete)", shortcut(GLFW_KEY_DELETE))) {
    run.edit(with_stretch_cleared(run.setup().file, stretch));
  }
  if (offer("Track →", "Track them again, from the pose at their start")) retrack(run, StretchEnd::kFirst);
  if (offer("← Track", "Track them again in reverse, from the pose at their end")) retrack(run, StretchEnd::kLast);
  if (offer("Refine", "Solve all the frames between the placements round them together")) {
    run.edit(with_stretch_refined(run.setup().file, stretch));
  }
  align_right(button_width("Undo") + button_width("", Icon::kClose) + px(4));
  if (button("Undo", {.look = Look::kQuiet, .enabled = run.can_undo()})) run.undo();
  tooltip("Take back the last placement, or the last change to a stretch (Ctrl+Z)");
  ImGui::SameLine(0, px(4));
  if (button("", {.look = Look::kQuiet, .icon = Icon::kClose})) run.selection.reset();
  tooltip("Select nothing (Esc)");
}

}  // namespace edgepose::ui
