#pragma once

#include <linux/videodev2.h>

#include <span>

#include "capture/ffmpeg/frame_converter.hpp"
#include "capture/picture.hpp"
#include "capture/source.hpp"

namespace edgepose {

/// The formats that BufferDecoder reads, best first.
std::span<const std::uint32_t> readable_formats(Content content);
bool is_jpeg_format(std::uint32_t code);

/// Turns a camera's buffers into progressive pictures that own their pixels.
class BufferDecoder {
 public:
  /// For the format as the driver set it. Throws std::runtime_error if it is not one that can be read.
  BufferDecoder(const v4l2_pix_format& format, Content content);

  PixelFormat pixels() const;
  /// Twice the buffers' rows where each buffer holds one field.
  int frame_height() const;
  bool interlaced() const;

  /// Empty for a buffer that is too short, or a broken JPEG. `parity` counts only where fields come in turns.
  Picture decode(std::span<const std::uint8_t> bytes, Parity parity);

 private:
  Picture decode_raw(std::span<const std::uint8_t> bytes);
  Image decode_yuv(const cv::Mat& raw);
  Image decode_jpeg(std::span<const std::uint8_t> bytes);
  Image progressive(Image stored, Parity parity) const;

  Content content_;
  std::uint32_t field_;  ///< a v4l2_field
  std::uint32_t code_;
  int width_;
  int height_;
  std::size_t stride_;
  AVColorSpace space_;            ///< of YUV
  bool full_range_;               ///< else 16 to 235
  AvOwner<AVCodecContext> jpeg_;  ///< null for raw formats
  FrameConverter converter_{PixelFormat::kBgr};
};

}  // namespace edgepose
