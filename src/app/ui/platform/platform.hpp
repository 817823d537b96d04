#pragma once

#include <deque>
#include <filesystem>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "app/ui/widgets/widgets.hpp"

struct GLFWwindow;

namespace edgepose::ui {

class Painter;

/// Has the window drawn again. For any thread, while a Platform lives.
void wake();

/// The one GLFW window, with its OpenGL and ImGui contexts. It draws only when something has happened.
class Platform {
 public:
  /// `zoom` is as for draw(). Throws InputError without a display or without OpenGL or OpenGL ES 3.0.
  explicit Platform(float zoom);
  ~Platform();
  Platform(const Platform&) = delete;
  Platform& operator=(const Platform&) = delete;

  /// Sleeps until there is something to draw; false once a stop signal has come.
  bool wait();
  /// Whether the user has asked the desktop to close the window, since the last call.
  bool take_close_request();
  /// `contents` gets the whole window's area. `zoom` is the size of the interface; 0 follows the desktop.
  void draw(float zoom, const std::function<void(const ImRect&)>& contents);

  void redraw_in(double seconds);
  void set_title(const std::string& title);
  std::vector<std::filesystem::path> take_dropped_files();

 private:
  struct Library {
    Library();
    ~Library();
    Library(const Library&) = delete;
    Library& operator=(const Library&) = delete;
  };

  enum class Input { kMove, kButton, kWheel, kKey, kCharacter };
  struct Event {
    Input input = Input::kMove;
    int code = 0;  ///< the button, key or character
    bool down = false;
    ImVec2 amount = {};  ///< the position, or the turn of the wheel
    int scancode = 0;
    int modifiers = 0;  ///< GLFW's bits, as they are after this event
  };

  void listen();
  KeyPress feed_input();
  void feed_key(const Event& event);

  Library library_;
  std::unique_ptr<GLFWwindow, void (*)(GLFWwindow*)> window_;
  std::unique_ptr<Painter> painter_;
  std::deque<Event> events_;
  ImVec2 pointer_{-FLT_MAX, -FLT_MAX};
  std::array<bool, ImGuiMouseButton_COUNT> buttons_{};
  std::vector<std::filesystem::path> dropped_;
  std::string title_;
  std::string dialog_;  ///< the title of the one in the last frame
  int frames_owed_ = 1;
  double last_drawn_ = 0;  ///< seconds on GLFW's clock
  double redraw_at_ = 0;
};

}  // namespace edgepose::ui
