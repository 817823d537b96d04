#include "io/model/importer_process.hpp"

#include <fcntl.h>
#include <poll.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/wait.h>

#include <array>
#include <cerrno>
#include <csignal>

#include "base/limits.hpp"
#include "base/system.hpp"
#include "base/wording.hpp"
#include "io/model/stoppable.hpp"

namespace edgepose {
namespace {

/// Where the child finds its own program, above the standard streams.
constexpr int kImageDescriptor = 3;

/// A copy that cannot be in the way of the child's descriptors, as one could in a host without standard streams.
Descriptor out_of_the_way(const Descriptor& file) {
  return Descriptor(fcntl(file.get(), F_DUPFD_CLOEXEC, kImageDescriptor + 1));
}

/// The program as a file in memory; none where the system forbids that.
Descriptor image_in_memory(const Importer& importer) {
  constexpr unsigned kExecutable = 0x10;  // MFD_EXEC, which Linux wants from 6.3 on and refuses before
  const std::string name(importer.name);
  Descriptor file(memfd_create(name.c_str(), MFD_CLOEXEC | kExecutable));
  if (!file) file = Descriptor(memfd_create(name.c_str(), MFD_CLOEXEC));
  return file && !write_all(file, importer.image) ? out_of_the_way(file) : Descriptor();
}

/// In the build tree, in an installation that was moved, and in one that was not.
std::array<std::filesystem::path, 3> installed_copies(const Importer& importer) {
  const std::filesystem::path beside = real_path("/proc/self/exe").parent_path();
  return {beside / importer.name, beside.parent_path() / importer_folder() / importer.name,
          std::filesystem::path(install_prefix()) / importer_folder() / importer.name};
}

/// A running importer, which is ended and collected with this object.
class ImporterProcess {
 public:
  ImporterProcess(const Importer& importer, const std::filesystem::path& path, const Allowance& allowance)
      : arguments_{std::string(importer.name), path.string(), std::to_string(allowance.cpu_time.count()),
                   std::to_string(allowance.bytes)} {
    std::array<int, 2> ends{};
    if (pipe2(ends.data(), O_CLOEXEC) != 0) throw std::system_error(last_error(), "cannot make a pipe");
    output_ = Descriptor(ends[0]);
    const Descriptor to_parent = out_of_the_way(Descriptor(ends[1]));
    const Descriptor image = image_in_memory(importer);
    const std::error_code error =
        image ? spawn(fmt::format("/proc/self/fd/{}", kImageDescriptor), image, to_parent) : last_error();
    if (id_ > 0) return;
    const auto copies = installed_copies(importer);
    for (const std::filesystem::path& copy : copies) {
      if (!spawn(copy, Descriptor(), to_parent)) return;
    }
    throw std::runtime_error(fmt::format(
        "{}: cannot be read, since this system does not let {} start from memory ({}), and there is no {}; install "
        "edgepose from its package or with `cmake --install`, or export the model as STL",
        path.string(), importer.name, error.message(), copies.back().string()));
  }

  ~ImporterProcess() {
    if (id_ <= 0) return;
    kill(id_, SIGKILL);
    collect();
  }
  ImporterProcess(const ImporterProcess&) = delete;
  ImporterProcess& operator=(const ImporterProcess&) = delete;

  /// All that it writes. Empty where it stays silent for longer than `patience`.
  std::optional<std::string> read_output(std::chrono::milliseconds patience) const {
    std::string bytes;
    std::string piece(std::size_t{1} << 16, '\0');
    for (std::chrono::milliseconds silence{}; silence < patience;) {
      heed_stop(arguments_[1]);
      pollfd waiting{output_.get(), POLLIN, 0};
      const int ready = poll(&waiting, 1, static_cast<int>(kStopLatency.count()));
      silence = ready == 0 ? silence + kStopLatency : std::chrono::milliseconds{};
      if (ready == 0) continue;
      const ssize_t got = ready > 0 ? read(output_.get(), piece.data(), piece.size()) : ready;
      if (got == 0) return bytes;
      if (got < 0 && errno != EINTR) throw std::system_error(last_error(), "cannot read from the importer");
      if (got > 0) bytes.append(piece, 0, static_cast<std::size_t>(got));
    }
    return std::nullopt;
  }

