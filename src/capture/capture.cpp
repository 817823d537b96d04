#include "capture/capture.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "base/url.hpp"
#include "capture/bag/bag_source.hpp"
#include "capture/live/live.hpp"
#include "capture/replay/replay.hpp"

namespace edgepose {

bool is_device(const std::filesystem::path& path) {
  if (url_scheme(path) == "aravis") return true;
  std::error_code error;
  if (std::filesystem::exists(path, error)) return std::filesystem::is_character_file(path, error);
  const std::string name = path.lexically_normal().string();
  return name.starts_with("/dev/") && !name.starts_with("/dev/shm/");
}

bool is_live(const std::filesystem::path& path) { return is_url(path) || is_device(path); }

SourceSpec depth_spec(const SourceSpec& camera) {
  const DepthSpec& depth = camera.depth.value();
  return {.path = depth.path,
          .width = depth.width > 0 ? depth.width : camera.width,
          .height = depth.width > 0 ? depth.height : camera.height,
          .rate = camera.rate,
          .mirrored = camera.mirrored,
          .keep_strays = camera.keep_strays,
          .content = Content::kDepth,
          .topic = depth.topic,
          .certificate = camera.certificate,
          .depth_unit = depth.unit};
}

std::unique_ptr<Capture> open_capture(const std::vector<SourceSpec>& specs) {
  if (specs.empty()) refuse("there is no camera; give a video, a folder of images or a device");
  std::vector<std::filesystem::path> paths;
  for (const SourceSpec& spec : specs) {
    paths.push_back(spec.path);
    if (spec.depth) paths.push_back(spec.depth->path);
  }
  if (std::ranges::any_of(paths, is_ros2)) return open_ros2(specs);
  const auto first_live = std::ranges::find_if(paths, is_live);
  const auto recorded = std::ranges::find_if_not(paths, is_live);
  if (recorded == paths.end()) return live(specs, open_v4l2_node);
  if (first_live != paths.end()) {
    refuse("{} is live and {} is recorded, so their frames cannot be paired; use one kind", source_name(*first_live),
           recorded->string());
  }
  std::vector<std::unique_ptr<Reader>> readers;
  readers.reserve(specs.size());
  for (const SourceSpec& spec : specs) readers.push_back(open_reader(spec));
  return replay(std::move(readers));
}

}  // namespace edgepose
