#pragma once

#include <linux/videodev2.h>

#include <array>
#include <span>

#include "capture/frame_converter.hpp"

namespace edgepose {

/// The formats that BufferDecoder reads, best first: raw colour has no block edges and costs least.
inline constexpr std::array<std::uint32_t, 8> kBufferFormats = {
    V4L2_PIX_FMT_YUYV,  V4L2_PIX_FMT_UYVY, V4L2_PIX_FMT_NV12,  V4L2_PIX_FMT_BGR24,
    V4L2_PIX_FMT_RGB24, V4L2_PIX_FMT_GREY, V4L2_PIX_FMT_MJPEG, V4L2_PIX_FMT_JPEG};

/// Turns a camera's buffers into images that own their pixels.
class BufferDecoder {
 public:
  /// For the format as the driver set it. Throws std::runtime_error if it is not one that can be read.
  explicit BufferDecoder(const v4l2_pix_format& format);

  PixelFormat pixels() const { return code_ == V4L2_PIX_FMT_GREY ? PixelFormat::kGrey : PixelFormat::kBgr; }

  /// Empty for a buffer that is too short, or a broken JPEG.
  Image decode(std::span<const std::uint8_t> bytes);

 private:
  Image decode_raw(std::span<const std::uint8_t> bytes) const;
  Image decode_jpeg(std::span<const std::uint8_t> bytes);

  std::uint32_t code_;
  int width_;
  int height_;
  std::size_t stride_;
  AvOwner<AVCodecContext> jpeg_;  ///< null for raw formats
  FrameConverter converter_{PixelFormat::kBgr, FrameConverter::kSixteenBits};
};

}  // namespace edgepose
