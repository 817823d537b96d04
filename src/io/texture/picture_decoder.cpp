#include "io/texture/picture_decoder.hpp"

#include <png.h>

#include <csetjmp>
#include <cstdio>
// After cstdio, which they need.
#include <jerror.h>
#include <jpeglib.h>

extern "C" {
#include <libavcodec/avcodec.h>
#include <libswscale/swscale.h>
}

#include <algorithm>
#include <functional>
#include <opencv2/imgproc.hpp>

#include "base/limits.hpp"
#include "base/stop.hpp"
#include "base/wording.hpp"
#include "geometry/image_mat.hpp"

namespace edgepose {
namespace {

using namespace std::string_view_literals;

/// Of a picture that has to be in memory whole: a gigabyte with four channels.
constexpr std::int64_t kMostWholePixels = std::int64_t{16384} * 16384;

void check_picture_size(std::int64_t width, std::int64_t height, bool whole) {
  if (std::max(width, height) > kMostImageSide || (whole && width * height > kMostWholePixels)) {
    refuse("has {}x{} pixels, which is too many to read; scale it down", width, height);
  }
}

/// Divided by the least whole number that brings it within the limit.
int shrunk_side(int side, int most_side) {
  const int factor = (side + most_side - 1) / most_side;
  return (side + factor - 1) / factor;
}

/// Takes a picture's rows from `read_row`, from the top, and averages them band by band.
cv::Mat read_shrunk(int width, int height, int most_side, const std::function<void(std::uint8_t*)>& read_row) {
  cv::Mat small(shrunk_side(height, most_side), shrunk_side(width, most_side), CV_8UC3);
  cv::Mat band;
  for (int y = 0; y < small.rows; ++y) {
    if (stop_requested()) throw std::runtime_error("reading a texture was interrupted");
    band.create((y + 1) * height / small.rows - y * height / small.rows, width, CV_8UC3);
    for (int row = 0; row < band.rows; ++row) read_row(band.ptr(row));
    cv::resize(band, small.row(y), {small.cols, 1}, 0, 0, cv::INTER_AREA);
  }
  return small;
}

/// libpng and libjpeg leave by longjmp on a fault, so `call` must own nothing that needs destroying.
template <typename Call>
void call_guarded(std::jmp_buf& exit, const Call& call) {
  if (setjmp(exit) != 0) refuse("is damaged or breaks off; save it again");
  call();
}

class PngDecoder {
 public:
  explicit PngDecoder(std::string_view bytes) : rest_(bytes) {
    const auto fail = [](png_structp png, png_const_charp /*message*/) {
      std::longjmp(static_cast<PngDecoder*>(png_get_error_ptr(png))->exit_, 1);
    };
    png_ = png_create_read_struct(PNG_LIBPNG_VER_STRING, this, fail, [](png_structp, png_const_charp) {});
    info_ = png_create_info_struct(png_);
    png_set_read_fn(png_, &rest_, [](png_structp png, png_bytep out, std::size_t count) {
      std::string_view& rest = *static_cast<std::string_view*>(png_get_io_ptr(png));
      if (count > rest.size()) png_error(png, "");
      rest.remove_prefix(rest.copy(reinterpret_cast<char*>(out), count));
    });
  }
  ~PngDecoder() { png_destroy_read_struct(&png_, &info_, nullptr); }
  PngDecoder(const PngDecoder&) = delete;
  PngDecoder& operator=(const PngDecoder&) = delete;

  /// Empty where it is interlaced, and so cannot be read by rows.
  std::optional<DecodedPicture> decode(int most_side) {
    if (info_ == nullptr) throw std::bad_alloc();
    call_guarded(exit_, [&] { png_read_info(png_, info_); });
    const auto width = static_cast<int>(png_get_image_width(png_, info_));
    const auto height = static_cast<int>(png_get_image_height(png_, info_));
    const bool interlaced = png_get_interlace_type(png_, info_) != PNG_INTERLACE_NONE;
    check_picture_size(width, height, interlaced);
    if (interlaced) return std::nullopt;
    call_guarded(exit_, [&] {
      png_set_expand(png_);
      png_set_strip_16(png_);
      png_set_strip_alpha(png_);
      png_set_gray_to_rgb(png_);
      png_set_bgr(png_);
      png_read_update_info(png_, info_);
    });
    const auto read_row = [&](std::uint8_t* row) { call_guarded(exit_, [&] { png_read_row(png_, row, nullptr); }); };
    return DecodedPicture{to_image(read_shrunk(width, height, most_side, read_row)), width, height};
  }

