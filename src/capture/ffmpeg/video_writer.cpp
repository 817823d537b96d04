#include "capture/ffmpeg/video_writer.hpp"

extern "C" {
#include <libavutil/opt.h>
}

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <utility>

#include "base/error.hpp"
#include "base/system.hpp"
#include "capture/ffmpeg/av.hpp"

namespace edgepose {
namespace {

constexpr int kLargestRateTerm = 60000;  ///< holds 30000/1001 and 60000/1001; MPEG-4 allows 65535
constexpr int kLargestAspectTerm = 255;  ///< all that MPEG-4 stores
constexpr double kSlowestRate = 0.1;     ///< frames a second that players take
constexpr double kFastestRate = 1000;
constexpr int kFineQuantiser = 3;                    ///< of 2 to 31, for the older codecs: keeps thin lines sharp
constexpr std::int64_t kFragmentMilliseconds = 250;  ///< of video that a kill may lose

struct Container {
  const char* extension;
  const char* muxer;
  std::array<const char*, 2> encoders;  ///< the first that this FFmpeg has
};

constexpr std::array<Container, 6> kContainers = {{{".mp4", "mp4", {"libx264", "mpeg4"}},
                                                   {".mkv", "matroska", {"libx264", "mpeg4"}},
                                                   {".mov", "mov", {"libx264", "mpeg4"}},
                                                   {".avi", "avi", {"mpeg4", "libx264"}},
                                                   {".webm", "webm", {"libvpx", "libvpx-vp9"}},
                                                   {".png", "image2pipe", {"png", "png"}}}};

const Container& container_for(const std::filesystem::path& path) {
  const std::string extension = path.extension().string();
  for (const Container& container : kContainers) {
    if (strcasecmp(extension.c_str(), container.extension) == 0) return container;
  }
  throw InputError(fmt::format(
      "{}: a video's name must end in .mp4, .mkv, .mov, .avi or .webm; a single frame may be a .png", path.string()));
}

AvOwner<AVCodecContext> make_encoder(const Container& container, const VideoFormat& format) {
  const bool lossless = format.quality == VideoQuality::kLossless;
  // FFV1 packs tighter, but is too slow to keep up with a live camera beside the tracker.
  const AVCodec* codec = avcodec_find_encoder_by_name(lossless ? "ffvhuff" : container.encoders[0]);
  if (codec == nullptr && !lossless) codec = avcodec_find_encoder_by_name(container.encoders[1]);
  if (codec == nullptr) throw InputError(fmt::format("this FFmpeg cannot encode {} files", container.extension));

  AvOwner<AVCodecContext> encoder = av_own(avcodec_alloc_context3(codec));
  encoder->framerate = av_d2q(std::clamp(format.rate, kSlowestRate, kFastestRate), kLargestRateTerm);
  encoder->time_base = av_inv_q(encoder->framerate);
  if (format.pixel_aspect != 1) encoder->sample_aspect_ratio = av_d2q(format.pixel_aspect, kLargestAspectTerm);
  encoder->thread_count = codec->id == AV_CODEC_ID_VP8 ? 1 : 0;  // libvpx's threads wait by spinning
  if (lossless || codec->id == AV_CODEC_ID_PNG) {
    encoder->width = format.width;
    encoder->height = format.height;
    encoder->pix_fmt = format.pixels == PixelFormat::kGrey ? AV_PIX_FMT_GRAY8 : AV_PIX_FMT_RGB24;
    if (format.content == Content::kDepth) encoder->pix_fmt = AV_PIX_FMT_GRAY16;
    return encoder;
  }
  encoder->width = format.width & ~1;
  encoder->height = format.height & ~1;
  encoder->pix_fmt = AV_PIX_FMT_YUV420P;
  encoder->colorspace = AVCOL_SPC_SMPTE170M;  // what swscale converts to
  encoder->color_range = AVCOL_RANGE_MPEG;
  if (codec->id == AV_CODEC_ID_MPEG4) {
    encoder->flags |= AV_CODEC_FLAG_QSCALE;
    encoder->global_quality = kFineQuantiser * FF_QP2LAMBDA;
  } else if (codec->id == AV_CODEC_ID_H264) {
    av_opt_set(encoder->priv_data, "preset", "superfast", 0);
    av_opt_set(encoder->priv_data, "crf", "18", 0);
  } else {
    encoder->bit_rate = static_cast<std::int64_t>(format.rate * format.width * format.height / 2);
    av_opt_set(encoder->priv_data, "deadline", "realtime", 0);
  }
  return encoder;
}

bool copy_packets(const std::filesystem::path& from, const std::filesystem::path& to, const char* muxer) {
  AVFormatContext* in = nullptr;
  if (avformat_open_input(&in, av_file_url(from).c_str(), nullptr, nullptr) < 0) return false;
  const AvOwner<AVFormatContext> input(in);
  if (in->nb_streams != 1 || avformat_find_stream_info(in, nullptr) < 0) return false;
  AVFormatContext* out = nullptr;
  avformat_alloc_output_context2(&out, nullptr, muxer, av_file_url(to).c_str());
  const AvOwner<AVFormatContext> output = av_own(out);
  const AVStream& source = *in->streams[0];
  AVStream* stream = avformat_new_stream(out, nullptr);
  if (stream == nullptr || avcodec_parameters_copy(stream->codecpar, source.codecpar) < 0) return false;
  stream->time_base = source.time_base;
  stream->sample_aspect_ratio = source.sample_aspect_ratio;
  if (avio_open(&out->pb, out->url, AVIO_FLAG_WRITE) < 0 || avformat_write_header(out, nullptr) < 0) return false;
  const AvOwner<AVPacket> packet = av_own(av_packet_alloc());
  int status = 0;
  while ((status = av_read_frame(in, packet.get())) >= 0) {
    av_packet_rescale_ts(packet.get(), source.time_base, stream->time_base);
    if (av_interleaved_write_frame(out, packet.get()) < 0) return false;
  }
  return status == AVERROR_EOF && av_write_trailer(out) >= 0 && avio_closep(&out->pb) >= 0;
}

/// Makes an ordinary MP4 file of a fragmented one, since some editors cannot seek in those. Where that fails, or would
/// delay the program's end, the fragments stay, which every player reads.
void join_fragments(const std::filesystem::path& path, const char* muxer) {
  constexpr std::uintmax_t kMostBytes = 256U << 20;  // copied within a second
  std::error_code error;
  if (!std::filesystem::is_regular_file(path, error) || std::filesystem::file_size(path, error) > kMostBytes) return;
  const std::filesystem::path draft = path.parent_path() / fmt::format(".{}.{}", path.filename().string(), getpid());
  if (copy_packets(path, draft, muxer)) {
    std::filesystem::permissions(draft, std::filesystem::status(path, error).permissions(), error);
    std::filesystem::rename(draft, path, error);
  }
  std::filesystem::remove(draft, error);
}

}  // namespace

class VideoWriter::Encoder {
 public:
  Encoder(const std::filesystem::path& path, const VideoFormat& format)
      : name_(path.string()), encoder_(make_encoder(container_for(path), format)) {
    AVFormatContext* container = nullptr;
    avformat_alloc_output_context2(&container, nullptr, container_for(path).muxer, av_file_url(path).c_str());
    container_ = av_own(container);
    if ((container->oformat->flags & AVFMT_GLOBALHEADER) != 0) encoder_->flags |= AV_CODEC_FLAG_GLOBAL_HEADER;
    check<InputError>(avcodec_open2(encoder_.get(), nullptr, nullptr));
    stream_ = avformat_new_stream(container, nullptr);
    if (stream_ == nullptr) throw std::bad_alloc();
    stream_->time_base = encoder_->time_base;
    stream_->sample_aspect_ratio = encoder_->sample_aspect_ratio;
    stream_->avg_frame_rate = encoder_->framerate;
    check<InputError>(avcodec_parameters_from_context(stream_->codecpar, encoder_.get()));

    frame_->width = encoder_->width;
    frame_->height = encoder_->height;
    frame_->format = encoder_->pix_fmt;
    frame_->quality = encoder_->global_quality;
    frame_->pts = 0;
    check<InputError>(av_frame_get_buffer(frame_.get(), 0));
    const AVPixelFormat source = format.pixels == PixelFormat::kGrey ? AV_PIX_FMT_GRAY8 : AV_PIX_FMT_BGR24;
    scaler_ = av_own(sws_getContext(frame_->width, frame_->height, source, frame_->width, frame_->height,
                                    encoder_->pix_fmt, SWS_BILINEAR, nullptr, nullptr, nullptr));

    check<InputError>(avio_open(&container->pb, container->url, AVIO_FLAG_WRITE));
    // An MP4 file's index comes last, so it is written in fragments, which survive a kill or a full disk.
    AVDictionary* options = nullptr;
    av_dict_set(&options, "movflags", "delay_moov+default_base_moof", 0);
    av_dict_set_int(&options, "frag_duration", kFragmentMilliseconds * 1000, 0);
    av_dict_set_int(&options, "cluster_time_limit", kFragmentMilliseconds, 0);  // Matroska's
    container->flush_packets = 1;
    const int status = avformat_write_header(container, &options);
    av_dict_free(&options);
    check<InputError>(status);
  }

