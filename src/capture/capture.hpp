#pragma once

#include <chrono>
#include <memory>
#include <vector>

#include "capture/source.hpp"
#include "capture/v4l2/devices.hpp"
#include "geometry/frame.hpp"

namespace edgepose {

/// Recorded frames belong together within half a period of the fastest camera. Slightly more, so that rounding cannot
/// split cameras whose shutters alternate exactly.
inline constexpr double kPairingWindow = 0.55;

enum class CameraState { kStreaming, kStalled, kUnplugged };

/// Counters of one live camera since it was opened.
struct CameraStats {
  CameraState state = CameraState::kStreaming;
  std::int64_t delivered = 0;  ///< frames handed on
  std::int64_t dropped = 0;    ///< lost in the driver, or replaced by a newer frame before they were taken
  std::int64_t damaged = 0;    ///< flagged or short buffers and broken JPEGs
  double rate = 0;             ///< measured frames a second
};

/// Frames of any number of cameras with their depth images, in the order of their times, read on a capture thread.
/// Replay reads ahead and drops nothing; of live cameras the newest frame wins. Use it from one thread at a time.
class Capture {
 public:
  Capture() = default;
  virtual ~Capture() = default;
  Capture(const Capture&) = delete;
  Capture& operator=(const Capture&) = delete;

  /// One for each camera.
  virtual const std::vector<SourceInfo>& sources() const = 0;
  bool live() const { return sources().front().live; }

  /// The next frames; empty if none came within `patience`, or if ended().
  virtual std::optional<FrameSet> next(std::chrono::milliseconds patience) = 0;
  /// What the user should know since the last call: a camera came or went, a video broke off, an image was skipped.
  virtual std::vector<std::string> take_notices() = 0;

  /// Replay only: next() has given the last frames.
  virtual bool ended() const { return false; }
  /// Replay only: ended(), and a source stopped short of its end; a notice has said where.
  virtual bool broke_off() const { return false; }
  /// Replay only: an estimate from the files' headers, exact once the end has been read.
  virtual std::optional<std::int64_t> frame_count() const { return std::nullopt; }
  /// Replay only: next() continues with this index, and gives exactly the frames that playing up to it would.
  virtual void seek(std::int64_t /*index*/) {}

  /// Live only: one for each camera.
  virtual std::vector<CameraStats> stats() const { return {}; }
  /// Live only. A value that the driver refuses gives a notice; read the controls again to see what was set.
  virtual std::vector<Control> controls(std::size_t /*camera*/) { return {}; }
  virtual void set_control(std::size_t /*camera*/, std::uint32_t /*id*/, int /*value*/) {}
};

/// Opens the sources, which must be all live or all recorded. Throws InputError.
std::unique_ptr<Capture> open_capture(const std::vector<SourceSpec>& specs);

}  // namespace edgepose
