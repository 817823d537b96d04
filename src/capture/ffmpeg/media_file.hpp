#pragma once

#include <optional>
#include <utility>

#include "capture/ffmpeg/av.hpp"
#include "capture/picture.hpp"
#include "capture/source.hpp"

namespace edgepose {

enum class MediaKind { kVideo, kImage, kStream };

/// The decoded frames of a video, an image file or a network stream, in the order in which they are shown.
class MediaFile {
 public:
  /// Of a file with several tracks, the one with the title `track`, or else the one that has the content. Throws
  /// InputError.
  MediaFile(const std::filesystem::path& path, MediaKind kind, Content content = Content::kPictures,
            const std::string& track = {});
  /// Of a network stream that is open already. Throws InputError.
  MediaFile(std::string name, AvOwner<AVFormatContext> stream);

  /// Valid until the next call; null at the end.
  const AVFrame* next();
  /// Goes to the last key frame at or before this stamp of the stream; false if the file cannot seek.
  bool seek(std::int64_t stamp);

  /// From the rotation tag of the stream or, for a photo, of the frame.
  Orientation orientation(const AVFrame& frame) const;
  /// A pixel's width over its height, as stored.
  double pixel_aspect(const AVFrame& frame) const;
  /// After the end: whether it came before the one that the header promises.
  bool ended_early() const;
  /// Whether a packet has failed to decode, or a frame was patched up.
  bool damaged() const { return damaged_; }
  /// How many packets have failed to decode since the last call.
  std::int64_t take_failures() { return std::exchange(failures_, 0); }

  MediaKind kind() const { return kind_; }
  /// False for bare frames in a row, such as raw MJPEG, for which FFmpeg makes stamps up.
  bool has_time_stamps() const;
  const AVStream& stream() const { return *stream_; }
  /// Frames a second; empty where the file does not say.
  std::optional<double> rate() const;
  std::optional<double> duration() const;

 private:
  void choose_stream(Content content, const std::string& track);
  void restore_stamps();
  void open_decoder();
  void feed_decoder();

  std::string name_;
  MediaKind kind_;
  AvOwner<AVFormatContext> container_;
  AVStream* stream_ = nullptr;
  AvOwner<AVCodecContext> decoder_;
  AvOwner<AVPacket> packet_ = av_own(av_packet_alloc());
  AvOwner<AVFrame> frame_ = av_own(av_frame_alloc());
  double reached_ = 0;        ///< seconds: the furthest end of a packet of any stream
  std::int64_t packets_ = 0;  ///< of the video stream, since the last seek
  bool cut_ = false;          ///< the last read failed, or gave part of a packet
  std::int64_t failures_ = 0;
  bool drained_ = false;
  bool damaged_ = false;
};

/// Throws InputError, naming the source, if an image is beyond the limits of source.hpp.
void check_image_size(std::string_view name, int width, int height);

}  // namespace edgepose
