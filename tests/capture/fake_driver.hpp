#pragma once

#include <condition_variable>
#include <deque>
#include <map>
#include <mutex>
#include <optional>
#include <vector>

#include "capture/v4l2/v4l2_node.hpp"

namespace edgepose::testing {

/// A V4L2 driver behind the ioctl seam, whose frames and faults a test dictates. Set the public members before use.
class FakeDriver {
 public:
  struct Mode {
    std::uint32_t code = V4L2_PIX_FMT_GREY;
    std::uint32_t width = 64;
    std::uint32_t height = 48;
    std::uint32_t rate = 30;
  };
  struct Shot {
    std::string bytes;
    std::uint32_t sequence = 0;
    double stamp = 0;
    std::uint32_t flags = 0;
    v4l2_field field = V4L2_FIELD_NONE;
  };

  std::vector<Mode> modes = {{}};
  std::optional<Mode> forced;  ///< what VIDIOC_S_FMT sets, whatever is asked for
  std::uint32_t stride = 0;
  std::uint32_t own_capabilities = V4L2_CAP_VIDEO_CAPTURE | V4L2_CAP_STREAMING;
  v4l2_field field = V4L2_FIELD_NONE;
  v4l2_fract pixel_height_over_width{1, 1};
  bool bus_is_full = false;  ///< there is bandwidth for MJPEG only
  int open_error = 0;

  /// Throws std::system_error.
  std::unique_ptr<V4l2Node> open();

  /// Fills one buffer for each shot, all at once, and returns when the reader has given them back and come for more.
  void send(const std::vector<Shot>& shots);
  /// The next such ioctl fails.
  void fail_once(unsigned long request, int error);
  /// Open nodes stay dead, and the gain is forgotten.
  void unplug();
  void plug_in();

  int gain() const;
  /// Open nodes and mapped buffers.
  int resources_held() const;

 private:
  class Node;
  static constexpr std::uint32_t kBuffers = 3;  ///< not as many as were asked for
  static constexpr std::uint32_t kBufferBytes = 1 << 15;

  mutable std::mutex mutex_;
  std::condition_variable changed_;
  Mode mode_;
  std::vector<std::vector<std::uint8_t>> memory_{kBuffers, std::vector<std::uint8_t>(kBufferBytes)};
  std::deque<std::uint32_t> queued_;
  std::deque<v4l2_buffer> filled_;
  std::map<unsigned long, int> failures_;
  bool plugged_ = true;
  bool streaming_ = false;
  bool reader_waiting_ = false;
  int plug_count_ = 0;
  int resources_ = 0;
  int gain_ = 0;
};

}  // namespace edgepose::testing
