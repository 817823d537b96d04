#pragma once

#include <linux/videodev2.h>

#include <chrono>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <system_error>
#include <variant>

namespace edgepose {

/// What the ioctls that edgepose uses read and write.
using V4l2Argument = std::variant<v4l2_capability*, v4l2_fmtdesc*, v4l2_frmsizeenum*, v4l2_frmivalenum*, v4l2_format*,
                                  v4l2_streamparm*, v4l2_requestbuffers*, v4l2_buffer*, v4l2_buf_type*, v4l2_queryctrl*,
                                  v4l2_querymenu*, v4l2_control*, v4l2_cropcap*>;

/// An open device node: the system calls, and nothing above them. Tests put a simulated driver here.
class V4l2Node {
 public:
  V4l2Node() = default;
  virtual ~V4l2Node() = default;
  V4l2Node(const V4l2Node&) = delete;
  V4l2Node& operator=(const V4l2Node&) = delete;

  /// Never blocks for a frame. May be called from several threads.
  virtual std::error_code ioctl(unsigned long request, V4l2Argument argument) = 0;
  /// The memory of a buffer that VIDIOC_QUERYBUF described; must be let go before the node. Throws std::system_error.
  virtual std::shared_ptr<const std::uint8_t> map(const v4l2_buffer& buffer) = 0;
  /// Returns when a buffer is filled, on an error, or after `timeout`.
  virtual void wait(std::chrono::milliseconds timeout) = 0;
};

/// Throws std::system_error.
using V4l2Opener = std::function<std::unique_ptr<V4l2Node>(const std::filesystem::path&)>;

/// A real node, through libv4l2, which adds BGR to the formats of cameras that have only unusual ones.
std::unique_ptr<V4l2Node> open_v4l2_node(const std::filesystem::path& path);

}  // namespace edgepose
