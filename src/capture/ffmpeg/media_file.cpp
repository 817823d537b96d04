#include "capture/ffmpeg/media_file.hpp"

extern "C" {
#include <libavutil/opt.h>
#include <libavutil/pixdesc.h>
}

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <thread>

#include "base/error.hpp"
#include "base/text_file.hpp"
#include "base/wording.hpp"

namespace edgepose {
namespace {

constexpr int kPixelsForOneThread = 1 << 20;  ///< up to about 720p, more threads cost more than they gain
constexpr int kMostDecoderThreads = 4;
constexpr double kDurationSlack = 0.25;  ///< seconds by which headers and packets disagree in intact files

AvOwner<AVFormatContext> open_container(const std::filesystem::path& path) {
  AVDictionary* options = nullptr;
  av_dict_set(&options, "protocol_whitelist", "file", 0);  // a playlist must not reach the network
  av_dict_set(&options, "pattern_type", "none", 0);
  AVFormatContext* container = nullptr;
  const int status = avformat_open_input(&container, av_file_url(path).c_str(), nullptr, &options);
  av_dict_free(&options);
  if (status == AVERROR(EACCES)) throw InputError(fmt::format("{}: no permission to read it", path.string()));
  if (status < 0 && (extension_of(path).starts_with(".m3u") || extension_of(path) == ".sdp")) {
    throw InputError(
        fmt::format("{}: cannot be played ({}). A file may not open network addresses; give the stream's "
                    "own URL as the source",
                    path.string(), av_error_text(status)));
  }
  if (status < 0) {
    throw InputError(fmt::format("{}: not a video or an image, or a damaged or unfinished one ({})", path.string(),
                                 av_error_text(status)));
  }
  return AvOwner<AVFormatContext>(container);
}

/// FFmpeg shows text files as a video of a terminal.
bool is_text(AVCodecID codec) { return codec == AV_CODEC_ID_ANSI || codec == AV_CODEC_ID_BINTEXT; }

/// One core stays free for tracking.
int decoder_threads(const AVCodecParameters& codec) {
  if (std::int64_t{codec.width} * codec.height <= kPixelsForOneThread) return 1;
  return std::clamp(static_cast<int>(std::thread::hardware_concurrency()) - 1, 1, kMostDecoderThreads);
}

std::string track_title(const AVStream& stream) {
  const AVDictionaryEntry* title = av_dict_get(stream.metadata, "title", nullptr, 0);
  return title != nullptr ? title->value : std::to_string(stream.index);
}

bool is_called_depth(const AVStream* stream) { return holds(lower_case(track_title(*stream)), "depth"); }

bool has_one_deep_channel(const AVStream* stream) {
  const AVPixFmtDescriptor* pixel = av_pix_fmt_desc_get(static_cast<AVPixelFormat>(stream->codecpar->format));
  return pixel != nullptr && pixel->nb_components == 1 && pixel->comp[0].depth > 8;
}

/// A depth camera's recording has its colour, depth and infrared images as tracks. `best` is FFmpeg's own choice.
AVStream* choose_track(const AVFormatContext& container, AVStream* best, Content content, const std::string& wanted,
                       const std::string& name) {
  std::vector<AVStream*> tracks;
  std::vector<std::string> titles;
  for (AVStream* stream : std::span(container.streams, container.nb_streams)) {
    if (stream->codecpar->codec_type != AVMEDIA_TYPE_VIDEO || (stream->disposition & AV_DISPOSITION_ATTACHED_PIC) != 0)
      continue;
    if (track_title(*stream) == wanted) return stream;
    tracks.push_back(stream);
    titles.push_back(excerpt(track_title(*stream)));
  }
  if (!wanted.empty()) refuse("{}: has no video track {}; use {}", name, excerpt(wanted), one_of(titles));
  if (tracks.size() < 2) return best;
  if (content == Content::kPictures) {
    std::erase_if(tracks, is_called_depth);
    if (!std::ranges::all_of(tracks, has_one_deep_channel)) std::erase_if(tracks, has_one_deep_channel);
    return tracks.empty() || std::ranges::count(tracks, best) > 0 ? best : tracks.front();
  }
  const auto tells = std::ranges::any_of(tracks, is_called_depth) ? is_called_depth : has_one_deep_channel;
  std::erase_if(tracks, [&](const AVStream* stream) { return !tells(stream); });
  if (tracks.size() != 1) {
    refuse("{}: has several video tracks, and it is not clear which is the depth; set the depth's `topic` to {}", name,
           one_of(titles));
  }
  return tracks.front();
}

}  // namespace

void check_image_size(std::string_view name, int width, int height) {
  if (std::max(width, height) <= kMaxImageSide && std::int64_t{width} * height <= kMaxImagePixels) return;
  throw InputError(fmt::format("{}: {}x{} pixels is beyond the limit of {} a side and {} million; scale it down", name,
                               width, height, kMaxImageSide, kMaxImagePixels / 1'000'000));
}

MediaFile::MediaFile(const std::filesystem::path& path, MediaKind kind, Content content, const std::string& track)
    : name_(path.string()), kind_(kind) {
  silence_av_log();
  std::error_code error;
  if (std::filesystem::file_size(path, error) == 0) throw InputError(fmt::format("{}: the file is empty", name_));
  container_ = open_container(path);
  choose_stream(content, track);
}

MediaFile::MediaFile(std::string name, AvOwner<AVFormatContext> stream)
    : name_(std::move(name)), kind_(MediaKind::kStream), container_(std::move(stream)) {
  choose_stream(Content::kPictures, {});
}

void MediaFile::choose_stream(Content content, const std::string& track) {
  if (kind_ != MediaKind::kImage) {
    // Probing decodes frames, so it needs the limit too.
    std::vector<AVDictionary*> options(container_->nb_streams);
    for (AVDictionary*& option : options) av_dict_set_int(&option, "max_pixels", kMaxImagePixels, 0);
    avformat_find_stream_info(container_.get(), options.empty() ? nullptr : options.data());
    for (AVDictionary*& option : options) av_dict_free(&option);
  }
  const int best = kind_ != MediaKind::kImage
                       ? av_find_best_stream(container_.get(), AVMEDIA_TYPE_VIDEO, -1, -1, nullptr, 0)
                       : static_cast<int>(container_->nb_streams) - 1;
  if (best < 0 || is_text(container_->streams[best]->codecpar->codec_id)) {
    throw InputError(fmt::format("{}: holds no pictures; give a video, a folder of images or a camera", name_));
  }
  stream_ = container_->streams[best];
  if (kind_ == MediaKind::kVideo) stream_ = choose_track(*container_, stream_, content, track, name_);
  check_image_size(name_, stream_->codecpar->width, stream_->codecpar->height);
}

// Not before the first packet: that is when an image's content overrules its extension.
void MediaFile::open_decoder() {
  const AVCodec* codec = avcodec_find_decoder(stream_->codecpar->codec_id);
  if (codec != nullptr && codec->type == AVMEDIA_TYPE_VIDEO) {
    decoder_ = av_own(avcodec_alloc_context3(codec));
    avcodec_parameters_to_context(decoder_.get(), stream_->codecpar);
    decoder_->pkt_timebase = stream_->time_base;
    decoder_->max_pixels = kMaxImagePixels;
    decoder_->thread_count = decoder_threads(*stream_->codecpar);
    if (kind_ == MediaKind::kStream) decoder_->thread_type = FF_THREAD_SLICE;  // frame threads hold frames back
    // Half a JPEG would pass for a whole one. Other decoders must stay lenient: TIFF's would refuse unknown tags.
    if (kind_ != MediaKind::kVideo && codec->id == AV_CODEC_ID_MJPEG) decoder_->err_recognition = AV_EF_EXPLODE;
    if (avcodec_open2(decoder_.get(), codec, nullptr) >= 0) return;
  }
  throw InputError(fmt::format("{}: cannot decode {}; convert it to H.264 or PNG", name_,
                               avcodec_get_name(stream_->codecpar->codec_id)));
}

// AVI has no stamps, so FFmpeg counts the frames, and miscounts after a damaged stretch. The index knows better.
void MediaFile::restore_stamps() {
  if (std::string_view(container_->iformat->name) != "avi" || packet_->dts == AV_NOPTS_VALUE) return;
  const std::int64_t missed = av_indexed_stamp(*stream_, packet_->pos).value_or(packet_->dts) - packet_->dts;
  if (missed <= 0) return;
  damaged_ = true;
  packet_->dts += missed;
  if (packet_->pts != AV_NOPTS_VALUE) packet_->pts += missed;
}

void MediaFile::feed_decoder() {
  av_packet_unref(packet_.get());
  if (const int status = av_read_frame(container_.get(), packet_.get()); status < 0) {
    cut_ = cut_ || status != AVERROR_EOF;
    drained_ = true;
    if (decoder_) avcodec_send_packet(decoder_.get(), nullptr);
    return;
  }
  cut_ = (packet_->flags & AV_PKT_FLAG_CORRUPT) != 0;
  if (packet_->stream_index == stream_->index) restore_stamps();
  if (const std::int64_t stamp = std::max(packet_->pts, packet_->dts); stamp != AV_NOPTS_VALUE) {
    const double tick = av_q2d(container_->streams[packet_->stream_index]->time_base);
    reached_ = std::max(reached_, (static_cast<double>(stamp) + static_cast<double>(packet_->duration)) * tick);
  }
  if (packet_->stream_index != stream_->index || packet_->size == 0) return;
  ++packets_;
  if (!decoder_) open_decoder();
  if (avcodec_send_packet(decoder_.get(), packet_.get()) < 0) {
    damaged_ = true;
    ++failures_;
  }
}

const AVFrame* MediaFile::next() {
  while (true) {
    const int status = decoder_ ? avcodec_receive_frame(decoder_.get(), frame_.get()) : AVERROR(EAGAIN);
    if (status >= 0) {
      check_image_size(name_, frame_->width, frame_->height);
      damaged_ = damaged_ || frame_->decode_error_flags != 0;
      return frame_.get();
    }
    if (drained_) return nullptr;
    if (status != AVERROR(EAGAIN)) {
      damaged_ = true;
      ++failures_;
    }
    feed_decoder();
  }
}

bool MediaFile::seek(std::int64_t stamp) {
  if (av_seek_frame(container_.get(), stream_->index, stamp, AVSEEK_FLAG_BACKWARD) < 0) return false;
  if (decoder_) avcodec_flush_buffers(decoder_.get());
  drained_ = false;
  packets_ = 0;
  return true;
}

Orientation MediaFile::orientation(const AVFrame& frame) const {
  // The display matrix shows the stored pixel (p, q) at (m0 p + m3 q, m1 p + m4 q).
  std::array<std::int32_t, 9> matrix{};
  std::span<const std::uint8_t> tag = av_display_matrix(*stream_);
  if (const AVFrameSideData* own = av_frame_get_side_data(&frame, AV_FRAME_DATA_DISPLAYMATRIX)) {
    tag = {own->data, own->data + own->size};
  }
  if (tag.size() < sizeof matrix) return {};
  std::memcpy(matrix.data(), tag.data(), sizeof matrix);
  if (std::abs(std::int64_t{matrix[0]}) >= std::abs(std::int64_t{matrix[1]})) {
    return {.mirror_x = matrix[0] < 0, .mirror_y = matrix[4] < 0};
  }
  return {.transpose = true, .mirror_x = matrix[3] < 0, .mirror_y = matrix[1] < 0};
}

double MediaFile::pixel_aspect(const AVFrame& frame) const {
  // The container's word goes before the codec's, as in players.
  for (const AVRational ratio : {stream_->sample_aspect_ratio, frame.sample_aspect_ratio}) {
    if (ratio.num > 0 && ratio.den > 0) return av_q2d(ratio);
  }
  return 1;
}

bool MediaFile::has_time_stamps() const {
  const AVInputFormat& format = *container_->iformat;
  const bool takes_a_rate =
      format.priv_class != nullptr && av_opt_find(container_->priv_data, "framerate", nullptr, 0, 0) != nullptr;
  return !takes_a_rate && (format.flags & AVFMT_NOTIMESTAMPS) == 0;
}

bool MediaFile::ended_early() const {
  if (cut_) return true;
  if (stream_->nb_frames > 0 && packets_ >= stream_->nb_frames) return false;
  const std::optional<double> promised = duration();
  if (!promised || container_->duration_estimation_method != AVFMT_DURATION_FROM_STREAM) return false;
  return reached_ < *promised - std::max(kDurationSlack, 2 / rate().value_or(kDefaultRate));
}

std::optional<double> MediaFile::rate() const {
  for (const AVRational rate : {stream_->avg_frame_rate, stream_->r_frame_rate}) {
    if (rate.num > 0 && rate.den > 0) return av_q2d(rate);
  }
  return std::nullopt;
}

std::optional<double> MediaFile::duration() const {
  if (stream_->duration > 0) return static_cast<double>(stream_->duration) * av_q2d(stream_->time_base);
  if (container_->duration > 0) return static_cast<double>(container_->duration) / AV_TIME_BASE;
  return std::nullopt;
}

}  // namespace edgepose
