#pragma once

// Image files of measurements, which FFmpeg cannot read or would rescale: TIFF with floats, signed values or pages,
// PGM of more than 8 bits, PFM, OpenEXR with any channels, and NumPy's .npy. All functions throw InputError.

#include <cstdint>
#include <filesystem>
#include <opencv2/core/mat.hpp>
#include <vector>

#include "capture/source.hpp"

namespace edgepose {

enum class RasterKind { kTiff, kPgm, kPfm, kNumpy, kExr };

/// One image of such a file.
struct RasterPage {
  RasterKind kind = RasterKind::kTiff;
  std::uint64_t place = 0;  ///< in the file, in its own terms
};

/// By the file's content; none for any other file, also one that cannot be read.
std::vector<RasterPage> raster_pages(const std::filesystem::path& path);

/// The values as they are stored, grey or BGR. Of a file that has both a picture and depth, the content.
cv::Mat read_raster(const std::filesystem::path& path, const RasterPage& page, Content content);

const char* raster_format(RasterKind kind);

}  // namespace edgepose