 private:
  std::string_view rest_;
  std::jmp_buf exit_{};
  png_structp png_ = nullptr;
  png_infop info_ = nullptr;
};

class JpegDecoder {
 public:
  JpegDecoder() {
    jpeg_.err = jpeg_std_error(&errors_);
    jpeg_.client_data = &exit_;
    errors_.error_exit = [](j_common_ptr jpeg) { std::longjmp(*static_cast<std::jmp_buf*>(jpeg->client_data), 1); };
    // After these warnings the library would go on with made-up pixels.
    errors_.emit_message = [](j_common_ptr jpeg, int level) {
      const int code = jpeg->err->msg_code;
      const bool lost =
          code == JWRN_JPEG_EOF || code == JWRN_HIT_MARKER || code == JWRN_HUFF_BAD_CODE || code == JWRN_MUST_RESYNC;
      if (level < 0 && lost) jpeg->err->error_exit(jpeg);
    };
    call_guarded(exit_, [&] { jpeg_create_decompress(&jpeg_); });
  }
  ~JpegDecoder() { jpeg_destroy_decompress(&jpeg_); }
  JpegDecoder(const JpegDecoder&) = delete;
  JpegDecoder& operator=(const JpegDecoder&) = delete;

  /// Empty where it is in a printer's four colours.
  std::optional<DecodedPicture> decode(std::string_view bytes, int most_side) {
    constexpr unsigned kMostDivisor = 8;  // by which the library scales for nothing
    call_guarded(exit_, [&] {
      jpeg_mem_src(&jpeg_, reinterpret_cast<const unsigned char*>(bytes.data()), bytes.size());
      jpeg_read_header(&jpeg_, TRUE);
    });
    const auto width = static_cast<int>(jpeg_.image_width);
    const auto height = static_cast<int>(jpeg_.image_height);
    check_picture_size(width, height, jpeg_has_multiple_scans(&jpeg_) != 0);
    if (jpeg_.num_components == 4) return std::nullopt;
    jpeg_.out_color_space = JCS_EXT_BGR;
    while (jpeg_.scale_denom < kMostDivisor &&
           std::min(width, height) >= 2 * static_cast<int>(jpeg_.scale_denom) * most_side) {
      jpeg_.scale_denom *= 2;
    }
    call_guarded(exit_, [&] { jpeg_start_decompress(&jpeg_); });
    const auto read_row = [&](std::uint8_t* row) {
      call_guarded(exit_, [&] { jpeg_read_scanlines(&jpeg_, &row, 1); });
    };
    return DecodedPicture{to_image(read_shrunk(static_cast<int>(jpeg_.output_width),
                                               static_cast<int>(jpeg_.output_height), most_side, read_row)),
                          width, height};
  }

