#include "capture/ffmpeg/av.hpp"

#include <algorithm>
#include <array>
#include <mutex>

namespace edgepose {

void AvFree::operator()(SwsContext* scaler) const { sws_freeContext(scaler); }

void AvFree::operator()(AVFormatContext* container) const {
  if (container->oformat == nullptr) {
    avformat_close_input(&container);
    return;
  }
  avio_closep(&container->pb);
  avformat_free_context(container);
}

std::string av_error_text(int code) {
  std::array<char, AV_ERROR_MAX_STRING_SIZE> text{};
  av_strerror(code, text.data(), text.size());
  return text.data();
}

std::string av_file_url(const std::filesystem::path& path) { return "file:" + path.string(); }

#ifdef AV_FRAME_FLAG_KEY
bool av_is_key_frame(const AVFrame& frame) { return (frame.flags & AV_FRAME_FLAG_KEY) != 0; }
bool av_is_interlaced(const AVFrame& frame) { return (frame.flags & AV_FRAME_FLAG_INTERLACED) != 0; }
bool av_is_top_field_first(const AVFrame& frame) { return (frame.flags & AV_FRAME_FLAG_TOP_FIELD_FIRST) != 0; }
#else
bool av_is_key_frame(const AVFrame& frame) { return frame.key_frame != 0; }
bool av_is_interlaced(const AVFrame& frame) { return frame.interlaced_frame != 0; }
bool av_is_top_field_first(const AVFrame& frame) { return frame.top_field_first != 0; }
#endif

std::span<const std::uint8_t> av_display_matrix(const AVStream& stream) {
#if LIBAVCODEC_VERSION_INT >= AV_VERSION_INT(60, 31, 100)
  const std::span tags(stream.codecpar->coded_side_data, static_cast<std::size_t>(stream.codecpar->nb_coded_side_data));
#else
  const std::span tags(stream.side_data, static_cast<std::size_t>(stream.nb_side_data));
#endif
  for (const AVPacketSideData& tag : tags) {
    if (tag.type == AV_PKT_DATA_DISPLAYMATRIX) return {tag.data, tag.data + tag.size};
  }
  return {};
}

std::optional<std::int64_t> av_indexed_stamp(AVStream& stream, std::int64_t position) {
  constexpr std::int64_t kChunkHeader = 8;  // bytes; an AVI file's index points at it, and a packet behind it
#if LIBAVFORMAT_VERSION_INT >= AV_VERSION_INT(58, 78, 100)
  const int count = avformat_index_get_entries_count(&stream);
  const AVIndexEntry* first = avformat_index_get_entry(&stream, 0);
#else
  const int count = stream.nb_index_entries;
  const AVIndexEntry* first = stream.index_entries;
#endif
  const std::span entries(first, static_cast<std::size_t>(count));
  const auto entry = std::ranges::lower_bound(entries, position - kChunkHeader, {}, &AVIndexEntry::pos);
  return entry != entries.end() && entry->pos <= position ? std::optional(entry->timestamp) : std::nullopt;
}

void silence_av_log() {
  static std::once_flag once;
  std::call_once(once, [] { av_log_set_level(AV_LOG_QUIET); });
}

}  // namespace edgepose
