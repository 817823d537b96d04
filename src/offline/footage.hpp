#pragma once

#include <functional>
#include <optional>
#include <string_view>

#include "geometry/frame.hpp"

namespace edgepose {

/// Recorded frames, which can be read more than once.
class Footage {
 public:
  Footage() = default;
  virtual ~Footage() = default;
  Footage(const Footage&) = delete;
  Footage& operator=(const Footage&) = delete;

  /// Empty beyond the end. Reading the frame after the last one read must be cheap; any other may cost a seek.
  virtual std::optional<FrameSet> read(std::int64_t index) = 0;
  /// For the progress alone, so it may be a guess.
  virtual std::optional<std::int64_t> frame_count() const = 0;
};

/// Told what is being done, and the share of the whole work that is done. The work ends if it returns false.
using Progress = std::function<bool(std::string_view stage, double share)>;

}  // namespace edgepose
