#include "capture/bag/raw_image.hpp"

#include <algorithm>
#include <bit>
#include <opencv2/imgproc.hpp>

#include "base/wording.hpp"
#include "capture/source.hpp"

namespace edgepose {
namespace {

constexpr int kAsItIs = -1;

/// One of sensor_msgs' image encodings.
struct RawLayout {
  std::string_view names;  ///< with spaces between
  int type = CV_8UC1;
  int conversion = kAsItIs;
  bool planar = false;  ///< half as many rows of chroma follow those of luma
};

constexpr auto kRawLayouts = std::to_array<RawLayout>({
    {"mono8 8uc1 bayer_rggb8 bayer_bggr8 bayer_gbrg8 bayer_grbg8", CV_8UC1},
    {"mono16 16uc1 bayer_rggb16 bayer_bggr16 bayer_gbrg16 bayer_grbg16", CV_16UC1},
    {"32fc1", CV_32FC1},
    {"64fc1", CV_64FC1},
    {"bgr8 8uc3", CV_8UC3},
    {"rgb8", CV_8UC3, cv::COLOR_RGB2BGR},
    {"bgra8 8uc4", CV_8UC4, cv::COLOR_BGRA2BGR},
    {"rgba8", CV_8UC4, cv::COLOR_RGBA2BGR},
    {"bgr16 16uc3", CV_16UC3},
    {"rgb16", CV_16UC3, cv::COLOR_RGB2BGR},
    {"bgra16 16uc4", CV_16UC4, cv::COLOR_BGRA2BGR},
    {"rgba16", CV_16UC4, cv::COLOR_RGBA2BGR},
    {"yuv422 uyvy", CV_8UC2, cv::COLOR_YUV2BGR_UYVY},
    {"yuv422_yuy2 yuyv", CV_8UC2, cv::COLOR_YUV2BGR_YUYV},
    {"nv12", CV_8UC1, cv::COLOR_YUV2BGR_NV12, true},
    {"nv21", CV_8UC1, cv::COLOR_YUV2BGR_NV21, true},
});

const RawLayout& raw_layout(std::string_view encoding) {
  const std::string name = lower_case(std::string(encoding));
  for (const RawLayout& layout : kRawLayouts) {
    for (std::string_view rest = layout.names; !rest.empty();) {
      if (take_word(rest) == name) return layout;
    }
  }
  throw ros::Malformed(
      fmt::format("its encoding {} is not one that edgepose reads; convert it to bgr8 or mono8", excerpt(encoding)));
}

void check_message_size(std::int64_t width, std::int64_t height) {
  if (std::min(width, height) < 1 || std::max(width, height) > kMaxImageSide || width * height > kMaxImagePixels) {
    throw ros::Malformed(fmt::format("it says that it has {}x{} pixels", width, height));
  }
}

/// Each row of the matrix, since a message's bytes are not aligned for wider values.
cv::Mat copy_rows(const ros::ImageMessage& image, int type, std::size_t rows) {
  const std::size_t row_bytes = std::size_t{image.width} * static_cast<std::size_t>(CV_ELEM_SIZE(type));
  // Some publishers leave the step out, or count it in pixels.
  const std::size_t step = image.data.size() == row_bytes * rows ? row_bytes : image.step;
  if (step < row_bytes || image.data.size() < step * (rows - 1) + row_bytes) {
    throw ros::Malformed(fmt::format("its {} bytes in steps of {} are not {}x{} pixels of {}", image.data.size(),
                                     image.step, image.width, image.height, excerpt(image.encoding)));
  }
  cv::Mat values(static_cast<int>(rows), static_cast<int>(image.width), type);
  const std::size_t size = values.elemSize1();
  const bool swapped = size > 1 && image.big_endian != (std::endian::native == std::endian::big);
  for (std::size_t y = 0; y < rows; ++y) {
    char* row = values.ptr<char>(static_cast<int>(y));
    image.data.copy(row, row_bytes, y * step);
    for (std::size_t x = 0; swapped && x < row_bytes; x += size) std::reverse(row + x, row + x + size);
  }
  return values;
}

/// Numbers in groups of three bits, the lowest first, each in a nibble whose top bit says that more follow. The
/// nibbles fill 32-bit words from the top.
class NibbleReader {
 public:
  explicit NibbleReader(std::string_view bytes) : words_(bytes) {}

