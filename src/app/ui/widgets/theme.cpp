#include "app/ui/widgets/theme.hpp"

#include <fontconfig/fontconfig.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <vector>

namespace edgepose::ui {
namespace {

struct FontStyle {
  float size = 0;  ///< pixels from ascender to descender
  int weight = FC_WEIGHT_REGULAR;
};
/// In the order of Font.
constexpr std::array<FontStyle, 5> kFontStyles = {
    {{16}, {16, FC_WEIGHT_SEMIBOLD}, {14}, {20, FC_WEIGHT_SEMIBOLD}, {38, FC_WEIGHT_SEMIBOLD}}};

struct FontFile {
  std::string path;
  int index = 0;

  auto operator<=>(const FontFile&) const = default;
};

/// Like ImGui's own context, this lasts as long as the one window.
struct Glyphs {
  float scale = 0;
  std::set<ImWchar> requested;  ///< beyond Latin-1
  std::size_t built = 0;        ///< how many of them the atlas has been built with
};

Glyphs& glyphs() {
  static Glyphs instance;
  return instance;
}

/// The installed outline font that has `character` and comes nearest to Inter.
std::optional<FontFile> find_font(int weight, ImWchar character) {
  using Pattern = std::unique_ptr<FcPattern, decltype(&FcPatternDestroy)>;
  const std::string name = "Inter,DejaVu Sans,sans-serif:outline=true:color=false:weight=" + std::to_string(weight);
  const Pattern wanted(FcNameParse(reinterpret_cast<const FcChar8*>(name.c_str())), FcPatternDestroy);
  const std::unique_ptr<FcCharSet, decltype(&FcCharSetDestroy)> characters(FcCharSetCreate(), FcCharSetDestroy);
  FcCharSetAddChar(characters.get(), character);
  FcPatternAddCharSet(wanted.get(), FC_CHARSET, characters.get());
  FcConfigSubstitute(nullptr, wanted.get(), FcMatchPattern);
  FcDefaultSubstitute(wanted.get());
  FcResult result = FcResultNoMatch;
  const Pattern match(FcFontMatch(nullptr, wanted.get(), &result), FcPatternDestroy);
  FcChar8* path = nullptr;
  if (!match || FcPatternGetString(match.get(), FC_FILE, 0, &path) != FcResultMatch) return std::nullopt;
  FontFile file{reinterpret_cast<const char*>(path)};
  FcPatternGetInteger(match.get(), FC_INDEX, 0, &file.index);
  file.index &= 0xFFFF;  // The upper half names an instance of a variable font.
  // ImGui reads no other kind.
  if (!file.path.ends_with(".ttf") && !file.path.ends_with(".otf") && !file.path.ends_with(".ttc")) return std::nullopt;
  return file;
}

/// Gives all digits one width, so that changing numbers stand still.
void align_digits([[maybe_unused]] ImFont& face) {
#if IMGUI_VERSION_NUM < 19200  // Later versions make their glyphs on demand.
  const float width = face.GetCharAdvance('0');
  for (ImFontGlyph& glyph : face.Glyphs) {
    if (glyph.Codepoint < '1' || glyph.Codepoint > '9') continue;
    const float shift = (width - glyph.AdvanceX) / 2;
    glyph.X0 += shift;
    glyph.X1 += shift;
    glyph.AdvanceX = width;
  }
  face.BuildLookupTable();
#endif
}

void build_fonts(float scale, const std::set<ImWchar>& extra) {
  ImFontAtlas& atlas = *ImGui::GetIO().Fonts;
  atlas.Clear();
  // By weight, then by file: zero-terminated ranges, which ImGui reads during Build().
  std::map<int, std::map<FontFile, std::vector<ImWchar>>> ranges;
  for (const int weight : {FC_WEIGHT_REGULAR, FC_WEIGHT_SEMIBOLD}) {
    for (const ImWchar character : extra) {
      const std::optional<FontFile> file = find_font(weight, character);
      if (!file) continue;
      std::vector<ImWchar>& list = ranges[weight][*file];
      list.insert(list.end(), {character, character});
    }
    for (auto& [file, list] : ranges[weight]) list.push_back(0);
  }
  for (const FontStyle& style : kFontStyles) {
    ImFontConfig config;
    config.SizePixels = std::round(style.size * scale);
    config.OversampleH = 2;
    config.RasterizerMultiply = 1.15F;  // Light text on a dark ground looks thin without it.
    const auto add = [&](const FontFile& file, const ImWchar* characters) {
      config.FontNo = file.index;
      atlas.AddFontFromFileTTF(file.path.c_str(), config.SizePixels, &config, characters);
    };
    if (const std::optional<FontFile> latin = find_font(style.weight, 'a')) {
      add(*latin, atlas.GetGlyphRangesDefault());
    } else {
      atlas.AddFontDefault(&config);
    }
    config.MergeMode = true;
    for (const auto& [file, list] : ranges[style.weight]) add(file, list.data());
  }
  FcFini();
  atlas.Build();
  for (ImFont* face : atlas.Fonts) align_digits(*face);
}

void set_style(float scale) {
  ImGuiStyle style;
  style.WindowPadding = {14, 12};
  style.FramePadding = {10, 6};
  style.ItemSpacing = {8, 8};
  style.ItemInnerSpacing = {8, 4};
  style.WindowRounding = style.PopupRounding = 8;
  style.FrameRounding = style.GrabRounding = 5;
  style.ScrollbarSize = 10;
  style.GrabMinSize = 12;
  style.DisabledAlpha = 0.4F;
  style.ScaleAllSizes(scale);
  const auto set = [&](ImU32 value, std::initializer_list<ImGuiCol> roles) {
    for (const ImGuiCol role : roles) style.Colors[role] = ImGui::ColorConvertU32ToFloat4(value);
  };
  set(colour::kText, {ImGuiCol_Text});
  set(colour::kMuted, {ImGuiCol_TextDisabled, ImGuiCol_ScrollbarGrabActive});
  set(colour::kPanel, {ImGuiCol_WindowBg});
  set(colour::kCard, {ImGuiCol_PopupBg});
  set(colour::kControl, {ImGuiCol_FrameBg, ImGuiCol_ScrollbarGrab, ImGuiCol_Separator});
  set(colour::kHovered,
      {ImGuiCol_FrameBgHovered, ImGuiCol_FrameBgActive, ImGuiCol_ScrollbarGrabHovered, ImGuiCol_Border});
  set(colour::kAccent, {ImGuiCol_SliderGrab, ImGuiCol_SliderGrabActive, ImGuiCol_TextSelectedBg});
  set(colour::kShadow, {ImGuiCol_ModalWindowDimBg});
  set(0, {ImGuiCol_ScrollbarBg});
  ImGui::GetStyle() = style;
}

}  // namespace

ImFont* font(Font which) { return ImGui::GetIO().Fonts->Fonts[static_cast<int>(which)]; }

float font_size(Font which) { return std::round(px(kFontStyles.at(static_cast<std::size_t>(which)).size)); }

void push_font(Font which) {
#if IMGUI_VERSION_NUM < 19200
  ImGui::PushFont(font(which));
#else
  ImGui::PushFont(font(which), font_size(which));
#endif
}

float px(float length) { return length * glyphs().scale; }

ImVec2 px(float x, float y) { return {px(x), px(y)}; }

void request_glyphs(std::string_view text) {
  // Bounds the atlas, whatever names a folder holds.
  constexpr std::size_t kMostGlyphs = 1500;
  const char* end = text.data() + text.size();
  for (const char* at = text.data(); at < end && glyphs().requested.size() < kMostGlyphs;) {
    unsigned character = 0;
    at += std::max(1, ImTextCharFromUtf8(&character, at, end));
    if (character > 0xFF) glyphs().requested.insert(static_cast<ImWchar>(character));
  }
}

bool update_theme(float scale) {
  Glyphs& state = glyphs();
  if (!ImGui::GetIO().Fonts->Fonts.empty() && scale == state.scale && state.built == state.requested.size())
    return false;
  request_glyphs("…–σ←→↑↓’");
  state.scale = scale;
  state.built = state.requested.size();
  set_style(scale);
  build_fonts(scale, state.requested);
  return true;
}

}  // namespace edgepose::ui
