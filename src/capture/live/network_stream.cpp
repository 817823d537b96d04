#include "capture/live/network_stream.hpp"

#include <sys/mman.h>

#include <condition_variable>
#include <map>
#include <mutex>
#include <utility>

#include "base/system.hpp"
#include "base/url.hpp"
#include "capture/ffmpeg/picture_maker.hpp"
#include "capture/live/tls_tunnel.hpp"

namespace edgepose {
namespace {

using StreamClock = std::chrono::steady_clock;

constexpr std::array<std::string_view, 4> kSchemes{"rtsp", "rtsps", "http", "https"};

constexpr std::array<std::pair<const char*, const char*>, 7> kStreamOptions{{
    {"protocol_whitelist", "http,https,httpproxy,tcp,tls,rtp,udp,crypto"},  // a server must not name local files
    {"rtsp_flags", "prefer_tcp"},                                           // a lost packet smears many frames
    {"allowed_media_types", "video"},
    {"max_delay", "50000"},         // microseconds that a packet waits for an earlier one, over UDP
    {"analyzeduration", "200000"},  // microseconds read before the first frame is decoded; the default is 5 s
    {"fpsprobesize", "0"},
    {"live_start_index", "-1"},  // the newest segment of HLS; the default is three behind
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
    case AVERROR(EPROTO):
      return "it does not speak TLS; check the port, or use rtsp:// or http://";
    default:
      return av_error_text(status) + "; check the address";
  }
}

struct UrlParts {
  std::string login;
  std::string host;
  int port = 0;
  std::string path;
};

/// As FFmpeg itself will read it.
UrlParts parts_of(const std::string& url, int usual_port) {
  std::vector<char> login(url.size() + 1);
  std::vector<char> host(login);
  std::vector<char> path(login);
  const auto size = static_cast<int>(login.size());
  int port = 0;
  av_url_split(nullptr, 0, login.data(), size, host.data(), size, &port, path.data(), size, url.c_str());
  return {login.data(), host.data(), port > 0 ? port : usual_port, path.data()};
}

/// What FFmpeg needs to check each of its own connections to an https server.
struct HttpsCheck {
  TlsTrust trust;
  Descriptor anchors;  ///< a file in memory
};

class NetworkStream final : public Feed {
 public:
  NetworkStream(const SourceSpec& spec, std::chrono::milliseconds silence, std::stop_token stop)
      : silence_(silence),
        stop_(std::move(stop)),
        certificate_(spec.certificate),
        file_(source_name(spec.path), connect(spec.path)),
        pending_(&first_frame(spec.path)),
        maker_(spec, origin_of(file_, *pending_), *pending_),
        info_(maker_.info()) {
    info_.live = true;
    const std::optional<double> own_rate = file_.has_time_stamps() ? file_.rate() : std::nullopt;
    // Without frames to count, FFmpeg may give the rate of the stream's clock, which is 90 kHz.
    info_.rate = own_rate && *own_rate < kFastestRate ? *own_rate : spec.rate > 0 ? spec.rate : kDefaultRate;
  }

  const SourceInfo& info() const override { return info_; }
  std::string model() const override { return file_.duration() ? "a file played as if it were live" : "a stream"; }
  std::vector<std::string> take_notices() override { return std::exchange(notices_, {}); }

  Grab grab(std::chrono::milliseconds /*patience*/) override {
    deadline_ = StreamClock::now() + silence_;
    const AVFrame* frame = pending_ != nullptr ? std::exchange(pending_, nullptr) : file_.next();
    Grab grab;
    grab.damaged = file_.take_failures();
    if (frame == nullptr) {
      if (refusal_) std::rethrow_exception(refusal_);
      if (grab.damaged > 0) return grab;  // they are counted before the end is reported
      throw std::runtime_error(StreamClock::now() > deadline_ ? "it has fallen silent" : "the connection has ended");
    }
    if (file_.has_time_stamps() && frame->best_effort_timestamp != AV_NOPTS_VALUE) {
      grab.stamp = static_cast<double>(frame->best_effort_timestamp) * av_q2d(file_.stream().time_base);
      if (comes_in_pieces_ || file_.duration()) keep_pace(*grab.stamp);
    }
    if (frame->decode_error_flags != 0 || (frame->flags & AV_FRAME_FLAG_CORRUPT) != 0) {
      ++grab.damaged;
      return grab;
    }
    grab.picture = maker_.make(*frame);
    if (grab.picture.empty()) throw std::runtime_error("a frame " + maker_.misfit(*frame));
    return grab;
  }

 private:
  static constexpr double kFastestRate = 1000;  ///< frames a second

  /// Ends just before the connection, and lets that send RTSP's TEARDOWN: a camera has few sessions, and would keep
  /// this one for a minute.
  struct Farewell {
    NetworkStream& stream;

    ~Farewell() {
      constexpr std::chrono::milliseconds kLongest(300);
      stream.closing_ = true;
      stream.deadline_ = StreamClock::now() + kLongest;
    }
  };

