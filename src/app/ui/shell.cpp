#include "app/ui/shell.hpp"

#include <GLFW/glfw3.h>
#include <fmt/core.h>
#include <imgui_stdlib.h>

#include <algorithm>
#include <span>
#include <utility>

#include "app/ui/widgets/widgets.hpp"
#include "base/url.hpp"
#include "base/wording.hpp"

namespace edgepose::ui {
namespace {

struct HelpLine {
  std::string_view keys;
  std::string_view effect;
};

constexpr std::array<HelpLine, 16> kTrackingHelp = {{{"Space", "Play or pause"},
                                                     {"←  →", "One frame; with Shift, ten"},
                                                     {"Home", "Back to the first frame"},
                                                     {"–  +", "Slower, faster"},
                                                     {"A", "Place the model on this frame"},
                                                     {"I  O  Ctrl+Z", "Start, end a stretch; undo"},
                                                     {"B  M", "Offline; paint what to ignore"},
                                                     {"E  X", "Show edges, axes"},
                                                     {"S  L", "Show sites, search lines"},
                                                     {"P  V  D", "Show plots, 3D view, depth"},
                                                     {"R", "Start or stop recording"},
                                                     {"Wheel, drag", "Zoom and pan a view or a plot"},
                                                     {"F", "Fit the views again"},
                                                     {"Ctrl+E", "Export the poses"},
                                                     {"Ctrl+T  Ctrl+S", "Edit the scene, save it"},
                                                     {"Ctrl+W  Ctrl+Q", "Close the scene, quit"}}};
constexpr std::array<HelpLine, 14> kPlacingHelp = {{{"0  1  2  3", "Find it; by points, lines, dragging"},
                                                    {"Page Up, Down", "Another frame; with Shift, ten on"},
                                                    {"Drag", "Turn the model; move a mark"},
                                                    {"Shift+drag", "Turn about the line of sight"},
                                                    {"Middle drag", "Pan"},
                                                    {"Wheel", "Zoom"},
                                                    {"Arrows", "Nudge the chosen point"},
                                                    {"Delete", "Remove the chosen mark"},
                                                    {"Right click", "Remove the mark under it"},
                                                    {"Ctrl+Z  Ctrl+Y", "Undo, redo"},
                                                    {"E", "Show the model’s edges"},
                                                    {"S", "Snap a dragged model to edges"},
                                                    {"Enter", "Accept, and start tracking"},
                                                    {"Esc", "Drop the pick, or cancel"}}};

void draw_help_column(const char* title, std::span<const HelpLine> lines, const ImRect& area) {
  const Panel panel(title, area, 0, {0, 0});
  text(title, colour::kText, Font::kStrong);
  for (const HelpLine& line : lines) {
    text_at(ImGui::GetCursorScreenPos(), line.keys, colour::kBright);
    text_at(ImGui::GetCursorScreenPos() + px(116, 0), line.effect, colour::kText);
    ImGui::Dummy(px(1, 16));
  }
}

}  // namespace

std::vector<std::string> calibration_extensions() {
  return {".yaml", ".yml", ".xml", ".json", ".txt", ".csv", ".ini", ".npz", ".npy", ".bin"};
}

std::string message_of(const std::exception_ptr& failure) {
  try {
    std::rethrow_exception(failure);
  } catch (const std::exception& error) {
    return error.what();
  }
}

std::string sentence(std::string_view words) {
  std::string out(words);
  if (out.empty()) return out;
  if (out[0] >= 'a' && out[0] <= 'z') out[0] = static_cast<char>(out[0] - 'a' + 'A');
  return out.ends_with('.') ? out : out + ".";
}

void Shell::say(std::string words, Tone tone) {
  constexpr std::size_t kMostMessages = 3;
  constexpr auto kReadingTime = std::chrono::seconds(6);
  std::erase_if(messages_, [&](const Message& message) { return message.words == words; });
  if (messages_.size() == kMostMessages) messages_.pop_front();
  messages_.push_back(
      {std::move(words), tone, tone == Tone::kError ? Clock::time_point::max() : Clock::now() + kReadingTime});
}

void Shell::ask(Question question) {
  question_ = std::move(question);
  question_wanted_ = true;
}

void Shell::ask_address(std::function<void(const std::filesystem::path&)> chosen) {
  address_chosen_ = std::move(chosen);
  address_wanted_ = true;
}

void Shell::choose_model(std::function<void(const std::filesystem::path&)> chosen) {
  browser.open({"Choose a model",
                Purpose::kOpen,
                {".stl", ".obj", ".ply", ".step", ".stp", ".p21", ".iges", ".igs", ".off", ".gltf", ".glb", ".dae",
                 ".3mf", ".cao", ".urdf", ".xacro"},
                std::move(chosen)});
}

void Shell::choose_footage(std::string title, std::function<void(const std::filesystem::path&)> chosen) {
  browser.open({std::move(title),
                Purpose::kOpenOrFolder,
                {".mp4", ".mov", ".mkv", ".avi", ".webm", ".m4v", ".mpg", ".mpeg", ".png", ".jpg", ".jpeg", ".pgm",
                 ".ppm", ".bmp", ".tif", ".tiff", ".mcap", ".db3", ".bag"},
                std::move(chosen)});
}

void Shell::choose_calibration(std::function<void(const std::filesystem::path&)> chosen) {
  browser.open({"Choose a calibration", Purpose::kOpen, calibration_extensions(), std::move(chosen)});
}

void Shell::draw_question() {
  // The key that led to the question does not answer it.
  const bool fresh = std::exchange(question_wanted_, false);
  if (fresh) ImGui::OpenPopup("question");
  if (!begin_dialog("question", question_.title, px(480, 0))) return;
  text(question_.words, colour::kMuted);
  gap(8);
  Action answer;
  if (button("Discard", {.width = px(100)}) || (!fresh && key_pressed(GLFW_KEY_D))) answer = question_.discarded;
  tooltip("D");
  align_right(px(100) + (question_.keep.empty() ? 0 : px(138)));
  const bool stayed = button("Cancel", {.width = px(100)});
  if (!question_.keep.empty()) {
    ImGui::SameLine(0, px(8));
    if (wide_button(question_.keep, {.look = Look::kPrimary}) || (!fresh && key_pressed(GLFW_KEY_ENTER)))
      answer = question_.kept;
  }
  if (answer || stayed) ImGui::CloseCurrentPopup();
  ImGui::EndPopup();
  if (answer) answer();
}

void Shell::draw_address() {
  if (std::exchange(address_wanted_, false)) ImGui::OpenPopup("address");
  if (!begin_dialog("address", "Open a network stream", px(560, 0))) return;
  if (!ImGui::IsAnyItemActive() && !ImGui::IsAnyMouseDown()) ImGui::SetKeyboardFocusHere();
  ImGui::SetNextItemWidth(ImGui::GetContentRegionAvail().x - px(108));
  request_glyphs(address_);
  const bool entered = ImGui::InputTextWithHint("##address", "rtsp://camera.local/stream", &address_,
                                                ImGuiInputTextFlags_EnterReturnsTrue);
  const std::filesystem::path address = trimmed(address_);
  ImGui::SameLine();
  const bool pressed = wide_button("Open", {.look = Look::kPrimary, .enabled = is_url(address)});
  hint("An rtsp:// or http:// address. A login goes before the host, as in rtsp://name:password@host/stream.");
  if ((entered || pressed) && is_url(address)) {
    address_chosen_(address);
    address_.clear();
    ImGui::CloseCurrentPopup();
  }
  ImGui::EndPopup();
}

void Shell::draw_size_setting() {
  constexpr std::array<float, 8> kZooms = {0, 1, 1.25F, 1.5F, 1.75F, 2, 2.5F, 3};
  std::vector<std::string> names;
  names.reserve(kZooms.size());
  for (const float zoom : kZooms) names.push_back(zoom > 0 ? fmt::format("{:.0f}%", 100 * zoom) : "Automatic");
  ImGui::AlignTextToFramePadding();
  text("Interface size");
  align_right(px(120));
  const auto present = static_cast<std::size_t>(std::ranges::find(kZooms, preferences.zoom) - kZooms.begin());
  if (const auto choice = dropdown("size", names, present, px(120))) preferences.zoom = kZooms.at(*choice);
  tooltip("Automatic follows the desktop’s scale. A small window limits the size.");
}

void Shell::draw_help_button() {
  help_wanted_ = button("Help", {.look = Look::kQuiet}) || help_wanted_;
  tooltip("Keys, mouse and colours (F1)");
}

void Shell::draw_messages() {
  float bottom = message_area_.Max.y - px(12);
  for (std::size_t i = messages_.size(); i-- > 0;) {
    Message& message = messages_[i];
    const float width = std::min({text_width(message.words) + px(70), px(620), message_area_.GetWidth() - px(24)});
    ImGui::SetNextWindowPos({message_area_.GetCenter().x, bottom}, ImGuiCond_Always, {0.5F, 1});
    ImGui::SetNextWindowSize({width, 0});
    ImGui::PushStyleColor(ImGuiCol_Border, message.tone == Tone::kError ? colour::kBad : colour::kHovered);
    ImGui::PushStyleVar(ImGuiStyleVar_WindowPadding, px(12, 10));
    ImGui::Begin(fmt::format("message {}", i).c_str(), nullptr,
                 ImGuiWindowFlags_NoDecoration | ImGuiWindowFlags_NoMove | ImGuiWindowFlags_NoFocusOnAppearing |
                     ImGuiWindowFlags_AlwaysAutoResize);
    ImGui::PopStyleVar();
    ImGui::PopStyleColor();
    draw_icon(Icon::kClose, ImGui::GetCursorScreenPos() + px(6, 8), colour::kMuted);
    ImGui::Indent(px(24));
    text(message.words);
    ImGui::Unindent(px(24));
    if (ImGui::IsWindowHovered() && ImGui::IsMouseReleased(ImGuiMouseButton_Left)) message.until = {};
    bottom -= ImGui::GetWindowHeight() + px(6);
    ImGui::End();
  }
}

void Shell::draw_help() {
  if (shortcut(GLFW_KEY_F1) || std::exchange(help_wanted_, false)) ImGui::OpenPopup("help");
  if (!begin_dialog("help", "Help", px(790, 572))) return;
  const std::array<std::pair<ImU32, HelpLine>, 3> statuses = {
      {{colour::kGood, {"tracking", "The images of the body itself confirm its pose."}},
       {colour::kWarning, {"weak", "The pose rests largely on prediction or on joints."}},
       {colour::kBad, {"lost", "There is no pose. Bring the body back into view, or place it again."}}}};
  for (const auto& [ink, line] : statuses) {
    text_at(ImGui::GetCursorScreenPos(), line.keys, ink, Font::kStrong);
    text_at(ImGui::GetCursorScreenPos() + px(116, 0), line.effect, colour::kText);
    ImGui::Dummy(px(1, 16));
  }
  heading("");
  gap(4);
  ImRect area(ImGui::GetCursorScreenPos(), ImGui::GetCursorScreenPos() + ImGui::GetContentRegionAvail());
  draw_help_column("While tracking", kTrackingHelp, cut_left(area, area.GetWidth() / 2));
  draw_help_column("While placing the model", kPlacingHelp, area);
  ImGui::EndPopup();
}

std::optional<double> Shell::draw() {
  const Clock::time_point now = Clock::now();
  std::erase_if(messages_, [&](const Message& message) { return message.until <= now; });
  draw_messages();
  draw_help();
  draw_question();
  draw_address();
  browser.draw();
  if (messages_.empty()) return std::nullopt;
  const Clock::time_point next = std::ranges::min(messages_, {}, &Message::until).until;
  return std::chrono::duration<double>(next - now).count();
}

}  // namespace edgepose::ui
