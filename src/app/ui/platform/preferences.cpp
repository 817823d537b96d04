#include "app/ui/platform/preferences.hpp"

#include <yaml-cpp/yaml.h>

#include <algorithm>
#include <cstdlib>
#include <fstream>

#include "base/error.hpp"
#include "base/system.hpp"
#include "base/text_file.hpp"
#include "base/url.hpp"
#include "capture/source.hpp"

namespace edgepose::ui {
namespace {

std::string camera_identity(const std::filesystem::path& source) {
  if (is_url(source)) return source_name(source);
  const std::filesystem::path whole = real_path(source);
  if (!is_device(source)) return whole.string();
  const std::filesystem::path node = "/sys/class/video4linux" / whole.filename();
  std::string name;
  std::string serial;
  std::getline(std::ifstream(node / "name"), name);
  std::getline(std::ifstream(node / "device/../serial"), serial);
  return name.empty() ? whole.string() : name + (serial.empty() ? "" : " " + serial);
}

}  // namespace

void Preferences::remember_calibration(const std::filesystem::path& source, const std::filesystem::path& calibration) {
  std::erase_if(calibrations, [](const auto& entry) {
    std::error_code ignored;
    return !std::filesystem::exists(entry.second, ignored);
  });
  calibrations[camera_identity(source)] = real_path(calibration);
}

std::filesystem::path Preferences::calibration_of(const std::filesystem::path& source) const {
  const auto found = calibrations.find(camera_identity(source));
  std::error_code ignored;
  return found != calibrations.end() && std::filesystem::exists(found->second, ignored) ? found->second : "";
}

void Preferences::add_recent(const std::filesystem::path& scene) {
  constexpr std::size_t kMostRecent = 8;
  const std::filesystem::path whole = std::filesystem::absolute(scene).lexically_normal();
  std::erase(recent, whole);
  recent.insert(recent.begin(), whole);
  if (recent.size() > kMostRecent) recent.resize(kMostRecent);
}

std::filesystem::path preferences_path() {
  const std::filesystem::path name = "edgepose/window.yaml";
  const char* configuration = std::getenv("XDG_CONFIG_HOME");
  if (configuration != nullptr && configuration[0] == '/') return configuration / name;
  const char* home = std::getenv("HOME");
  return home != nullptr ? home / (".config" / name) : std::filesystem::path();
}

Preferences load_preferences(const std::filesystem::path& path) {
  try {
    const YAML::Node file = YAML::Load(read_text(path));
    Preferences loaded;
    const auto read = [&](const char* key, bool& value) { value = file[key].as<bool>(value); };
    const int percent = file["size_percent"].as<int>(0);
    if (percent > 0) loaded.zoom = static_cast<float>(std::clamp(percent, 75, 400)) / 100;
    read("edges", loaded.layers.edges);
    read("axes", loaded.layers.axes);
    read("sites", loaded.layers.sites);
    read("search_lines", loaded.layers.search_lines);
    read("depth", loaded.layers.depth);
    read("3d_view", loaded.space);
    read("plots", loaded.plots);
    loaded.folder = file["folder"].as<std::string>("");
    for (const YAML::Node& scene : file["recent"]) loaded.recent.emplace_back(scene.as<std::string>());
    for (const auto& entry : file["calibrations"]) {
      loaded.calibrations[entry.first.as<std::string>()] = entry.second.as<std::string>();
    }
    return loaded;
  } catch (const std::runtime_error&) {
    return {};
  }
}

void save_preferences(const Preferences& preferences, const std::filesystem::path& path) {
  YAML::Node file;
  file["size_percent"] = static_cast<int>(preferences.zoom * 100);
  file["edges"] = preferences.layers.edges;
  file["axes"] = preferences.layers.axes;
  file["sites"] = preferences.layers.sites;
  file["search_lines"] = preferences.layers.search_lines;
  file["depth"] = preferences.layers.depth;
  file["3d_view"] = preferences.space;
  file["plots"] = preferences.plots;
  file["folder"] = preferences.folder.string();
  for (const std::filesystem::path& scene : preferences.recent) file["recent"].push_back(scene.string());
  for (const auto& [camera, calibration] : preferences.calibrations)
    file["calibrations"][camera] = calibration.string();
  std::error_code failure;
  std::filesystem::create_directories(path.parent_path(), failure);
  if (failure) return;
  try {
    write_atomically(path, YAML::Dump(file) + "\n");
  } catch (const InputError&) {  // NOLINT(bugprone-empty-catch): a read-only home only means that nothing is kept
  }
}

}  // namespace edgepose::ui
