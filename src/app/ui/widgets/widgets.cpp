#include "app/ui/widgets/widgets.hpp"

#include <GLFW/glfw3.h>

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <utility>

namespace edgepose::ui {
namespace {

ImDrawList& canvas() { return *ImGui::GetWindowDrawList(); }

ImRect last_item() { return {ImGui::GetItemRectMin(), ImGui::GetItemRectMax()}; }

/// GetColorU32() dims what is disabled.
void fill(const ImRect& area, ImU32 ground) {
  canvas().AddRectFilled(area.Min, area.Max, ImGui::GetColorU32(ground), ImGui::GetStyle().FrameRounding);
}

ImVec2 text_size(std::string_view words, Font face, float wrap = 0) {
  request_glyphs(words);
  return font(face)->CalcTextSizeA(font_size(face), FLT_MAX, wrap, words.data(), words.data() + words.size());
}

/// An area that can be clicked, told from its neighbours by `name`.
bool clickable(std::string_view name, ImVec2 size) {
  ImGui::PushID(static_cast<int>(std::hash<std::string_view>()(name)));
  const bool clicked = ImGui::InvisibleButton("area", ImMax(size, {1, 1}));
  ImGui::PopID();
  return clicked;
}

bool continues_character(char byte) { return (static_cast<unsigned char>(byte) & 0xC0U) == 0x80; }

struct FrameNotes {
  KeyPress key;
  std::string dialog;
};

FrameNotes& frame_notes() {
  static FrameNotes notes;
  return notes;
}

}  // namespace

Panel::Panel(const char* id, const ImRect& area, ImU32 ground, ImVec2 padding, float rounding) {
  ImGui::SetCursorScreenPos(area.Min);
  ImGui::PushStyleColor(ImGuiCol_ChildBg, ground);
  ImGui::PushStyleVar(ImGuiStyleVar_WindowPadding, padding);
  ImGui::PushStyleVar(ImGuiStyleVar_ChildRounding, rounding);
  // Only what is taller than a bar scrolls.
  const ImGuiWindowFlags bar = ImGuiWindowFlags_NoScrollbar | ImGuiWindowFlags_NoScrollWithMouse;
  const ImGuiWindowFlags flags = area.GetHeight() < px(80) ? bar : 0;
#if IMGUI_VERSION_NUM < 19000
  ImGui::BeginChild(id, ImMax(area.GetSize(), {1, 1}), false, ImGuiWindowFlags_AlwaysUseWindowPadding | flags);
#else
  ImGui::BeginChild(id, ImMax(area.GetSize(), {1, 1}), ImGuiChildFlags_AlwaysUseWindowPadding, flags);
#endif
  ImGui::PopStyleVar(2);
  ImGui::PopStyleColor();
}

Panel::~Panel() {
  // ImGui 1.89 and later object to a window that ends with a moved cursor.
  ImGui::SetCursorPos({0, 0});
  ImGui::Dummy({0, 0});
  ImGui::EndChild();
}

ImRect cut_top(ImRect& area, float height) {
  const float top = std::exchange(area.Min.y, std::round(area.Min.y + height));
  return {area.Min.x, top, area.Max.x, area.Min.y};
}

ImRect cut_bottom(ImRect& area, float height) {
  const float bottom = std::exchange(area.Max.y, std::round(area.Max.y - height));
  return {area.Min.x, area.Max.y, area.Max.x, bottom};
}

ImRect cut_left(ImRect& area, float width) {
  const float left = std::exchange(area.Min.x, std::round(area.Min.x + width));
  return {left, area.Min.y, area.Min.x, area.Max.y};
}

ImRect cut_right(ImRect& area, float width) {
  const float right = std::exchange(area.Max.x, std::round(area.Max.x - width));
  return {area.Max.x, area.Min.y, right, area.Max.y};
}

float text_width(std::string_view words, Font face) { return text_size(words, face).x; }

std::string elided(std::string_view words, float width, Font face) {
  std::string line(words);
  std::ranges::replace_if(
      line, [](char c) { return c == '\n' || c == '\r' || c == '\t'; }, ' ');
  const float whole = text_width(line, face);
  if (whole <= width + 1) return line;
  for (auto keep = static_cast<std::size_t>(static_cast<float>(line.size()) * std::max(width, 0.F) / whole); keep > 1;
       --keep) {
    std::size_t head = keep / 2;
    std::size_t tail = line.size() - (keep - head);
    while (head > 0 && continues_character(line[head])) --head;
    while (tail < line.size() && continues_character(line[tail])) ++tail;
    std::string shorter = line.substr(0, head) + "…" + line.substr(tail);
    if (text_width(shorter, face) <= width) return shorter;
  }
  return "…";
}

void text_at(ImVec2 position, std::string_view words, ImU32 ink, Font face, ImVec2 anchor) {
  if (words.empty()) return;
  canvas().AddText(font(face), font_size(face), ImFloor(position - text_size(words, face) * anchor),
                   ImGui::GetColorU32(ink), words.data(), words.data() + words.size());
}

void caption_at(ImVec2 position, std::string_view words, ImU32 ink, ImVec2 anchor) {
  const ImVec2 size = text_size(words, Font::kSmall) + px(16, 10);
  const ImVec2 corner = ImFloor(position - size * anchor);
  fill({corner, corner + size}, colour::faded(colour::kCanvas, 0.8F));
  text_at(corner + px(8, 5), words, ink, Font::kSmall);
}

void text(std::string_view words, ImU32 ink, Font face) {
  if (words.empty()) return;
  request_glyphs(words);
  push_font(face);
  ImGui::PushStyleColor(ImGuiCol_Text, ink);
  ImGui::PushTextWrapPos(0);
  ImGui::TextUnformatted(words.data(), words.data() + words.size());
  ImGui::PopTextWrapPos();
  ImGui::PopStyleColor();
  ImGui::PopFont();
}

void hint(std::string_view words) { text(words, colour::kMuted, Font::kSmall); }

void heading(std::string_view words) {
  gap(2);
  ImGui::Separator();
  gap(2);
  text(words, colour::kText, Font::kStrong);
}

void fact(std::string_view name, std::string_view value, ImU32 ink) {
  ImGui::Dummy({ImGui::GetContentRegionAvail().x, px(14)});
  const ImRect area = last_item();
  const float middle = area.GetCenter().y;
  text_at({area.Min.x, middle}, elided(name, area.GetWidth() - text_width(value) - px(8)), colour::kMuted, Font::kBody,
          {0, 0.5F});
  text_at({area.Max.x, middle}, value, ink, Font::kBody, {1, 0.5F});
}

void callout(std::string_view words, ImU32 tint) {
  const ImVec2 padding = px(10, 8);
  const float width = ImGui::GetContentRegionAvail().x;
  const float wrap = width - 2 * padding.x;
  ImGui::Dummy({width, text_size(words, Font::kSmall, wrap).y + 2 * padding.y});
  fill(last_item(), colour::faded(tint, 0.13F));
  canvas().AddText(font(Font::kSmall), font_size(Font::kSmall), last_item().Min + padding, tint, words.data(),
                   words.data() + words.size(), wrap);
}

void progress_bar(double share, ImU32 ink) {
  ImGui::Dummy({ImGui::GetContentRegionAvail().x, px(4)});
  ImRect bar = last_item();
  fill(bar, colour::kControl);
  if (share > 0) fill(cut_left(bar, bar.GetWidth() * ImSaturate(static_cast<float>(share))), ink);
}

void tooltip(std::string_view words) {
  constexpr float kDelay = 0.4F;  // seconds; tips do not flicker past a moving pointer
  if (!ImGui::IsItemHovered(ImGuiHoveredFlags_AllowWhenDisabled) || ImGui::IsAnyMouseDown()) return;
  if (ImGui::GetItemID() != 0 && ImGui::GetCurrentContext()->HoveredIdTimer < kDelay) return;
  ImGui::PushStyleVar(ImGuiStyleVar_WindowPadding, px(10, 8));
  ImGui::SetNextWindowSize({std::min(text_width(words, Font::kSmall) + px(22), px(320)), 0});
  ImGui::BeginTooltip();
  text(words, colour::kText, Font::kSmall);
  ImGui::EndTooltip();
  ImGui::PopStyleVar();
}

void outline_pane(const ImRect& area) {
  canvas().AddRect(area.Min + ImVec2(1, 1), area.Max - ImVec2(1, 1), colour::kAccent, px(6), 0, px(2));
}

void gap(float height) { ImGui::SetCursorPosY(ImGui::GetCursorPosY() + std::round(px(height))); }

void align_right(float width) {
  ImGui::SameLine();
  ImGui::SetCursorPosX(std::round(ImGui::GetCursorPosX() + ImGui::GetContentRegionAvail().x - width));
}

void draw_icon(Icon icon, ImVec2 centre, ImU32 ink) {
  ImDrawList& list = canvas();
  ink = ImGui::GetColorU32(ink);
  const auto at = [&](float x, float y) { return centre + px(x, y); };
  const auto stroke = [&](std::initializer_list<ImVec2> points, ImDrawFlags flags = 0) {
    for (const ImVec2& point : points) list.PathLineTo(at(point.x, point.y));
    list.PathStroke(ink, flags, px(1.5F));
  };
  const auto box = [&](float left, float top, float right, float bottom) {
    list.AddRectFilled(ImFloor(at(left, top)), ImFloor(at(right, bottom)), ink, px(1));
  };
  switch (icon) {
    case Icon::kPlay:
      return list.AddTriangleFilled(at(-4, -6), at(6, 0), at(-4, 6), ink);
    case Icon::kPause:
      box(-5, -6, -1, 6);
      return box(1, -6, 5, 6);
    case Icon::kRewind:
      box(-6, -5, -4, 5);
      return list.AddTriangleFilled(at(5, -5), at(5, 5), at(-3, 0), ink);
    case Icon::kPrevious:
      return stroke({{2, -5}, {-3, 0}, {2, 5}});
    case Icon::kNext:
      return stroke({{-2, -5}, {3, 0}, {-2, 5}});
    case Icon::kBack:
      stroke({{-5, 0}, {6, 0}});
      return stroke({{0, -5}, {-5, 0}, {0, 5}});
    case Icon::kUp:
      stroke({{0, -5}, {0, 6}});
      return stroke({{-5, 0}, {0, -5}, {5, 0}});
    case Icon::kDown:
      return stroke({{-4, -2}, {0, 2}, {4, -2}});
    case Icon::kClose:
      stroke({{-4, -4}, {4, 4}});
      return stroke({{-4, 4}, {4, -4}});
    case Icon::kPlus:
      stroke({{-5, 0}, {5, 0}});
      return stroke({{0, -5}, {0, 5}});
    case Icon::kDot:
      return list.AddCircleFilled(centre, px(4.5F), ink);
    case Icon::kStop:
      return box(-5, -5, 5, 5);
    case Icon::kFolder:
      box(-7, -6, -1, -2);
      return box(-7, -4, 7, 5);
    case Icon::kFile:
      return stroke({{-4.5F, -6}, {1, -6}, {4.5F, -2.5F}, {4.5F, 6}, {-4.5F, 6}}, ImDrawFlags_Closed);
    case Icon::kNone:
      return;
  }
}

float button_width(std::string_view label, Icon icon) {
  if (label.empty()) return ImGui::GetFrameHeight();
  return std::round(text_width(label) + px(icon == Icon::kNone ? 24 : 42));
}

bool button(std::string_view label, const ButtonStyle& style) {
  const float natural = button_width(label, style.icon);
  ImGui::BeginDisabled(!style.enabled);
  const std::string name = label.empty() ? std::to_string(static_cast<int>(style.icon)) : std::string(label);
  const bool clicked = clickable(name, {style.width > 0 ? style.width : natural, ImGui::GetFrameHeight()});
  const ImRect area = last_item();
  if (style.look != Look::kQuiet) fill(area, style.look == Look::kPrimary ? colour::kAccent : colour::kControl);
  if (ImGui::IsItemHovered()) fill(area, colour::faded(colour::kText, ImGui::IsItemActive() ? 0.16F : 0.09F));
  const ImVec2 centre = area.GetCenter();
  draw_icon(style.icon, label.empty() ? centre : ImVec2(centre.x - natural / 2 + px(17), centre.y), style.icon_ink);
  text_at({centre.x + natural / 2 - px(12), centre.y}, label, colour::kText, Font::kBody, {1, 0.5F});
  ImGui::EndDisabled();
  return clicked;
}

bool wide_button(std::string_view label, ButtonStyle style) {
  style.width = ImGui::GetContentRegionAvail().x;
  return button(label, style);
}

bool list_row(std::size_t index, const Row& row) {
  const ItemScope scope(index);
  const bool clicked = clickable("row", {row.width > 0 ? row.width : ImGui::GetContentRegionAvail().x, px(26)});
  ImRect area = last_item();
  gap(-6);
  if (!ImGui::IsItemVisible()) return clicked;
  if (row.selected) fill(area, colour::faded(colour::kAccent, 0.3F));
  if (ImGui::IsItemHovered()) fill(area, colour::faded(colour::kText, 0.07F));
  area.Expand(px(-8, 0));
  if (row.icon != Icon::kNone) draw_icon(row.icon, cut_left(area, px(22)).GetCenter() - px(4, 0), row.icon_ink);
  const float middle = area.GetCenter().y;
  const float spare = std::max(area.GetWidth() - text_width(row.name) - px(16), area.GetWidth() * 0.45F);
  const std::string detail = elided(row.detail, spare, Font::kSmall);
  text_at({area.Max.x, middle}, detail, colour::kMuted, Font::kSmall, {1, 0.5F});
  const float room = area.GetWidth() - (detail.empty() ? 0 : text_width(detail, Font::kSmall) + px(8));
  text_at({area.Min.x, middle}, elided(row.name, room), colour::kText, Font::kBody, {0, 0.5F});
  return clicked;
}

std::optional<bool> toggle(std::string_view label, bool on) {
  const bool clicked = clickable(label, {ImGui::GetContentRegionAvail().x, px(20)});
  ImRect area = last_item();
  ImRect track = cut_right(area, px(30));
  track.Expand(px(0, -2));
  const ImU32 off = ImGui::IsItemHovered() ? colour::kMuted : colour::kHovered;
  canvas().AddRectFilled(track.Min, track.Max, ImGui::GetColorU32(on ? colour::kAccent : off), px(8));
  canvas().AddCircleFilled({on ? track.Max.x - px(8) : track.Min.x + px(8), track.GetCenter().y}, px(6),
                           ImGui::GetColorU32(colour::kText));
  text_at({area.Min.x, area.GetCenter().y}, elided(label, area.GetWidth() - px(6)), colour::kText, Font::kBody,
          {0, 0.5F});
  return clicked ? std::optional(!on) : std::nullopt;
}

std::optional<std::size_t> segmented(const char* id, const std::vector<std::string>& names, std::size_t chosen,
                                     float width) {
  float natural = 0;
  for (const std::string& name : names) natural += button_width(name);
  const float extra = width > 0 ? (width - natural) / static_cast<float>(names.size()) : 0;
  const ImVec2 corner = ImGui::GetCursorScreenPos();
  fill({corner, corner + ImVec2(width > 0 ? width : natural, ImGui::GetFrameHeight())}, colour::kCanvas);
  std::optional<std::size_t> clicked;
  ImGui::PushID(id);
  ImGui::BeginGroup();
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (i > 0) ImGui::SameLine(0, 0);
    if (clickable(names[i], {button_width(names[i]) + extra, ImGui::GetFrameHeight()})) clicked = i;
    ImRect area = last_item();
    area.Expand(-std::round(px(2)));
    if (i == chosen) fill(area, colour::kHovered);
    const bool lit = i == chosen || ImGui::IsItemHovered();
    text_at(area.GetCenter(), names[i], lit ? colour::kText : colour::kMuted, Font::kBody, {0.5F, 0.5F});
  }
  ImGui::EndGroup();
  ImGui::PopID();
  return clicked;
}

