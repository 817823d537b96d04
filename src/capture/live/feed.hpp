#pragma once

#include <chrono>
#include <optional>

#include "capture/picture.hpp"
#include "capture/source.hpp"
#include "capture/v4l2/devices.hpp"

namespace edgepose {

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
  /// What the user should know of how it was opened; each thing comes once.
  virtual std::vector<std::string> take_notices() { return {}; }

  // Both from any thread.
  virtual std::vector<Control> controls() { return {}; }
  /// Gives the reason for a refusal, or nothing.
  virtual std::string set_control(std::uint32_t /*id*/, int /*value*/) { return {}; }

  /// Throws when the source has failed or is gone, and must be opened anew.
  virtual Grab grab(std::chrono::milliseconds patience) = 0;
};

}  // namespace edgepose
