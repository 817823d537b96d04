#pragma once

#include "cues/core/profiles.hpp"
#include "support/checks.hpp"

/// What the vector code is compared with, and the images that it is tried on.
namespace edgepose::testing {

/// Runs a check with each instruction set that this processor has, the scalar one too.
void on_every_target(const std::function<void()>& check);

/// Runs a check on small images of random pixels, grey and in colour, read bilinearly and by the nearest pixel. Each
/// lies beside a page that cannot be read, so that one byte too many is a crash. A check returns how many values it
/// compared, and each format and way of reading must come to more than `least`.
void on_fenced_images(Random& random, int least, const std::function<int(const Image&, bool interpolate)>& check);

/// Grey, blue minus grey and red minus grey.
Vec3 plain_tap(const Image& image, bool interpolate, const Vec2& at);

/// To a short binary fraction, so that floats find the same nearest pixels as doubles do.
float snapped(double value, double parts);

/// In and around the image; some unused.
SearchLines scattered_lines(const Image& image, std::size_t count, Random& random);

}  // namespace edgepose::testing
