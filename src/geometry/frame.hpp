#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "geometry/image.hpp"

namespace edgepose {

struct Samples;

/// What the cameras saw at one time.
struct FrameSet {
  std::int64_t index = 0;            ///< from 0
  double time = 0;                   ///< the source's own time stamp, seconds; may step back or jump
  std::vector<Image> images;         ///< one for each camera, at its lens's size; empty where a camera has no new frame
  std::vector<DepthImage> depths{};  ///< none at all, or one for each camera; empty where it has none
  /// The latest rows of each of the scene's logs, and then of its readings, where those come frame by frame; else null,
  /// or none at all.
  std::vector<std::shared_ptr<const Samples>> heard{};
  /// Where the footage runs in reverse under times that rise: the source's own time stamp.
  std::optional<double> reversed_from{};
};

}  // namespace edgepose
