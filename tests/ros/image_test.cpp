#include <gtest/gtest.h>

#include "base/text_file.hpp"
#include "capture/bag/camera_info.hpp"
#include "capture/bag/message_decoder.hpp"
#include "capture/fixtures.hpp"
#include "takes.hpp"

namespace edgepose::testing {
namespace {

constexpr std::uint32_t kSide = 8;

/// Eight rows, which take the two patterns in turns.
std::string tiled(const std::vector<int>& even, const std::vector<int>& odd, int repeats) {
  std::string bytes;
  for (std::uint32_t y = 0; y < kSide; ++y) {
    for (int i = 0; i < repeats; ++i) {
      for (const int value : y % 2 == 0 ? even : odd) bytes += static_cast<char>(value);
    }
  }
  return bytes;
}

ros::ImageMessage raw_message(std::string_view encoding, const std::string& data) {
  const std::uint32_t step = encoding == "nv21" ? kSide : data.size() / kSide;
  return {{}, false, encoding, kSide, kSide, step, false, data};
}

Picture decoded(const ros::ImageMessage& image, Content content = Content::kPictures) {
  return MessageDecoder({.path = {}, .content = content}).decode(image);
}

std::string fault_of(const ros::ImageMessage& image, Content content = Content::kPictures) {
  try {
    decoded(image, content);
  } catch (const ros::Malformed& error) {
    return error.what();
  }
  return "there was no fault";
}

TEST(RosImage, EachEncodingGivesItsColour) {
  constexpr int r = 200, g = 100, b = 50;  // NOLINT(readability-identifier-naming)
  constexpr int y = 123, u = 91, v = 175;  // NOLINT(readability-identifier-naming): the same by BT.601
  const std::vector<std::pair<const char*, std::string>> cases{{"bgr8", tiled({b, g, r}, {b, g, r}, 8)},
                                                               {"rgb8", tiled({r, g, b}, {r, g, b}, 8)},
                                                               {"bgra8", tiled({b, g, r, 0}, {b, g, r, 9}, 8)},
                                                               {"rgba8", tiled({r, g, b, 0}, {r, g, b, 9}, 8)},
                                                               {"bayer_rggb8", tiled({r, g}, {g, b}, 4)},
                                                               {"bayer_bggr8", tiled({b, g}, {g, r}, 4)},
                                                               {"bayer_gbrg8", tiled({g, b}, {r, g}, 4)},
                                                               {"bayer_grbg8", tiled({g, r}, {b, g}, 4)},
                                                               {"yuv422", tiled({u, y, v, y}, {u, y, v, y}, 4)},
                                                               {"yuv422_yuy2", tiled({y, u, y, v}, {y, u, y, v}, 4)},
                                                               {"nv21", tiled({y}, {y}, 8) + tiled({v, u}, {v, u}, 2)}};
  for (const auto& [encoding, data] : cases) {
    const Image image = decoded(raw_message(encoding, data)).image;
    ASSERT_EQ(image.height, kSide) << encoding;
    EXPECT_LE(cv::norm(to_mat(image).at<cv::Vec3b>(4, 4), cv::Vec3b(b, g, r), cv::NORM_INF), 2) << encoding;
  }
}

TEST(RosImage, SixteenBitsKeepTheOrderOfTheirColours) {
  for (const auto& [encoding, data] : {std::pair{"rgb16", tiled({0, 15, 0, 8, 0, 1}, {0, 15, 0, 8, 0, 1}, 8)},
                                       {"bayer_rggb16", tiled({0, 15, 0, 8}, {0, 8, 0, 1}, 4)}}) {
    const Image image = decoded(raw_message(encoding, data)).image;
    const cv::Vec3b pixel = to_mat(image).at<cv::Vec3b>(4, 4);
    EXPECT_TRUE(pixel[0] < 30 && pixel[1] > 100 && pixel[1] < 160 && pixel[2] > 240) << encoding << pixel;
  }
}

TEST(RosImage, DepthKeepsItsValues) {
  const std::string padded = tiled({1, 2}, {3, 4}, 11);
  ros::ImageMessage image = raw_message("16UC1", padded);
  EXPECT_EQ(decoded(image, Content::kDepth).depth.row(1)[7], 0x403);
  image.big_endian = true;
  EXPECT_EQ(decoded(image, Content::kDepth).depth.row(1)[7], 0x304);

  ros::WireWriter floats;
  for (std::uint32_t i = 0; i < kSide * kSide; ++i) floats.f32(i == 0 ? NAN : i == 1 ? INFINITY : 0.75F);
  MessageDecoder decoder({.path = {}, .content = Content::kDepth});
  const DepthImage depth = decoder.decode(raw_message("32FC1", floats.bytes())).depth;
  EXPECT_EQ(depth.row(0)[0] + depth.row(0)[1], 0);
  EXPECT_NEAR(depth.row(0)[2] * decoder.info().depth_unit.value(), 0.75, 1e-4);
}

TEST(RosImage, CompressedDepthIsUndone) {
  // Two zeros and two values; +9 is 18 with its sign, which is 2 + 2 * 8; -1 is 1.
  const std::string data = ros::WireWriter().u32(0).f32(10).f32(4).u32(2).u32(2).u32(0x22A21000).bytes();
  ros::ImageMessage image{.header = {}, .compressed = true, .encoding = "16UC1; compressedDepth rvl", .data = data};
  const DepthImage steps = decoded(image, Content::kDepth).depth;
  EXPECT_EQ((std::vector<int>{steps.row(0)[1], steps.row(1)[0], steps.row(1)[1]}), (std::vector{0, 9, 8}));

  image.encoding = "32FC1; compressedDepth rvl";
  MessageDecoder decoder({.path = {}, .content = Content::kDepth});
  const DepthImage depth = decoder.decode(image).depth;
  EXPECT_EQ(depth.row(0)[0], 0);
  EXPECT_NEAR(depth.row(1)[1] * decoder.info().depth_unit.value(), 10.0 / (8 - 4), 1e-3);
}

TEST(RosImage, InverseDepthInAPngIsUndone) {
  const std::string bytes = read_bytes(take_path("messages/png.cdr"), kMostTextBytes);  // a = 100, b = -9, and 10 x
  MessageDecoder decoder({.path = {}, .content = Content::kDepth});
  const DepthImage depth = decoder.decode(ros::decode_image({bytes}, ros::kCompressedImageType)).depth;
  EXPECT_EQ(depth.row(2)[0], 0);
  EXPECT_NEAR(depth.row(2)[7] * decoder.info().depth_unit.value(), 100.0 / (70 + 9), 1e-3);
}

TEST(RosImage, AJpegIsDecodedWholeOrNotAtAll) {
  const std::string jpeg = jpeg_of(numbered_image(77));
  ros::ImageMessage image{.header = {}, .compressed = true, .encoding = "rgb8; jpeg compressed bgr8", .data = jpeg};
  EXPECT_EQ(number_in(decoded(image).image), 77);
  image.data = image.data.substr(0, jpeg.size() / 2);
  EXPECT_TRUE(contains(fault_of(image), "damaged"));
}

TEST(RosImage, WhatCannotBeUsedIsNamed) {
  const std::string grey = tiled({1}, {1}, 8);
  const std::string floats = tiled({0}, {0}, 32);
  EXPECT_TRUE(contains(fault_of(raw_message("bgr8", grey)), "are not 8x8 pixels of \"bgr8\""));
  EXPECT_TRUE(contains(fault_of(raw_message("cmyk", grey)), "encoding \"cmyk\""));
  EXPECT_TRUE(contains(fault_of(raw_message("mono8", grey), Content::kDepth), "not depth"));
  EXPECT_TRUE(contains(fault_of(raw_message("32FC1", floats)), "holds depth"));
  EXPECT_TRUE(contains(fault_of({.header = {}, .compressed = true, .encoding = "h264", .data = grey}), "H.264"));
}

TEST(RosCameraInfo, TheLensFollowsTheRegionAndTheBinning) {
  ros::CameraInfo info;
  info.size = {1280, 960};
  info.k = {1000, 0, 650, 0, 1010, 470, 0, 0, 1};
  info.distortion_model = "equidistant";
  info.d = {0.1, 0, 0, 0};
  const Vec3 point(0.1, -0.05, 1);
  const Lens whole = stated_lens(info, false, 1280, 960);
  EXPECT_EQ(whole.model, LensModel::kFisheye);
  const Vec2 on_sensor = project(whole, point).value();
  EXPECT_LT((project(stated_lens(info, false, 640, 480), point).value() - (on_sensor - Vec2(0.5, 0.5)) / 2).norm(),
            1e-9);
  EXPECT_THROW(stated_lens(info, false, 640, 360), ros::Malformed);

  info.region_offset = {200, 100};
  info.region_size = {800, 400};
  info.binning = {2, 2};
  const Vec2 in_region = (on_sensor - Vec2(200.5, 100.5)) / 2;
  EXPECT_LT((project(stated_lens(info, false, 400, 200), point).value() - in_region).norm(), 1e-9);
}

TEST(RosCameraInfo, OneWithoutACalibrationIsNotUsed) {
  SourceInfo source;
  source.width = source.height = 100;
  EXPECT_TRUE(contains(describe_camera(source, {}, "/eye/image", ros::CameraInfo{}, {}), "without a calibration"));
  EXPECT_FALSE(source.lens);
}

TEST(RosCameraInfo, TopicsAreKnownByTheirNames) {
  EXPECT_EQ(camera_info_topic("/a/b/image_raw/compressedDepth"), "/a/b/camera_info");
  EXPECT_EQ(camera_info_topic("/image"), "/camera_info");
  EXPECT_TRUE(is_rectified_topic("/zed/left/image_rect_color/compressed"));
  EXPECT_TRUE(is_rectified_topic("/zed/rgb/color/rect/image"));
  EXPECT_FALSE(is_rectified_topic("/direct/rectangle/image_raw"));
}

}  // namespace
}  // namespace edgepose::testing
