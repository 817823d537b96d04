#pragma once

#include <optional>
#include <span>
#include <string_view>

#include "capture/picture.hpp"
#include "capture/source.hpp"

namespace edgepose {

/// One of GenICam's pixel formats: grey or a Bayer mosaic of 8 to 16 bits, packed or not, RGB, YUV 4:2:2, or depth.
class GenicamPixels {
 public:
  /// From a name such as BayerRG12p; empty for one that cannot give the content.
  static std::optional<GenicamPixels> named(std::string_view name, Content content);

  PixelFormat pixels() const { return conversion_ ? PixelFormat::kBgr : PixelFormat::kGrey; }
  /// Lower is better: colour, and then the fewest bytes on the wire.
  std::pair<bool, int> rank() const { return {!conversion_, stored_bits_}; }

  /// `padding` bytes follow each row. Empty where the bytes are too few.
  Picture decode(std::span<const std::uint8_t> bytes, int width, int height, int padding) const;

 private:
  enum class Packing {
    kBytes,      ///< each value has whole bytes, the lowest first
    kBitStream,  ///< "p": no bits between the values, the lowest first
    kPairs,      ///< "Packed": the high bits of two values, with the low bits of both in the byte between them
  };

  cv::Mat unpack(std::span<const std::uint8_t> bytes, int width, int height, int padding) const;

  Content content_ = Content::kPictures;
  int bits_ = 8;         ///< of a value
  int stored_bits_ = 8;  ///< of a pixel
  int channels_ = 1;
  Packing packing_ = Packing::kBytes;
  std::optional<int> conversion_;  ///< OpenCV's, to BGR
};

}  // namespace edgepose
