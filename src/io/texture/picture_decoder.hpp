#pragma once

#include <string_view>

#include "geometry/image.hpp"

namespace edgepose {

struct DecodedPicture {
  Image image;    ///< in colour; transparency is ignored
  int width = 0;  ///< as it is stored
  int height = 0;
};

/// From the bytes of a PNG, JPEG, BMP, TGA, TIFF, WebP, GIF, DDS or PNM file. A side beyond `most_side` is scaled down,
/// for ordinary PNG and JPEG files while they are read, so that they are never in memory whole. Throws InputError with
/// a reason that follows the file's name, such as "is damaged".
DecodedPicture decode_picture(std::string_view bytes, int most_side);

}  // namespace edgepose
