#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>

#include "edgepose/search/image.hpp"

namespace edgepose {

/// Where one camera's frames come from.
struct SourceSpec {
  /// A video, an image, a folder of images, a pattern such as img%04d.png, or a V4L2 node.
  std::filesystem::path path;
  /// The size to ask a device for; 0 leaves the choice to edgepose.
  int width = 0;
  int height = 0;
  /// Frames a second: the rate to ask a device for, and the rate of images without time stamps; 0 for the default.
  double rate = 0;
};

/// What a source really delivers.
struct SourceInfo {
  std::string name;    ///< the path, for messages
  std::string format;  ///< such as "h264" or "YUYV"
  int width = 0;       ///< upright, after any rotation tag
  int height = 0;
  double rate = 0;  ///< nominal frames a second
  bool live = false;
  std::optional<std::int64_t> frame_count;  ///< for a video, what its header promises
};

/// One camera's image, with the source's time stamp in seconds.
struct Frame {
  Image image;
  double time = 0;
};

/// Whether `path` names a device node, also one that is unplugged now.
bool is_device(const std::filesystem::path& path);

}  // namespace edgepose