std::optional<std::size_t> dropdown(const char* id, const std::vector<std::string>& names, std::size_t chosen,
                                    float width, std::string_view if_none) {
  const bool open = clickable(id, {width, ImGui::GetFrameHeight()});
  ImRect area = last_item();
  fill(area, ImGui::IsItemHovered() ? colour::kHovered : colour::kControl);
  draw_icon(Icon::kDown, cut_right(area, px(26)).GetCenter(), colour::kMuted);
  const bool any = chosen < names.size();
  text_at({area.Min.x + px(10), area.GetCenter().y}, elided(any ? names[chosen] : if_none, area.GetWidth() - px(10)),
          any ? colour::kText : colour::kMuted, Font::kBody, {0, 0.5F});
  std::optional<std::size_t> clicked;
  ImGui::PushStyleVar(ImGuiStyleVar_WindowPadding, px(4, 4));
  float menu_width = std::max(width, px(90));
  for (const std::string& name : names) menu_width = std::max(menu_width, std::min(text_width(name) + px(36), px(420)));
  if (begin_menu(id, open, menu_width)) {
    for (std::size_t i = 0; i < names.size(); ++i) {
      if (list_row(i, {.name = names[i], .selected = i == chosen})) clicked = i;
    }
    if (clicked) ImGui::CloseCurrentPopup();
    ImGui::EndPopup();
  }
  ImGui::PopStyleVar();
  return clicked;
}

