#include "desktop.hpp"

#include <fmt/core.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <chrono>
#include <csignal>
#include <thread>

#include "support/box_footage.hpp"

namespace edgepose::testing {

bool eventually(const std::function<bool()>& condition) {
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::minutes(2);
  while (!condition()) {
    if (std::chrono::steady_clock::now() > deadline) return false;
    std::this_thread::sleep_for(std::chrono::milliseconds(30));
  }
  return true;
}

Background::Background(const std::string& line) {
  std::array<std::string, 3> words = {"sh", "-c", line};
  const std::array<char*, 4> arguments = {words[0].data(), words[1].data(), words[2].data(), nullptr};
  if (posix_spawnp(&pid_, "sh", nullptr, nullptr, arguments.data(), environ) != 0)
    throw std::runtime_error("cannot run " + line);
}

Background::~Background() {
  send(SIGTERM);
  exit_status();
  send(SIGKILL);
}

void Background::send(int signal) const {
  if (pid_ != 0) kill(pid_, signal);
}

std::optional<int> Background::exit_status() {
  int status = 0;
  if (pid_ == 0 || !eventually([&] { return waitpid(pid_, &status, WNOHANG) == pid_; })) return std::nullopt;
  pid_ = 0;
  return WIFEXITED(status) ? std::optional(WEXITSTATUS(status)) : std::nullopt;
}

// Without -noreset the server would drop new clients each time that its last one leaves.
Desktop::Desktop()
    : server_(fmt::format("cd '{}'; Xvfb -help 2>/dev/null || echo none >display; "
                          "exec Xvfb -displayfd 3 -screen 0 {}x{}x24 -nolisten tcp -noreset 3>>display 2>xvfb.log",
                          home_.path().string(), kWidth, kHeight)) {
  if (!eventually([&] { return home_.read("display").ends_with('\n'); }) || home_.read("display") == "none\n") {
    throw std::runtime_error("Xvfb does not start; is the package xvfb installed? " + home_.read("xvfb.log"));
  }
  environment_ = fmt::format(
      "cd '{0}'; export DISPLAY=:{1} HOME='{0}' XDG_CONFIG_HOME='{0}' XDG_CACHE_HOME='{0}' XDG_DATA_HOME='{0}';",
      home_.path().string(), std::stoi(home_.read("display")));
}

Background Desktop::edgepose(const std::string& arguments, const std::string& variables) const {
  return Background(fmt::format("{} box='{}'; exec env {} '{}' {} 2>messages", environment_,
                                box_footage().path().string(), variables, EDGEPOSE_EXECUTABLE, arguments));
}

bool Desktop::xdotool(const std::string& commands) const {
  return Background(fmt::format("{} exec xdotool {} >answer", environment_, commands)).exit_status() == 0;
}

bool Desktop::click(double x, double y) const { return xdotool(fmt::format("mousemove {:.0f} {:.0f} click 1", x, y)); }

std::string Desktop::title() const {
  xdotool("search --name edgepose getwindowname 2>/dev/null");
  return home_.read("answer");
}

}  // namespace edgepose::testing
