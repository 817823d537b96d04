#include "io/robot/ros_packages.hpp"

#include <algorithm>
#include <deque>
#include <mutex>
#include <set>
#include <vector>

#include "base/system.hpp"
#include "base/text_file.hpp"
#include "base/wording.hpp"
#include "io/document/xml.hpp"

namespace edgepose {
namespace {

namespace fs = std::filesystem;

struct PackageSearchPaths {
  std::mutex mutex;
  std::string ros;
  std::string ament;
};

PackageSearchPaths& package_search_paths() {
  static PackageSearchPaths paths;
  return paths;
}

std::vector<fs::path> folders_between_colons(std::string_view list) {
  std::vector<fs::path> folders;
  while (!list.empty()) {
    if (const std::string_view folder = take_until(list, ':'); !folder.empty()) folders.emplace_back(folder);
  }
  return folders;
}

bool has_file(const fs::path& folder, std::string_view name) {
  std::error_code ignored;
  return fs::is_regular_file(folder / name, ignored);
}

/// Empty where the folder is no package. A catkin package has its name in its manifest; a rosbuild one, its folder's.
std::string package_name(const fs::path& folder) {
  if (!has_file(folder, "package.xml")) return has_file(folder, "manifest.xml") ? folder.filename().string() : "";
  try {
    const auto manifest = parse_xml(read_text(folder / "package.xml"), folder);
    const tinyxml2::XMLElement* name = manifest->RootElement()->FirstChildElement("name");
    return name != nullptr && name->GetText() != nullptr ? std::string(trimmed(name->GetText()))
                                                         : folder.filename().string();
  } catch (const InputError&) {  // another package's fault must not stop this one being found
    return folder.filename().string();
  }
}

/// As rospack does: below each entry, but not inside packages, hidden folders or those marked to be ignored. The first
/// of a name wins.
std::map<std::string, fs::path> crawl_packages(const std::vector<fs::path>& entries) {
  constexpr std::size_t kMostFolders = 100'000;  // an entry such as / would take minutes
  std::map<std::string, fs::path> packages;
  std::set<fs::path> seen;  // links may lead in circles
  for (const fs::path& entry : entries) {
    for (std::deque<fs::path> waiting{entry}; !waiting.empty() && seen.size() < kMostFolders; waiting.pop_front()) {
      const fs::path folder = waiting.front();
      if (!seen.insert(real_path(folder)).second || has_file(folder, "CATKIN_IGNORE")) continue;
      if (std::string name = package_name(folder); !name.empty()) {
        packages.try_emplace(std::move(name), folder);
        continue;
      }
      if (has_file(folder, "rospack_nosubdirs")) continue;
      std::set<fs::path> inside;  // in an order that does not depend on the disk
      std::error_code error;
      for (fs::directory_iterator item(folder, error); !error && item != fs::directory_iterator();
           item.increment(error)) {
        std::error_code ignored;
        if (item->is_directory(ignored) && !item->path().filename().string().starts_with('.'))
          inside.insert(item->path());
      }
      waiting.insert(waiting.end(), inside.begin(), inside.end());
    }
  }
  return packages;
}

}  // namespace

void set_package_search_paths(const char* ros_package_path, const char* ament_prefix_path) {
  PackageSearchPaths& paths = package_search_paths();
  const std::lock_guard lock(paths.mutex);
  paths.ros = ros_package_path != nullptr ? ros_package_path : "";
  paths.ament = ament_prefix_path != nullptr ? ament_prefix_path : "";
}

PackageFinder::PackageFinder(fs::path urdf) : urdf_(std::move(urdf)) {
  PackageSearchPaths& paths = package_search_paths();
  const std::lock_guard lock(paths.mutex);
  ros_package_path_ = paths.ros;
  ament_prefix_path_ = paths.ament;
}

fs::path PackageFinder::resolve(std::string_view address) {
  std::string_view rest = address;
  if (rest.starts_with("file://")) rest.remove_prefix(std::string_view("file://").size());
  if (!rest.starts_with("package://") && !rest.starts_with("model://")) return resolve_path(urdf_, std::string(rest));
  rest.remove_prefix(rest.find("://") + 3);
  const std::string package(take_until(rest, '/'));
  rest.remove_prefix(std::min(rest.find_first_not_of('/'), rest.size()));
  if (std::optional<fs::path> file = find_in_package(package, rest)) return std::move(*file);
  refuse(
      "{} was not found; put the package {} beside the URDF's own, add a folder above it to ROS_PACKAGE_PATH, or "
      "source "
      "its workspace",
      json_string(address), excerpt(package));
}

std::optional<fs::path> PackageFinder::find_in_package(const std::string& package, std::string_view file) {
  std::vector<fs::path> above;
  for (fs::path folder = real_path(urdf_).parent_path(); folder.has_relative_path(); folder = folder.parent_path()) {
    above.push_back(folder);
    const fs::path root = folder.filename() == package || package_name(folder) == package ? folder : folder / package;
    if (has_file(root, file)) return root / file;
  }
  const std::vector<fs::path> entries = folders_between_colons(ros_package_path_);
  if (!crawled_) crawled_ = crawl_packages(entries);
  std::vector<fs::path> roots;
  if (const auto found = crawled_->find(package); found != crawled_->end()) roots.push_back(found->second);
  for (const fs::path& entry : entries) roots.push_back(entry / package);  // meshes that were copied without a manifest
  for (const fs::path& prefix : folders_between_colons(ament_prefix_path_)) roots.push_back(prefix / "share" / package);
  // A package that was unpacked under another name keeps the URDF at its top or one folder down.
  above.resize(std::min<std::size_t>(above.size(), 2));
  roots.insert(roots.end(), above.begin(), above.end());
  for (const fs::path& root : roots) {
    if (has_file(root, file)) return root / file;
  }
  return std::nullopt;
}

}  // namespace edgepose