  std::uint32_t next() {
    constexpr int kNibblesInWord = 8;
    std::uint32_t value = 0;
    for (int shift = 0; shift < 32; shift += 3) {
      if (left_ == 0) {
        word_ = words_.u32();
        left_ = kNibblesInWord;
      }
      const std::uint32_t nibble = word_ >> 4 * --left_;
      value |= (nibble & 7U) << shift;
      if ((nibble & 8U) == 0) return value;
    }
    throw ros::Malformed("its RVL code is damaged");
  }

 private:
  ros::WireReader words_;
  std::uint32_t word_ = 0;
  int left_ = 0;
};

}  // namespace

cv::Mat demosaiced(const cv::Mat& values, std::string_view encoding) {
  // ROS names a mosaic by its first two rows, and OpenCV by the second row from its second pixel on.
  constexpr std::array<std::pair<std::string_view, int>, 4> kMosaics{{{"bayer_rggb", cv::COLOR_BayerBG2BGR},
                                                                      {"bayer_bggr", cv::COLOR_BayerRG2BGR},
                                                                      {"bayer_gbrg", cv::COLOR_BayerGR2BGR},
                                                                      {"bayer_grbg", cv::COLOR_BayerGB2BGR}}};
  constexpr int kLeastSide = 3;
  const std::string name = lower_case(std::string(encoding));
  for (const auto& [start, conversion] : kMosaics) {
    if (!name.starts_with(start) || values.channels() > 1) continue;
    if (std::min(values.rows, values.cols) < kLeastSide) throw ros::Malformed("it is too small for a mosaic");
    cv::Mat colours;
    cv::cvtColor(values, colours, conversion);
    return colours;
  }
  return values;
}

cv::Mat raw_values(const ros::ImageMessage& image) {
  const RawLayout& layout = raw_layout(image.encoding);
  check_message_size(image.width, image.height);
  std::size_t rows = image.height;
  // Some publishers count the rows of chroma in the height, and some do not.
  if (layout.planar && image.data.size() >= rows * 3 / 2 * std::max(image.step, image.width)) rows = rows * 3 / 2;
  if (((layout.planar || layout.type == CV_8UC2) && image.width % 2 != 0) || (layout.planar && rows % 3 != 0)) {
    throw ros::Malformed(
        fmt::format("{} cannot have {}x{} pixels", excerpt(image.encoding), image.width, image.height));
  }
  const cv::Mat stored = copy_rows(image, layout.type, rows);
  if (layout.conversion == kAsItIs) return demosaiced(stored, image.encoding);
  cv::Mat colours;
  cv::cvtColor(stored, colours, layout.conversion);
  return colours;
}

cv::Mat rvl_values(std::string_view bytes) {
  ros::WireReader wire(bytes);
  const std::uint32_t width = wire.u32();
  const std::uint32_t height = wire.u32();
  check_message_size(width, height);
  cv::Mat values(static_cast<int>(height), static_cast<int>(width), CV_16UC1);
  NibbleReader numbers(wire.rest());
  std::uint32_t previous = 0;
  for (std::span<std::uint16_t> rest(values.ptr<std::uint16_t>(), values.total()); !rest.empty();) {
    const std::size_t zeros = numbers.next();
    const std::size_t others = numbers.next();
    if (zeros + others > rest.size()) throw ros::Malformed("its RVL code is damaged");
    std::ranges::fill(rest.first(zeros), 0);
    for (std::uint16_t& value : rest.subspan(zeros, others)) {
      const std::uint32_t zigzag = numbers.next();  // the difference's sign is its lowest bit
      previous += (zigzag & 1U) != 0 ? ~(zigzag >> 1) : zigzag >> 1;
      value = static_cast<std::uint16_t>(previous);
    }
    rest = rest.subspan(zeros + others);
  }
  return values;
}

}  // namespace edgepose
