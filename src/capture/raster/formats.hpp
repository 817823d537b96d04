#pragma once

#include <string_view>

#include "capture/raster/raster.hpp"

namespace edgepose {

/// None for a single page that FFmpeg reads as well.
std::vector<RasterPage> tiff_pages(const std::filesystem::path& path);
cv::Mat read_tiff(const std::filesystem::path& path, std::uint64_t directory);

/// For a header and the bare values after it. `start` is the file's first bytes.
std::vector<RasterPage> array_pages(std::string_view start, const std::filesystem::path& path);
cv::Mat read_array(std::string_view start, const std::filesystem::path& path, std::uint64_t index);

cv::Mat read_exr(const std::filesystem::path& path, Content content);

/// Grey or BGR, from one to four channels of which the first three are red, green and blue.
cv::Mat grey_or_bgr(const cv::Mat& stored);

}  // namespace edgepose