std::optional<double> slider(std::string_view name, std::string_view shown, double value, double lowest,
                             double highest) {
  fact(name, shown);
  gap(-4);
  clickable(name, {ImGui::GetContentRegionAvail().x, px(16)});
  ImRect track = last_item();
  track.Expand(px(-7, -6));
  const float share = highest > lowest ? ImSaturate(static_cast<float>((value - lowest) / (highest - lowest))) : 0;
  const ImVec2 knob(ImLerp(track.Min.x, track.Max.x, share), track.GetCenter().y);
  fill(track, colour::kHovered);
  fill({track.Min, {knob.x, track.Max.y}}, colour::kAccent);
  canvas().AddCircleFilled(knob, px(ImGui::IsItemHovered() ? 7 : 6), ImGui::GetColorU32(colour::kText));
  const ImGuiIO& io = ImGui::GetIO();
  const bool dragged = ImGui::IsItemActive() && io.MouseDelta.x != 0;
  if (!ImGui::IsItemActivated() && !dragged) return std::nullopt;
  return lowest + (highest - lowest) * ImSaturate((io.MousePos.x - track.Min.x) / track.GetWidth());
}

bool begin_dialog(const char* id, std::string_view title, ImVec2 size) {
  const ImVec2 screen = ImGui::GetIO().DisplaySize;
  if (!ImGui::IsPopupOpen(id)) return false;
  ImGui::SetNextWindowPos(screen / 2, ImGuiCond_Always, {0.5F, 0.5F});
  ImGui::SetNextWindowSize(ImMin(size, screen - px(24, 24)));
  ImGui::PushStyleVar(ImGuiStyleVar_WindowPadding, px(20, 16));
  const bool open = ImGui::BeginPopupModal(
      id, nullptr, ImGuiWindowFlags_NoTitleBar | ImGuiWindowFlags_NoResize | ImGuiWindowFlags_NoMove);
  ImGui::PopStyleVar();
  if (!open) return false;
  // The window draws only on events, so there are no frames for a fade.
  ImGui::GetCurrentContext()->DimBgRatio = 1;
  frame_notes().dialog = title;
  text(title, colour::kText, Font::kHeading);
  align_right(button_width(""));
  // Esc may be the very key that has opened it.
  const bool escaped = key_pressed(GLFW_KEY_ESCAPE) && !ImGui::IsWindowAppearing();
  if (button("", {.look = Look::kQuiet, .icon = Icon::kClose}) || escaped) {
    ImGui::CloseCurrentPopup();
  }
  return true;
}

