#pragma once

#include <filesystem>
#include <map>
#include <memory>
#include <string>
#include <vector>

namespace edgepose::ros {

/// Whether `path` names a bag: a file by its extension or its first bytes, rosbag2's folder or its metadata.yaml, a
/// folder of bag files without images, or a pattern such as take_*.bag.
bool is_bag(const std::filesystem::path& path);

/// What a bag consists of.
struct BagFiles {
  std::vector<std::filesystem::path> parts;      ///< never none
  std::filesystem::path metadata{};              ///< empty where there is none
  std::vector<std::string> missing{};            ///< parts that the metadata lists, and that are not there
  std::map<std::string, std::int64_t> counts{};  ///< of each topic's messages, as the metadata states them
};

/// Throws InputError.
BagFiles find_bag_files(const std::filesystem::path& path);

/// The path of a temporary file with the content of one that is compressed with zstd as a whole. It is shared by all
/// who ask for it, and removed after the last of them. Throws InputError.
std::shared_ptr<const std::filesystem::path> unpacked_copy(const std::filesystem::path& packed);

}  // namespace edgepose::ros
