#pragma once

#include <chrono>
#include <optional>

#include "capture/picture.hpp"
#include "capture/source.hpp"

namespace edgepose {

class V4l2Node;

/// What one look at a live source gave.
struct Grab {
  Picture picture;              ///< the newest good frame; empty if there was none
  std::optional<double> stamp;  ///< the source's own, seconds
  std::int64_t dropped = 0;
  std::int64_t damaged = 0;
};

/// A live source while it is open: a device or a network stream.
class Feed {
 public:
  Feed() = default;
  virtual ~Feed() = default;
  Feed(const Feed&) = delete;
  Feed& operator=(const Feed&) = delete;

  /// As the source set it, which need not be what was asked for.
  virtual const SourceInfo& info() const = 0;
  /// What it calls itself; another camera at the same place has another calibration.
  virtual std::string model() const = 0;
  /// For the controls, from any thread; null where there are none.
  virtual V4l2Node* node() { return nullptr; }

  /// Throws when the source has failed or is gone, and must be opened anew.
  virtual Grab grab(std::chrono::milliseconds patience) = 0;
};

}  // namespace edgepose
