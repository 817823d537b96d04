#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <vector>

namespace edgepose::ui {

/// What is drawn over the video.
struct Layers {
  bool edges = true;
  bool axes = true;
  bool sites = false;
  bool search_lines = false;
  bool depth = false;  ///< in place of the picture, where a camera has it

  bool operator==(const Layers&) const = default;
};

/// What the window remembers from one start to the next.
struct Preferences {
  float zoom = 0;  ///< the size of the interface; 0 follows the desktop
  Layers layers;
  bool plots = true;
  bool space = false;                                         ///< the 3D view
  std::filesystem::path folder;                               ///< where the file browser was last
  std::vector<std::filesystem::path> recent;                  ///< scenes, the newest first
  std::map<std::string, std::filesystem::path> calibrations;  ///< by what tells one camera from another

  void add_recent(const std::filesystem::path& scene);
  /// A camera is known by its name and serial number, whichever node it has; any other source by its path or address.
  void remember_calibration(const std::filesystem::path& source, const std::filesystem::path& calibration);
  /// Empty where the source has none, or the file is gone.
  std::filesystem::path calibration_of(const std::filesystem::path& source) const;
  bool operator==(const Preferences&) const = default;
};

/// edgepose/window.yaml in the user's configuration folder; empty where there is no home.
std::filesystem::path preferences_path();

/// A missing or damaged file gives the defaults, and a file that cannot be written is left: neither is worth stopping
/// for.
Preferences load_preferences(const std::filesystem::path& path);
void save_preferences(const Preferences& preferences, const std::filesystem::path& path);

}  // namespace edgepose::ui
