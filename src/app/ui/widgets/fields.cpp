#include "app/ui/widgets/fields.hpp"

#include <fmt/core.h>
#include <imgui_stdlib.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "app/ui/widgets/file_browser.hpp"
#include "base/limits.hpp"
#include "base/text_file.hpp"
#include "base/wording.hpp"

namespace edgepose::ui {
namespace {

/// What has been typed into a field, and the value that it had then.
struct TypedText {
  std::string over;
  std::string text;
};

/// ImGui hands a field's text back only while it is being typed in, so it is kept here until it has been taken.
std::map<ImGuiID, TypedText>& typed_texts() {
  static std::map<ImGuiID, TypedText> texts;
  return texts;
}

/// Text that `valid` refuses stays in the field.
std::optional<std::string> checked_field(std::string_view name, const std::string& value, std::string_view if_empty,
                                         const std::function<bool(const std::string&)>& valid) {
  ImGui::SetNextItemWidth(field_name(name));
  ImGui::PushID(name.data(), name.data() + name.size());
  const ImGuiID id = ImGui::GetID("##field");
  std::map<ImGuiID, TypedText>& typed = typed_texts();
  if (typed.contains(id) && typed[id].over != value) typed.erase(id);
  std::string text = typed.contains(id) ? typed[id].text : value;
  request_glyphs(text);
  ImGui::PushStyleColor(ImGuiCol_Text, text == value || valid(text) ? colour::kText : colour::kBad);
  if (ImGui::InputTextWithHint("##field", std::string(if_empty).c_str(), &text, ImGuiInputTextFlags_AutoSelectAll)) {
    typed[id] = {value, text};
  }
  ImGui::PopStyleColor();
  ImGui::PopID();
  if (ImGui::IsItemActive() || text == value || !valid(text)) return std::nullopt;
  typed.erase(id);
  return text;
}

/// Separated by spaces, commas or an x, as in "640 x 480".
std::optional<std::vector<double>> typed_numbers(std::string text) {
  std::ranges::replace_if(
      text, [](char c) { return c == ',' || c == ';' || c == 'x'; }, ' ');
  std::vector<double> numbers;
  for (std::string_view rest = text; !trimmed(rest).empty();) {
    const std::optional<double> number = parse_number(take_word(rest));
    if (!number || std::abs(*number) > kMostMagnitude) return std::nullopt;
    numbers.push_back(*number);
  }
  return numbers;
}

}  // namespace

float field_name(std::string_view name) {
  const float width = std::round(0.62F * ImGui::GetContentRegionAvail().x);
  ImGui::AlignTextToFramePadding();
  text(elided(name, ImGui::GetContentRegionAvail().x - width - px(6)), colour::kMuted);
  align_right(width);
  return width;
}

std::optional<std::string> text_field(std::string_view name, const std::string& value, std::string_view if_empty) {
  return checked_field(name, value, if_empty, [](const std::string&) { return true; });
}

std::optional<std::vector<double>> numbers_field(std::string_view name, std::span<const double> values,
                                                 std::size_t count, const Unit& unit, std::string_view if_empty) {
  constexpr double kFinest = 1e-4;  // of the unit; hides the rounding of a rotation or of a mesh
  std::string shown;
  for (const double value : values) {
    shown +=
        fmt::format("{}{:.6g}", shown.empty() ? "" : ", ", std::round(value * unit.factor / kFinest) * kFinest + 0.0);
  }
  const auto valid = [&](const std::string& text) {
    const std::optional<std::vector<double>> numbers = typed_numbers(text);
    return numbers && (numbers->size() == count || (numbers->empty() && !if_empty.empty()));
  };
  const std::string label = unit.symbol.empty() ? std::string(name) : fmt::format("{}, {}", name, unit.symbol);
  const std::optional<std::string> typed = checked_field(label, shown, if_empty, valid);
  std::optional<std::vector<double>> numbers = typed ? typed_numbers(*typed) : std::nullopt;
  if (!numbers) return std::nullopt;
  for (double& number : *numbers) number /= unit.factor;
  return numbers;
}

bool number_field(std::string_view name, std::optional<double>& value, const Unit& unit, std::string_view if_empty) {
  const auto typed = numbers_field(name, value ? std::vector{*value} : std::vector<double>(), 1, unit, if_empty);
  if (typed) value = typed->empty() ? std::nullopt : std::optional(typed->front());
  return typed.has_value();
}

bool vector_field(std::string_view name, Vec3& value, const Unit& unit) {
  const auto typed = numbers_field(name, {value.data(), 3}, 3, unit);
  if (typed) value = Vec3(typed->data());
  return typed.has_value();
}

bool pose_fields(Pose& pose, const Unit& length) {
  const bool moved = vector_field("Position", pose.translation, length);
  Vec3 turn = rotation_log(pose.rotation);
  const bool turned = vector_field("Rotation", turn, kDegrees);
  tooltip("A rotation vector: the axis, as long as the angle");
  if (turned) pose.rotation = rotation_exp(turn);
  return moved || turned;
}

bool switch_field(std::string_view name, bool& on) {
  const std::optional<bool> switched = toggle(name, on);
  on = switched.value_or(on);
  return switched.has_value();
}

bool file_button(const std::filesystem::path& path, std::string_view invitation, float width) {
  const std::string label = elided(path.empty() ? std::string(invitation) : file_name(path), width - px(50));
  const bool clicked =
      button(label, {.icon = path.empty() ? Icon::kFolder : Icon::kFile, .width = width, .icon_ink = colour::kBright});
  if (!path.empty()) tooltip(short_path(path));
  return clicked;
}

bool optional_file(std::string_view name, std::filesystem::path& path, bool& cleared) {
  ImGui::PushID(name.data(), name.data() + name.size());
  const bool clicked = file_button(path, "Choose…", field_name(name) - (path.empty() ? 0 : button_width("") + px(4)));
  if (!path.empty()) {
    ImGui::SameLine(0, px(4));
    if (button("", {.icon = Icon::kClose})) {
      path.clear();
      cleared = true;
    }
    tooltip("Do without");
  }
  ImGui::PopID();
  return clicked;
}

}  // namespace edgepose::ui
