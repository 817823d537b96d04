#include <tiffio.h>

#include <algorithm>
#include <limits>
#include <memory>
#include <mutex>
#include <opencv2/core.hpp>

#include "base/wording.hpp"
#include "capture/ffmpeg/media_file.hpp"
#include "capture/raster/formats.hpp"

namespace edgepose {
namespace {

struct TiffClose {
  void operator()(TIFF* tiff) const { TIFFClose(tiff); }
};

using Tiff = std::unique_ptr<TIFF, TiffClose>;

/// Null for a damaged file. It is not mapped, since a file that shrinks meanwhile would end the program.
Tiff open_tiff(const std::filesystem::path& path) {
  static std::once_flag once;
  std::call_once(once, [] {
    TIFFSetErrorHandler(nullptr);
    TIFFSetWarningHandler(nullptr);
  });
  return Tiff(TIFFOpen(path.c_str(), "rm"));
}

/// `T` must be the tag's own type.
template <typename T>
T tiff_tag(TIFF* tiff, std::uint32_t tag) {
  T value = 0;
  TIFFGetFieldDefaulted(tiff, tag, &value);
  return value;
}

[[noreturn]] void refuse_tiff(const std::filesystem::path& path) { refuse("{}: the image is damaged", path.string()); }

/// OpenCV's name for the samples' type; empty where they are not plain grey or RGB values.
std::optional<int> sample_depth(TIFF* tiff) {
  const auto meaning = tiff_tag<std::uint16_t>(tiff, TIFFTAG_PHOTOMETRIC);
  const auto format = tiff_tag<std::uint16_t>(tiff, TIFFTAG_SAMPLEFORMAT);
  const bool floats = format == SAMPLEFORMAT_IEEEFP;
  const bool is_signed = format == SAMPLEFORMAT_INT;
  if (meaning != PHOTOMETRIC_MINISBLACK && meaning != PHOTOMETRIC_RGB && !floats) return std::nullopt;
  switch (tiff_tag<std::uint16_t>(tiff, TIFFTAG_BITSPERSAMPLE)) {
    case 8:
      return is_signed ? CV_8S : CV_8U;
    case 16:
      return floats ? CV_16F : is_signed ? CV_16S : CV_16U;
    case 32:
      return floats ? CV_32F : CV_32S;
    case 64:
      return floats ? std::optional(CV_64F) : std::nullopt;
    default:
      return std::nullopt;
  }
}

/// From strips or tiles: all channels, or one of them where they are stored apart.
cv::Mat read_plane(TIFF* tiff, cv::Size size, int type, std::uint16_t plane, const std::filesystem::path& path) {
  const bool tiled = TIFFIsTiled(tiff) != 0;
  const auto side = [&](std::uint32_t tag) {
    return static_cast<int>(std::min<std::uint32_t>(tiff_tag<std::uint32_t>(tiff, tag), kMaxImageSide));
  };
  const cv::Size piece_size = tiled ? cv::Size(side(TIFFTAG_TILEWIDTH), side(TIFFTAG_TILELENGTH))
                                    : cv::Size(size.width, std::min(side(TIFFTAG_ROWSPERSTRIP), size.height));
  if (piece_size.empty() || piece_size.area() > kMaxImagePixels) refuse_tiff(path);
  cv::Mat values(size, type);
  const cv::Mat piece = cv::Mat::zeros(piece_size, type);
  const auto bytes = static_cast<tmsize_t>(piece.total() * piece.elemSize());
  for (int y = 0; y < size.height; y += piece.rows) {
    for (int x = 0; x < size.width; x += piece.cols) {
      const auto [left, top] = std::pair<std::uint32_t, std::uint32_t>(x, y);
      const tmsize_t read =
          tiled ? TIFFReadEncodedTile(tiff, TIFFComputeTile(tiff, left, top, 0, plane), piece.data, bytes)
                : TIFFReadEncodedStrip(tiff, TIFFComputeStrip(tiff, top, plane), piece.data, bytes);
      if (read <= 0) refuse_tiff(path);
      const cv::Rect place = cv::Rect(cv::Point(x, y), piece_size) & cv::Rect({}, size);
      piece(cv::Rect({}, place.size())).copyTo(values(place));
    }
  }
  return values;
}

}  // namespace

std::vector<RasterPage> tiff_pages(const std::filesystem::path& path) {
  constexpr std::uint16_t kDeepestForFfmpeg = 16;
  const Tiff tiff = open_tiff(path);
  if (!tiff) return {};
  TIFF* file = tiff.get();
  const bool ordinary = TIFFIsTiled(file) == 0 && TIFFIsBigTIFF(file) == 0 &&
                        tiff_tag<std::uint16_t>(file, TIFFTAG_SAMPLEFORMAT) == SAMPLEFORMAT_UINT &&
                        tiff_tag<std::uint16_t>(file, TIFFTAG_COMPRESSION) != COMPRESSION_ZSTD &&
                        tiff_tag<std::uint16_t>(file, TIFFTAG_BITSPERSAMPLE) <= kDeepestForFfmpeg;
  std::vector<RasterPage> pages;
  bool promises_more = false;
  do {
    promises_more = TIFFLastDirectory(file) == 0;
    const bool preview =
        (tiff_tag<std::uint32_t>(file, TIFFTAG_SUBFILETYPE) & (FILETYPE_REDUCEDIMAGE | FILETYPE_MASK)) != 0;
    if (!preview) pages.push_back({RasterKind::kTiff, TIFFCurrentDirOffset(file)});
  } while (TIFFReadDirectory(file) != 0);
  // A page that is promised but cut off stays in the list, to be named as damaged.
  if (promises_more) pages.push_back({RasterKind::kTiff, 0});
  if (ordinary && pages.size() == 1) pages.clear();
  return pages;
}

cv::Mat read_tiff(const std::filesystem::path& path, std::uint64_t directory) {
  constexpr int kMostChannels = 4;
  const Tiff tiff = open_tiff(path);
  TIFF* file = tiff.get();
  if (!tiff || directory == 0 || TIFFSetSubDirectory(file, directory) == 0) refuse_tiff(path);
  const auto side = [&](std::uint32_t tag) {
    return static_cast<int>(
        std::min<std::uint32_t>(tiff_tag<std::uint32_t>(file, tag), std::numeric_limits<int>::max()));
  };
  const cv::Size size(side(TIFFTAG_IMAGEWIDTH), side(TIFFTAG_IMAGELENGTH));
  check_image_size(path.string(), size.width, size.height);
  const int channels = tiff_tag<std::uint16_t>(file, TIFFTAG_SAMPLESPERPIXEL);
  if (size.empty() || channels < 1) refuse_tiff(path);
  const std::optional<int> depth = sample_depth(file);
  if (!depth || channels > kMostChannels) {  // a palette, YCbCr or single bits
    cv::Mat rgba(size, CV_8UC4);
    if (TIFFReadRGBAImageOriented(file, static_cast<std::uint32_t>(size.width), static_cast<std::uint32_t>(size.height),
                                  rgba.ptr<std::uint32_t>(), ORIENTATION_TOPLEFT, 1) == 0) {
      refuse("{}: is damaged, or a kind of TIFF that edgepose cannot read; save it with 8, 16 or 32 bits",
             path.string());
    }
    return grey_or_bgr(rgba);
  }
  if (tiff_tag<std::uint16_t>(file, TIFFTAG_PLANARCONFIG) != PLANARCONFIG_SEPARATE) {
    return grey_or_bgr(read_plane(file, size, CV_MAKETYPE(*depth, channels), 0, path));
  }
  std::vector<cv::Mat> planes;
  planes.reserve(kMostChannels);
  for (int plane = 0; plane < channels; ++plane) {
    planes.push_back(read_plane(file, size, *depth, static_cast<std::uint16_t>(plane), path));
  }
  cv::Mat merged;
  cv::merge(planes, merged);
  return grey_or_bgr(merged);
}

}  // namespace edgepose
