#pragma once

#include <filesystem>

namespace edgepose {

/// A file or a folder that this process has made, and that is removed unless it is kept.
class Draft {
 public:
  Draft() = default;
  explicit Draft(std::filesystem::path path);
  ~Draft();
  Draft(Draft&& other) noexcept;
  Draft& operator=(Draft&& other) noexcept;

  const std::filesystem::path& path() const { return path_; }
  void keep();

 private:
  std::filesystem::path path_;
  bool kept_ = true;
};

/// A new folder in `parent` whose name starts with `prefix`. Throws std::system_error.
Draft draft_folder(const std::filesystem::path& parent, const std::string& prefix);

/// Call it before the first change to a user's file: from then on, the process must be left to complete its files.
void begin_writing();

/// For a process that is about to end in the midst of its work. False if writing has begun. Otherwise it removes all
/// drafts, and any thread that comes to begin_writing() or to a draft waits for ever.
bool abandon_drafts();

}  // namespace edgepose
