#include "io/texture/named_file.hpp"

#include <algorithm>
#include <span>

#include "base/wording.hpp"

namespace edgepose {
namespace {

/// Where exporters and Gazebo's models keep pictures, from the model's folder.
constexpr std::array<std::string_view, 6> kPictureFolders{"textures",           "images",      "maps",
                                                          "materials/textures", "../textures", "../materials/textures"};
/// Of a longer path, only the end is tried.
constexpr std::size_t kMostPathSteps = 16;

std::vector<std::string> steps_of(std::string_view path) {
  std::vector<std::string> steps;
  while (!path.empty()) {
    if (const std::string_view step = take_until(path, '/'); !step.empty() && step != ".") steps.emplace_back(step);
  }
  return steps;
}

/// Blender writes an underscore for a space in the names of some files.
std::string folded_name(std::string name) {
  std::ranges::replace(name, ' ', '_');
  return lower_case(std::move(name));
}

bool is_plain_file(const std::filesystem::path& path) {
  std::error_code ignored;
  return std::filesystem::is_regular_file(path, ignored);
}

/// The files that these steps lead to from a folder. A step that is not there as it is spelt may be in any case.
std::vector<std::filesystem::path> files_along(const std::filesystem::path& from, std::span<const std::string> steps) {
  if (steps.empty()) return is_plain_file(from) ? std::vector{from} : std::vector<std::filesystem::path>{};
  std::error_code error;
  if (std::filesystem::exists(from / steps[0], error)) return files_along(from / steps[0], steps.subspan(1));
  std::vector<std::filesystem::path> files;
  for (std::filesystem::directory_iterator item(from.empty() ? "." : from, error);
       !error && item != std::filesystem::directory_iterator(); item.increment(error)) {
    if (folded_name(item->path().filename().string()) != folded_name(steps[0])) continue;
    const std::vector<std::filesystem::path> inner = files_along(from / item->path().filename(), steps.subspan(1));
    files.insert(files.end(), inner.begin(), inner.end());
  }
  return files;
}

/// The ways from a folder in which a path may be meant, the most likely first.
std::vector<std::vector<std::string>> readings_of(std::string path) {
  std::ranges::replace(path, '\\', '/');
  const std::vector<std::string> steps = steps_of(path);
  std::vector<std::vector<std::string>> readings;
  for (std::size_t count = std::min(steps.size(), kMostPathSteps); count > 0; --count) {
    readings.emplace_back(steps.end() - static_cast<std::ptrdiff_t>(count), steps.end());
  }
  if (steps.empty()) return readings;
  for (const std::string_view folder : kPictureFolders)
    readings.push_back(steps_of(fmt::format("{}/{}", folder, steps.back())));
  return readings;
}

}  // namespace

std::filesystem::path find_named_file(std::string_view name, std::vector<std::filesystem::path> folders) {
  folders.erase(std::unique(folders.begin(), folders.end()), folders.end());
  std::string_view bare = name;
  if (bare.size() > 2 && bare.front() == '"' && bare.back() == '"') bare = bare.substr(1, bare.size() - 2);
  if (bare.starts_with("file://")) bare.remove_prefix(std::string_view("file://").size());
  for (const std::string& written : {std::string(bare), percent_decoded(std::string(bare))}) {
    for (const std::filesystem::path& folder : folders) {
      if (is_plain_file(folder / written)) return folder / written;
    }
    for (const std::vector<std::string>& reading : readings_of(written)) {
      for (const std::filesystem::path& folder : folders) {
        std::vector<std::filesystem::path> files = files_along(folder, reading);
        if (files.size() == 1) return files[0];
        std::ranges::sort(files);
        if (!files.empty()) {
          refuse("{} may be {} or {}; spell it as the right one is", json_string(name), files[0].string(),
                 files[1].string());
        }
      }
    }
  }
  std::vector<std::string> places;
  places.reserve(folders.size());
  for (const std::filesystem::path& folder : folders) places.push_back(folder.empty() ? "." : folder.string());
  refuse("{} was not found as written, nor in any letter case in {}, nor from there in {}; put it beside the model",
         json_string(name), one_of(places),
         one_of(std::vector<std::string>(kPictureFolders.begin(), kPictureFolders.end())));
}

}  // namespace edgepose