  AvOwner<AVFormatContext> connect(const std::filesystem::path& url) {
    const std::string scheme = url_scheme(url);
    if (std::ranges::count(kSchemes, scheme) == 0) {
      refuse("{}: edgepose opens rtsp, rtsps, http and https addresses, and files by their plain paths",
             source_name(url));
    }
    silence_av_log();
    if (!certificate_.empty() && !scheme.ends_with('s')) {
      refuse("{}: has a `certificate`, but no TLS; use {}s://", source_name(url), scheme);
    }
    deadline_ = StreamClock::now() + silence_;
    std::string address = scheme + url.string().substr(scheme.size());
    if (scheme == "rtsps") address = tunnel_to(address);
    AVFormatContext* container = av_own(avformat_alloc_context()).release();
    container->interrupt_callback = {
        [](void* self) { return static_cast<NetworkStream*>(self)->must_give_up() ? 1 : 0; }, this};
    container->opaque = this;
    plain_open_ = std::exchange(container->io_open, open_checked);
    AVDictionary* options = nullptr;
    for (const auto& [key, value] : kStreamOptions) av_dict_set(&options, key, value, 0);
    if (tunnel_) {  // no frame may go beside it
      av_dict_set(&options, "rtsp_transport", "tcp", 0);
      av_dict_set(&options, "protocol_whitelist", "tcp", 0);
    }
    const int status = avformat_open_input(&container, address.c_str(), nullptr, &options);
    av_dict_free(&options);
    if (status < 0 && refusal_) std::rethrow_exception(refusal_);
    if (status < 0) refuse("{}: {}", source_name(url), explain_stream_error(must_give_up() ? AVERROR_EXIT : status));
    comes_in_pieces_ = std::string_view(container->iformat->name) == "hls";
    deadline_ = StreamClock::now() + 2 * silence_;  // the next key frame may be far off
    return AvOwner<AVFormatContext>(container);
  }

  std::unique_ptr<TlsConnection> shake_hands(const UrlParts& url) {
    auto connection =
        std::make_unique<TlsConnection>(TlsServer{url.host, url.port, certificate_}, [this] { return must_give_up(); });
    if (!connection->trust().notice.empty()) notices_.push_back(connection->trust().notice);
    return connection;
  }

  /// The address at which FFmpeg then reaches the server.
  std::string tunnel_to(const std::string& address) {
    constexpr int kRtspsPort = 322;
    const UrlParts url = parts_of(address, kRtspsPort);
    try {
      tunnel_.emplace(shake_hands(url));
    } catch (const std::system_error& error) {
      refuse("{}: {}", source_name(address), explain_stream_error(AVERROR(error.code().value())));
    }
    return fmt::format("rtsp://{}{}127.0.0.1:{}{}", url.login, url.login.empty() ? "" : "@", tunnel_->port(), url.path);
  }

  const HttpsCheck& https_check(const UrlParts& url) {
    const std::pair key(url.host, url.port);
    if (const auto known = https_.find(key); known != https_.end()) return known->second;
    HttpsCheck check;
    try {
      check.trust = shake_hands(url)->trust();
    } catch (const std::system_error&) {
      // Only FFmpeg goes through a proxy, and then takes what the system's authorities have signed.
      if (std::getenv("http_proxy") == nullptr || !certificate_.empty()) throw;
      deadline_ = StreamClock::now() + silence_;
    }
    if (!check.trust.anchors.empty()) {
      check.anchors = Descriptor(memfd_create("certificate", MFD_CLOEXEC));
      if (const std::error_code error = write_all(check.anchors, check.trust.anchors)) throw std::system_error(error);
    }
    return https_.emplace(key, std::move(check)).first->second;
  }

  /// FFmpeg opens the stream, and each playlist and segment of HLS, through this.
  static int open_checked(AVFormatContext* container, AVIOContext** io, const char* address, int flags,
                          AVDictionary** options) {
    constexpr int kHttpsPort = 443;
    NetworkStream& self = *static_cast<NetworkStream*>(container->opaque);
    const std::string url = lower_case(address);
    if (url.find("https://") > url.find("://")) return self.plain_open_(container, io, address, flags, options);
    AVDictionary* own = nullptr;
    if (options == nullptr) options = &own;
    int status = 0;
    try {
      const UrlParts parts = parts_of(address + url.find("https://"), kHttpsPort);
      const HttpsCheck& check = self.https_check(parts);
      av_dict_set_int(options, "tls_verify", check.trust.checkable ? 1 : 0, 0);
      if (check.anchors) {
        av_dict_set(options, "ca_file", fmt::format("/proc/self/fd/{}", check.anchors.get()).c_str(), 0);
        if (check.trust.checkable) av_dict_set(options, "verifyhost", check.trust.name.c_str(), 0);
      }
      if (!check.trust.checkable) self.https_.erase({parts.host, parts.port});  // so it is compared before each request
      status = self.plain_open_(container, io, address, flags, options);
    } catch (const std::system_error& error) {
      status = AVERROR(error.code().value());
    } catch (const std::exception&) {
      self.refusal_ = std::current_exception();
      status = AVERROR(EACCES);
    }
    av_dict_free(&own);
    return status;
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

  bool must_give_up() const { return (stop_.stop_requested() && !closing_) || StreamClock::now() > deadline_; }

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
  bool closing_ = false;
  bool comes_in_pieces_ = false;
  std::filesystem::path certificate_;
  std::vector<std::string> notices_;
  std::exception_ptr refusal_;  ///< of a certificate, from within FFmpeg
  decltype(AVFormatContext::io_open) plain_open_ = nullptr;
  std::map<std::pair<std::string, int>, HttpsCheck> https_;
  std::optional<TlsTunnel> tunnel_;
  MediaFile file_;  ///< after what its callbacks read
  Farewell farewell_{*this};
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
