// Highway reads this file once for each instruction set, so its guard toggles.
#if defined(EDGEPOSE_COLOUR_BINS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef EDGEPOSE_COLOUR_BINS_INL
#undef EDGEPOSE_COLOUR_BINS_INL
#else
#define EDGEPOSE_COLOUR_BINS_INL
#endif

#include <hwy/highway.h>

#include "geometry/colour_bins.hpp"

HWY_BEFORE_NAMESPACE();
namespace edgepose::HWY_NAMESPACE {

/// As colour_bin(), for vectors of floats.
template <typename Vector>
HWY_INLINE auto colour_bins(Vector grey, Vector blue, Vector red) {
  namespace hn = hwy::HWY_NAMESPACE;
  const hn::DFromV<Vector> d;
  const hn::RebindToSigned<hn::DFromV<Vector>> di;
  const Vector knee = hn::MulAdd(grey, hn::Set(d, kChromaKneeShare), hn::Set(d, kChromaKnee));
  const Vector half = hn::Set(d, kChromaBins / 2.0F);
  const auto bins = hn::Set(di, kChromaBins);
  return (hn::ConvertTo(di, grey * hn::Set(d, kLevelBins / 256.0F)) * bins +
          hn::ConvertTo(di, hn::MulAdd(blue / (hn::Abs(blue) + knee), half, half))) *
             bins +
         hn::ConvertTo(di, hn::MulAdd(red / (hn::Abs(red) + knee), half, half));
}

}  // namespace edgepose::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
