// Pictures and depth of more than 8 bits.

#include <fmt/core.h>
#include <tiffio.h>

#include <cmath>
#include <cstdlib>

#include "fixtures.hpp"
#include "support/scratch_folder.hpp"

namespace edgepose::testing {
namespace {

std::string bytes_of(const cv::Mat& values) { return {values.datastart, values.dataend}; }

cv::Mat as_type(const cv::Mat& values, int depth, double gain = 1, double offset = 0) {
  cv::Mat result;
  values.convertTo(result, depth, gain, offset);
  return result;
}

void write_tiff(const std::filesystem::path& path, const std::vector<cv::Mat>& pages, int sample_format) {
  TIFF* file = TIFFOpen(path.c_str(), "wb");
  for (const cv::Mat& page : pages) {
    for (const auto& [tag, value] : {std::pair<std::uint32_t, int>(TIFFTAG_IMAGEWIDTH, page.cols),
                                     {TIFFTAG_IMAGELENGTH, page.rows},
                                     {TIFFTAG_BITSPERSAMPLE, static_cast<int>(8 * page.elemSize())},
                                     {TIFFTAG_SAMPLEFORMAT, sample_format},
                                     {TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISBLACK},
                                     {TIFFTAG_COMPRESSION, COMPRESSION_LZW},
                                     {TIFFTAG_ROWSPERSTRIP, 5}}) {
      TIFFSetField(file, tag, value);
    }
    for (int y = 0; y < page.rows; ++y) TIFFWriteScanline(file, page.row(y).clone().data, y);
    TIFFWriteDirectory(file);
  }
  TIFFClose(file);
}

std::string npy_of(const std::string& type, const std::string& shape, const cv::Mat& values, bool by_columns = false) {
  const std::string header = fmt::format("{{'descr': '{}', 'fortran_order': {}, 'shape': {}, }}\n", type,
                                         by_columns ? "True" : "False", shape);
  return std::string("\x93NUMPY\1\0", 8) + static_cast<char>(header.size()) + '\0' + header + bytes_of(values);
}

/// Uncompressed, by the format's own description. The channels are in alphabetical order.
std::string exr_of(const std::vector<std::pair<std::string, cv::Mat>>& channels) {
  const auto words = [](const std::vector<int>& values) { return bytes_of(cv::Mat(values)); };
  const auto attribute = [&](const std::string& name, const std::string& type, const std::string& value) {
    return name + '\0' + type + '\0' + words({static_cast<int>(value.size())}) + value;
  };
  const cv::Size size = channels[0].second.size();
  const std::string window = words({0, 0, size.width - 1, size.height - 1});
  const std::string one = bytes_of(cv::Mat(1, 1, CV_32F, 1.0));
  std::string list;
  for (const auto& channel : channels) list += channel.first + '\0' + words({2, 0, 1, 1});
  std::string file = words({20000630, 2}) + attribute("channels", "chlist", list + '\0') +
                     attribute("compression", "compression", {'\0'}) + attribute("dataWindow", "box2i", window) +
                     attribute("displayWindow", "box2i", window) + attribute("lineOrder", "lineOrder", {'\0'}) +
                     attribute("pixelAspectRatio", "float", one) +
                     attribute("screenWindowCenter", "v2f", words({0, 0})) +
                     attribute("screenWindowWidth", "float", one) + '\0';
  const int first_row = static_cast<int>(file.size()) + 8 * size.height;
  const int row_bytes = 4 * size.width * static_cast<int>(channels.size());
  for (int y = 0; y < size.height; ++y) file += words({first_row + y * (8 + row_bytes), 0});
  for (int y = 0; y < size.height; ++y) {
    file += words({y, row_bytes});
    for (const auto& channel : channels) file += bytes_of(channel.second.row(y).clone());
  }
  return file;
}

/// A ramp down the rows, from 0.5 m, with one value missing.
cv::Mat ramp_in_metres() {
  cv::Mat_<float> metres(48, 64);
  for (int y = 0; y < metres.rows; ++y) metres.row(y) = 0.5 + 0.01 * y;
  metres(1, 2) = 0;
  return std::move(metres);
}

TEST(Depth, EveryWayToStoreItGivesTheSameRanges) {
  const ScratchFolder folder;
  const auto picture = folder.write("picture.pgm", pgm_of(to_mat(numbered_image(0, PixelFormat::kGrey))));
  const cv::Mat metres = ramp_in_metres();
  cv::Mat with_nan = metres.clone();
  with_nan.at<float>(1, 2) = NAN;
  cv::Mat upwards;
  cv::flip(metres, upwards, 0);
  const std::string pgm = pgm_of(as_type(metres, CV_16U, 1000));
  write_tiff(folder / "float.tif", {with_nan}, SAMPLEFORMAT_IEEEFP);
  write_tiff(folder / "signed.tif", {as_type(metres, CV_16S, 1000)}, SAMPLEFORMAT_INT);
  folder.write("float.pfm", "Pf\n64 48\n-1.0\n" + bytes_of(upwards));
  folder.write("maxval.pgm", "P5\n# range\n64 48\n1000\n" + pgm.substr(pgm.find('\n') + 1));
  folder.write("double.npy", npy_of("<f8", "(48, 64, 1)", as_type(metres, CV_64F)));
  folder.write("millimetres.npy", npy_of("<f4", "(48, 64)", as_type(metres.t(), CV_32F, 1000), true));
  folder.write("whole.npy", npy_of("<i4", "(48, 64)", as_type(metres, CV_32S, 1000)));
  folder.write("one.exr", exr_of({{"V", metres}}));
  folder.write("colours.exr", exr_of({{"B", upwards}, {"G", upwards}, {"R", upwards}, {"Z", metres}}));
  folder.write("layers.exr", exr_of({{"ViewLayer.Combined.R", upwards}, {"ViewLayer.Depth.Z", metres}}));
  folder.write("raw", bytes_of(metres) + bytes_of(metres) + bytes_of(metres));
  const std::string line =
      fmt::format("cd '{}' && ffmpeg -nostdin -v error -f rawvideo -pix_fmt gbrpf32le -s 64x48 -i raw render.exr",
                  folder.path().string());
  ASSERT_EQ(std::system(line.c_str()), 0);  // NOLINT(bugprone-command-processor): an independent writer
  for (const char* name : {"float.tif", "signed.tif", "float.pfm", "maxval.pgm", "double.npy", "millimetres.npy",
                           "whole.npy", "render.exr", "one.exr", "colours.exr", "layers.exr"}) {
    const auto capture = open_capture({{.path = picture, .depth = DepthSpec{folder / name}}});
    const double unit = capture->sources()[0].depth->unit.value_or(1e-3);
    const DepthImage depth = read_to_end(*capture).at(0).depths.at(0);
    ASSERT_FALSE(depth.empty()) << name;
    EXPECT_NEAR(depth.row(0)[5] * unit, 0.5, 1e-4) << name;
    EXPECT_NEAR(depth.row(47)[63] * unit, 0.97, 1e-4) << name;
    EXPECT_EQ(depth.row(1)[2], 0) << name;
  }
  const auto in_inches =
      open_capture({{.path = picture, .depth = DepthSpec{.path = folder / "float.tif", .unit = 0.0254}}});
  EXPECT_NEAR(read_to_end(*in_inches).at(0).depths[0].row(0)[5] * in_inches->sources()[0].depth->unit.value(), 0.0127,
              1e-4);
}

TEST(DeepPictures, EveryPageOfAStackIsAFrame) {
  const ScratchFolder folder;
  std::vector<cv::Mat> bytes;
  std::vector<cv::Mat> floats;
  std::vector<cv::Mat> signed_values;
  cv::Mat stacked;
  for (int i = 1; i <= 5; ++i) {
    bytes.push_back(to_mat(numbered_image(i, PixelFormat::kGrey)).clone());
    floats.push_back(as_type(bytes.back(), CV_32F, 0.01, 20));
    signed_values.push_back(as_type(bytes.back(), CV_16S, 4, -500));
    stacked.push_back(bytes.back());
  }
  write_tiff(folder / "bytes.tif", bytes, SAMPLEFORMAT_UINT);
  write_tiff(folder / "floats.tif", floats, SAMPLEFORMAT_IEEEFP);
  write_tiff(folder / "signed.tif", signed_values, SAMPLEFORMAT_INT);
  folder.write("stack.npy", npy_of("|u1", "(5, 48, 64)", stacked));
  for (const char* name : {"bytes.tif", "floats.tif", "signed.tif", "stack.npy"}) {
    const std::vector<FrameSet> sets = read_to_end(*open_capture({{folder / name}}));
    ASSERT_EQ(sets.size(), 5U) << name;
    for (const FrameSet& set : sets) EXPECT_EQ(number_in(set.images[0]), set.index + 1) << name;
  }
  const std::string whole = folder.read("bytes.tif");
  const auto cut = open_capture({{folder.write("cut.tif", whole.substr(0, whole.size() / 2))}});
  EXPECT_EQ(number_in(read_to_end(*cut).at(1).images[0]), 2);
  EXPECT_TRUE(contains(notices_of(*cut), "is damaged"));
}

TEST(DeepPictures, WhatIsNotTheSceneDoesNotTakeItsContrast) {
  // A ramp of 200 counts across, and a square that is 50 counts warmer.
  cv::Mat_<std::uint16_t> scene(240, 320);
  for (int x = 0; x < scene.cols; ++x) scene.col(x) = 29000 + x * 200 / scene.cols;
  scene(cv::Rect(140, 100, 40, 40)) += 50;
  cv::RNG random(1);
  const std::vector<std::function<void(cv::Mat)>> flaws{
      [](const cv::Mat& image) {
        image.colRange(0, 60) = 0;
        image.col(60) = 12000;
      },
      [](const cv::Mat& image) { image(cv::Rect(20, 20, 40, 40)) = 65535; },
      [](const cv::Mat& image) { image.rowRange(0, 60) = 65535; },
      [&](const cv::Mat& image) { random.fill(image(cv::Rect(20, 20, 50, 50)), cv::RNG::UNIFORM, 30000, 60000); },
      [](const cv::Mat& image) { image.rowRange(0, 20) = 100; },
      [&](const cv::Mat& image) { random.fill(image.rowRange(236, 240), cv::RNG::UNIFORM, 0, 65536); }};
  for (std::size_t i = 0; i < flaws.size(); ++i) {
    const cv::Mat flawed = scene.clone();
    flaws[i](flawed);
    for (const cv::Mat& deep : {flawed, as_type(flawed, CV_32F, 0.01), as_type(flawed, CV_16S, 1, -32768)}) {
      cv::Mat image;
      to_eight_bits(deep, image);
      EXPECT_GT(image.at<std::uint8_t>(120, 141) - image.at<std::uint8_t>(120, 138), 20) << i << ' ' << deep.depth();
    }
  }
}

}  // namespace
}  // namespace edgepose::testing
