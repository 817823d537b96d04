#pragma once

#include <chrono>
#include <deque>
#include <future>

#include "app/ui/platform/preferences.hpp"
#include "app/ui/widgets/file_browser.hpp"
#include "app/ui/widgets/theme.hpp"
#include "capture/source.hpp"

namespace edgepose::ui {

/// Heights and widths that the screens share, at a scale of 1.
inline constexpr float kTopBarHeight = 48;
inline constexpr float kSidebarWidth = 300;

enum class Tone {
  kNotice,  ///< fades after a while
  kError,   ///< stays until it is closed
};

using Action = std::function<void()>;

/// Asked before work is lost. Enter keeps it, D discards it, and Esc stays.
struct Question {
  std::string title;
  std::string words;
  std::string keep;  ///< the label of the button that keeps the work; empty for none
  Action kept;
  Action discarded;
};

struct CalibrationRequest {
  SourceSpec source;  ///< the camera that it is for; its path may be empty
  std::function<void(const std::filesystem::path&)> saved;
};

/// What all screens share: preferences, messages, dialogs and the help.
class Shell {
 public:
  explicit Shell(Preferences remembered) : preferences(std::move(remembered)), browser(preferences.folder) {}

  void say(std::string words, Tone tone = Tone::kNotice);
  void ask(Question question);
  /// Asks for the address of a network stream.
  void ask_address(std::function<void(const std::filesystem::path&)> chosen);
  void choose_model(std::function<void(const std::filesystem::path&)> chosen);
  void choose_footage(std::string title, std::function<void(const std::filesystem::path&)> chosen);
  void choose_calibration(std::function<void(const std::filesystem::path&)> chosen);
  void clear_messages() { messages_.clear(); }
  /// Messages rise from the bottom of this area.
  void put_messages_in(const ImRect& area) { message_area_ = area; }
  /// The setting for the size of the interface, for a menu.
  void draw_size_setting();
  void draw_help_button();

  /// Draws what lies over a screen. Returns the seconds after which it must be drawn again, if it must.
  std::optional<double> draw();

  Preferences preferences;
  FileBrowser browser;
  /// Set by a screen that is to give way to the calibration screen for a while.
  std::optional<CalibrationRequest> calibration_wanted;

 private:
  using Clock = std::chrono::steady_clock;
  struct Message {
    std::string words;
    Tone tone = Tone::kNotice;
    Clock::time_point until;
  };

  void draw_messages();
  void draw_help();
  void draw_question();
  void draw_address();

  std::deque<Message> messages_;
  ImRect message_area_;
  bool help_wanted_ = false;
  Question question_;
  bool question_wanted_ = false;
  std::function<void(const std::filesystem::path&)> address_chosen_;
  std::string address_;
  bool address_wanted_ = false;
};

template <typename Value>
bool has_arrived(const std::future<Value>& future) {
  return future.valid() && future.wait_for(std::chrono::seconds(0)) == std::future_status::ready;
}

std::vector<std::string> calibration_extensions();

/// The message of an exception.
std::string message_of(const std::exception_ptr& failure);

/// With a capital and a full stop.
std::string sentence(std::string_view words);

}  // namespace edgepose::ui
