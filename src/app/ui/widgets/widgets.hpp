#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "app/ui/widgets/theme.hpp"

/// The window's controls. Every label is drawn as it is: ImGui never reads one as a format or cuts it at "##".
namespace edgepose::ui {

/// A child window at a place of the screen, for as long as this lives.
class Panel {
 public:
  Panel(const char* id, const ImRect& area, ImU32 ground, ImVec2 padding, float rounding = 0);
  ~Panel();
  Panel(const Panel&) = delete;
  Panel& operator=(const Panel&) = delete;
};

/// Tells the controls of one list item from those of the next.
class ItemScope {
 public:
  explicit ItemScope(std::size_t index) { ImGui::PushID(static_cast<int>(index)); }
  ~ItemScope() { ImGui::PopID(); }
  ItemScope(const ItemScope&) = delete;
  ItemScope& operator=(const ItemScope&) = delete;
};

/// Each takes a strip off `area` and returns it.
ImRect cut_top(ImRect& area, float height);
ImRect cut_bottom(ImRect& area, float height);
ImRect cut_left(ImRect& area, float width);
ImRect cut_right(ImRect& area, float width);

float text_width(std::string_view words, Font face = Font::kBody);
/// Shortened in the middle to fit.
std::string elided(std::string_view words, float width, Font face = Font::kBody);
/// `anchor` says which point of the text lies at `position`: (0, 0) is its top left, (1, 1) its bottom right.
void text_at(ImVec2 position, std::string_view words, ImU32 ink, Font face = Font::kBody, ImVec2 anchor = {});
/// Text on a dark plate, to be read over an image.
void caption_at(ImVec2 position, std::string_view words, ImU32 ink = colour::kText, ImVec2 anchor = {});

/// Wrapped at the window's edge.
void text(std::string_view words, ImU32 ink = colour::kText, Font face = Font::kBody);
void hint(std::string_view words);
void heading(std::string_view words);
/// A name on the left and a value on the right.
void fact(std::string_view name, std::string_view value, ImU32 ink = colour::kText);
/// A tinted box of text, as wide as the window.
void callout(std::string_view words, ImU32 tint);
/// As wide as the window; `share` is from 0 to 1.
void progress_bar(double share, ImU32 ink = colour::kAccent);
/// Marks the pane in which the user is to click next.
void outline_pane(const ImRect& area);
/// For the last control.
void tooltip(std::string_view words);
void gap(float height);
/// Continues the line so that what follows, `width` wide, ends at the right edge.
void align_right(float width);

enum class Icon {
  kNone,
  kPlay,
  kPause,
  kPrevious,
  kNext,
  kRewind,
  kBack,
  kUp,
  kDown,
  kClose,
  kPlus,
  kDot,
  kStop,
  kFolder,
  kFile
};
void draw_icon(Icon icon, ImVec2 centre, ImU32 ink);

enum class Look { kPlain, kPrimary, kQuiet };
struct ButtonStyle {
  Look look = Look::kPlain;
  Icon icon = Icon::kNone;
  float width = 0;  ///< 0 fits the label
  bool enabled = true;
  ImU32 icon_ink = colour::kText;
};
float button_width(std::string_view label, Icon icon = Icon::kNone);
bool button(std::string_view label, const ButtonStyle& style = {});
/// Fills the rest of the line.
bool wide_button(std::string_view label, ButtonStyle style = {});

struct Row {
  std::string_view name;
  std::string_view detail = {};  ///< on the right
  Icon icon = Icon::kNone;
  ImU32 icon_ink = colour::kMuted;
  bool selected = false;
  float width = 0;  ///< 0 fills the window
};
bool list_row(std::size_t index, const Row& row);

/// These return what the user has just chosen.
std::optional<bool> toggle(std::string_view label, bool on);
std::optional<std::size_t> segmented(const char* id, const std::vector<std::string>& names, std::size_t chosen,
                                     float width = 0);
std::optional<std::size_t> dropdown(const char* id, const std::vector<std::string>& names, std::size_t chosen,
                                    float width, std::string_view if_none = {});
/// As wide as the window, under a line with the name and the value in words.
std::optional<double> slider(std::string_view name, std::string_view shown, double value, double lowest,
                             double highest);

/// A dialog in the middle of the window, with a title. Call ImGui::EndPopup() if it returns true.
bool begin_dialog(const char* id, std::string_view title, ImVec2 size);
/// A menu under the last control, opened where `open` is set. Call ImGui::EndPopup() if it returns true.
bool begin_menu(const char* id, bool open, float width);

/// Of the dialog that has been drawn in this frame; empty without one.
const std::string& dialog_title();

enum class Modifier { kNone, kControl, kShift, kControlShift };
struct KeyPress {
  int key = 0;  ///< GLFW's; 0 for none
  Modifier modifier = Modifier::kNone;
};
/// Before each frame, which has one key press at most. ImGui's own names for keys differ between its versions.
void begin_widgets(const KeyPress& pressed);
/// For a dialog's own keys.
bool key_pressed(int key, Modifier modifier = Modifier::kNone);
/// Whether a GLFW key has been pressed with just these modifiers, while no dialog, menu or text field has the keys.
/// Ask before the dialogs are drawn, or the key that closes one would count here too.
bool shortcut(int key, Modifier modifier = Modifier::kNone);

}  // namespace edgepose::ui
