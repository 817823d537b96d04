#include "io/robot/xacro.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>

#include "base/system.hpp"
#include "base/text_file.hpp"
#include "base/wording.hpp"
#include "io/model/stoppable.hpp"

namespace edgepose {
namespace {

/// A large robot takes a few seconds.
constexpr std::chrono::seconds kMostXacroTime{60};

/// A file in memory that a child writes to. Unlike a pipe, it never makes the child wait.
class ChildOutput {
 public:
  ChildOutput() : file_(memfd_create("xacro", MFD_CLOEXEC)) {
    if (!file_) throw std::system_error(last_error(), "cannot make a file in memory");
  }

  int get() const { return file_.get(); }
  std::size_t size() const { return static_cast<std::size_t>(std::max<off_t>(lseek(get(), 0, SEEK_CUR), 0)); }
  std::string text() const {
    std::string bytes(std::min<std::size_t>(size(), kMostTextBytes), '\0');
    bytes.resize(static_cast<std::size_t>(std::max<ssize_t>(pread(get(), bytes.data(), bytes.size(), 0), 0)));
    return bytes;
  }

 private:
  Descriptor file_;
};

/// Whether it succeeded; empty where it had to be ended.
std::optional<bool> wait_for_xacro(pid_t child, const ChildOutput& output) {
  const auto deadline = std::chrono::steady_clock::now() + kMostXacroTime;
  int status = 0;
  // Where the host collects its own children, the status is lost, and the output tells.
  while (waitpid(child, &status, WNOHANG) == 0) {
    if (stop_requested() || std::chrono::steady_clock::now() > deadline || output.size() > kMostTextBytes) {
      kill(child, SIGKILL);
      waitpid(child, &status, 0);
      return std::nullopt;
    }
    std::this_thread::sleep_for(kStopLatency / 5);
  }
  return status == 0;
}

/// What it prints; empty where there is no such program.
std::optional<std::string> run_xacro(const std::filesystem::path& path, std::vector<std::string> arguments) {
  arguments.insert(arguments.begin(), "xacro");
  arguments.push_back(std::filesystem::absolute(path).string());  // which cannot be taken for an option
  std::vector<char*> words(arguments.size() + 1);
  std::ranges::transform(arguments, words.begin(), [](std::string& argument) { return argument.data(); });
  const ChildOutput output;
  const ChildOutput errors;
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, output.get(), STDOUT_FILENO);
  posix_spawn_file_actions_adddup2(&actions, errors.get(), STDERR_FILENO);
  posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_addclosefrom_np(&actions, STDERR_FILENO + 1);
  pid_t child = 0;
  const int error = posix_spawnp(&child, words[0], &actions, nullptr, words.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) return std::nullopt;
  const std::optional<bool> succeeded = wait_for_xacro(child, output);
  heed_stop(path);
  if (!succeeded) {
    refuse("{}: xacro was stopped at its limit of {} s and {} MiB; look for a macro that calls itself", path.string(),
           kMostXacroTime.count(), kMostTextBytes >> 20);
  }
  if (*succeeded) return output.text();
  constexpr std::size_t kEnoughBytes = 600;  // the end of a Python traceback has its reason
  const std::string said = errors.text();
  refuse(
      "{}: xacro cannot expand it ({}); source the robot's workspace, or expand it yourself with its arguments: `xacro "
      "{} NAME:=VALUE > robot.urdf`",
      path.string(),
      json_string(trimmed(std::string_view{said}.substr(said.size() - std::min(said.size(), kEnoughBytes)))),
      path.string());
}

}  // namespace

std::optional<ExpandedXacro> expand_xacro(const std::filesystem::path& path) {
  const std::optional<std::string> text = run_xacro(path, {});
  if (!text) return std::nullopt;
  ExpandedXacro expanded{decode_text(*text, path), {}};
  // It lists them between spaces, which their names may hold too.
  const std::string listed = run_xacro(path, {"--deps"}).value_or("");
  std::string name;
  for (std::string_view rest = trimmed(listed); !rest.empty();) {
    name += (name.empty() ? "" : " ") + std::string(take_word(rest));
    if (std::error_code ignored; std::filesystem::is_regular_file(name, ignored))
      expanded.files.emplace_back(std::exchange(name, {}));
  }
  return expanded;
}

}  // namespace edgepose
