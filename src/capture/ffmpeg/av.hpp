#pragma once

// Owners for FFmpeg's objects. edgepose uses FFmpeg's libraries directly: they give each frame's own time stamp and
// exact seeking, and load in a third of the time of OpenCV's video and image modules.

extern "C" {
#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>
#include <libswscale/swscale.h>
}

#include <filesystem>
#include <memory>
#include <optional>
#include <span>
#include <string>

namespace edgepose {

struct AvFree {
  void operator()(AVFrame* frame) const { av_frame_free(&frame); }
  void operator()(AVPacket* packet) const { av_packet_free(&packet); }
  void operator()(AVCodecContext* codec) const { avcodec_free_context(&codec); }
  void operator()(AVBufferPool* pool) const { av_buffer_pool_uninit(&pool); }
  void operator()(SwsContext* scaler) const;
  /// An input, or an output with its file.
  void operator()(AVFormatContext* container) const;
};

template <typename T>
using AvOwner = std::unique_ptr<T, AvFree>;

/// Takes over what an allocator of FFmpeg returned.
template <typename T>
AvOwner<T> av_own(T* object) {
  if (object == nullptr) throw std::bad_alloc();
  return AvOwner<T>(object);
}

std::string av_error_text(int code);

/// The name under which FFmpeg takes `path` for a plain file, also with a colon in it.
std::string av_file_url(const std::filesystem::path& path);

// These differ between FFmpeg 4.4 and 8.
bool av_is_key_frame(const AVFrame& frame);
bool av_is_interlaced(const AVFrame& frame);
bool av_is_top_field_first(const AVFrame& frame);
/// Empty where the stream has none.
std::span<const std::uint8_t> av_display_matrix(const AVStream& stream);

/// The stamp that the stream's index gives the packet at this place in the file; empty where it lists none.
std::optional<std::int64_t> av_indexed_stamp(AVStream& stream, std::int64_t position);

/// Keeps FFmpeg's own messages off the terminal; failures are reported through exceptions and notices.
void silence_av_log();

}  // namespace edgepose
