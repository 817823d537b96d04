#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <string_view>

namespace edgepose {

/// Says where URDFs' package:// addresses are looked for from now on, in the whole process. The arguments are the
/// values of ROS_PACKAGE_PATH and AMENT_PREFIX_PATH, as getenv() gives them: folders between colons, or null.
void set_package_search_paths(const char* ros_package_path, const char* ament_prefix_path);

/// Finds the files that one URDF names.
class PackageFinder {
 public:
  explicit PackageFinder(std::filesystem::path urdf);

  /// From a path, or a file://, package:// or model:// address. Throws InputError where no package has the file.
  std::filesystem::path resolve(std::string_view address);

 private:
  std::optional<std::filesystem::path> find_in_package(const std::string& package, std::string_view file);

  std::filesystem::path urdf_;
  std::string ros_package_path_;
  std::string ament_prefix_path_;
  std::optional<std::map<std::string, std::filesystem::path>> crawled_;  ///< by name; made when first needed
};

}  // namespace edgepose