  /// Waits for its end, and returns the signal that ended it: 0 for none, or where the host collects its own children.
  int collect() {
    int status = 0;
    while (waitpid(id_, &status, 0) < 0 && errno == EINTR) {
    }
    id_ = 0;
    return WIFSIGNALED(status) ? WTERMSIG(status) : 0;
  }

 private:
  /// The child gets none of the host's files, and an empty environment, so that no setting changes how a file is read.
  std::error_code spawn(const std::filesystem::path& program, const Descriptor& image, const Descriptor& output) {
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    // The loader says on standard error which library it misses.
    for (const int stream : {STDOUT_FILENO, STDERR_FILENO})
      posix_spawn_file_actions_adddup2(&actions, output.get(), stream);
    posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    if (image) posix_spawn_file_actions_adddup2(&actions, image.get(), kImageDescriptor);
    posix_spawn_file_actions_addclosefrom_np(&actions, kImageDescriptor + (image ? 1 : 0));
    std::array<char*, 5> words{arguments_[0].data(), arguments_[1].data(), arguments_[2].data(), arguments_[3].data(),
                               nullptr};
    std::array<char*, 1> no_variables{};
    pid_t id = 0;
    const int error = posix_spawn(&id, program.c_str(), &actions, nullptr, words.data(), no_variables.data());
    posix_spawn_file_actions_destroy(&actions);
    if (error == 0) id_ = id;
    return {error, std::generic_category()};
  }

  std::array<std::string, 4> arguments_;
  Descriptor output_;
  pid_t id_ = 0;
};

}  // namespace

ModelFile import_model(const Importer& importer, const std::filesystem::path& path, const Allowance& allowance) {
  // A child that is stuck without using the CPU gets this many times its allowance, which a busy machine may need.
  constexpr int kWallTimeFactor = 30;
  ImporterProcess process(importer, path, allowance);
  const std::optional<std::string> output = process.read_output(allowance.cpu_time * kWallTimeFactor);
  const int ending = output ? process.collect() : SIGKILL;
  if (ending == SIGINT || ending == SIGTERM || ending == SIGHUP) {
    throw std::runtime_error(path.string() + ": reading it was interrupted");
  }
  if (output) {
    const std::size_t greeting = output->find(importer_greeting());
    if (greeting == std::string::npos) {
      throw std::runtime_error(fmt::format(
          "{}: cannot be read, since {} does not start ({}); check that {} is installed, as when edgepose was built",
          path.string(), importer.name, json_string(trimmed(output->substr(0, 300))), importer.libraries));
    }
    std::optional<ModelFile> model =
        unpack_answer(std::string_view{*output}.substr(greeting + importer_greeting().size()));
    if (model) return std::move(*model);
  }
  if (ending == SIGKILL || ending == SIGXCPU) {
    refuse(
        "{}: is damaged or too intricate, so that its reader was stopped at its limit of {} s; export it again, or as "
        "STL",
        path.string(), allowance.cpu_time.count());
  }
  refuse("{}: is damaged, so that its reader gave up on it; export it again", path.string());
}

ModelFile import_model(const Importer& importer, const std::filesystem::path& path) {
  std::error_code error;  // the importer says what is wrong with the file
  const std::uintmax_t size = std::filesystem::file_size(path, error);
  const std::uintmax_t bytes = error ? 0 : std::min(size, kMostModelBytes);
  // The fixed parts cover a small file that unpacks, that has large files beside it, or whose surfaces are hard to
  // mesh.
  const bool solid = importer.name == solid_importer().name;
  const std::uintmax_t seconds = solid ? 60 + 10 * (bytes >> 20) : 20 + 3 * (bytes >> 20);
  return import_model(importer, path, {std::chrono::seconds(seconds), (2ULL << 30) + 60 * bytes});
}

}  // namespace edgepose
