#include "capture/ffmpeg/frame_converter.hpp"

extern "C" {
#include <libavutil/pixdesc.h>
}

#include <array>
#include <opencv2/core.hpp>
#include <stdexcept>

#include "capture/picture.hpp"
#include "geometry/image_mat.hpp"

namespace edgepose {
namespace {

constexpr int kRowAlignment = 64;   ///< bytes; swscale's vector code writes whole blocks
constexpr double kVideoBlack = 16;  ///< luma of limited range
constexpr double kVideoWhite = 235;
constexpr double kNeutralChroma = 128;
constexpr double kChromaNoise = 2;     ///< levels by which a codec moves the chroma of grey footage
constexpr double kLeastContrast = 32;  ///< levels; a flatter frame, as in a fade from black, says nothing of colour

const AVPixFmtDescriptor& describe(const AVFrame& frame) {
  return *av_pix_fmt_desc_get(static_cast<AVPixelFormat>(frame.format));
}

bool is_monochrome(const AVPixFmtDescriptor& pixel) {
  return pixel.nb_components <= 2 && (pixel.flags & AV_PIX_FMT_FLAG_PAL) == 0;
}

bool is_planar_yuv8(const AVPixFmtDescriptor& pixel) {
  return (pixel.flags & AV_PIX_FMT_FLAG_RGB) == 0 && pixel.nb_components >= 3 && pixel.comp[2].plane == 2 &&
         pixel.comp[0].depth == 8;
}

/// Industrial and thermal cameras use any part of such a range. Deep YUV is video, which fills its range.
bool is_deep(const AVPixFmtDescriptor& pixel) {
  return pixel.comp[0].depth > 8 && (is_monochrome(pixel) || (pixel.flags & AV_PIX_FMT_FLAG_RGB) != 0);
}

bool has_full_range(const AVFrame& frame) {
  const AVPixFmtDescriptor& pixel = describe(frame);
  return frame.color_range == AVCOL_RANGE_JPEG || is_monochrome(pixel) ||
         std::string_view(pixel.name).starts_with("yuvj");
}

bool has_top_down_planes(const AVFrame& frame) { return is_planar_yuv8(describe(frame)) && frame.linesize[0] > 0; }

cv::Mat plane_of(const AVFrame& frame, int plane) {
  const AVPixFmtDescriptor& pixel = describe(frame);
  return {frame.height >> (plane > 0 ? pixel.log2_chroma_h : 0), frame.width >> (plane > 0 ? pixel.log2_chroma_w : 0),
          CV_8UC1, frame.data[plane], static_cast<std::size_t>(frame.linesize[plane])};
}

std::pair<double, double> extremes(const cv::Mat& values) {
  double low = 0;
  double high = 0;
  if (!values.empty()) cv::minMaxIdx(values.reshape(1), &low, &high);
  return {low, high};
}

/// Most codecs store grey footage as colour.
bool shows_only_grey(const AVFrame& frame) {
  if (!has_top_down_planes(frame)) return false;
  for (const int plane : {1, 2}) {
    const auto [low, high] = extremes(plane_of(frame, plane));
    if (low < kNeutralChroma - kChromaNoise || high > kNeutralChroma + kChromaNoise) return false;
  }
  const auto [dark, bright] = extremes(plane_of(frame, 0));
  return bright - dark >= kLeastContrast;
}

}  // namespace

std::vector<cv::Mat> float_planes(const AVFrame& frame) {
  const auto plane = [&](int index) {
    return cv::Mat(frame.height, frame.width, CV_32FC1, frame.data[index],
                   static_cast<std::size_t>(frame.linesize[index]));
  };
  if (frame.format == AV_PIX_FMT_GRAYF32) return {plane(0)};
  if (frame.format == AV_PIX_FMT_GBRPF32 || frame.format == AV_PIX_FMT_GBRAPF32) return {plane(1), plane(0), plane(2)};
  return {};
}

AvOwner<AVFrame> frame_from_values(const cv::Mat& values) {
  const bool grey = values.channels() == 1;
  AvOwner<AVFrame> frame = av_own(av_frame_alloc());
  frame->width = values.cols;
  frame->height = values.rows;
  frame->format = grey ? AV_PIX_FMT_GRAYF32 : AV_PIX_FMT_GBRPF32;
  if (values.depth() == CV_8U) frame->format = grey ? AV_PIX_FMT_GRAY8 : AV_PIX_FMT_BGR24;
  if (values.depth() == CV_16U) frame->format = grey ? AV_PIX_FMT_GRAY16 : AV_PIX_FMT_BGR48;
  if (av_frame_get_buffer(frame.get(), 0) < 0) throw std::bad_alloc();
  if (std::vector<cv::Mat> planes = float_planes(*frame); !planes.empty()) {
    cv::Mat floats;
    values.convertTo(floats, CV_32F);
    cv::split(floats, planes.data());
  } else {
    values.copyTo(cv::Mat(values.size(), values.type(), frame->data[0], static_cast<std::size_t>(frame->linesize[0])));
  }
  return frame;
}

FrameConverter FrameConverter::suited_to(const AVFrame& first) {
  const bool grey = is_monochrome(describe(first)) || shows_only_grey(first);
  return FrameConverter(grey ? PixelFormat::kGrey : PixelFormat::kBgr);
}

Image FrameConverter::convert(const AVFrame& frame) {
  const bool grey = format_ == PixelFormat::kGrey;
  Image image = allocate(frame.width, frame.height);
  cv::Mat target = to_mat(image);
  if (grey && has_top_down_planes(frame)) {
    const double gain = has_full_range(frame) ? 1 : 255 / (kVideoWhite - kVideoBlack);
    plane_of(frame, 0).convertTo(target, CV_8U, gain, has_full_range(frame) ? 0 : -kVideoBlack * gain);
  } else if (std::vector<cv::Mat> planes = float_planes(frame); !planes.empty()) {
    cv::Mat floats = planes[planes.size() / 2];  // green stands in for grey
    planes.resize(3, floats);
    if (!grey) cv::merge(planes, floats = cv::Mat());
    to_eight_bits(floats, target);
  } else if (is_deep(describe(frame))) {
    const cv::Mat deep(frame.height + 1, FFALIGN(frame.width, kRowAlignment), CV_16UC(image.channels()));
    scale(frame, grey ? AV_PIX_FMT_GRAY16 : AV_PIX_FMT_BGR48, deep.data, static_cast<int>(deep.step[0]));
    to_eight_bits(deep(cv::Rect(0, 0, frame.width, frame.height)), target);
  } else {
    scale(frame, grey ? AV_PIX_FMT_GRAY8 : AV_PIX_FMT_BGR24, target.data, image.stride);
  }
  return image;
}

void FrameConverter::scale(const AVFrame& frame, AVPixelFormat target, std::uint8_t* pixels, int stride) {
  const Layout layout{frame.width, frame.height, frame.format, frame.colorspace, frame.color_range};
  if (!scaler_ || layout != layout_) {
    scaler_.reset(sws_getContext(frame.width, frame.height, static_cast<AVPixelFormat>(frame.format), frame.width,
                                 frame.height, target, SWS_BILINEAR, nullptr, nullptr, nullptr));
    if (!scaler_) throw std::runtime_error(std::string("cannot convert pixels of type ") + describe(frame).name);
    if (format_ == PixelFormat::kBgr || !is_monochrome(describe(frame))) {
      constexpr int kUnity = 1 << 16;  // contrast and saturation, in fixed point
      const int* matrix = sws_getCoefficients(frame.colorspace);
      sws_setColorspaceDetails(scaler_.get(), matrix, has_full_range(frame) ? 1 : 0, matrix, 1, 0, kUnity, kUnity);
    }
    layout_ = layout;
  }
  const std::array<std::uint8_t*, 4> planes{pixels};
  const std::array<int, 4> strides{stride};
  sws_scale(scaler_.get(), frame.data, frame.linesize, 0, frame.height, planes.data(), strides.data());
}

// A pool, because fresh memory of this size costs a page fault for every row.
Image FrameConverter::allocate(int width, int height) {
  Image image{.pixels = nullptr, .width = width, .height = height, .format = format_};
  image.stride = FFALIGN(width, kRowAlignment) * image.channels();
  const std::size_t size = static_cast<std::size_t>(image.stride) * static_cast<std::size_t>(height + 1);
  if (size != pool_size_) {
    pool_ = av_own(av_buffer_pool_init(static_cast<decltype(AVBufferRef::size)>(size), nullptr));
    pool_size_ = size;
  }
  AVBufferRef* buffer = av_buffer_pool_get(pool_.get());
  if (buffer == nullptr) throw std::bad_alloc();
  const std::shared_ptr<AVBufferRef> owner(buffer, [](AVBufferRef* done) { av_buffer_unref(&done); });
  image.pixels = {owner, buffer->data};
  return image;
}

}  // namespace edgepose
