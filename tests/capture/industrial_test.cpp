#include <fmt/core.h>
#include <linux/v4l2-controls.h>
#include <net/if.h>

#include <cstdlib>

#include "capture/aravis/genicam_pixels.hpp"
#include "capture/aravis/industrial.hpp"
#include "capture/aravis/library.hpp"
#include "fixtures.hpp"

namespace edgepose::testing {
namespace {

/// As the GenICam and GigE Vision standards lay the values out.
std::vector<std::uint8_t> packed_values(const cv::Mat_<int>& values, int bits, std::string_view packing) {
  std::vector<bool> stream;
  const auto put = [&](int value, int count) {
    for (int bit = 0; bit < count; ++bit) stream.push_back((value >> bit & 1) != 0);
  };
  for (int i = 0; i < static_cast<int>(values.total()); i += 2) {
    if (packing == "Packed") {
      const int low = (1 << (bits - 8)) - 1;
      put(values(i) >> (bits - 8), 8);
      put(values(i) & low, 4);
      put(values(i + 1) & low, 4);
      put(values(i + 1) >> (bits - 8), 8);
    } else {
      for (const int value : {values(i), values(i + 1)}) put(value, packing == "p" || bits == 8 ? bits : 16);
    }
  }
  std::vector<std::uint8_t> bytes(stream.size() / 8);
  for (std::size_t bit = 0; bit < stream.size(); ++bit) bytes[bit / 8] |= (stream[bit] ? 1 : 0) << bit % 8;
  return bytes;
}

TEST(GenicamPixels, EveryMosaicAndPackingGivesTheSameColour) {
  for (const std::string_view mosaic : {"RGGB", "GRBG", "GBRG", "BGGR"}) {
    for (const auto& [bits, packing] :
         {std::pair(8, ""), {10, ""}, {10, "p"}, {10, "Packed"}, {12, "p"}, {12, "Packed"}, {14, "p"}, {16, ""}}) {
      cv::Mat_<int> values(8, 12);
      for (int i = 0; i < 96; ++i) {
        const char colour = mosaic[i / 12 % 2 * 2 + i % 2];
        values(i) = (colour == 'R' ? 255 : colour == 'G' ? 90 : 30) * ((1 << bits) - 1) / 255;
      }
      const std::string name = fmt::format("Bayer{}{}{}", mosaic.substr(0, 2), bits, packing);
      const GenicamPixels format = GenicamPixels::named(name, Content::kPictures).value();
      const std::vector<std::uint8_t> bytes = packed_values(values, bits, packing);
      const cv::Scalar mean = cv::mean(to_mat(format.decode(bytes, 12, 8, 0).image));
      EXPECT_LT(cv::norm(mean - cv::Scalar(30, 90, 255)), 2) << name;
      EXPECT_TRUE(format.decode(std::span(bytes).first(bytes.size() - 1), 12, 8, 0).empty()) << name;
    }
  }
  // Only the lowest bits differ, so only they can give the contrast.
  for (const std::string packing : {"", "p", "Packed"}) {
    cv::Mat_<int> values(8, 12, 0x800);
    values.col(4) = 0x80c;
    values.col(7) = 0x806;
    const GenicamPixels format = GenicamPixels::named("Mono12" + packing, Content::kPictures).value();
    const Image image = format.decode(packed_values(values, 12, packing), 12, 8, 0).image;
    EXPECT_NEAR(image.row(2)[4] - image.row(2)[5], 12 * 255 / 64.0, 1) << packing;
    EXPECT_NEAR(image.row(2)[7] - image.row(2)[6], 6 * 255 / 64.0, 1) << packing;
  }
  EXPECT_FALSE(GenicamPixels::named("Mono8s", Content::kPictures));
}

#ifdef EDGEPOSE_WITH_ARAVIS

class Industrial : public ::testing::Test {
 protected:
  /// No test may search a network.
  Industrial() { setenv("EDGEPOSE_ARAVIS_INTERFACES", "Fake", 1); }

