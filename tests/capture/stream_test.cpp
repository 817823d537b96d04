#include <cstdio>
#include <cstdlib>

#include "base/url.hpp"
#include "capture/live/live.hpp"
#include "capture/live/tls.hpp"
#include "fixtures.hpp"
#include "loopback_server.hpp"
#include "support/scratch_folder.hpp"

namespace edgepose::testing {
namespace {

std::string numbered_mjpeg(const std::string& /*request*/, int piece) {
  return LoopbackServer::mjpeg_piece(jpeg_of(numbered_image(std::min(piece, 255))), piece);
}

std::unique_ptr<Capture> open_url(const std::string& url, std::chrono::milliseconds silence = kLongEnough) {
  return live({{url}}, open_v4l2_node,
              {.restart = kLongEnough, .reopen = std::chrono::milliseconds(5), .network = silence});
}

/// Checks that the stream goes on after an outage, and names no password on the way.
void expect_to_resume(Capture& capture, const std::function<void()>& stop, const std::function<void()>& start) {
  FrameSet last = capture.next(kLongEnough).value();
  stop();
  await_state(capture, 0, CameraState::kUnplugged);
  while (const std::optional<FrameSet> frames = capture.next({})) last = *frames;
  start();
  const FrameSet after = capture.next(kLongEnough).value();
  EXPECT_EQ(after.index, last.index + 1);
  EXPECT_GT(after.time, last.time);
  await_state(capture, 0, CameraState::kStreaming);
  const std::string notices = notices_of(capture);
  EXPECT_TRUE(contains(notices, "reconnecting"));
  EXPECT_TRUE(contains(notices, "sending frames again"));
  EXPECT_FALSE(contains(notices + capture.sources()[0].name, "s3cret"));
}

TEST(Url, LosesItsPassword) {
  for (const auto& [url, shown] : std::initializer_list<std::pair<std::string, std::string>>{
           {"rtsp://admin:s3cret@cam:554/a", "rtsp://***@cam:554/a"},
           {"rtsp://admin:s3@c/r et@cam/a", "rtsp://***@cam/a"},
           {"rtsp://admin:key=s3cret@cam/a", "rtsp://***@cam/a"},
           {"http://cam/v.cgi?user=a&pwd=s3@cret&res=2", "http://cam/v.cgi?user=a&pwd=***&res=2"},
           {"rtsp://cam/user=a_Password=s3cret_channel=1: refused", "rtsp://cam/user=a_Password=***: refused"},
           {"http://cam:8080/?action=stream", "http://cam:8080/?action=stream"},
           {"clips/me@home.mp4", "clips/me@home.mp4"}}) {
    EXPECT_EQ(without_password(url), shown);
  }
  EXPECT_TRUE(is_url("RTSP://cam/a"));
  EXPECT_FALSE(is_url("./http://a"));
}

TEST(Stream, OverHttpTheNewestFrameWins) {
  const LoopbackServer server(numbered_mjpeg);
  const auto capture = open_url("http://" + server.address() + "/video");
  EXPECT_TRUE(capture->live());
  EXPECT_EQ(capture->sources()[0].width, 64);
  const int first = number_in(capture->next(kLongEnough).value().images[0]);
  await([&] { return capture->stats()[0].dropped >= 5; });
  EXPECT_GE(number_in(capture->next(kLongEnough).value().images[0]), std::min(first + 6, 255));
}

TEST(Stream, OverHttpLogsInAndResumes) {
  LoopbackServer server([](const std::string& request, int piece) {
    if (holds(request, "dmlld2VyOnMzY3JldA==")) return numbered_mjpeg(request, piece);  // viewer:s3cret
    return std::string(piece > 0 ? "" : "HTTP/1.0 401 Unauthorized\r\nWWW-Authenticate: Basic realm=\"eye\"\r\n\r\n");
  });
  const std::string refusal = refusal_of([&] { open_url("http://viewer:wr0ng@" + server.address()); });
  EXPECT_TRUE(contains(refusal, "log-in was refused"));
  EXPECT_FALSE(contains(refusal, "wr0ng"));
  expect_to_resume(
      *open_url("http://viewer:s3cret@" + server.address()), [&] { server.stop(); }, [&] { server.start(); });
}

TEST(Stream, CountsCorruptJpegs) {
  const LoopbackServer server([](const std::string& /*request*/, int piece) {
    const std::string jpeg = jpeg_of(numbered_image(piece % 2 == 0 ? 5 : 250));
    return LoopbackServer::mjpeg_piece(piece % 2 == 0 ? jpeg : jpeg.substr(0, jpeg.size() - 60), piece);
  });
  const auto capture = open_url("http://" + server.address());
  while (capture->stats()[0].damaged < 3) ASSERT_EQ(number_in(capture->next(kLongEnough).value().images[0]), 5);
}

TEST(Stream, LiveHlsStartsAtItsNewestSegment) {
  const ScratchFolder folder;
  write_numbered_video(folder / "all.mp4", 100);
  const std::string line = fmt::format(
      "cd '{}' && ffmpeg -nostdin -v error -i all.mp4 -g 25 -sc_threshold 0 -hls_time 1 -hls_flags omit_endlist a.m3u8",
      folder.path().string());
  ASSERT_EQ(std::system(line.c_str()), 0);  // NOLINT(bugprone-command-processor): an independent writer
  const LoopbackServer server([&](const std::string& request, int piece) {
    const std::string bytes = folder.read(request.substr(5, request.find(' ', 5) - 5));
    return piece > 0 ? ""
                     : fmt::format("HTTP/1.0 200 OK\r\nConnection: close\r\nContent-Length: {}\r\n\r\n{}", bytes.size(),
                                   bytes);
  });
  EXPECT_GE(number_in(open_url("http://" + server.address() + "/a.m3u8")->next(kLongEnough).value().images[0]), 75);
}

TEST(Stream, SaysWhyItCannotBeOpened) {
  LoopbackServer server([](const std::string& request, int piece) {
    return piece == 0 && holds(request, "/absent") ? "HTTP/1.0 404 Not Found\r\n\r\n" : "";
  });
  const std::string url = "http://" + server.address();
  EXPECT_TRUE(contains(refusal_of([&] { open_url(url + "/absent"); }), "no such stream"));
  EXPECT_TRUE(contains(refusal_of([&] { open_url(url, std::chrono::milliseconds(50)); }), "does not answer"));
  EXPECT_TRUE(contains(refusal_of([&] { open_url("ftp://" + server.address()); }), "opens rtsp, rtsps, http"));
  server.stop();
  EXPECT_TRUE(contains(refusal_of([&] { open_url(url); }), "connection was refused"));
}

TEST(Stream, ALocalPlaylistOpensNoAddress) {
  const LoopbackServer server(numbered_mjpeg);
  const ScratchFolder folder;
  const std::string url = "http://" + server.address() + "/a.ts\n";
  for (const auto& list :
       {folder.write("a.m3u8", "#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n" + url + "#EXT-X-ENDLIST\n"),
        folder.write("a.mp4", "ffconcat version 1.0\nfile " + url)}) {
    EXPECT_TRUE(contains(refusal_of([&] { open_capture({{list}}); }), list.string()));
  }
  EXPECT_EQ(server.connections(), 0);
}

/// One of this folder's Python scripts, on the loopback. Its first argument is its port.
class ScriptServer {
 public:
  explicit ScriptServer(std::string script, std::string arguments = "")
      : script_(std::move(script)), arguments_(std::move(arguments)) {
    start();
  }