 private:
  jpeg_decompress_struct jpeg_{};
  jpeg_error_mgr errors_{};
  std::jmp_buf exit_{};
};

/// By the first bytes; AV_CODEC_ID_NONE for a kind that is not read.
AVCodecID picture_codec(std::string_view bytes) {
  constexpr std::array<std::pair<std::string_view, AVCodecID>, 10> kMarks{{{"\x89PNG", AV_CODEC_ID_PNG},
                                                                           {"\xFF\xD8\xFF", AV_CODEC_ID_MJPEG},
                                                                           {"BM", AV_CODEC_ID_BMP},
                                                                           {"II*\0"sv, AV_CODEC_ID_TIFF},
                                                                           {"MM\0*"sv, AV_CODEC_ID_TIFF},
                                                                           {"RIFF", AV_CODEC_ID_WEBP},
                                                                           {"GIF8", AV_CODEC_ID_GIF},
                                                                           {"DDS ", AV_CODEC_ID_DDS},
                                                                           {"P5", AV_CODEC_ID_PGM},
                                                                           {"P6", AV_CODEC_ID_PPM}}};
  for (const auto& [mark, codec] : kMarks) {
    if (bytes.starts_with(mark)) return codec;
  }
  // TGA has no mark. Its second byte says whether it has a palette, and its third is one of six types.
  const bool targa =
      bytes.size() > 2 && holds("\0\1"sv, bytes.substr(1, 1)) && holds("\1\2\3\t\n\v", bytes.substr(2, 1));
  return targa ? AV_CODEC_ID_TARGA : AV_CODEC_ID_NONE;
}

DecodedPicture decode_whole(std::string_view bytes, AVCodecID id, int most_side) {
  const AVCodec* codec = avcodec_find_decoder(id);
  if (codec == nullptr) refuse("is not a kind of picture that edgepose reads; save it as PNG or JPEG");
  const std::shared_ptr<AVCodecContext> context(avcodec_alloc_context3(codec),
                                                [](AVCodecContext* it) { avcodec_free_context(&it); });
  const std::shared_ptr<AVPacket> packet(av_packet_alloc(), [](AVPacket* it) { av_packet_free(&it); });
  const std::shared_ptr<AVFrame> frame(av_frame_alloc(), [](AVFrame* it) { av_frame_free(&it); });
  if (!context || !packet || !frame) throw std::bad_alloc();
  context->max_pixels = kMostWholePixels;
  context->err_recognition = AV_EF_EXPLODE;
  context->log_level_offset = AV_LOG_TRACE;  // silent
  // FFmpeg copies a packet that owns no buffer, with the padding that it needs.
  packet->data = reinterpret_cast<std::uint8_t*>(const_cast<char*>(bytes.data()));
  packet->size = static_cast<int>(bytes.size());
  if (avcodec_open2(context.get(), codec, nullptr) < 0 || avcodec_send_packet(context.get(), packet.get()) < 0 ||
      avcodec_receive_frame(context.get(), frame.get()) < 0) {
    refuse("is damaged, or too large to read; save it again as PNG or JPEG");
  }
  const cv::Size size(shrunk_side(frame->width, most_side), shrunk_side(frame->height, most_side));
  const std::unique_ptr<SwsContext, void (*)(SwsContext*)> scaler(
      sws_getContext(frame->width, frame->height, static_cast<AVPixelFormat>(frame->format), size.width, size.height,
                     AV_PIX_FMT_BGR24, SWS_AREA | SWS_FULL_CHR_H_INT | SWS_FULL_CHR_H_INP, nullptr, nullptr, nullptr),
      sws_freeContext);
  if (!scaler) refuse("has pixels of a kind that edgepose does not read; save it as PNG or JPEG");
  constexpr int kOverrun = 64;  // pixels past a row's end that the scaler's vectors may write
  cv::Mat padded(size.height, size.width + kOverrun, CV_8UC3);
  const std::array<std::uint8_t*, 4> planes{padded.data};
  const std::array<int, 4> strides{static_cast<int>(padded.step[0])};
  sws_scale(scaler.get(), frame->data, frame->linesize, 0, frame->height, planes.data(), strides.data());
  return {to_image(padded.colRange(0, size.width)), frame->width, frame->height};
}

}  // namespace

DecodedPicture decode_picture(std::string_view bytes, int most_side) {
  const AVCodecID codec = picture_codec(bytes);
  std::optional<DecodedPicture> picture;
  if (codec == AV_CODEC_ID_PNG) picture = PngDecoder(bytes).decode(most_side);
  if (codec == AV_CODEC_ID_MJPEG) picture = JpegDecoder().decode(bytes, most_side);
  return picture ? *picture : decode_whole(bytes, codec, most_side);
}

}  // namespace edgepose
