#include "io/results/output_file.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>

#include <atomic>
#include <climits>

#include "base/stop.hpp"
#include "base/system.hpp"
#include "base/text_file.hpp"
#include "base/url.hpp"
#include "base/wording.hpp"
#include "io/results/result_writer.hpp"

namespace edgepose {
namespace {

bool is_standard_output(const std::filesystem::path& path) { return path == "-"; }

std::string output_name(const std::filesystem::path& path) {
  return is_standard_output(path) ? "standard output" : path.string();
}

/// Empty where there is no such file.
std::optional<struct stat> status_of(const std::filesystem::path& path) {
  struct stat status {};
  const int result = is_standard_output(path) ? fstat(STDOUT_FILENO, &status) : stat(path.c_str(), &status);
  return result == 0 ? std::optional(status) : std::nullopt;
}

/// Tells whether two names mean one file, which need not exist yet.
class FileIdentity {
 public:
  explicit FileIdentity(const std::filesystem::path& path) {
    if (const std::optional<struct stat> status = status_of(path)) {
      device_and_inode_ = {status->st_dev, status->st_ino};
    } else {
      future_path_ = real_path(path);
    }
  }
  bool operator==(const FileIdentity& other) const = default;

 private:
  std::pair<dev_t, ino_t> device_and_inode_;
  std::filesystem::path future_path_;
};

/// Whether a file of this name in the folder of a pattern such as img%04d.png would be taken for a frame.
bool fits_pattern(const std::string& name, const std::string& pattern) {
  const std::size_t from = pattern.find('%');
  const std::size_t to = pattern.find('d', from);
  return to != std::string::npos && name.starts_with(pattern.substr(0, from)) && name.ends_with(pattern.substr(to + 1));
}

/// The output must not be an input, nor be or become a frame of a folder of images or of a pattern.
void check_not_an_input(const std::filesystem::path& output, std::span<const std::filesystem::path> inputs) {
  const std::filesystem::path real = real_path(output);
  const FileIdentity file(output);
  const FileIdentity folder(real.parent_path());
  const bool image = is_image_file(real);
  for (const std::filesystem::path& input : inputs) {
    if (input.empty() || is_url(input)) continue;
    const FileIdentity other(input);
    const bool frame = (image && other == folder) || (fits_pattern(real.filename(), input.filename()) &&
                                                      FileIdentity(real_path(input.parent_path())) == folder);
    if (other == file || frame) {
      refuse("{}: is also an input ({}), and would be overwritten; choose another name", output_name(output),
             input.string());
    }
  }
}

void check_writable(const std::filesystem::path& output) {
  if (is_standard_output(output)) return;
  const std::filesystem::path folder = real_path(output).parent_path();
  const bool exists = status_of(output).has_value();
  if (std::error_code ignored; !exists && !std::filesystem::is_directory(folder, ignored)) {
    refuse("{}: cannot be written, since there is no folder {}; make it first", output.string(), folder.string());
  }
  if (access(exists ? output.c_str() : folder.c_str(), W_OK) != 0) {
    refuse("{}: cannot be written: {}", output.string(), last_error().message());
  }
}

}  // namespace

void check_outputs(std::span<const std::filesystem::path> outputs, std::span<const std::filesystem::path> inputs) {
  for (std::size_t i = 0; i < outputs.size(); ++i) {
    const std::filesystem::path& output = outputs[i];
    if (output.empty()) continue;
    check_not_an_input(output, inputs);
    // A terminal or /dev/null can take several outputs.
    const std::optional<struct stat> status = status_of(output);
    const bool shared = status && S_ISCHR(status->st_mode);
    for (const std::filesystem::path& earlier : outputs.first(i)) {
      const bool both_standard = is_standard_output(earlier) && is_standard_output(output);
      if (both_standard || (!shared && !earlier.empty() && FileIdentity(output) == FileIdentity(earlier))) {
        refuse("{}: is given for two outputs; give each its own file", output_name(output));
      }
    }
    check_writable(output);
  }
}

std::error_code write_unless_stopped(int descriptor, std::string_view bytes) {
  constexpr int kPollMilliseconds = 50;
  constexpr int kPollsAfterStop = 12;  // for all pipes together, so that the process ends within a second
  static std::atomic<int> polls_after_stop = 0;
  while (!bytes.empty()) {
    pollfd waiting{descriptor, POLLOUT, 0};
    const bool patient = polls_after_stop < kPollsAfterStop;
    if (poll(&waiting, 1, patient ? kPollMilliseconds : 0) <= 0) {
      if (!patient) return std::make_error_code(std::errc::operation_canceled);
      if (stop_requested()) ++polls_after_stop;
      continue;
    }
    // A pipe that is ready takes this much without waiting.
    const ssize_t written = write(descriptor, bytes.data(), std::min<std::size_t>(bytes.size(), PIPE_BUF));
    if (written < 0 && errno != EAGAIN && errno != EINTR) return last_error();
    if (written > 0) bytes.remove_prefix(static_cast<std::size_t>(written));
  }
  return {};
}

OutputFile::OutputFile(std::filesystem::path path) : path_(std::move(path)) {
  const std::optional<struct stat> status = status_of(path_);
  regular_ = !status || S_ISREG(status->st_mode);
  descriptor_ =
      Descriptor(is_standard_output(path_) ? fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0)
                                           : open(path_.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, DEFFILEMODE));
  if (!descriptor_) refuse("{}: cannot be written: {}", output_name(path_), last_error().message());
  if (!status) draft_ = Draft(real_path(path_));
}

void OutputFile::begin() {
  begin_writing();
  draft_.keep();
  if (regular_ && !is_standard_output(path_) && ftruncate(descriptor_.get(), 0) != 0) {
    refuse("{}: cannot be written: {}", path_.string(), last_error().message());
  }
}

void OutputFile::append(std::string_view record) {
  const std::error_code error =
      regular_ ? write_all(descriptor_, record) : write_unless_stopped(descriptor_.get(), record);
  // A pipe that nobody reads must not keep a run that was stopped from completing its other files.
  if (!error || error == std::errc::operation_canceled) {
    length_ += static_cast<off_t>(record.size());
    return;
  }
  if (error == std::errc::broken_pipe) {
    throw std::runtime_error(fmt::format("{}: the program that was reading it closed the pipe", output_name(path_)));
  }
  const bool whole = !is_standard_output(path_) && ftruncate(descriptor_.get(), length_) == 0;
  throw std::runtime_error(fmt::format("{}: cannot be written: {}{}", output_name(path_), error.message(),
                                       whole ? "; it holds the frames so far" : ""));
}

}  // namespace edgepose