  bool available() const { return port_ != "0"; }
  const std::string& port() const { return port_; }
  std::string url(const std::string& password, const std::string& scheme = "rtsp") const {
    return scheme + "://viewer:" + password + "@127.0.0.1:" + port_ + "/eye";
  }
  void stop() { input_.reset(); }
  void start() {
    const std::filesystem::path said = folder_.write("port", "");
    const std::string line = fmt::format("/usr/bin/python3 '{0}/tests/capture/{1}' {2} {3} >'{4}' || echo 0 >'{4}'",
                                         EDGEPOSE_SOURCE_DIR, script_, port_, arguments_, said.string());
    input_.reset(popen(line.c_str(), "we"));  // NOLINT(bugprone-command-processor): the server is another program
    await([&] { return folder_.read("port").ends_with('\n'); });
    port_ = std::to_string(std::stoi(folder_.read("port")));
  }

 private:
  struct Close {
    void operator()(std::FILE* pipe) const { pclose(pipe); }
  };

  std::string script_;
  std::string arguments_;
  ScratchFolder folder_;
  std::string port_ = "0";
  std::unique_ptr<std::FILE, Close> input_;
};

TEST(Stream, OverRtspLogsInAndResumes) {
  ScriptServer server("rtsp_server.py");
  if (!server.available()) GTEST_SKIP() << "needs Debian's python3-gi and gir1.2-gst-rtsp-server-1.0";
  EXPECT_TRUE(contains(refusal_of([&] { open_url(server.url("wr0ng")); }), "log-in was refused"));
  const auto capture = open_url(server.url("s3cret"));
  const cv::Scalar colour = cv::mean(to_mat(capture->next(kLongEnough).value().images[0]));
  EXPECT_TRUE(colour[2] > 200 && colour[0] < 50) << colour;
  expect_to_resume(
      *capture, [&] { server.stop(); }, [&] { server.start(); });
}

/// A camera with a certificate of its own, made out to a name that is not its address.
class TlsStream : public ::testing::Test {
 protected:
  void SetUp() override { setenv("XDG_CONFIG_HOME", folder.path().c_str(), 1); }
  void TearDown() override { unsetenv("XDG_CONFIG_HOME"); }

