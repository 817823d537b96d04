#pragma once

#include "capture/ffmpeg/av.hpp"
#include "geometry/image.hpp"

namespace edgepose {

/// Turns the decoded frames of one source into 8-bit images of one format.
class FrameConverter {
 public:
  explicit FrameConverter(PixelFormat format) : format_(format) {}
  /// Chooses by the first frame of a file: grey if it has no colour.
  static FrameConverter suited_to(const AVFrame& first);

  PixelFormat format() const { return format_; }
  Image convert(const AVFrame& frame);

 private:
  struct Layout {
    int width = 0;
    int height = 0;
    int source = AV_PIX_FMT_NONE;
    AVColorSpace space = AVCOL_SPC_UNSPECIFIED;
    AVColorRange range = AVCOL_RANGE_UNSPECIFIED;
    bool operator==(const Layout&) const = default;
  };

  void scale(const AVFrame& frame, AVPixelFormat target, std::uint8_t* pixels, int stride);
  Image allocate(int width, int height);

  PixelFormat format_;
  AvOwner<SwsContext> scaler_;
  Layout layout_;  ///< that the scaler was made for
  AvOwner<AVBufferPool> pool_;
  std::size_t pool_size_ = 0;
};

}  // namespace edgepose
