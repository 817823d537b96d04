#include "capture/live/live.hpp"

#include <array>
#include <thread>

#include "capture/live/camera_clock.hpp"
#include "capture/v4l2/buffer_decoder.hpp"
#include "capture/v4l2/v4l2_query.hpp"
#include "fake_driver.hpp"
#include "fixtures.hpp"
#include "support/scratch_folder.hpp"

namespace edgepose::testing {
namespace {

using namespace std::chrono_literals;
using Shot = FakeDriver::Shot;

constexpr double kPeriod = 1.0 / 30;

class Live : public ::testing::Test {
 protected:
  /// The drivers are named "0" and "1".
  std::unique_ptr<Capture> open(const std::vector<SourceSpec>& specs = {{"0"}}, std::chrono::milliseconds stall = 1h) {
    return live(specs, [this](const std::filesystem::path& path) { return drivers.at(std::stoul(path)).open(); },
                {.stall = stall, .restart = 1h, .reopen = 1ms});
  }

  /// A grey frame that shows its sequence number.
  Shot shot(std::uint32_t sequence, double delay = 0) const {
    const Image image = numbered_image(static_cast<int>(sequence % 256), PixelFormat::kGrey);
    return {{image.row(0), image.row(image.height)},
            sequence,
            start + static_cast<std::int32_t>(sequence) * kPeriod + delay};
  }

  static FrameSet take(Capture& capture) { return capture.next(kLongEnough).value(); }