bool begin_menu(const char* id, bool open, float width) {
  if (open) ImGui::OpenPopup(id);
  if (!ImGui::IsPopupOpen(id)) return false;
  const ImRect owner = last_item();
  const ImVec2 screen = ImGui::GetIO().DisplaySize;
  const bool upwards = owner.Min.y > screen.y * 0.6F;
  const float x = std::min(owner.Min.x, screen.x - width - px(8));
  ImGui::SetNextWindowPos({x, upwards ? owner.Min.y - px(4) : owner.Max.y + px(4)}, ImGuiCond_Always,
                          {0, upwards ? 1.F : 0.F});
  ImGui::SetNextWindowSizeConstraints({width, 0}, {width, (upwards ? owner.Min.y : screen.y - owner.Max.y) - px(12)});
  if (!ImGui::BeginPopup(id)) return false;
  if (key_pressed(GLFW_KEY_ESCAPE)) ImGui::CloseCurrentPopup();
  return true;
}

const std::string& dialog_title() { return frame_notes().dialog; }

void begin_widgets(const KeyPress& pressed) { frame_notes() = {pressed, ""}; }

bool key_pressed(int key, Modifier modifier) {
  const KeyPress& pressed = frame_notes().key;
  return pressed.key == key && pressed.modifier == modifier;
}

bool shortcut(int key, Modifier modifier) {
  return key_pressed(key, modifier) && !ImGui::GetIO().WantTextInput &&
         !ImGui::IsPopupOpen("", ImGuiPopupFlags_AnyPopup);
}

}  // namespace edgepose::ui
