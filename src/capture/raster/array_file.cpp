// PGM, PFM and .npy: a short header in text, and then the values.

#include <algorithm>
#include <bit>
#include <cmath>
#include <fstream>
#include <map>
#include <opencv2/core.hpp>

#include "base/binary.hpp"
#include "base/text_file.hpp"
#include "base/wording.hpp"
#include "capture/ffmpeg/media_file.hpp"
#include "capture/raster/formats.hpp"

namespace edgepose {
namespace {

constexpr std::string_view kNpyMagic = "\x93NUMPY";

struct ArrayLayout {
  RasterKind kind = RasterKind::kPgm;
  std::size_t start = 0;  ///< of the values
  int count = 1;
  int height = 0;
  int width = 0;
  int channels = 1;
  int depth = CV_16U;  ///< OpenCV's
  ByteOrder order = ByteOrder::kBig;
  bool as_text = false;
  bool by_columns = false;
  bool long_integers = false;  ///< of 8 bytes, which OpenCV lacks; read as if they were doubles, then converted

  std::size_t bytes() const {
    return static_cast<std::size_t>(height) * static_cast<std::size_t>(width) *
           static_cast<std::size_t>(channels * CV_ELEM_SIZE1(depth));
  }
};

/// 0 for anything that is no size.
int array_side(std::string_view word) {
  constexpr double kBeyondAnySide = 1e9;
  const double value = parse_number(word).value_or(0);
  return value >= 1 && value < kBeyondAnySide && value == std::floor(value) ? static_cast<int>(value) : 0;
}

/// `P5 640 480 4095` or `Pf 640 480 -1.0`. Empty for 8 bits, and for a damaged header, which FFmpeg then meets.
std::optional<ArrayLayout> netpbm_layout(std::string_view start) {
  std::string_view rest = start;
  const auto next = [&] {
    std::string_view word = take_word(rest);
    for (; word.starts_with('#'); word = take_word(rest)) take_until(rest, '\n');
    return word;
  };
  const std::string_view magic = next();
  const bool floats = magic == "Pf" || magic == "PF";
  if (!floats && magic != "P5" && magic != "P2") return std::nullopt;
  ArrayLayout layout{floats ? RasterKind::kPfm : RasterKind::kPgm};
  layout.width = array_side(next());
  layout.height = array_side(next());
  const double last = parse_number(next()).value_or(0);  // the greatest value, or for floats the byte order as a sign
  if (layout.width == 0 || layout.height == 0 || (!floats && last <= 255)) return std::nullopt;
  layout.start = start.size() - rest.size() + 1;
  layout.as_text = magic == "P2";
  layout.channels = magic == "PF" ? 3 : 1;
  layout.depth = floats ? CV_32F : CV_16U;
  layout.order = last < 0 ? ByteOrder::kLittle : ByteOrder::kBig;
  return layout;
}

/// The header is a Python dictionary: {'descr': '<f4', 'fortran_order': False, 'shape': (480, 640), }.
ArrayLayout npy_layout(std::string_view start, const std::filesystem::path& path) {
  constexpr std::size_t kLengthStart = 8;
  constexpr int kMostChannels = 4;
  const std::map<std::string_view, int> depths{{"u1", CV_8U},  {"b1", CV_8U},  {"i1", CV_8S},  {"u2", CV_16U},
                                               {"i2", CV_16S}, {"u4", CV_32S}, {"i4", CV_32S}, {"u8", CV_64F},
                                               {"i8", CV_64F}, {"f2", CV_16F}, {"f4", CV_32F}, {"f8", CV_64F}};
  const auto value_of = [&](std::string_view key, char opening, char closing) {
    std::string_view rest = start.substr(std::min(start.find(key), start.size()));
    take_until(rest, ':');
    take_until(rest, opening);
    return take_until(rest, closing);
  };
  const std::string_view type = value_of("descr", '\'', '\'');
  std::vector<int> shape;
  for (std::string_view rest = value_of("shape", '(', ')'); !trimmed(rest).empty();) {
    shape.push_back(array_side(trimmed(take_until(rest, ','))));
  }
  ArrayLayout layout{RasterKind::kNumpy};
  if (shape.size() > 2 && shape.back() <= kMostChannels) {
    layout.channels = shape.back();
    shape.pop_back();
  }
  if (shape.size() == 4 && shape[1] == 1) shape.erase(shape.begin() + 1);
  if (shape.size() == 2) shape.insert(shape.begin(), 1);
  layout.by_columns = value_of("fortran_order", ' ', ',') == "True";
  if (type.size() != 3 || !depths.contains(type.substr(1)) || shape.size() != 3 || std::ranges::count(shape, 0) > 0 ||
      layout.channels == 0 || (layout.by_columns && (shape[0] > 1 || layout.channels > 1))) {
    refuse("{}: is no image; save plain numbers in C order, as (rows, columns) or (frames, rows, columns)",
           path.string());
  }
  const std::size_t length_bytes = start[kNpyMagic.size()] == 1 ? 2 : 4;  // by the version
  layout.start = kLengthStart + length_bytes + unsigned_from(start.substr(kLengthStart, length_bytes));
  layout.count = shape[0];
  layout.height = shape[1];
  layout.width = shape[2];
  layout.depth = depths.at(type.substr(1));
  layout.order = type[0] == '>' ? ByteOrder::kBig : ByteOrder::kLittle;
  layout.long_integers = type[2] == '8' && type[1] != 'f';
  return layout;
}

std::optional<ArrayLayout> array_layout(std::string_view start, const std::filesystem::path& path) {
  const std::optional<ArrayLayout> layout =
      start.starts_with(kNpyMagic) ? npy_layout(start, path) : netpbm_layout(start);
  if (layout) check_image_size(path.string(), layout->width, layout->height);
  return layout;
}

}  // namespace

std::vector<RasterPage> array_pages(std::string_view start, const std::filesystem::path& path) {
  const std::optional<ArrayLayout> layout = array_layout(start, path);
  if (!layout) return {};
  // One more than are whole, so that the place of a cut is named, and a damaged count takes no memory.
  std::error_code error;
  const std::uintmax_t size = std::filesystem::file_size(path, error);
  constexpr std::uintmax_t kMostPages = 1 << 20;
  const auto count = std::min({static_cast<std::uintmax_t>(layout->count), size / layout->bytes() + 1, kMostPages});
  std::vector<RasterPage> pages(count);
  for (std::size_t i = 0; i < pages.size(); ++i) pages[i] = {layout->kind, i};
  return pages;
}

cv::Mat read_array(std::string_view start, const std::filesystem::path& path, std::uint64_t index) {
  const std::optional<ArrayLayout> layout = array_layout(start, path);
  if (!layout) refuse("{}: has changed while it was read", path.string());
  std::ifstream file(path, std::ios::binary);
  file.seekg(static_cast<std::streamoff>(layout->start + index * layout->bytes()));
  cv::Mat values(layout->by_columns ? layout->width : layout->height,
                 layout->by_columns ? layout->height : layout->width, CV_MAKETYPE(layout->depth, layout->channels));
  if (layout->as_text) {
    for (std::size_t i = 0; i < values.total() && file; ++i) file >> values.ptr<std::uint16_t>()[i];
  } else {
    file.read(values.ptr<char>(), static_cast<std::streamsize>(layout->bytes()));
  }
  if (!file) refuse("{}: the image is damaged", path.string());
  const std::size_t size = values.elemSize1();
  if (!layout->as_text && (layout->order == ByteOrder::kBig) != (std::endian::native == std::endian::big)) {
    for (std::size_t at = 0; at < layout->bytes(); at += size) std::reverse(values.data + at, values.data + at + size);
  }
  if (layout->long_integers) {
    cv::Mat narrow(values.size(), CV_32SC(layout->channels));
    std::transform(values.ptr<std::int64_t>(), values.ptr<std::int64_t>() + layout->bytes() / size, narrow.ptr<int>(),
                   [](std::int64_t value) { return cv::saturate_cast<int>(value); });
    values = narrow;
  }
  if (layout->by_columns) values = values.t();
  if (layout->kind == RasterKind::kPfm) cv::flip(values, values, 0);  // its rows run upwards
  return grey_or_bgr(values);
}

}  // namespace edgepose
