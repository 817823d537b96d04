#include <GLFW/glfw3.h>
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "app/ui/place/placements.hpp"
#include "app/ui/run/run_panels.hpp"
#include "app/ui/widgets/widgets.hpp"

namespace edgepose::ui {
namespace {

/// Of the recorded rate; 0 is as fast as the computer can.
constexpr std::array<double, 7> kSpeeds = {0.1, 0.25, 0.5, 1, 2, 4, 0};

void draw_buttons(Run& run) {
  const RunState& state = run.state();
  const bool replay = !run.setup().live();
  if (replay) {
    if (button("", {.look = Look::kQuiet, .icon = Icon::kRewind}) || shortcut(GLFW_KEY_HOME))
      run.runner.seek(run.setup().file.first_frame());
    tooltip("Back to the first tracked frame (Home)");
    ImGui::SameLine(0, px(2));
    draw_step_button(run, Icon::kPrevious, GLFW_KEY_LEFT, -1, "One frame back (←)");
  }
  if (button("", {.icon = state.playing ? Icon::kPause : Icon::kPlay, .width = px(40)}) || shortcut(GLFW_KEY_SPACE)) {
    state.playing ? run.runner.pause() : run.runner.play();
  }
  tooltip(state.playing ? "Pause (Space)" : "Play (Space)");
  ImGui::SameLine(0, px(2));
  if (replay) draw_step_button(run, Icon::kNext, GLFW_KEY_RIGHT, 1, "One frame on (→)");
}

void draw_offline_switch(Run& run) {
  const SceneFile& file = run.setup().file;
  const bool on = file.refined == std::vector{FrameSpan{file.first_frame()}};
  const bool possible = run.setup().started && !run.state().refining;
  if (button("Offline", {.look = on ? Look::kPrimary : Look::kPlain, .enabled = possible}) ||
      (possible && shortcut(GLFW_KEY_B))) {
    StretchEdit change = with_stretch_refined(file, {file.first_frame()});
    if (on) change.file.refined.clear();
    run.edit(change);
  }
  tooltip(on ? "Go back to tracking frame by frame (B)"
             : "Find the best trajectory of the whole clip, from later frames as well as earlier ones (B)");
}

std::string position_in_words(const Run& run) {
  const RunState& state = run.state();
  if (!run.setup().live()) {
    const std::string last = state.frame_count ? fmt::format(" / {}", *state.frame_count - 1) : "";
    return fmt::format("{}{}   {:.2f} s", state.frames.index, last, run.elapsed(state.frames.time));
  }
  std::int64_t dropped = 0;
  for (const CameraStats& stats : state.stats) dropped += stats.dropped;
  return fmt::format("{}   {:.0f} fps   {} dropped", state.playing ? "Live" : "Paused", state.stats.front().rate,
                     dropped);
}

}  // namespace

void draw_step_button(Run& run, Icon icon, int key, std::int64_t way, std::string_view tip) {
  if (button("", {.look = Look::kQuiet, .icon = icon}) || shortcut(key)) run.runner.step(way);
  if (shortcut(key, Modifier::kShift)) run.runner.step(10 * way);
  tooltip(tip);
  ImGui::SameLine(0, px(2));
}

void draw_timeline(Run& run, float width) {
  const RunState& state = run.state();
  const std::deque<Sample>& samples = run.history().samples();
  const bool replay = !run.setup().live();
  const std::int64_t shown = state.seeking.value_or(state.frames.index);
  const std::int64_t first = replay ? 0 : samples.empty() ? shown : samples.front().index;
  const std::int64_t end =
      std::max({state.frame_count.value_or(0), shown + 1, samples.empty() ? 0 : samples.back().index + 1});
  ImGui::InvisibleButton("timeline", {std::max(width, px(20)), ImGui::GetFrameHeight()});
  ImRect bar(ImGui::GetItemRectMin(), ImGui::GetItemRectMax());
  bar.Expand(ImFloor(px(-6, -10)));
  const auto x_of = [&](std::int64_t index) {
    return std::round(
        ImLerp(bar.Min.x, bar.Max.x, ImSaturate(static_cast<float>(index - first) / static_cast<float>(end - first))));
  };
  ImDrawList& list = *ImGui::GetWindowDrawList();
  list.AddRectFilled(bar.Min, bar.Max, colour::kControl);
  // The worst goes last, so that one lost frame shows even where many share a pixel.
  for (const Status status : {Status::kTracking, Status::kWeak, Status::kLost}) {
    const auto has_it = [&](const Sample& sample) { return sample.bodies[run.body].status == status; };
    for (auto from = std::ranges::find_if(samples, has_it); from != samples.end();) {
      const auto to = std::find_if_not(from, samples.end(), has_it);
      const float left = x_of(from->index);
      const float right = std::max(x_of(std::prev(to)->index + run.history().stride()), left + 1);
      list.AddRectFilled({left, bar.Min.y}, {right, bar.Max.y}, status_colour(status));
      from = std::find_if(to, samples.end(), has_it);
    }
  }
  if (!replay) return;
  const auto area_of = [&](const FrameSpan& span, float above, float below) {
    return ImRect(x_of(span.first), bar.Min.y + px(above), x_of(span.last.value_or(end) + 1), bar.Min.y + px(below));
  };
  for (const FrameSpan& span : run.setup().file.refined) {
    const ImRect line = area_of(span, -5, -3);
    list.AddRectFilled(line.Min, line.Max, colour::kViolet);
  }
  if (run.selection) {
    const ImRect box = area_of(*run.selection, -8, 16);
    list.AddRectFilled(box.Min, box.Max, colour::faded(colour::kText, 0.25F), px(2));
  }
  for (const PlacementSpan& span : run.setup().started ? spans_of(run.setup().file) : std::vector<PlacementSpan>()) {
    const ImVec2 tip((x_of(span.frame) + x_of(span.frame + 1)) / 2, bar.Max.y + px(2));
    if (span.first < span.frame) list.AddRectFilled({x_of(span.first), tip.y + px(5)}, tip + px(0, 7), colour::kBright);
    list.AddTriangleFilled(tip, tip + px(5, 7), tip + px(-5, 7), colour::kBright);
  }
  const ImVec2 knob((x_of(shown) + x_of(shown + 1)) / 2, bar.GetCenter().y);
  list.AddRectFilled(knob - px(4, 11), knob + px(4, 11), colour::kPanel);
  list.AddRectFilled(knob - px(2, 9), knob + px(2, 9), colour::kText, px(2));
  if (!ImGui::IsItemHovered() && !ImGui::IsItemActive()) return;
  const double share = ImSaturate((ImGui::GetMousePos().x - bar.Min.x) / bar.GetWidth());
  const std::int64_t pointed = std::min(static_cast<std::int64_t>(share * static_cast<double>(end)), end - 1);
  tooltip(fmt::format("Frame {}. Drag with Shift to select a stretch.", pointed));
  if (ImGui::IsItemActivated()) {
    run.selecting_from = ImGui::GetIO().KeyShift && run.setup().started ? std::optional(pointed) : std::nullopt;
  }
  if (ImGui::IsItemActive() && run.selecting_from) {
    run.selection = FrameSpan{std::min(*run.selecting_from, pointed), std::max(*run.selecting_from, pointed)};
    return;
  }
  if (ImGui::IsItemActivated() || (ImGui::IsItemActive() && ImGui::GetIO().MouseDelta.x != 0)) {
    run.runner.pause();
    run.runner.seek(pointed);
  }
}

void Transport::draw_speed(Run& run) {
  std::vector<std::string> names;
  names.reserve(kSpeeds.size());
  for (const double speed : kSpeeds) names.push_back(speed > 0 ? fmt::format("{}×", speed) : "Max");
  std::size_t wanted = dropdown("speed", names, speed_, px(76)).value_or(speed_);
  tooltip("The speed of the replay; it does not change the poses (– and +)");
  if ((shortcut(GLFW_KEY_MINUS) || shortcut(GLFW_KEY_KP_SUBTRACT)) && wanted > 0) --wanted;
  const bool faster =
      shortcut(GLFW_KEY_EQUAL) || shortcut(GLFW_KEY_EQUAL, Modifier::kShift) || shortcut(GLFW_KEY_KP_ADD);
  if (faster && wanted + 1 < kSpeeds.size()) ++wanted;
  if (wanted != speed_) run.runner.set_speed(kSpeeds.at(wanted));
  speed_ = wanted;
}

void Transport::draw(Run& run, const ImRect& area) {
  const Panel panel("transport", area, colour::kPanel, px(12, 8));
  draw_buttons(run);
  const bool replay = !run.setup().live();
  const std::string position = position_in_words(run);
  // In steps, so that the timeline keeps its length while the numbers grow.
  const float words = std::max(px(replay ? 140 : 200), std::ceil(text_width(position) / px(40)) * px(40));
  const float speed = replay ? px(76 + 12 + 6) + button_width("Offline") : 0;
  ImGui::SameLine(0, px(6));
  draw_timeline(run, ImGui::GetContentRegionAvail().x - words - speed);
  text_at({area.Max.x - px(12) - speed, area.GetCenter().y}, position, colour::kMuted, Font::kBody, {1, 0.5F});
  if (!replay) return;
  align_right(px(76 + 6) + button_width("Offline"));
  draw_offline_switch(run);
  ImGui::SameLine(0, px(6));
  draw_speed(run);
}

}  // namespace edgepose::ui
