#include <cstdio>

#include "base/url.hpp"
#include "capture/live/live.hpp"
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

/// GStreamer's, on the loopback.
class RtspServer {
 public:
  RtspServer() { start(); }

  bool available() const { return port_ != "0"; }
  std::string url(const std::string& password) const {
    return "rtsp://viewer:" + password + "@127.0.0.1:" + port_ + "/eye";
  }
  void stop() { input_.reset(); }
  void start() {
    const std::filesystem::path said = folder_.write("port", "");
    const std::string line = fmt::format("/usr/bin/python3 '{}/tests/capture/rtsp_server.py' {} >'{}' || echo 0 >'{}'",
                                         EDGEPOSE_SOURCE_DIR, port_, said.string(), said.string());
    input_.reset(popen(line.c_str(), "we"));  // NOLINT(bugprone-command-processor): the server is another program
    await([&] { return folder_.read("port").ends_with('\n'); });
    port_ = std::to_string(std::stoi(folder_.read("port")));
  }

 private:
  struct Close {
    void operator()(std::FILE* pipe) const { pclose(pipe); }
  };

  ScratchFolder folder_;
  std::string port_ = "0";
  std::unique_ptr<std::FILE, Close> input_;
};

TEST(Stream, OverRtspLogsInAndResumes) {
  RtspServer server;
  if (!server.available()) GTEST_SKIP() << "needs Debian's python3-gi and gir1.2-gst-rtsp-server-1.0";
  EXPECT_TRUE(contains(refusal_of([&] { open_url(server.url("wr0ng")); }), "log-in was refused"));
  const auto capture = open_url(server.url("s3cret"));
  const cv::Scalar colour = cv::mean(to_mat(capture->next(kLongEnough).value().images[0]));
  EXPECT_TRUE(colour[2] > 200 && colour[0] < 50) << colour;
  expect_to_resume(
      *capture, [&] { server.stop(); }, [&] { server.start(); });
}

}  // namespace
}  // namespace edgepose::testing
