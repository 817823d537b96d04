#include "capture/v4l2/buffer_decoder.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <opencv2/imgproc.hpp>

#include "capture/v4l2/v4l2_query.hpp"
#include "geometry/image_mat.hpp"

namespace edgepose {
namespace {

constexpr std::array<std::uint8_t, 2> kJpegStart = {0xff, 0xd8};
constexpr std::array<std::uint8_t, 2> kJpegEnd = {0xff, 0xd9};

/// Raw colour has no block edges and costs least.
constexpr std::array<std::uint32_t, 13> kPictureFormats = {
    V4L2_PIX_FMT_YUYV, V4L2_PIX_FMT_UYVY,  V4L2_PIX_FMT_NV12, V4L2_PIX_FMT_BGR24, V4L2_PIX_FMT_RGB24,
    V4L2_PIX_FMT_GREY, V4L2_PIX_FMT_MJPEG, V4L2_PIX_FMT_JPEG, V4L2_PIX_FMT_Y16,   V4L2_PIX_FMT_Y16_BE,
    V4L2_PIX_FMT_Y14,  V4L2_PIX_FMT_Y12,   V4L2_PIX_FMT_Y10};
constexpr std::array<std::uint32_t, 3> kDepthFormats = {V4L2_PIX_FMT_Z16, V4L2_PIX_FMT_Y16, V4L2_PIX_FMT_Y16_BE};

/// One value in two bytes.
bool has_words(std::uint32_t code) {
  return std::ranges::count(kDepthFormats, code) > 0 || code == V4L2_PIX_FMT_Y14 || code == V4L2_PIX_FMT_Y12 ||
         code == V4L2_PIX_FMT_Y10;
}

cv::Mat words_of(const cv::Mat& byte_pairs, bool big_endian) {
  cv::Mat words(byte_pairs.size(), CV_16UC1);
  for (int y = 0; y < words.rows; ++y) {
    const auto* pairs = byte_pairs.ptr<cv::Vec2b>(y);
    std::transform(pairs, pairs + words.cols, words.ptr<std::uint16_t>(y), [big_endian](const cv::Vec2b& pair) {
      return static_cast<std::uint16_t>(big_endian ? pair[0] << 8 | pair[1] : pair[1] << 8 | pair[0]);
    });
  }
  return words;
}

/// `count` rows from row `first` on, `step` apart.
Image rows_of(Image image, int first, int step, int count) {
  image.pixels = {image.pixels, image.row(first)};
  image.stride *= step;
  image.height = count;
  return image;
}

/// Of the first plane.
int bytes_per_pixel(std::uint32_t code) {
  if (code == V4L2_PIX_FMT_YUYV || code == V4L2_PIX_FMT_UYVY || has_words(code)) return 2;
  return code == V4L2_PIX_FMT_BGR24 || code == V4L2_PIX_FMT_RGB24 ? 3 : 1;
}

bool is_yuv(std::uint32_t code) {
  return code == V4L2_PIX_FMT_YUYV || code == V4L2_PIX_FMT_UYVY || code == V4L2_PIX_FMT_NV12;
}

AVColorSpace colour_space_of(const v4l2_pix_format& format) {
  const std::uint32_t implied = V4L2_MAP_YCBCR_ENC_DEFAULT(format.colorspace);
  switch (format.ycbcr_enc == V4L2_YCBCR_ENC_DEFAULT ? implied : format.ycbcr_enc) {
    case V4L2_YCBCR_ENC_709:
    case V4L2_YCBCR_ENC_XV709:
      return AVCOL_SPC_BT709;
    case V4L2_YCBCR_ENC_BT2020:
    case V4L2_YCBCR_ENC_BT2020_CONST_LUM:
      return AVCOL_SPC_BT2020_NCL;
    case V4L2_YCBCR_ENC_SMPTE240M:
      return AVCOL_SPC_SMPTE240M;
    default:
      return AVCOL_SPC_SMPTE170M;
  }
}

bool uses_full_range(const v4l2_pix_format& format) {
  if (format.quantization != V4L2_QUANTIZATION_DEFAULT) return format.quantization == V4L2_QUANTIZATION_FULL_RANGE;
  return !is_yuv(format.pixelformat) || format.colorspace == V4L2_COLORSPACE_JPEG;
}

}  // namespace

std::span<const std::uint32_t> readable_formats(Content content) {
  if (content == Content::kDepth) return kDepthFormats;
  return kPictureFormats;
}

bool is_jpeg_format(std::uint32_t code) { return code == V4L2_PIX_FMT_MJPEG || code == V4L2_PIX_FMT_JPEG; }

BufferDecoder::BufferDecoder(const v4l2_pix_format& format, Content content)
    : content_(content),
      field_(content == Content::kPictures && format.height > 1 ? format.field : std::uint32_t{V4L2_FIELD_NONE}),
      code_(format.pixelformat),
      width_(static_cast<int>(format.width)),
      height_(static_cast<int>(format.height)),
      stride_(
          std::max<std::size_t>(format.bytesperline, format.width * static_cast<std::size_t>(bytes_per_pixel(code_)))),
      space_(colour_space_of(format)),
      full_range_(uses_full_range(format)) {
  const bool planar = code_ == V4L2_PIX_FMT_NV12;
  const bool splits_chroma =
      (width_ % 2 != 0 && (planar || code_ == V4L2_PIX_FMT_YUYV || code_ == V4L2_PIX_FMT_UYVY)) ||
      (height_ % 2 != 0 && planar);
  if (std::ranges::count(readable_formats(content), code_) == 0 || width_ <= 0 || height_ <= 0 || splits_chroma) {
    throw std::runtime_error(fmt::format("the driver set {} at {}x{}, which edgepose cannot read; ask for another size",
                                         fourcc_name(code_), width_, height_));
  }
  if (!is_jpeg_format(code_)) return;
  // FFmpeg's decoder supplies the Huffman tables that webcams leave out.
  silence_av_log();
  jpeg_ = av_own(avcodec_alloc_context3(avcodec_find_decoder(AV_CODEC_ID_MJPEG)));
  jpeg_->err_recognition = AV_EF_EXPLODE;
  jpeg_->max_pixels = kMaxImagePixels;
  if (avcodec_open2(jpeg_.get(), nullptr, nullptr) < 0) throw std::runtime_error("this FFmpeg cannot decode JPEG");
}

PixelFormat BufferDecoder::pixels() const {
  return code_ == V4L2_PIX_FMT_GREY || has_words(code_) ? PixelFormat::kGrey : PixelFormat::kBgr;
}

int BufferDecoder::frame_height() const {
  // A grabber also makes its small sizes, such as 320x240, of one field; those have the frame's shape already.
  const bool half_height = V4L2_FIELD_HAS_T_OR_B(field_) && width_ > 2 * height_;
  return half_height ? 2 * height_ : height_;
}

bool BufferDecoder::interlaced() const { return V4L2_FIELD_HAS_BOTH(field_) || frame_height() != height_; }

Picture BufferDecoder::decode(std::span<const std::uint8_t> bytes, Parity parity) {
  Picture picture = jpeg_ ? Picture{decode_jpeg(bytes)} : decode_raw(bytes);
  if (!picture.image.empty() && interlaced()) picture.image = progressive(picture.image, parity);
  return picture;
}

// Of two fields, the earlier one is taken, since the buffer's stamp is its time.
Image BufferDecoder::progressive(Image stored, Parity parity) const {
  if (field_ != V4L2_FIELD_ALTERNATE) {
    // Plain V4L2_FIELD_INTERLACED leaves the order to the standard: only NTSC sends the bottom field first.
    const bool ntsc = field_ == V4L2_FIELD_INTERLACED && (height_ == 480 || height_ == 486);
    const bool bottom =
        ntsc || field_ == V4L2_FIELD_INTERLACED_BT || field_ == V4L2_FIELD_SEQ_BT || field_ == V4L2_FIELD_BOTTOM;
    parity = bottom ? Parity::kBottom : Parity::kTop;
  }
  if (V4L2_FIELD_IS_INTERLACED(field_)) stored = rows_of(stored, parity == Parity::kBottom ? 1 : 0, 2, height_ / 2);
  if (V4L2_FIELD_IS_SEQUENTIAL(field_)) stored = rows_of(stored, 0, 1, height_ / 2);
  return frame_from_field(stored, parity, frame_height());
}

Picture BufferDecoder::decode_raw(std::span<const std::uint8_t> bytes) {
  const int rows = code_ == V4L2_PIX_FMT_NV12 ? height_ * 3 / 2 : height_;
  const int depth = bytes_per_pixel(code_);
  if (bytes.size() < stride_ * static_cast<std::size_t>(rows - 1) + static_cast<std::size_t>(width_ * depth)) return {};
  const cv::Mat raw(rows, width_, CV_8UC(depth), const_cast<std::uint8_t*>(bytes.data()), stride_);
  cv::Mat image;
  if (has_words(code_)) {
    const cv::Mat words = words_of(raw, code_ == V4L2_PIX_FMT_Y16_BE);
    if (content_ == Content::kDepth) return {{}, to_depth_image(words)};
    to_eight_bits(words, image);
    return {to_image(image)};
  }
  // OpenCV is quicker, but knows only the usual encoding.
  if (is_yuv(code_) && (full_range_ || space_ != AVCOL_SPC_SMPTE170M)) return {decode_yuv(raw)};
  switch (code_) {
    case V4L2_PIX_FMT_YUYV:
      cv::cvtColor(raw, image, cv::COLOR_YUV2BGR_YUYV);
      break;
    case V4L2_PIX_FMT_UYVY:
      cv::cvtColor(raw, image, cv::COLOR_YUV2BGR_UYVY);
      break;
    case V4L2_PIX_FMT_NV12:
      cv::cvtColor(raw, image, cv::COLOR_YUV2BGR_NV12);
      break;
    case V4L2_PIX_FMT_RGB24:
      cv::cvtColor(raw, image, cv::COLOR_RGB2BGR);
      break;
    default:
      raw.copyTo(image);
  }
  if (!is_yuv(code_) && !full_range_) {
    constexpr double kBlack = 16;
    constexpr double kGain = 255 / (235 - kBlack);
    image.convertTo(image, CV_8U, kGain, -kBlack * kGain);
  }
  return {to_image(image)};
}

Image BufferDecoder::decode_yuv(const cv::Mat& raw) {
  // A copy, because swscale reads past the end of a row.
  const AvOwner<AVFrame> frame = av_own(av_frame_alloc());
  frame->width = width_;
  frame->height = height_;
  frame->format = code_ == V4L2_PIX_FMT_NV12   ? AV_PIX_FMT_NV12
                  : code_ == V4L2_PIX_FMT_YUYV ? AV_PIX_FMT_YUYV422
                                               : AV_PIX_FMT_UYVY422;
  frame->colorspace = space_;
  frame->color_range = full_range_ ? AVCOL_RANGE_JPEG : AVCOL_RANGE_MPEG;
  if (av_frame_get_buffer(frame.get(), 0) < 0) throw std::bad_alloc();
  for (int plane = 0, row = 0; row < raw.rows; ++plane, row += height_) {
    const cv::Mat rows = raw.rowRange(row, std::min(row + height_, raw.rows));
    rows.copyTo(
        cv::Mat(rows.size(), rows.type(), frame->data[plane], static_cast<std::size_t>(frame->linesize[plane])));
  }
  return converter_.convert(*frame);
}

Image BufferDecoder::decode_jpeg(std::span<const std::uint8_t> bytes) {
  if (bytes.size() < kJpegStart.size() || !std::ranges::equal(bytes.first(kJpegStart.size()), kJpegStart)) return {};
  // Many webcams leave the end marker out, so only the decoder can tell a whole frame from one that lost USB packets.
  // It must not take the zeros that pad a buffer for the missing data; the last byte or two may be zero by right.
  std::size_t length = bytes.size();
  while (length > 3 && bytes[length - 1] == 0 && bytes[length - 2] == 0 && bytes[length - 3] == 0) --length;
  const AvOwner<AVPacket> packet = av_own(av_packet_alloc());
  if (av_new_packet(packet.get(), static_cast<int>(length + kJpegEnd.size())) < 0) throw std::bad_alloc();
  std::ranges::copy(kJpegEnd, std::ranges::copy(bytes.first(length), packet->data).out);
  const AvOwner<AVFrame> frame = av_own(av_frame_alloc());
  if (avcodec_send_packet(jpeg_.get(), packet.get()) < 0 || avcodec_receive_frame(jpeg_.get(), frame.get()) < 0) {
    avcodec_flush_buffers(jpeg_.get());
    return {};
  }
  return frame->width == width_ && frame->height == height_ ? converter_.convert(*frame) : Image{};
}

}  // namespace edgepose
