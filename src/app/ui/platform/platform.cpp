#include "app/ui/platform/platform.hpp"

#include <GLFW/glfw3.h>
#include <backends/imgui_impl_glfw.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <limits>
#include <utility>

#include "app/ui/platform/painter.hpp"
#include "app/ui/window.hpp"
#include "base/error.hpp"
#include "base/stop.hpp"

namespace edgepose {

bool display_available() {
  if (glfwInit() != GLFW_TRUE) return false;
  glfwTerminate();
  return true;
}

namespace ui {
namespace {

constexpr float kFirstWidth = 1440;
constexpr float kFirstHeight = 860;
constexpr float kLeastWidth = 1024;  ///< the layouts need this much, at a scale of 1
constexpr float kLeastHeight = 576;
constexpr double kShortestFrame = 1.0 / 60;  ///< seconds; software OpenGL does not wait for the display
constexpr double kSignalCheck = 0.25;        ///< seconds between looks at the stop signal
constexpr double kTooltipCheck = 0.5;        ///< seconds after the last input, when a tooltip may be due
constexpr int kSettlingFrames = 3;           ///< ImGui sizes a new menu over several frames

std::atomic<bool> woken = false;

/// What the desktop asks for. Where it says nothing, a guess from the monitor's height.
float desktop_scale() {
  GLFWmonitor* monitor = glfwGetPrimaryMonitor();
  if (monitor == nullptr) return 1;
  float scale = 1;
  glfwGetMonitorContentScale(monitor, &scale, nullptr);
  const GLFWvidmode* mode = glfwGetVideoMode(monitor);
  if (scale > 1.1F || mode == nullptr) return std::max(scale, 1.F);
  constexpr float kUsualHeight = 1080;
  return std::max(1.F, std::floor(4 * static_cast<float>(std::min(mode->width, mode->height)) / kUsualHeight) / 4);
}

struct ContextKind {
  int api = GLFW_OPENGL_API;
  int minor = 0;  ///< of version 3
  int profile = GLFW_OPENGL_ANY_PROFILE;
  int creation = GLFW_NATIVE_CONTEXT_API;
};

/// Each is tried in turn. Small ARM boards offer OpenGL 3.1 at most, and some only OpenGL ES through EGL.
constexpr std::array<ContextKind, 5> kContextKinds = {
    {{GLFW_OPENGL_API, 3, GLFW_OPENGL_CORE_PROFILE},
     {GLFW_OPENGL_API, 1},
     {GLFW_OPENGL_API, 0},
     {GLFW_OPENGL_ES_API, 0},
     {GLFW_OPENGL_ES_API, 0, GLFW_OPENGL_ANY_PROFILE, GLFW_EGL_CONTEXT_API}}};

GLFWwindow* open_window(float scale) {
  ImVec2 size = ImVec2(kFirstWidth, kFirstHeight) * scale;
  if (GLFWmonitor* monitor = glfwGetPrimaryMonitor()) {
    int width = 0;
    int height = 0;
    glfwGetMonitorWorkarea(monitor, nullptr, nullptr, &width, &height);
    if (width > 0 && height > 0) size = ImMin(size, {static_cast<float>(width), static_cast<float>(height)});
  }
  glfwWindowHint(GLFW_CONTEXT_VERSION_MAJOR, 3);
  glfwWindowHint(GLFW_DEPTH_BITS, 0);
  glfwWindowHint(GLFW_STENCIL_BITS, 0);
  glfwWindowHintString(GLFW_X11_CLASS_NAME, "edgepose");
  glfwWindowHintString(GLFW_X11_INSTANCE_NAME, "edgepose");
  GLFWwindow* window = nullptr;
  for (const ContextKind& kind : kContextKinds) {
    glfwWindowHint(GLFW_CLIENT_API, kind.api);
    glfwWindowHint(GLFW_CONTEXT_VERSION_MINOR, kind.minor);
    glfwWindowHint(GLFW_OPENGL_PROFILE, kind.profile);
    glfwWindowHint(GLFW_CONTEXT_CREATION_API, kind.creation);
    window = glfwCreateWindow(static_cast<int>(size.x), static_cast<int>(size.y), "edgepose", nullptr, nullptr);
    if (window != nullptr) break;
  }
  if (window == nullptr) {
    const char* reason = nullptr;
    glfwGetError(&reason);
    throw InputError(std::string("cannot open a window with OpenGL 3.0 or OpenGL ES 3.0 (") +
                     (reason != nullptr ? reason : "no reason given") +
                     "); install libgl1-mesa-dri, or run with --headless");
  }
  glfwSetWindowSizeLimits(window, 640, 400, GLFW_DONT_CARE, GLFW_DONT_CARE);
  return window;
}

/// GLFW names keys by their place on a US keyboard; shortcuts go by the letter on them.
int key_by_letter(int key, int scancode) {
  const char* name = glfwGetKeyName(key, scancode);
  if (name != nullptr && name[0] >= 'a' && name[0] <= 'z' && name[1] == 0) return GLFW_KEY_A + (name[0] - 'a');
  return key == GLFW_KEY_KP_ENTER ? GLFW_KEY_ENTER : key;
}

/// X11 reports the modifiers as they were before a key's own event.
int modifiers_after(int key, bool down, int before) {
  const int own = key == GLFW_KEY_LEFT_CONTROL || key == GLFW_KEY_RIGHT_CONTROL ? GLFW_MOD_CONTROL
                  : key == GLFW_KEY_LEFT_SHIFT || key == GLFW_KEY_RIGHT_SHIFT   ? GLFW_MOD_SHIFT
                                                                                : 0;
  return down ? before | own : before & ~own;
}

KeyPress key_press(int key, int modifiers) {
  if ((modifiers & GLFW_MOD_ALT) != 0) return {};
  const bool shift = (modifiers & GLFW_MOD_SHIFT) != 0;
  if ((modifiers & GLFW_MOD_CONTROL) != 0) return {key, shift ? Modifier::kControlShift : Modifier::kControl};
  return {key, shift ? Modifier::kShift : Modifier::kNone};
}

Platform& owner(GLFWwindow* window) { return *static_cast<Platform*>(glfwGetWindowUserPointer(window)); }

}  // namespace

void wake() {
  if (!woken.exchange(true)) glfwPostEmptyEvent();
}

Platform::Library::Library() {
  if (glfwInit() != GLFW_TRUE) {
    throw InputError(
        "there is no display to open a window on; set DISPLAY, or run `edgepose track` or `edgepose demo` with "
        "--headless");
  }
}

Platform::Library::~Library() { glfwTerminate(); }

Platform::Platform(float zoom) : window_(open_window(zoom > 0 ? zoom : desktop_scale()), glfwDestroyWindow) {
  glfwMakeContextCurrent(window_.get());
  glfwSwapInterval(1);
  ImGui::CreateContext();
  ImGui::GetIO().IniFilename = nullptr;
  ImGui::GetIO().ConfigInputTextCursorBlink = false;
#if IMGUI_VERSION_NUM >= 18700
  ImGui::GetIO().ConfigInputTrickleEventQueue = false;  // feed_input() does that
#endif
#if IMGUI_VERSION_NUM >= 19120
  ImGui::GetIO().ConfigDebugHighlightIdConflicts = false;
#endif
  ImGui_ImplGlfw_InitForOpenGL(window_.get(), false);
  painter_ = std::make_unique<Painter>();
  update_theme(zoom > 0 ? zoom : desktop_scale());
  painter_->upload_fonts();
  listen();
}

Platform::~Platform() {
  ImGui_ImplGlfw_Shutdown();
  ImGui::DestroyContext();
}

void Platform::listen() {
  GLFWwindow* window = window_.get();
  glfwSetWindowUserPointer(window, this);
  glfwSetCursorPosCallback(window, [](GLFWwindow* w, double x, double y) {
    owner(w).events_.push_back({.input = Input::kMove, .amount = {static_cast<float>(x), static_cast<float>(y)}});
  });
  glfwSetCursorEnterCallback(window, [](GLFWwindow* w, int entered) {
    const bool dragging = std::ranges::any_of(owner(w).buttons_, std::identity());
    if (entered == 0 && !dragging) owner(w).events_.push_back({.input = Input::kMove, .amount = {-FLT_MAX, -FLT_MAX}});
  });
  glfwSetMouseButtonCallback(window, [](GLFWwindow* w, int button, int action, int) {
    if (button < ImGuiMouseButton_COUNT) owner(w).events_.push_back({Input::kButton, button, action == GLFW_PRESS});
  });
  glfwSetScrollCallback(window, [](GLFWwindow* w, double x, double y) {
    owner(w).events_.push_back({.input = Input::kWheel, .amount = {static_cast<float>(x), static_cast<float>(y)}});
  });
  glfwSetKeyCallback(window, [](GLFWwindow* w, int key, int scancode, int action, int modifiers) {
    if (key == GLFW_KEY_UNKNOWN) return;
    std::deque<Event>& events = owner(w).events_;
    const bool down = action != GLFW_RELEASE;
    // The desktop repeats arrows and erasers; ImGui's own repeat would need frames while nothing happens.
    const bool repeats = (key >= GLFW_KEY_BACKSPACE && key <= GLFW_KEY_PAGE_DOWN) && events.empty();
    if (action == GLFW_REPEAT && !repeats) return;
    if (action == GLFW_REPEAT) events.push_back({Input::kKey, key, false, {}, scancode, modifiers});
    events.push_back({Input::kKey, key, down, {}, scancode, modifiers_after(key, down, modifiers)});
  });
  glfwSetCharCallback(window, [](GLFWwindow* w, unsigned character) {
    owner(w).events_.push_back({Input::kCharacter, static_cast<int>(character)});
  });
  glfwSetDropCallback(window, [](GLFWwindow* w, int count, const char** paths) {
    owner(w).dropped_.insert(owner(w).dropped_.end(), paths, paths + count);
    wake();
  });
  glfwSetWindowCloseCallback(window, [](GLFWwindow*) { wake(); });
  glfwSetWindowRefreshCallback(window, [](GLFWwindow*) { wake(); });
  glfwSetFramebufferSizeCallback(window, [](GLFWwindow*, int, int) { wake(); });
  ImGui::GetIO().KeyRepeatDelay = std::numeric_limits<float>::max();
}

void Platform::feed_key(const Event& event) {
  const int action = event.down ? GLFW_PRESS : GLFW_RELEASE;
#if IMGUI_VERSION_NUM < 18700
  ImGui_ImplGlfw_KeyCallback(window_.get(), key_by_letter(event.code, event.scancode), 0, action, 0);
#else
  ImGui_ImplGlfw_KeyCallback(window_.get(), event.code, event.scancode, action, event.modifiers);
#endif
#if IMGUI_VERSION_NUM >= 18900
  // The back end asks the keyboard as it is now, which may be several events later.
  ImGui::GetIO().AddKeyEvent(ImGuiMod_Ctrl, (event.modifiers & GLFW_MOD_CONTROL) != 0);
  ImGui::GetIO().AddKeyEvent(ImGuiMod_Shift, (event.modifiers & GLFW_MOD_SHIFT) != 0);
#endif
}

// ImGui 1.86 samples the devices once a frame, which loses or misplaces a quick click when frames are slow. So events
// are queued, and a frame takes either one press or release, or movements and then the turns of the wheel there.
KeyPress Platform::feed_input() {
  ImGuiIO& io = ImGui::GetIO();
  KeyPress pressed;
  ImVec2 wheel;
  if (!events_.empty()) {
    frames_owed_ = kSettlingFrames;
    redraw_in(kTooltipCheck);
  }
  for (bool first = true; !events_.empty(); first = false) {
    const Event event = events_.front();
    const bool alone = event.input == Input::kButton || event.input == Input::kKey;
    if (alone && !first) break;
    events_.pop_front();
    switch (event.input) {
      case Input::kMove:
        pointer_ = event.amount;
        break;
      case Input::kButton:
        buttons_.at(static_cast<std::size_t>(event.code)) = event.down;
        break;
      case Input::kWheel:
        wheel += event.amount;
        break;
      case Input::kKey:
        feed_key(event);
        if (event.down) pressed = key_press(key_by_letter(event.code, event.scancode), event.modifiers);
        break;
      case Input::kCharacter:
        io.AddInputCharacter(static_cast<unsigned>(event.code));
        break;
    }
    if (alone || (event.input == Input::kWheel && !events_.empty() && events_.front().input != Input::kWheel)) break;
  }
#if IMGUI_VERSION_NUM < 18700
  io.MousePos = pointer_;
  std::ranges::copy(buttons_, std::begin(io.MouseDown));
  io.MouseWheelH = wheel.x;
  io.MouseWheel = wheel.y;
#else
  io.AddMousePosEvent(pointer_.x, pointer_.y);
  for (std::size_t i = 0; i < buttons_.size(); ++i) io.AddMouseButtonEvent(static_cast<int>(i), buttons_.at(i));
  io.AddMouseWheelEvent(wheel.x, wheel.y);
#endif
  return pressed;
}

bool Platform::take_close_request() {
  const bool asked = glfwWindowShouldClose(window_.get()) != 0;
  glfwSetWindowShouldClose(window_.get(), GLFW_FALSE);
  return asked;
}

bool Platform::wait() {
  for (glfwPollEvents(); !stop_requested();) {
    const double now = glfwGetTime();
    const bool wanted = frames_owed_ > 0 || woken || !events_.empty();
    const double due = wanted ? last_drawn_ + kShortestFrame : redraw_at_;
    if (now >= due) {
      if (now >= redraw_at_) redraw_at_ = std::numeric_limits<double>::infinity();
      last_drawn_ = now;
      woken = false;
      return true;
    }
    glfwWaitEventsTimeout(std::min(due - now, kSignalCheck));
  }
  return false;
}

void Platform::draw(float zoom, const std::function<void(const ImRect&)>& contents) {
  frames_owed_ = std::max(0, frames_owed_ - 1);
  ImGui_ImplGlfw_NewFrame();
  begin_widgets(feed_input());
  const ImGuiIO& io = ImGui::GetIO();
  const ImVec2 room = io.DisplaySize / ImVec2(kLeastWidth, kLeastHeight);
  const float most = std::max(0.625F, std::floor(8 * std::min(room.x, room.y)) / 8);
  const float framebuffer_scale = std::max(io.DisplayFramebufferScale.x, 1.F);
  const auto refresh_theme = [&] {
    if (!update_theme(std::min(zoom > 0 ? zoom : desktop_scale() / framebuffer_scale, most))) return;
    painter_->upload_fonts();
    frames_owed_ = kSettlingFrames;
  };
  refresh_theme();
  ImGui::NewFrame();
  ImGui::SetNextWindowPos({0, 0});
  ImGui::SetNextWindowSize(io.DisplaySize);
  ImGui::PushStyleVar(ImGuiStyleVar_WindowPadding, {0, 0});
  ImGui::PushStyleVar(ImGuiStyleVar_WindowBorderSize, 0);
  ImGui::Begin("edgepose", nullptr,
               ImGuiWindowFlags_NoDecoration | ImGuiWindowFlags_NoMove | ImGuiWindowFlags_NoBackground |
                   ImGuiWindowFlags_NoScrollWithMouse | ImGuiWindowFlags_NoBringToFrontOnFocus);
  ImGui::PopStyleVar(2);
  contents({{0, 0}, io.DisplaySize});
  ImGui::End();
  ImGui::Render();
  // A dialog that has just opened or closed needs a few frames, whether or not an input led to it.
  if (std::exchange(dialog_, dialog_title()) != dialog_title()) frames_owed_ = kSettlingFrames;
  if (glfwGetWindowAttrib(window_.get(), GLFW_ICONIFIED) != 0) return;
  painter_->paint(*ImGui::GetDrawData(), colour::kCanvas);
  glfwSwapBuffers(window_.get());
  refresh_theme();  // This frame may have met characters that the fonts lack.
}

void Platform::redraw_in(double seconds) { redraw_at_ = std::min(redraw_at_, glfwGetTime() + seconds); }

void Platform::set_title(const std::string& title) {
  if (title != title_) glfwSetWindowTitle(window_.get(), title.c_str());
  title_ = title;
}

std::vector<std::filesystem::path> Platform::take_dropped_files() { return std::exchange(dropped_, {}); }

}  // namespace ui
}  // namespace edgepose
