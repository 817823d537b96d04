#pragma once

#include <filesystem>
#include <string_view>
#include <vector>

namespace edgepose {

/// The file that a model means by a name which may have been written on another machine: with backslashes, a drive,
/// folders that are no longer there, quotes, %20 or another letter case. It is looked for from each of the folders, and
/// in the usual folders for textures beside them. Throws InputError, with the places tried, where none or several fit.
std::filesystem::path find_named_file(std::string_view name, std::vector<std::filesystem::path> folders);

}  // namespace edgepose
