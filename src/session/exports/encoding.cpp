#include "session/exports/encoding.hpp"

extern "C" {
#include <libavutil/base64.h>
}

#include <array>
#include <opencv2/core.hpp>
#include <opencv2/imgproc.hpp>

#include "base/error.hpp"
#include "base/text_file.hpp"
#include "capture/ffmpeg/av.hpp"

namespace edgepose {
namespace {

constexpr int kPngEffort = 1;      ///< of zlib's 9; camera noise leaves little to gain from more
constexpr int kJpegQuantiser = 4;  ///< of 2 to 31: keeps an overlay's thin lines sharp

void check_encoded(int status) {
  if (status < 0) throw std::runtime_error("cannot encode a picture: " + av_error_text(status));
}

/// The planes are in the pixel format's order, and the first has the picture's size.
std::string encoded(AVCodecID id, AVPixelFormat format, std::span<const cv::Mat> planes) {
  silence_av_log();
  const AVCodec* codec = avcodec_find_encoder(id);
  if (codec == nullptr) throw std::runtime_error(std::string("this FFmpeg cannot encode ") + avcodec_get_name(id));
  const AvOwner<AVCodecContext> encoder = av_own(avcodec_alloc_context3(codec));
  const AvOwner<AVFrame> frame = av_own(av_frame_alloc());
  frame->width = encoder->width = planes.front().cols;
  frame->height = encoder->height = planes.front().rows;
  frame->format = encoder->pix_fmt = format;
  encoder->time_base = {1, 1};
  if (id == AV_CODEC_ID_PNG) {
    encoder->compression_level = kPngEffort;
  } else {
    frame->color_range = encoder->color_range = AVCOL_RANGE_JPEG;
    encoder->flags |= AV_CODEC_FLAG_QSCALE;
    frame->quality = encoder->global_quality = kJpegQuantiser * FF_QP2LAMBDA;
  }
  check_encoded(avcodec_open2(encoder.get(), codec, nullptr));
  check_encoded(av_frame_get_buffer(frame.get(), 0));
  for (std::size_t p = 0; p < planes.size(); ++p) {
    planes[p].copyTo(
        cv::Mat(planes[p].size(), planes[p].type(), frame->data[p], static_cast<std::size_t>(frame->linesize[p])));
  }
  const AvOwner<AVPacket> packet = av_own(av_packet_alloc());
  check_encoded(avcodec_send_frame(encoder.get(), frame.get()));
  check_encoded(avcodec_send_frame(encoder.get(), nullptr));
  check_encoded(avcodec_receive_packet(encoder.get(), packet.get()));
  return {packet->data, packet->data + packet->size};
}

}  // namespace

std::string png_bytes(const cv::Mat& picture) {
  std::array<cv::Mat, 1> plane;
  if (picture.channels() == 3) {
    cv::cvtColor(picture, plane[0], cv::COLOR_BGR2RGB);
    return encoded(AV_CODEC_ID_PNG, AV_PIX_FMT_RGB24, plane);
  }
  if (picture.depth() == CV_8U) return encoded(AV_CODEC_ID_PNG, AV_PIX_FMT_GRAY8, {&picture, 1});
  plane[0].create(picture.size(), CV_8UC2);
  for (int y = 0; y < picture.rows; ++y) {
    for (int x = 0; x < picture.cols; ++x) {
      const std::uint16_t value = picture.at<std::uint16_t>(y, x);
      plane[0].at<cv::Vec2b>(y, x) = {static_cast<std::uint8_t>(value >> 8), static_cast<std::uint8_t>(value)};
    }
  }
  return encoded(AV_CODEC_ID_PNG, AV_PIX_FMT_GRAY16BE, plane);
}

std::string jpeg_bytes(const cv::Mat& picture) {
  cv::Mat colours;
  cv::cvtColor(picture, colours, cv::COLOR_BGR2YCrCb);
  std::array<cv::Mat, 3> planes;
  cv::split(colours, planes.data());
  std::swap(planes[1], planes[2]);
  return encoded(AV_CODEC_ID_MJPEG, AV_PIX_FMT_YUVJ444P, planes);
}

std::string base64(std::string_view bytes) {
  constexpr std::size_t kPiece = 3 << 12;  // a multiple of three, so that the pieces join without padding
  std::array<char, AV_BASE64_SIZE(kPiece)> piece{};
  std::string text;
  for (std::size_t at = 0; at < bytes.size(); at += kPiece) {
    const std::string_view part = bytes.substr(at, kPiece);
    text += av_base64_encode(piece.data(), piece.size(), reinterpret_cast<const std::uint8_t*>(part.data()),
                             static_cast<int>(part.size()));
  }
  return text;
}

void write_export(const std::filesystem::path& path, std::string_view bytes) {
  try {
    write_atomically(path, bytes);
  } catch (const InputError& error) {
    throw std::runtime_error(error.what());
  }
}

}  // namespace edgepose
