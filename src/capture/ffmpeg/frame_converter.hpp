#pragma once

#include <opencv2/core/mat.hpp>
#include <vector>

#include "capture/ffmpeg/av.hpp"
#include "geometry/image.hpp"

namespace edgepose {

/// The planes of a frame of 32-bit floats: one, or blue, green and red. None for any other frame.
std::vector<cv::Mat> float_planes(const AVFrame& frame);

/// A copy of a grey or BGR image of any depth. What is not 8 or 16 unsigned bits becomes floats.
AvOwner<AVFrame> frame_from_values(const cv::Mat& values);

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