  void make_certificate(const std::string& name) const {
    const std::string line = fmt::format(
        "cd '{0}' && openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=camera -keyout key "
        "-out {1} 2>/dev/null && cat key {1} >draft && mv draft server.pem",
        folder.path().string(), name);
    ASSERT_EQ(std::system(line.c_str()), 0);  // NOLINT(bugprone-command-processor): an independent writer
  }

  void expect_the_first_certificate_to_be_kept(const std::string& scheme, const std::string& plain_port) {
    make_certificate("first.pem");
    ScriptServer server("tls_server.py",
                        fmt::format("{0} '{1}/server.pem' '{1}/log'", plain_port, folder.path().string()));
    const auto open = [&](const std::filesystem::path& certificate) {
      auto capture = live({{.path = server.url("s3cret", scheme), .certificate = certificate}}, open_v4l2_node,
                          {.restart = kLongEnough, .reopen = std::chrono::milliseconds(5), .network = kLongEnough});
      EXPECT_EQ(capture->next(kLongEnough).value().images[0].width, 64);
      return capture;
    };
    EXPECT_TRUE(contains(notices_of(*open("")), "trusted it on this first use"));
    EXPECT_TRUE(TlsConnection({"127.0.0.1", std::stoi(server.port())}, [] { return false; }).trust().checkable);
    if (scheme == "rtsps") await([&] { return holds(folder.read("log"), "TEARDOWN"); });
    const auto running = open("");
    EXPECT_FALSE(contains(notices_of(*running), "first use"));

    server.stop();
    make_certificate("second.pem");
    folder.write("log", "");
    server.start();
    await([&] { return holds(notices_of(*running), "shows another certificate"); });
    EXPECT_TRUE(contains(refusal_of([&] { open(""); }), "shows another certificate"));
    EXPECT_TRUE(contains(refusal_of([&] { open(folder / "first.pem"); }), "is not the one in"));
    EXPECT_TRUE(contains(refusal_of([&] { open(folder / "key"); }), "holds no certificate"));
    EXPECT_EQ(folder.read("log"), "");
    open(folder / "second.pem");
  }

  ScratchFolder folder;
};

TEST_F(TlsStream, OverHttpsNothingIsSentToAChangedCertificate) {
  const LoopbackServer camera(numbered_mjpeg);
  expect_the_first_certificate_to_be_kept("https", camera.address().substr(camera.address().find(':') + 1));
}

TEST_F(TlsStream, OverRtspsNothingIsSentToAChangedCertificateAndTheSessionIsTornDown) {
  const ScriptServer camera("rtsp_server.py");
  if (!camera.available()) GTEST_SKIP() << "needs Debian's python3-gi and gir1.2-gst-rtsp-server-1.0";
  expect_the_first_certificate_to_be_kept("rtsps", camera.port());
}

}  // namespace
}  // namespace edgepose::testing