  static int control_value(Capture& capture, std::uint32_t id) {
    const std::vector<Control> controls = capture.controls(0);
    const auto found = std::ranges::find(controls, id, &Control::id);
    return found != controls.end() ? found->value : -1;
  }
};

TEST_F(Industrial, TheFakeCameraIsListedAndGivesEachFormat) {
  const std::vector<Device> devices = list_industrial();
  ASSERT_EQ(devices.size(), 1U);
  EXPECT_EQ(devices[0].path, "aravis:Fake_1");
  EXPECT_EQ(std::ranges::count(devices[0].formats, "Mono8", &DeviceFormat::fourcc), 1);
  for (const auto& [format, pixels] : {std::pair("", PixelFormat::kGrey),
                                       {"mono16", PixelFormat::kGrey},
                                       {"BayerRG8", PixelFormat::kBgr},
                                       {"RGB8", PixelFormat::kBgr}}) {
    const auto capture = open_capture({{"aravis:", 320, 240, 50, format}});
    EXPECT_NEAR(capture->sources()[0].rate, 50, 0.5);
    const FrameSet first = capture->next(kLongEnough).value();
    EXPECT_EQ(std::tuple(first.images[0].width, first.images[0].height, first.images[0].format),
              std::tuple(320, 240, pixels));
    double brightest = 0;
    cv::minMaxIdx(to_mat(first.images[0]).reshape(1), nullptr, &brightest);
    EXPECT_GT(brightest, 200) << format;  // it shows ramps
    EXPECT_GT(capture->next(kLongEnough).value().time, first.time);
    EXPECT_TRUE(contains(notices_of(*capture), "took 320x240 pixels at (864, 904)"));
  }
}

TEST_F(Industrial, TakesFeaturesAndControls) {
  const auto capture = open_capture({{"aravis:Fake_1?ExposureTime=2500&Gain=3&Width=128&Height=96"}});
  EXPECT_EQ(capture->sources()[0].width, 128);
  EXPECT_EQ(control_value(*capture, V4L2_CID_EXPOSURE_ABSOLUTE), 2500);
  EXPECT_EQ(control_value(*capture, V4L2_CID_GAIN), 30);
  capture->set_control(0, V4L2_CID_EXPOSURE_ABSOLUTE, 700);
  EXPECT_EQ(control_value(*capture, V4L2_CID_EXPOSURE_ABSOLUTE), 700);
  EXPECT_TRUE(contains(refusal_of([] { open_capture({{"aravis:Fake_1?Sparkle=1"}}); }), "refuses \"Sparkle=1\""));
  EXPECT_TRUE(contains(refusal_of([] { open_capture({{"aravis:Fake_1?Width=99999"}}); }), "refuses \"Width=99999\""));
  EXPECT_TRUE(contains(refusal_of([] { open_capture({{.path = "aravis:Fake_1", .format = "MJPG"}}); }), "Mono8"));
  EXPECT_TRUE(contains(refusal_of([] { open_capture({{"aravis:Nobody-1"}}); }), "`edgepose devices` lists"));
}

bool has_only_a_loopback() {
  auto* interfaces = if_nameindex();
  const bool alone = interfaces != nullptr && interfaces[0].if_index != 0 && interfaces[1].if_index == 0;
  if_freenameindex(interfaces);
  return alone && std::getenv("EDGEPOSE_TEST_NAMESPACE") != nullptr;
}

/// Runs itself again in a network namespace that has only a loopback.
TEST_F(Industrial, OverGigeCountsLostPacketsAndResumesAfterBeingUnplugged) {
  if (!has_only_a_loopback()) {
    const std::string enter =
        "PATH=$PATH:/usr/sbin:/sbin EDGEPOSE_TEST_NAMESPACE=1 unshare -rn sh -c 'ip link set lo up";
    // NOLINTBEGIN(bugprone-command-processor): the namespace needs a process of its own
    if (std::getenv("EDGEPOSE_TEST_NAMESPACE") != nullptr || std::system((enter + "'").c_str()) != 0) {
      GTEST_SKIP() << "needs iproute2, and the right to make a network namespace";
    }
    const std::string line = fmt::format("{} && exec \"$0\" --gtest_filter=Industrial.OverGige*' '{}'", enter,
                                         std::filesystem::read_symlink("/proc/self/exe").string());
    EXPECT_EQ(std::system(line.c_str()), 0);
    // NOLINTEND(bugprone-command-processor)
    return;
  }
  const auto plug_in = [] {
    return GOwner<ArvGvFakeCamera>(EDGEPOSE_ARV(arv_gv_fake_camera_new)("127.0.0.1", "GV01"));
  };
  GOwner<ArvGvFakeCamera> camera = plug_in();
  const auto capture = open_capture({{"aravis:127.0.0.1", 128, 96, 50}});
  const FrameSet first = capture->next(kLongEnough).value();
  EXPECT_EQ(first.images[0].width, 128);
  capture->set_control(0, V4L2_CID_EXPOSURE_ABSOLUTE, 700);

  EDGEPOSE_ARV(g_object_set)(camera.get(), "gvsp-lost-ratio", 0.1, nullptr);
  await([&] { return capture->stats()[0].damaged >= 3; });
  camera.reset();
  await_state(*capture, 0, CameraState::kUnplugged);
  while (capture->next({})) {
  }
  camera = plug_in();
  const FrameSet after = capture->next(kLongEnough).value();
  EXPECT_EQ(after.images[0].width, 128);
  EXPECT_GT(after.time, first.time);
  EXPECT_EQ(control_value(*capture, V4L2_CID_EXPOSURE_ABSOLUTE), 700);
  const std::string notices = notices_of(*capture);
  EXPECT_TRUE(contains(notices, "loses packets"));
  EXPECT_TRUE(contains(notices, "was unplugged"));
}

#endif

}  // namespace
}  // namespace edgepose::testing