  void write(const Image& image) {
    check(av_frame_make_writable(frame_.get()));
    const std::array<const std::uint8_t*, 4> planes{image.pixels.get()};
    const std::array<int, 4> strides{image.stride};
    sws_scale(scaler_.get(), planes.data(), strides.data(), 0, frame_->height, frame_->data, frame_->linesize);
    encode(frame_.get());
    ++frame_->pts;
  }

  void write(const DepthImage& depth) {
    check(av_frame_make_writable(frame_.get()));
    for (int y = 0; y < frame_->height; ++y) {
      std::memcpy(frame_->data[0] + static_cast<std::ptrdiff_t>(y) * frame_->linesize[0], depth.row(y),
                  static_cast<std::size_t>(frame_->width) * sizeof(std::uint16_t));
    }
    encode(frame_.get());
    ++frame_->pts;
  }

  void finish() {
    if (std::exchange(finished_, true)) return;
    encode(nullptr);
    check(av_write_trailer(container_.get()));
    check(avio_closep(&container_->pb));
    if (const std::string_view muxer = container_->oformat->name; muxer == "mp4" || muxer == "mov") {
      join_fragments(real_path(name_), container_->oformat->name);
    }
  }

 private:
  template <typename Error = std::runtime_error>
  void check(int status) const {
    if (status < 0) throw Error(fmt::format("{}: cannot write the video: {}", name_, av_error_text(status)));
  }

