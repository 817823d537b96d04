#include "capture/raster/raster.hpp"

#include <array>
#include <fstream>
#include <opencv2/core.hpp>

#include "capture/raster/formats.hpp"

namespace edgepose {
namespace {

std::string first_bytes(const std::filesystem::path& path) {
  constexpr std::size_t kLongestHeader = 2048;
  std::string bytes(kLongestHeader, '\0');
  std::ifstream file(path, std::ios::binary);
  bytes.resize(static_cast<std::size_t>(file.read(bytes.data(), kLongestHeader).gcount()));
  return bytes;
}

}  // namespace

std::vector<RasterPage> raster_pages(const std::filesystem::path& path) {
  using namespace std::string_view_literals;
  const std::string start = first_bytes(path);
  for (const std::string_view magic : {"II*\0"sv, "MM\0*"sv, "II+\0"sv, "MM\0+"sv}) {
    if (start.starts_with(magic)) return tiff_pages(path);
  }
  if (start.starts_with("v/1\1")) return {{RasterKind::kExr}};
  return array_pages(start, path);
}

cv::Mat read_raster(const std::filesystem::path& path, const RasterPage& page, Content content) {
  if (page.kind == RasterKind::kExr) return read_exr(path, content);
  return page.kind == RasterKind::kTiff ? read_tiff(path, page.place) : read_array(first_bytes(path), path, page.place);
}

const char* raster_format(RasterKind kind) {
  return std::array{"tiff", "pgm", "pfm", "npy", "exr"}[static_cast<std::size_t>(kind)];
}

cv::Mat grey_or_bgr(const cv::Mat& stored) {
  if (stored.channels() == 1) return stored;
  const bool colour = stored.channels() >= 3;
  cv::Mat result(stored.size(), CV_MAKETYPE(stored.depth(), colour ? 3 : 1));
  cv::mixChannels(stored, result, colour ? std::vector{0, 2, 1, 1, 2, 0} : std::vector{0, 0});
  return result;
}

}  // namespace edgepose
