#include "capture/av.hpp"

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

void silence_av_log() {
  static std::once_flag once;
  std::call_once(once, [] { av_log_set_level(AV_LOG_QUIET); });
}

}  // namespace edgepose
