// Reads an image at many places. Highway includes this once for each instruction set, so its guard toggles.
#if defined(EDGEPOSE_CUES_TAPS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef EDGEPOSE_CUES_TAPS_INL
#undef EDGEPOSE_CUES_TAPS_INL
#else
#define EDGEPOSE_CUES_TAPS_INL
#endif

#include <array>
#include <cstring>

#include "cues/core/lanes-inl.hpp"
#include "geometry/image.hpp"

HWY_BEFORE_NAMESPACE();
namespace edgepose::HWY_NAMESPACE {

/// A batch of vectors of places in an image: each is aimed, all are fetched, and each is read. Plain loads in a loop of
/// their own are several times as fast as gathers, and their cache misses overlap.
class Taps {
 public:
  static constexpr std::size_t kMost = 24;

  /// Without `interpolate`, the nearest pixel is read.
  Taps(const Image& image, bool interpolate)
      : image_(image), interpolate_(interpolate), colour_(image.format == PixelFormat::kBgr) {}

  HWY_INLINE void aim(std::size_t tap, Floats x, Floats y) {
    const Floats round = all(interpolate_ ? 0 : 0.5F);
    x = within(hn::Add(x, round), 0, static_cast<float>(image_.width) - 1.001F);
    y = within(hn::Add(y, round), 0, static_cast<float>(image_.height) - 1.001F);
    const Ints column = hn::ConvertTo(kInts, x);
    const Ints row = hn::ConvertTo(kInts, y);
    const std::size_t at = tap * hn::Lanes(kFloats);
    hn::StoreU(hn::Add(hn::Mul(row, hn::Set(kInts, image_.stride)), hn::Mul(column, hn::Set(kInts, image_.channels()))),
               kInts, &offsets_[at]);
    store(hn::Sub(x, hn::ConvertTo(kFloats, column)), &across_[at]);
    store(hn::Sub(y, hn::ConvertTo(kFloats, row)), &down_[at]);
  }

  /// What is copied of a lower row ends with the last byte needed, so nothing beyond the image is read.
  HWY_INLINE void fetch(std::size_t taps) {
    const std::uint8_t* upper = image_.pixels.get();
    const std::uint8_t* lower = upper + image_.stride;
    const std::size_t count = taps * hn::Lanes(kFloats);
    if (!interpolate_) {
      for (std::size_t i = 0; i < count; ++i) std::memcpy(&upper_[i], upper + offsets_[i], 4);
    } else if (!colour_) {
      for (std::size_t i = 0; i < count; ++i) {
        const std::ptrdiff_t offset = offsets_[i];
        std::memcpy(&upper_[i], upper + offset, 4);
        std::memcpy(&lower_[i], lower + offset - 2, 4);
      }
    } else {
      for (std::size_t i = 0; i < count; ++i) {
        const std::ptrdiff_t offset = offsets_[i];
        std::memcpy(&upper_[2 * i], upper + offset, 8);
        std::memcpy(&lower_[2 * i], lower + offset - 2, 8);
      }
    }
  }

  /// Returns the grey level. A grey image leaves `blue` and `red` as they are.
  HWY_INLINE Floats read(std::size_t tap, Floats& blue, Floats& red) const {
    const std::size_t at = tap * hn::Lanes(kFloats);
    const auto blend = [&](Floats p, Floats q, Floats r, Floats s) HWY_ATTR {
      const Floats across = load(&across_[at]);
      return mix(mix(p, q, across), mix(r, s, across), load(&down_[at]));
    };
    Ints a = hn::LoadU(kInts, &upper_[at]);
    if (!colour_ && !interpolate_) return byte_of<0>(a);
    if (!colour_) {
      const Ints c = hn::LoadU(kInts, &lower_[at]);
      return blend(byte_of<0>(a), byte_of<1>(a), byte_of<2>(c), byte_of<3>(c));
    }
    if (!interpolate_) {
      blue = byte_of<0>(a);
      red = byte_of<2>(a);
      return grey_of(blue, byte_of<1>(a), red);
    }
    Ints b;
    Ints c;
    Ints d;
    hn::LoadInterleaved2(kInts, &upper_[2 * at], a, b);  // BGRB GR..
    hn::LoadInterleaved2(kInts, &lower_[2 * at], c, d);  // ..BG RBGR
    blue = blend(byte_of<0>(a), byte_of<3>(a), byte_of<2>(c), byte_of<1>(d));
    red = blend(byte_of<2>(a), byte_of<1>(b), byte_of<0>(d), byte_of<3>(d));
    return grey_of(blue, blend(byte_of<1>(a), byte_of<0>(b), byte_of<3>(c), byte_of<2>(d)), red);
  }

 private:
  static constexpr std::size_t kPlaces = kMost * kWidestVector;

  template <int kByte>
  static HWY_INLINE Floats byte_of(Ints word) {
    return hn::ConvertTo(kFloats, hn::And(hn::ShiftRight<8 * kByte>(word), hn::Set(kInts, 255)));
  }

  static HWY_INLINE Floats grey_of(Floats blue, Floats green, Floats red) {
    return hn::MulAdd(blue, all(0.114F), hn::MulAdd(red, all(0.299F), hn::Mul(green, all(0.587F))));
  }

  alignas(kVectorBytes) std::array<std::int32_t, kPlaces> offsets_;
  std::array<float, kPlaces> across_;
  std::array<float, kPlaces> down_;
  std::array<std::int32_t, 2 * kPlaces> upper_;
  std::array<std::int32_t, 2 * kPlaces> lower_;
  const Image& image_;
  bool interpolate_;
  bool colour_;
};

}  // namespace edgepose::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
