#include "capture/live/network_stream.hpp"

#include <condition_variable>
#include <mutex>
#include <utility>

#include "base/url.hpp"
#include "capture/ffmpeg/picture_maker.hpp"

namespace edgepose {
namespace {

using StreamClock = std::chrono::steady_clock;

constexpr std::array<std::string_view, 4> kSchemes{"rtsp", "rtsps", "http", "https"};

constexpr std::array<std::pair<const char*, const char*>, 6> kStreamOptions{{
    {"protocol_whitelist", "http,https,httpproxy,tcp,tls,rtp,udp,crypto"},  // a server must not name local files
    {"rtsp_flags", "prefer_tcp"},                                           // a lost packet smears many frames
    {"allowed_media_types", "video"},
    {"max_delay", "50000"},         // microseconds that a packet waits for an earlier one, over UDP
    {"analyzeduration", "200000"},  // microseconds read before the first frame is decoded; the default is 5 s
    {"fpsprobesize", "0"},
}};

std::string explain_stream_error(int status) {
  switch (status) {
    case AVERROR_EXIT:
    case AVERROR(ETIMEDOUT):
      return "it does not answer; check the address, and that the camera is on";
    case AVERROR(ECONNREFUSED):
      return "the connection was refused; check the port, and that the server is running";
    case AVERROR_HTTP_UNAUTHORIZED:
    case AVERROR_HTTP_FORBIDDEN:
      return "the log-in was refused; put user:password and an at sign before the host, with signs such as / or # "
             "written as %2F and %23";
    case AVERROR_HTTP_NOT_FOUND:
      return "the server has no such stream; the camera's manual gives the path";
    case AVERROR_INVALIDDATA:
      return "it sends no video; give the address of the stream itself, not of the camera's web page";
    default:
      return av_error_text(status) + "; check the address";
  }
}

class NetworkStream final : public Feed {
 public:
  NetworkStream(const SourceSpec& spec, std::chrono::milliseconds silence, std::stop_token stop)
      : silence_(silence),
        stop_(std::move(stop)),
        file_(source_name(spec.path), connect(spec.path)),
        pending_(&first_frame(spec.path)),
        maker_(spec, file_, *pending_),
        info_(maker_.info()) {
    info_.live = true;
    const std::optional<double> own_rate = file_.has_time_stamps() ? file_.rate() : std::nullopt;
    // Without frames to count, FFmpeg may give the rate of the stream's clock, which is 90 kHz.
    info_.rate = own_rate && *own_rate < kFastestRate ? *own_rate : spec.rate > 0 ? spec.rate : kDefaultRate;
  }

  const SourceInfo& info() const override { return info_; }
  std::string model() const override { return file_.duration() ? "a file played as if it were live" : "a stream"; }

  Grab grab(std::chrono::milliseconds /*patience*/) override {
    deadline_ = StreamClock::now() + silence_;
    const AVFrame* frame = pending_ != nullptr ? std::exchange(pending_, nullptr) : file_.next();
    if (frame == nullptr) {
      throw std::runtime_error(StreamClock::now() > deadline_ ? "it has fallen silent" : "the connection has ended");
    }
    Grab grab;
    if (file_.has_time_stamps() && frame->best_effort_timestamp != AV_NOPTS_VALUE) {
      grab.stamp = static_cast<double>(frame->best_effort_timestamp) * av_q2d(file_.stream().time_base);
      if (comes_in_pieces_ || file_.duration()) keep_pace(*grab.stamp);
    }
    if (frame->decode_error_flags != 0 || (frame->flags & AV_FRAME_FLAG_CORRUPT) != 0) {
      grab.damaged = 1;
      return grab;
    }
    grab.picture = maker_.make(*frame);
    if (grab.picture.empty()) throw std::runtime_error("a frame " + maker_.misfit(*frame));
    return grab;
  }

 private:
  static constexpr double kFastestRate = 1000;  ///< frames a second

  AvOwner<AVFormatContext> connect(const std::filesystem::path& url) {
    const std::string scheme = url_scheme(url);
    if (std::ranges::count(kSchemes, scheme) == 0) {
      refuse("{}: edgepose opens rtsp, rtsps, http and https addresses, and files by their plain paths",
             source_name(url));
    }
    silence_av_log();
    AVFormatContext* container = av_own(avformat_alloc_context()).release();
    container->interrupt_callback = {
        [](void* self) { return static_cast<NetworkStream*>(self)->must_give_up() ? 1 : 0; }, this};
    AVDictionary* options = nullptr;
    for (const auto& [key, value] : kStreamOptions) av_dict_set(&options, key, value, 0);
    deadline_ = StreamClock::now() + silence_;
    const std::string address = scheme + url.string().substr(scheme.size());
    const int status = avformat_open_input(&container, address.c_str(), nullptr, &options);
    av_dict_free(&options);
    if (status < 0) refuse("{}: {}", source_name(url), explain_stream_error(must_give_up() ? AVERROR_EXIT : status));
    comes_in_pieces_ = std::string_view(container->iformat->name) == "hls";
    deadline_ = StreamClock::now() + 2 * silence_;  // the next key frame may be far off
    return AvOwner<AVFormatContext>(container);
  }

  const AVFrame& first_frame(const std::filesystem::path& url) {
    const AVFrame* frame = file_.next();
    if (frame == nullptr) {
      refuse(
          "{}: answers, but sends no frame that can be decoded; set the camera to H.264 or MJPEG, with a key frame "
          "every second or two",
          source_name(url));
    }
    return *frame;
  }

  bool must_give_up() const { return stop_.stop_requested() || StreamClock::now() > deadline_; }

  /// A file, or a playlist's segment, comes all at once, and all but its last frame would be dropped.
  void keep_pace(double stamp) {
    constexpr double kLongestPause = 1;  // seconds; a longer step is a jump of the stamps
    const std::chrono::duration<double> step(std::clamp(stamp - last_stamp_.value_or(stamp), 0.0, kLongestPause));
    last_stamp_ = stamp;
    due_ = std::max(due_ + std::chrono::duration_cast<StreamClock::duration>(step), StreamClock::now());
    std::mutex mutex;
    std::unique_lock lock(mutex);
    std::condition_variable_any().wait_until(lock, stop_, due_, [] { return false; });
  }

  std::chrono::milliseconds silence_;
  std::stop_token stop_;
  StreamClock::time_point deadline_;
  bool comes_in_pieces_ = false;
  MediaFile file_;          ///< after what its interrupt callback reads
  const AVFrame* pending_;  ///< the first frame, until it is taken
  PictureMaker maker_;
  SourceInfo info_;
  std::optional<double> last_stamp_;
  StreamClock::time_point due_;
};

}  // namespace

std::unique_ptr<Feed> open_stream(const SourceSpec& spec, std::chrono::milliseconds silence, std::stop_token stop) {
  return std::make_unique<NetworkStream>(spec, silence, std::move(stop));
}

}  // namespace edgepose