  /// Null flushes the encoder.
  void encode(const AVFrame* frame) {
    check(avcodec_send_frame(encoder_.get(), frame));
    while (true) {
      const int status = avcodec_receive_packet(encoder_.get(), packet_.get());
      if (status == AVERROR(EAGAIN) || status == AVERROR_EOF) return;
      check(status);
      packet_->duration = 1;
      av_packet_rescale_ts(packet_.get(), encoder_->time_base, stream_->time_base);
      check(av_interleaved_write_frame(container_.get(), packet_.get()));
    }
  }

  std::string name_;
  AvOwner<AVCodecContext> encoder_;
  AvOwner<AVFormatContext> container_;
  AVStream* stream_ = nullptr;
  AvOwner<SwsContext> scaler_;
  AvOwner<AVFrame> frame_ = av_own(av_frame_alloc());
  AvOwner<AVPacket> packet_ = av_own(av_packet_alloc());
  bool finished_ = false;
};

void check_video_name(const std::filesystem::path& path, bool one_frame) {
  if (std::string_view(container_for(path).extension) == ".png" && !one_frame) {
    throw InputError(fmt::format("{}: holds one picture, and there are more; give a video's name, such as check.mp4",
                                 path.string()));
  }
}

VideoWriter::VideoWriter(const std::filesystem::path& path, const VideoFormat& format) {
  silence_av_log();
  encoder_ = std::make_unique<Encoder>(path, format);
}

VideoWriter::~VideoWriter() {
  try {
    encoder_->finish();
  } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): whoever needs to know calls finish()
  }
}

void VideoWriter::write(const Image& image) { encoder_->write(image); }
void VideoWriter::write(const DepthImage& depth) { encoder_->write(depth); }
void VideoWriter::finish() { encoder_->finish(); }

}  // namespace edgepose
