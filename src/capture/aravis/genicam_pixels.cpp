#include "capture/aravis/genicam_pixels.hpp"

#include <algorithm>
#include <array>
#include <opencv2/imgproc.hpp>

#include "geometry/image_mat.hpp"

namespace edgepose {
namespace {

struct NamedLayout {
  std::string_view name;
  int channels;
  std::optional<int> conversion;
};

/// OpenCV names a mosaic by its second row, from the second column on.
constexpr auto kSingleValues = std::to_array<NamedLayout>({{"Mono", 1, {}},
                                                           {"BayerRG", 1, cv::COLOR_BayerBG2BGR},
                                                           {"BayerGR", 1, cv::COLOR_BayerGB2BGR},
                                                           {"BayerGB", 1, cv::COLOR_BayerGR2BGR},
                                                           {"BayerBG", 1, cv::COLOR_BayerRG2BGR}});

constexpr int kIsBgr = -1;

constexpr auto kColourLayouts = std::to_array<NamedLayout>({{"RGB8", 3, cv::COLOR_RGB2BGR},
                                                            {"RGB8Packed", 3, cv::COLOR_RGB2BGR},
                                                            {"BGR8", 3, kIsBgr},
                                                            {"BGR8Packed", 3, kIsBgr},
                                                            {"RGBa8", 4, cv::COLOR_RGBA2BGR},
                                                            {"BGRa8", 4, cv::COLOR_BGRA2BGR},
                                                            {"YUV422_8", 2, cv::COLOR_YUV2BGR_YUYV},
                                                            {"YCbCr422_8", 2, cv::COLOR_YUV2BGR_YUYV},
                                                            {"YUV422_YUYV_Packed", 2, cv::COLOR_YUV2BGR_YUYV},
                                                            {"YUV422_8_UYVY", 2, cv::COLOR_YUV2BGR_UYVY},
                                                            {"YUV422Packed", 2, cv::COLOR_YUV2BGR_UYVY}});

}  // namespace

std::optional<GenicamPixels> GenicamPixels::named(std::string_view name, Content content) {
  GenicamPixels format;
  format.content_ = content;
  if (content == Content::kDepth) {
    format.bits_ = format.stored_bits_ = 16;
    return name == "Coord3D_C16" || name == "Mono16" ? std::optional(format) : std::nullopt;
  }
  if (const auto* colour = std::ranges::find(kColourLayouts, name, &NamedLayout::name);
      colour != kColourLayouts.end()) {
    format.channels_ = colour->channels;
    format.stored_bits_ = 8 * colour->channels;
    format.conversion_ = colour->conversion;
    return format;
  }
  const auto* layout =
      std::ranges::find_if(kSingleValues, [&](const NamedLayout& one) { return name.starts_with(one.name); });
  if (layout == kSingleValues.end()) return std::nullopt;
  format.conversion_ = layout->conversion;
  name.remove_prefix(layout->name.size());
  for (const int bits : {8, 10, 12, 14, 16}) {
    const std::string digits = std::to_string(bits);
    format.bits_ = bits;
    if (name == digits) {
      format.stored_bits_ = bits == 8 ? 8 : 16;
    } else if (name == digits + "p" && bits % 8 != 0) {
      format.stored_bits_ = bits;
      format.packing_ = Packing::kBitStream;
    } else if (name == digits + "Packed" && (bits == 10 || bits == 12)) {
      format.stored_bits_ = 12;
      format.packing_ = Packing::kPairs;
    } else {
      continue;
    }
    return format;
  }
  return std::nullopt;
}

cv::Mat GenicamPixels::unpack(std::span<const std::uint8_t> bytes, int width, int height, int padding) const {
  // Without padding, a packed row need not start on a byte.
  const auto stored = static_cast<std::size_t>(stored_bits_);
  std::size_t row_bits = static_cast<std::size_t>(width) * stored;
  const std::size_t last_row_bits = row_bits;
  if (padding > 0) row_bits = ((row_bits + 7) / 8 + static_cast<std::size_t>(padding)) * 8;
  if (bytes.size() * 8 < row_bits * static_cast<std::size_t>(height - 1) + last_row_bits) return {};
  if (bits_ == 8) {
    return cv::Mat(height, width, CV_8UC(channels_), const_cast<std::uint8_t*>(bytes.data()), row_bits / 8).clone();
  }
  cv::Mat values(height, width, CV_16UC1);
  const unsigned mask = (1U << bits_) - 1;
  const int low_bits = bits_ - 8;
  for (int y = 0; y < height; ++y) {
    auto* row = values.ptr<std::uint16_t>(y);
    std::size_t bit = row_bits * static_cast<std::size_t>(y);
    for (int x = 0; x < width; ++x, bit += stored) {
      const unsigned first = bytes[bit / 8];
      const unsigned second = bytes[bit / 8 + 1];
      unsigned value = 0;
      if (packing_ == Packing::kPairs) {
        const unsigned low = (bit % 8 == 0 ? second : first >> 4U) & ((1U << low_bits) - 1);
        value = (bit % 8 == 0 ? first : second) << low_bits | low;
      } else {
        const unsigned third = bit % 8 + stored > 16 ? bytes[bit / 8 + 2] : 0;
        value = (first | second << 8U | third << 16U) >> bit % 8;
      }
      row[x] = static_cast<std::uint16_t>(packing_ == Packing::kBytes ? value : value & mask);
    }
  }
  return values;
}

Picture GenicamPixels::decode(std::span<const std::uint8_t> bytes, int width, int height, int padding) const {
  const bool splits_chroma = channels_ == 2 && width % 2 != 0;
  cv::Mat values = width < 2 || height < 2 || splits_chroma ? cv::Mat() : unpack(bytes, width, height, padding);
  if (values.empty()) return {};
  if (content_ == Content::kDepth) return {{}, to_depth_image(values)};
  cv::Mat colours = values;
  if (conversion_.value_or(kIsBgr) != kIsBgr) cv::cvtColor(values, colours = cv::Mat(), *conversion_);
  if (bits_ == 8) return {to_image(colours)};
  cv::Mat image;
  to_eight_bits(colours, image);
  return {to_image(image)};
}

}  // namespace edgepose
