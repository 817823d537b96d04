#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace edgepose::ui {

enum class Purpose {
  kOpen,
  kOpenOrFolder,  ///< a folder may be chosen as well
  kSave,          ///< asks before it replaces a file
  kNewFolder,
};

struct FileRequest {
  std::string title;
  Purpose purpose = Purpose::kOpen;
  std::vector<std::string> extensions;  ///< of the files that are listed; a saved file without one gets the first
  /// An InputError from here is shown in the dialog, which stays open.
  std::function<void(const std::filesystem::path&)> chosen;
  std::filesystem::path suggestion = {};  ///< a name, or a whole path
  std::filesystem::path own = {};         ///< the file that is being edited, which is replaced without a question
};

/// A dialog for choosing a file.
class FileBrowser {
 public:
  /// `folder` is where it starts, and is kept up to date.
  explicit FileBrowser(std::filesystem::path& folder) : folder_(folder) {}

  void open(FileRequest request);
  void draw();

 private:
  struct Entry {
    std::string name;
    bool folder = false;
  };

  void enter(const std::filesystem::path& folder);
  void draw_places();
  void draw_entries();
  void draw_footer();
  void choose(std::filesystem::path path);

  std::filesystem::path& folder_;
  std::optional<FileRequest> request_;
  std::vector<Entry> entries_;
  std::string name_;
  std::string problem_;
  std::filesystem::path warned_of_;  ///< the file that a second Save replaces
  bool opening_ = false;
  bool focus_name_ = false;
  bool scroll_to_top_ = false;
  bool all_files_ = false;
  bool done_ = false;
};

/// With ~ for the home folder. An address is shown without its password.
std::string short_path(const std::filesystem::path& path);
/// The last part of a path, or an address.
std::string file_name(const std::filesystem::path& path);

}  // namespace edgepose::ui