  std::array<FakeDriver, 2> drivers;
  FakeDriver& driver = drivers[0];
  double start = monotonic_seconds() - 0.3;  ///< so that the first few frames' stamps are not in the future
};

TEST_F(Live, PrefersTheWantedSizeThenTheRateThenRawColour) {
  driver.modes = {{V4L2_PIX_FMT_MJPEG, 640, 480, 30}, {V4L2_PIX_FMT_MJPEG, 1280, 720, 30},
                  {V4L2_PIX_FMT_MJPEG, 320, 240, 60}, {V4L2_PIX_FMT_YUYV, 1280, 720, 10},
                  {V4L2_PIX_FMT_YUYV, 640, 480, 30},  {V4L2_PIX_FMT_YUYV, 320, 240, 30},
                  {V4L2_PIX_FMT_YUYV, 1600, 1200, 5}, {V4L2_PIX_FMT_H264, 1920, 1080, 30}};
  const auto chosen = [&](int width, int height, double rate) {
    const SourceInfo info = open({{"0", width, height, rate}})->sources()[0];
    return info.format + " " + std::to_string(info.width) + " " + std::to_string(static_cast<int>(info.rate));
  };
  EXPECT_EQ(chosen(0, 0, 0), "YUYV 640 30");
  EXPECT_EQ(chosen(1280, 720, 0), "MJPG 1280 30");
  EXPECT_EQ(chosen(1280, 720, 10), "YUYV 1280 10");
  EXPECT_EQ(chosen(320, 240, 60), "MJPG 320 60");
  EXPECT_EQ(chosen(1920, 1080, 0), "MJPG 1280 30");
  driver.forced = {V4L2_PIX_FMT_UYVY, 352, 288, 25};
  EXPECT_EQ(chosen(640, 480, 30), "UYVY 352 25");
  EXPECT_EQ(driver.resources_held(), 0);
}

TEST_F(Live, ConvertsEachRawFormatAndHonoursTheStride) {
  // BT.601 of limited range: Y 81, U 90, V 240 is pure red, and Y 41, U 240, V 110 pure blue.
  struct Case {
    std::uint32_t code;
    std::vector<std::vector<std::uint8_t>> rows;  ///< of an image of 4x2 pixels: red on the left, blue on the right
  };
  const std::vector<std::uint8_t> yuyv = {81, 90, 81, 240, 41, 240, 41, 110};
  const std::vector<std::uint8_t> uyvy = {90, 81, 240, 81, 240, 41, 110, 41};
  const std::vector<std::uint8_t> rgb = {255, 0, 0, 255, 0, 0, 0, 0, 255, 0, 0, 255};
  const std::vector<std::uint8_t> bgr = {0, 0, 255, 0, 0, 255, 255, 0, 0, 255, 0, 0};
  const std::vector<std::uint8_t> luma = {81, 81, 41, 41};
  for (const Case& test : std::vector<Case>{{V4L2_PIX_FMT_YUYV, {yuyv, yuyv}},
                                            {V4L2_PIX_FMT_UYVY, {uyvy, uyvy}},
                                            {V4L2_PIX_FMT_NV12, {luma, luma, {90, 240, 240, 110}}},
                                            {V4L2_PIX_FMT_RGB24, {rgb, rgb}},
                                            {V4L2_PIX_FMT_BGR24, {bgr, bgr}},
                                            {V4L2_PIX_FMT_GREY, {luma, luma}}}) {
    driver.modes = {{test.code, 4, 2}};
    driver.stride = 19;
    Shot padded{{}, 0, start};
    for (const auto& row : test.rows)
      padded.bytes.append(row.begin(), row.end()).append(driver.stride - row.size(), 'x');
    const auto capture = open();
    driver.send({padded});
    const Image image = take(*capture).images[0];
    const std::vector<std::uint8_t>& expected = test.code == V4L2_PIX_FMT_GREY ? luma : bgr;
    ASSERT_EQ(image.width * image.channels(), std::ssize(expected));
    for (std::size_t i = 0; i < expected.size(); ++i)
      EXPECT_NEAR(image.row(1)[i], expected[i], 2) << fourcc_name(test.code);
  }
}

TEST(BufferDecoder, HonoursTheDriversRangeAndMatrix) {
  const cv::Vec3d rgb(200, 60, 30);
  for (const auto& [encoding, red, blue] :
       {std::tuple(V4L2_YCBCR_ENC_601, 0.299, 0.114), {V4L2_YCBCR_ENC_709, 0.2126, 0.0722}}) {
    for (const bool full : {false, true}) {
      const double luma = rgb.dot({red, 1 - red - blue, blue});
      const auto chroma = [&](double difference) {
        return static_cast<std::uint8_t>(128.5 + difference * (full ? 1 : 224 / 255.0));
      };
      const auto y = static_cast<std::uint8_t>(full ? luma + 0.5 : 16.5 + luma * 219 / 255);
      const cv::Mat yuyv(
          48, 32, CV_8UC4,
          cv::Scalar(y, chroma((rgb[2] - luma) / (2 - 2 * blue)), y, chroma((rgb[0] - luma) / (2 - 2 * red))));
      v4l2_pix_format format{};
      format.width = 64;
      format.height = 48;
      format.pixelformat = V4L2_PIX_FMT_YUYV;
      format.ycbcr_enc = encoding;
      format.quantization = full ? V4L2_QUANTIZATION_FULL_RANGE : V4L2_QUANTIZATION_DEFAULT;
      const Picture picture =
          BufferDecoder(format, Content::kPictures).decode({yuyv.datastart, yuyv.dataend}, Parity::kTop);
      EXPECT_LT(cv::norm(cv::mean(to_mat(picture.image)) - cv::Scalar(30, 60, 200)), 5) << encoding << full;
    }
  }
}

TEST_F(Live, DecodesWebcamJpegsAndSkipsBrokenOnes) {
  driver.modes = {{V4L2_PIX_FMT_MJPEG}};
  const auto capture = open();
  const std::string jpeg = jpeg_of(numbered_image(173));
  const std::string holed = jpeg.substr(0, jpeg.find("\xff\xda") + 30) + "\xff\xd9";
  const std::string cut = jpeg.substr(0, jpeg.size() - 20);
  std::uint32_t sequence = 0;
  for (const std::string& broken : {cut, cut + std::string(900, '\0'), holed, jpeg.substr(2), std::string(),
                                    jpeg_of(to_image(cv::Mat::zeros(16, 16, CV_8UC3)))}) {
    driver.send({{broken, sequence++, start}});
    EXPECT_FALSE(capture->next(0ms)) << sequence;
  }
  driver.send({{jpeg + std::string(100, '\0'), sequence, start}});
  const Image image = take(*capture).images[0];
  EXPECT_EQ(number_in(image), 173);
  EXPECT_LT(cv::norm(cv::mean(to_mat(image)(cv::Rect(32, 32, 16, 8))) - cv::Scalar(30, 60, 200)), 6);
  const std::string unmarked = jpeg.substr(0, jpeg.size() - 2);
  for (const std::string& whole : {unmarked, unmarked + std::string(100, '\0')}) {
    driver.send({{whole, ++sequence, start}});
    EXPECT_EQ(cv::norm(to_mat(take(*capture).images[0]), to_mat(image)), 0);
  }
  EXPECT_EQ(capture->stats()[0].damaged, 6);
}

TEST_F(Live, TakesTheFormatThatIsAskedForAndFallsBackToMjpegOnAFullBus) {
  drivers[0].modes = drivers[1].modes = {{V4L2_PIX_FMT_YUYV}, {V4L2_PIX_FMT_MJPEG}};
  EXPECT_EQ(open({{.path = "0", .format = "mjpeg"}})->sources()[0].format, "MJPG");
  EXPECT_TRUE(contains(refusal_of([&] { open({{.path = "0", .format = "NV12"}}); }), "use YUYV or MJPG"));
  drivers[1].bus_is_full = true;
  EXPECT_TRUE(contains(refusal_of([&] { open({{"0"}, {.path = "1", .format = "YUYV"}}); }), "no bandwidth"));
  const auto capture = open({{"0"}, {"1"}});
  for (const SourceInfo& source : capture->sources()) EXPECT_EQ(source.format, "MJPG");
  EXPECT_TRUE(contains(notices_of(*capture), "took MJPEG"));
}

TEST_F(Live, GivesSixteenBitPicturesAndDepth) {
  drivers[0].modes = {{V4L2_PIX_FMT_Y16_BE, 3, 1}};
  for (const std::uint32_t code : {V4L2_PIX_FMT_Z16, V4L2_PIX_FMT_Y16}) {
    drivers[1].modes = {{V4L2_PIX_FMT_GREY, 3, 1}, {code, 3, 1}};
    const auto capture = open({{.path = "0", .depth = DepthSpec{"1"}}});
    const double now = monotonic_seconds();
    drivers[0].send({{{0, 0, 1, '\x90', 3, '\xfc'}, 0, now}});
    drivers[1].send({{{0, 0, '\xe8', 3, '\xff', '\xff'}, 0, now}});
    const FrameSet frames = take(*capture);
    EXPECT_EQ(capture->sources().size(), 1U);
    EXPECT_EQ(std::vector(frames.images[0].row(0), frames.images[0].row(0) + 3),
              (std::vector<std::uint8_t>{0, 100, 255}));
    ASSERT_FALSE(frames.depths.at(0).empty());
    EXPECT_EQ(std::vector(frames.depths[0].row(0), frames.depths[0].row(0) + 3),
              (std::vector<std::uint16_t>{0, 1000, 65535}));
  }
  drivers[0].modes = {{V4L2_PIX_FMT_Z16}};
  drivers[1].modes = {{V4L2_PIX_FMT_YUYV}};
  EXPECT_TRUE(contains(refusal_of([&] { open(); }), "gives depth, not pictures"));
  EXPECT_TRUE(contains(refusal_of([&] { open({{.path = "1", .depth = DepthSpec{"1"}}}); }), "offers no depth"));
}

TEST_F(Live, MakesAFrameOfOneField) {
  using Column = std::vector<std::uint8_t>;
  const Column top{10, 20, 30, 30};
  const Column bottom{50, 50, 60, 70};
  struct Case {
    v4l2_field format;
    v4l2_field buffer;
    Column stored;
    Column frame;
  };
  for (const Case& test :
       std::vector<Case>{{V4L2_FIELD_INTERLACED, V4L2_FIELD_INTERLACED, {10, 50, 30, 70}, top},
                         {V4L2_FIELD_INTERLACED_BT, V4L2_FIELD_INTERLACED_BT, {10, 50, 30, 70}, bottom},
                         {V4L2_FIELD_SEQ_TB, V4L2_FIELD_SEQ_TB, {10, 30, 50, 70}, top},
                         {V4L2_FIELD_SEQ_BT, V4L2_FIELD_SEQ_BT, {50, 70, 10, 30}, bottom},
                         {V4L2_FIELD_ALTERNATE, V4L2_FIELD_TOP, {10, 30}, top},
                         {V4L2_FIELD_ALTERNATE, V4L2_FIELD_BOTTOM, {50, 70}, bottom},
                         {V4L2_FIELD_BOTTOM, V4L2_FIELD_BOTTOM, {50, 70}, bottom}}) {
    driver.modes = {{V4L2_PIX_FMT_GREY, 6, static_cast<std::uint32_t>(test.stored.size())}};
    driver.field = test.format;
    Shot fields{{}, 0, start, 0, test.buffer};
    for (const std::uint8_t value : test.stored) fields.bytes.append(6, static_cast<char>(value));
    const auto capture = open();
    driver.send({fields});
    EXPECT_EQ(capture->sources()[0].height, 4);
    EXPECT_EQ(Column(to_mat(take(*capture).images[0]).col(2).clone()), test.frame) << test.format;
  }
}

TEST_F(Live, ReadsTheShapeOfAGrabbersPixels) {
  driver.pixel_height_over_width = {54, 59};
  EXPECT_DOUBLE_EQ(open()->sources()[0].pixel_aspect, 59.0 / 54);
}

TEST_F(Live, TheNewestGoodFrameWinsAndTheRestAreCounted) {
  const auto capture = open();
  driver.send({shot(0)});
  const double first_time = take(*capture).time;
  driver.send({shot(1)});
  Shot flagged = shot(7);
  flagged.flags = V4L2_BUF_FLAG_ERROR;
  driver.send({shot(2), shot(6), flagged});
  Shot partial = shot(8);
  partial.bytes.resize(1000);
  driver.send({partial});

  const FrameSet frames = take(*capture);
  EXPECT_EQ(frames.index, 1);
  EXPECT_EQ(number_in(frames.images[0]), 6);
  EXPECT_NEAR(frames.time - first_time, 6 * kPeriod, 1e-5);
  EXPECT_FALSE(capture->next(0ms));
  const CameraStats stats = capture->stats()[0];
  EXPECT_EQ(stats.delivered, 2);
  EXPECT_EQ(stats.dropped, 5);
  EXPECT_EQ(stats.damaged, 2);
}

TEST_F(Live, AWrappedSequenceNumberIsNoDrop) {
  const auto capture = open();
  for (const std::uint32_t sequence : {0xfffffffeU, 0xffffffffU, 0U, 2U}) {
    driver.send({shot(sequence)});
    take(*capture);
  }
  EXPECT_EQ(capture->stats()[0].dropped, 1);
  EXPECT_EQ(frames_missed(127, 0, kPeriod, 30), 0);
  EXPECT_EQ(frames_missed(0, 5000, kPeriod, 30), 0);
}

TEST(CameraClock, KeepsTheDriversStampsAndCarriesOnOverAWrap) {
  // Sound stamps, those of another epoch, 32-bit seconds that wrap, and 64-bit nanoseconds that do.
  for (const auto& [epoch, jump] :
       {std::pair{0.0, 0.0}, {1.7e9, 0.0}, {2147482647.0, -4294967296.0}, {9223371036.0, -18446744073.7}}) {
    CameraClock clock;
    for (int i = 0; i < 20; ++i) {
      const double exposure = 1000 + i * kPeriod;
      const double jitter = 0.004 * (i % 3);
      const double time = clock.time_of(exposure + epoch + (i >= 9 ? jump : 0), exposure + 0.02 + jitter);
      EXPECT_NEAR(time, exposure + (epoch == 0 ? 0 : 0.02), jump != 0 && i >= 9 ? 0.0081 : 1e-5) << epoch << ' ' << i;
    }
  }
}

TEST(CameraClock, ALoneBadStampMovesNoOther) {
  for (const double epoch : {0.0, 1.7e9}) {
    for (const double error : {1.0, -0.5, 1e6}) {
      CameraClock clock;
      for (int i = 0; i < 20; ++i) {
        const double exposure = 1000 + i * kPeriod;
        const double time = clock.time_of(exposure + epoch + (i == 9 ? error : 0), exposure + 0.02 + 0.004 * (i % 3));
        EXPECT_NEAR(time, exposure + (epoch == 0 ? 0 : 0.02), i == 9 ? 0.008 : 1e-5)
            << epoch << ' ' << error << ' ' << i;
      }
    }
  }
}

TEST(CameraClock, FallsBackToArrivalTimes) {
  CameraClock clock;
  for (int i = 0; i < 5; ++i) EXPECT_NEAR(clock.time_of(0, 1000 + i * kPeriod), 1000 + i * kPeriod, 1e-9);
}

TEST_F(Live, ResumesWithItsSettingsAfterBeingUnplugged) {
  const auto capture = open();
  capture->set_control(0, V4L2_CID_GAIN, 42);
  driver.send({shot(20, -20 * kPeriod)});
  const FrameSet before = take(*capture);

  driver.unplug();
  await_state(*capture, 0, CameraState::kUnplugged);
  EXPECT_TRUE(contains(notices_of(*capture), "0 was unplugged"));
  EXPECT_FALSE(capture->next(0ms));
  EXPECT_FALSE(capture->ended());

  driver.plug_in();
  driver.send({shot(0, 0.5)});
  const FrameSet after = take(*capture);
  EXPECT_EQ(after.index, 1);
  EXPECT_GT(after.time, before.time);
  EXPECT_EQ(driver.gain(), 42);
  EXPECT_EQ(capture->stats()[0].dropped, 0);
  EXPECT_TRUE(contains(notices_of(*capture), "sending frames again"));
}

TEST_F(Live, RestartsAFailedStreamEvenIfTheFirstTriesFail) {
  const auto capture = open();
  driver.send({shot(0)});
  take(*capture);
  driver.fail_once(VIDIOC_REQBUFS, EINVAL);
  driver.fail_once(VIDIOC_STREAMON, EINVAL);
  driver.fail_once(VIDIOC_DQBUF, EIO);
  driver.send({shot(1)});
  EXPECT_EQ(number_in(take(*capture).images[0]), 1);
  EXPECT_TRUE(contains(notices_of(*capture), "restarting it"));
}

TEST_F(Live, StartsARigWithEveryViewAndThenGivesEachFrameAtItsOwnTime) {
  const auto capture = open({{"0"}, {"1"}});
  drivers[0].send({shot(0)});
  EXPECT_FALSE(capture->next(0ms));
  drivers[1].send({shot(0, 0.012)});
  const FrameSet first = take(*capture);
  EXPECT_FALSE(first.images[0].empty() || first.images[1].empty());

  drivers[0].send({shot(1)});
  drivers[1].send({shot(1, 0.012)});
  for (const std::size_t camera : {0, 1}) {
    const FrameSet frames = take(*capture);
    EXPECT_EQ(number_in(frames.images[camera]), 1);
    EXPECT_TRUE(frames.images[1 - camera].empty());
    EXPECT_NEAR(frames.time - first.time, kPeriod + 0.012 * static_cast<double>(camera), 1e-5);
  }
}

TEST_F(Live, ReportsACameraThatNeverStartsAndRunsWithoutIt) {
  const auto capture = open({{"0"}, {"1"}}, 20ms);
  drivers[0].send({shot(0)});
  EXPECT_TRUE(take(*capture).images[1].empty());
  EXPECT_EQ(capture->stats()[1].state, CameraState::kStalled);
  EXPECT_TRUE(contains(notices_of(*capture), "1 sends no frames"));
}

TEST_F(Live, HandsOnWholeFramesInOrderWhileEverythingHappensAtOnce) {
  constexpr std::uint32_t kLast = 200;
  const auto capture = open({{"0"}, {"1"}});
  const auto feed = [this](FakeDriver& camera) {
    for (std::uint32_t sequence = 0; sequence <= kLast; ++sequence) {
      if (sequence % 50 == 25) {
        camera.unplug();
        camera.plug_in();
      }
      camera.send({shot(sequence, monotonic_seconds() - start - sequence * kPeriod)});
    }
  };
  const std::jthread left(feed, std::ref(drivers[0]));
  const std::jthread right(feed, std::ref(drivers[1]));
  std::array<int, 2> last = {-1, -1};
  while (std::max(last[0], last[1]) < static_cast<int>(kLast)) {
    const FrameSet frames = take(*capture);
    for (std::size_t c = 0; c < 2; ++c) {
      capture->set_control(c, V4L2_CID_GAIN, static_cast<int>(capture->controls(c).size() + capture->stats().size()));
      if (frames.images[c].empty()) continue;
      const int number = number_in(frames.images[c]);
      EXPECT_GT(number, std::exchange(last.at(c), number));
      EXPECT_EQ(cv::norm(to_mat(frames.images[c]), to_mat(numbered_image(number, PixelFormat::kGrey))), 0);
    }
  }
}

TEST_F(Live, OffersTheControlsThatTheCameraHas) {
  const auto capture = open();
  capture->set_control(0, V4L2_CID_GAIN, 7);
  const std::vector<Control> controls = capture->controls(0);
  ASSERT_EQ(controls.size(), 2U);
  EXPECT_EQ(controls[0].kind, ControlKind::kMenu);
  ASSERT_EQ(controls[0].choices.size(), 2U);
  EXPECT_EQ(controls[0].choices[1].value, 3);
  EXPECT_EQ(controls[1].value, 7);
  EXPECT_EQ(controls[1].maximum, 100);
  capture->set_control(0, controls[0].id, 1);
  EXPECT_TRUE(contains(notices_of(*capture), "refused the setting"));
}

TEST_F(Live, SaysHowToMendACameraThatCannotBeOpened) {
  const auto refusal = [this] { return refusal_of([this] { open(); }); };
  driver.fail_once(VIDIOC_S_FMT, EBUSY);
  EXPECT_TRUE(contains(refusal(), "another program is using"));
  driver.own_capabilities |= V4L2_CAP_IO_MC;
  driver.fail_once(VIDIOC_STREAMON, EPIPE);
  EXPECT_TRUE(contains(refusal(), "media-controller node"));
  driver.bus_is_full = true;
  EXPECT_TRUE(contains(refusal(), "no bandwidth"));
  driver.modes = {{V4L2_PIX_FMT_H264}};
  EXPECT_TRUE(contains(refusal(), "it has: H264"));
  driver.own_capabilities = V4L2_CAP_META_CAPTURE | V4L2_CAP_STREAMING;
  EXPECT_TRUE(contains(refusal(), "not a video capture device"));
  driver.open_error = EACCES;
  EXPECT_TRUE(contains(refusal(), "usermod -aG video"));
  EXPECT_EQ(driver.resources_held(), 0);
}

TEST_F(Live, ListsCamerasButNotMetadataOrMediaControllerNodes) {
  const ScratchFolder dev;
  for (const char* name : {"video10", "video2", "video3", "video4", "video5", "tty0"}) dev.write(name, "");
  drivers[1].own_capabilities = V4L2_CAP_META_CAPTURE | V4L2_CAP_STREAMING;
  FakeDriver sensor;
  sensor.own_capabilities |= V4L2_CAP_IO_MC;
  const std::vector<Device> devices = list_devices(dev.path(), [&](const std::filesystem::path& path) {
    if (path.filename() == "video5") return sensor.open();
    if (path.filename() == "video4") throw std::system_error(EACCES, std::generic_category());
    return drivers[path.filename() == "video3" ? 1 : 0].open();
  });
  ASSERT_EQ(devices.size(), 3U);
  EXPECT_EQ(devices[0].path, dev / "video2");
  EXPECT_TRUE(contains(devices[1].problem, "no permission"));
  EXPECT_EQ(devices[2].name, "Fake camera");
  EXPECT_EQ(devices[2].formats.at(0).fourcc, "GREY");
  EXPECT_EQ(devices[2].formats[0].modes.at(0).rates, std::vector{30.0});
}

}  // namespace
}  // namespace edgepose::testing
