#pragma once

#define IMGUI_DEFINE_MATH_OPERATORS
#include <imgui.h>
#include <imgui_internal.h>

#include <array>
#include <string_view>

namespace edgepose::ui {

namespace colour {
inline constexpr ImU32 kCanvas = IM_COL32(13, 15, 19, 255);  ///< behind images and plots
inline constexpr ImU32 kPanel = IM_COL32(23, 26, 32, 255);
inline constexpr ImU32 kCard = IM_COL32(31, 35, 43, 255);
inline constexpr ImU32 kControl = IM_COL32(44, 50, 61, 255);
inline constexpr ImU32 kHovered = IM_COL32(58, 66, 80, 255);
inline constexpr ImU32 kRule = IM_COL32(41, 46, 56, 255);
inline constexpr ImU32 kText = IM_COL32(230, 233, 239, 255);
inline constexpr ImU32 kMuted = IM_COL32(150, 159, 174, 255);
inline constexpr ImU32 kAccent = IM_COL32(52, 120, 238, 255);
inline constexpr ImU32 kBright = IM_COL32(104, 170, 255, 255);  ///< the accent, for thin lines and text
inline constexpr ImU32 kGood = IM_COL32(62, 220, 140, 255);
inline constexpr ImU32 kWarning = IM_COL32(250, 190, 60, 255);
inline constexpr ImU32 kBad = IM_COL32(248, 100, 100, 255);
inline constexpr ImU32 kViolet = IM_COL32(190, 140, 255, 255);
inline constexpr ImU32 kPink = IM_COL32(255, 140, 205, 255);
inline constexpr ImU32 kTeal = IM_COL32(70, 215, 215, 255);
inline constexpr ImU32 kShadow = IM_COL32(0, 0, 0, 150);
inline constexpr std::array<ImU32, 3> kAxes = {IM_COL32(245, 108, 108, 255), IM_COL32(126, 211, 100, 255), kBright};

constexpr ImU32 faded(ImU32 colour, float opacity) {
  return (colour & ~IM_COL32_A_MASK) | static_cast<ImU32>(255 * opacity) << IM_COL32_A_SHIFT;
}
}  // namespace colour

enum class Font { kBody, kStrong, kSmall, kHeading, kTitle };
ImFont* font(Font which);
/// Screen pixels from ascender to descender.
float font_size(Font which);
/// Until ImGui::PopFont().
void push_font(Font which);

/// Screen pixels for a length of the design, which is drawn for 96 dots an inch.
float px(float length);
ImVec2 px(float x, float y);

/// Notes the characters that the fonts lack, so that the next update_theme() looks for them in other fonts.
void request_glyphs(std::string_view text);

/// Sets the style and builds the fonts, where the scale or the characters needed have changed. Call it between
/// frames. Returns whether the font texture must be made again.
bool update_theme(float scale);

}  // namespace edgepose::ui
