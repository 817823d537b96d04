#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>

namespace edgepose {

enum class PixelFormat { kGrey, kBgr };

/// An 8-bit image. Copies share the pixels, which never change once the image is handed on: the tracker keeps earlier
/// frames by copying this struct.
struct Image {
  std::shared_ptr<const std::uint8_t> pixels;  ///< the top left pixel; owns the buffer
  int width = 0;
  int height = 0;
  int stride = 0;  ///< bytes from row to row
  PixelFormat format = PixelFormat::kGrey;

  bool empty() const { return pixels == nullptr; }
  int channels() const { return format == PixelFormat::kBgr ? 3 : 1; }
  const std::uint8_t* row(int y) const { return pixels.get() + static_cast<std::ptrdiff_t>(y) * stride; }
};

}  // namespace edgepose
