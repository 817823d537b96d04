#include "ros/bag/bag_files.hpp"

#include <fcntl.h>
#include <fnmatch.h>
#include <yaml-cpp/yaml.h>

#include <algorithm>
#include <array>
#include <mutex>

#include "base/limits.hpp"
#include "base/stop.hpp"
#include "base/system.hpp"
#include "base/text_file.hpp"
#include "base/url.hpp"
#include "base/wording.hpp"
#include "ros/bag/container.hpp"

namespace edgepose::ros {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kMetadataName = "metadata.yaml";

bool has_bag_name(const fs::path& path) {
  constexpr std::array<std::string_view, 6> kEndings{".mcap", ".db3", ".bag", ".bag.active", ".mcap.zstd", ".db3.zstd"};
  const std::string name = lower_case(path.filename().string());
  return std::ranges::any_of(kEndings, [&](std::string_view ending) { return name.ends_with(ending); });
}

bool starts_like_a_bag(const fs::path& path) {
  try {
    FileBytes file(path);
    const std::string_view start = file.view(0, kRos1Magic.size());
    return start.starts_with(kMcapMagic) || start == kRos1Magic;
  } catch (const std::runtime_error&) {
    return false;  // whoever opens it says why it cannot be read
  }
}

/// Without hidden ones. take_9 comes before take_10.
std::vector<fs::path> files_in(const fs::path& folder) {
  std::vector<fs::path> files;
  std::error_code error;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder.empty() ? "." : folder, error)) {
    const fs::path name = entry.path().filename();
    if (!name.string().starts_with('.') && entry.is_regular_file(error)) files.push_back(folder / name);
  }
  std::ranges::sort(files, {}, [](const fs::path& file) { return std::pair(file.native().size(), file.native()); });
  return files;
}

bool is_metadata(const fs::path& path) {
  if (path.filename() != kMetadataName) return false;
  try {
    return holds(read_bytes(path, kMostDocumentBytes), "rosbag2_bagfile_information");
  } catch (const InputError&) {
    return false;
  }
}

/// The files themselves say all that is needed, so metadata that cannot be read is passed over.
void read_metadata(BagFiles& files) {
  try {
    const YAML::Node information = YAML::Load(read_text(files.metadata))["rosbag2_bagfile_information"];
    std::vector<fs::path> listed;
    for (const YAML::Node& entry : information["relative_file_paths"]) {
      // Early versions put the folder's name in front, and people unpack compressed parts by hand.
      const fs::path name = fs::path(entry.as<std::string>()).filename();
      const auto is_it = [&](const fs::path& part) {
        return part.filename() == name || part.filename() == name.stem();
      };
      const auto found = std::ranges::find_if(files.parts, is_it);
      found != files.parts.end() ? listed.push_back(*found) : files.missing.push_back(name.string());
    }
    if (listed.empty()) {
      files.missing.clear();  // they have been renamed
    } else {
      files.parts = std::move(listed);
    }
    for (const YAML::Node& topic : information["topics_with_message_count"]) {
      files.counts[absolute_topic(topic["topic_metadata"]["name"].as<std::string>())] =
          topic["message_count"].as<std::uint32_t>();
    }
  } catch (const std::runtime_error&) {
    files.counts.clear();
  }
}

}  // namespace

bool is_bag(const fs::path& path) {
  if (is_url(path)) return false;
  std::error_code error;
  if (!fs::is_directory(path, error)) {
    return has_bag_name(path) || (fs::is_regular_file(path, error) && (is_metadata(path) || starts_like_a_bag(path)));
  }
  if (is_metadata(path / kMetadataName)) return true;
  bool any_bag = false;
  for (const fs::directory_entry& entry : fs::directory_iterator(path, error)) {
    if (is_image_file(entry.path())) return false;
    any_bag = any_bag || has_bag_name(entry.path());
  }
  return any_bag;
}

BagFiles find_bag_files(const fs::path& path) {
  std::error_code error;
  const std::string name = path.filename().string();
  const bool whole_folder = fs::is_directory(path, error);
  const bool pattern = !fs::exists(path, error) && name.find_first_of("*?") != std::string::npos;
  if (!whole_folder && !pattern && name != kMetadataName) return {{path}};
  const fs::path folder = whole_folder ? path : path.parent_path();
  BagFiles files{files_in(folder)};
  const std::vector<fs::path> all = files.parts;
  std::erase_if(files.parts, [&](const fs::path& file) {
    if (pattern) return fnmatch(name.c_str(), file.filename().c_str(), 0) != 0;
    // `ros2 bag play` leaves what it has unpacked beside the compressed file.
    const bool is_unpacked_too = std::ranges::count(all, file.parent_path() / file.stem()) > 0;
    return !has_bag_name(file) || is_unpacked_too;
  });
  if (files.parts.empty()) {
    refuse(
        "{}: {}", path.string(),
        pattern ? "no file matches this pattern" : "the bag's folder holds no .mcap, .db3 or .bag file; copy it whole");
  }
  if (!pattern && is_metadata(folder / kMetadataName)) {
    files.metadata = folder / kMetadataName;
    read_metadata(files);
  }
  return files;
}

std::shared_ptr<const fs::path> unpacked_copy(const fs::path& packed) {
  static std::mutex mutex;
  static std::map<fs::path, std::weak_ptr<const fs::path>> copies;
  const std::lock_guard lock(mutex);
  std::weak_ptr<const fs::path>& known = copies[real_path(packed)];
  if (auto copy = known.lock()) return copy;

  std::error_code error;
  std::string name = fs::temp_directory_path(error) / "edgepose-bag-XXXXXX";
  const auto check = [&](std::error_code failure) {
    if (!failure) return;
    refuse("{}: cannot be unpacked into a temporary file ({}); unpack it with `zstd -d`, or set TMPDIR",
           packed.string(), failure.message());
  };
  check(error);
  const Descriptor target(mkostemp(name.data(), O_CLOEXEC));
  if (!target) check(last_error());
  std::shared_ptr<const fs::path> copy(new fs::path(name), [](const fs::path* done) {
    unlink(done->c_str());
    delete done;
  });
  FileBytes source(packed);
  // What was cut off shows when the copy is read.
  unpack(Compression::kZstd, source, {0, source.size()}, [&](std::string_view piece) {
    if (stop_requested()) refuse("{}: was still being unpacked", packed.string());
    check(write_all(target, piece));
  });
  known = copy;
  return copy;
}

}  // namespace edgepose::ros
