#include "fixtures.hpp"

#include "capture/ffmpeg/av.hpp"

extern "C" {
#include <libavutil/display.h>
#include <libavutil/opt.h>
}

#include <array>
#include <cmath>
#include <cstring>
#include <thread>

namespace edgepose::testing {
namespace {

constexpr int kBars = 8;

void must(int status) {
  if (status < 0) throw std::runtime_error(av_error_text(status));
}

}  // namespace

Image numbered_image(int number, PixelFormat format) {
  const bool grey = format == PixelFormat::kGrey;
  const cv::Mat image(48, 64, grey ? CV_8UC1 : CV_8UC3, grey ? cv::Scalar(60) : cv::Scalar(30, 60, 200));
  for (int bit = 0; bit < kBars; ++bit)
    image(cv::Rect(bit * 8, 0, 8, 24)).setTo(cv::Scalar::all((number >> bit & 1) * 255));
  image(cv::Rect(0, 24, 16, 24)).setTo(cv::Scalar::all(255));
  return to_image(image);
}

int number_in(const Image& image) {
  int number = 0;
  for (int bit = 0; bit < kBars; ++bit)
    number |= (image.row(12)[(bit * 8 + 4) * image.channels()] > 127 ? 1 : 0) << bit;
  return number;
}

void write_numbered_video(const std::filesystem::path& path, int frames, double rate, VideoQuality quality,
                          PixelFormat format) {
  VideoWriter writer(path, {64, 48, format, rate, quality});
  for (int i = 0; i < frames; ++i) writer.write(numbered_image(i, format));
  writer.finish();
}

void remux(const std::filesystem::path& from, const std::filesystem::path& to,
           const std::function<double(double)>& retime, double degrees) {
  AVFormatContext* in = nullptr;
  must(avformat_open_input(&in, from.c_str(), nullptr, nullptr));
  const AvOwner<AVFormatContext> input(in);
  must(avformat_find_stream_info(in, nullptr));
  AVFormatContext* out = nullptr;
  must(avformat_alloc_output_context2(&out, nullptr, nullptr, to.c_str()));
  const AvOwner<AVFormatContext> output(out);
  AVStream* stream = avformat_new_stream(out, nullptr);
  must(avcodec_parameters_copy(stream->codecpar, in->streams[0]->codecpar));
  stream->codecpar->codec_tag = 0;
  stream->time_base = {1, 1000};
  std::array<std::int32_t, 9> matrix{};
  av_display_rotation_set(matrix.data(), degrees);
#if LIBAVCODEC_VERSION_INT >= AV_VERSION_INT(60, 31, 100)
  AVCodecParameters& codec = *stream->codecpar;
  std::uint8_t* tag = av_packet_side_data_new(&codec.coded_side_data, &codec.nb_coded_side_data,
                                              AV_PKT_DATA_DISPLAYMATRIX, sizeof matrix, 0)
                          ->data;
#else
  std::uint8_t* tag = av_stream_new_side_data(stream, AV_PKT_DATA_DISPLAYMATRIX, sizeof matrix);
#endif
  std::memcpy(tag, matrix.data(), sizeof matrix);
  av_opt_set(out->priv_data, "movflags", "faststart", 0);
  must(avio_open(&out->pb, to.c_str(), AVIO_FLAG_WRITE));
  must(avformat_write_header(out, nullptr));

  const auto moved = [&](std::int64_t stamp) {
    return std::llround(retime(static_cast<double>(stamp) * av_q2d(in->streams[0]->time_base)) /
                        av_q2d(stream->time_base));
  };
  for (const auto packet = av_own(av_packet_alloc()); av_read_frame(in, packet.get()) >= 0;) {
    packet->duration = moved(packet->pts + packet->duration) - moved(packet->pts);
    packet->pts = moved(packet->pts);
    packet->dts = moved(packet->dts);
    must(av_interleaved_write_frame(out, packet.get()));
  }
  must(av_write_trailer(out));
}

std::string pgm_of(const cv::Mat& grey) {
  const bool deep = grey.depth() == CV_16U;
  std::string bytes =
      "P5 " + std::to_string(grey.cols) + " " + std::to_string(grey.rows) + (deep ? " 65535\n" : " 255\n");
  for (const int value : cv::Mat_<int>(grey)) {
    if (deep) bytes += static_cast<char>(value >> 8);
    bytes += static_cast<char>(value);
  }
  return bytes;
}

std::string jpeg_of(const Image& bgr) {
  silence_av_log();
  const auto encoder = av_own(avcodec_alloc_context3(avcodec_find_encoder(AV_CODEC_ID_MJPEG)));
  const auto frame = av_own(av_frame_alloc());
  frame->width = encoder->width = bgr.width;
  frame->height = encoder->height = bgr.height;
  frame->format = encoder->pix_fmt = AV_PIX_FMT_YUVJ422P;
  encoder->time_base = {1, 30};
  av_opt_set(encoder->priv_data, "huffman", "default", 0);
  must(avcodec_open2(encoder.get(), nullptr, nullptr));
  must(av_frame_get_buffer(frame.get(), 0));
  const auto scaler = av_own(sws_getContext(bgr.width, bgr.height, AV_PIX_FMT_BGR24, bgr.width, bgr.height,
                                            encoder->pix_fmt, SWS_POINT, nullptr, nullptr, nullptr));
  const std::array<const std::uint8_t*, 4> planes{bgr.pixels.get()};
  const std::array<int, 4> strides{bgr.stride};
  sws_scale(scaler.get(), planes.data(), strides.data(), 0, bgr.height, frame->data, frame->linesize);
  const auto packet = av_own(av_packet_alloc());
  must(avcodec_send_frame(encoder.get(), frame.get()));
  must(avcodec_receive_packet(encoder.get(), packet.get()));

  std::string jpeg(packet->data, packet->data + packet->size);
  const std::size_t tables = jpeg.find("\xff\xc4");
  return jpeg.erase(tables, 2 + packet->data[tables + 2] * 256U + packet->data[tables + 3]);
}

void await(const std::function<bool()>& condition) {
  const auto deadline = std::chrono::steady_clock::now() + kLongEnough;
  while (!condition()) {
    if (std::chrono::steady_clock::now() > deadline) throw std::runtime_error("waited in vain");
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
}

void await_state(const Capture& capture, std::size_t camera, CameraState state) {
  await([&] { return capture.stats()[camera].state == state; });
}

std::vector<FrameSet> read_to_end(Capture& capture) {
  std::vector<FrameSet> all;
  while (std::optional<FrameSet> frames = capture.next(kLongEnough)) all.push_back(*frames);
  return all;
}

std::string notices_of(Capture& capture) {
  std::string text;
  for (const std::string& notice : capture.take_notices()) text += notice + '\n';
  return text;
}

}  // namespace edgepose::testing
