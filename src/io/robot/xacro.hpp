#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace edgepose {

struct ExpandedXacro {
  std::string text;                          ///< plain URDF
  std::vector<std::filesystem::path> files;  ///< that it includes
};

/// Runs the `xacro` on the PATH, in this process's environment, from which it learns where ROS packages are. Empty
/// where there is none. Throws InputError, with xacro's own words, where it fails.
std::optional<ExpandedXacro> expand_xacro(const std::filesystem::path& path);

}  // namespace edgepose
