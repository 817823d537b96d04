#include "cues/region/histograms.hpp"

// Highway compiles this file once for each instruction set, and picks one at run time.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cues/region/histograms.cpp"
#include <hwy/foreach_target.h>
// After foreach_target.h.
#include "cues/core/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace edgepose::HWY_NAMESPACE {
namespace {

static_assert(kColourBins % kWidestVector == 0);
/// A bin that faded on would become subnormal, which some processors are very slow with.
constexpr float kLeastCount = 1e-12F;

HWY_INLINE Floats share_of_a_sample(const LocalColours& side) {
  Floats sum = all(0);
  for (std::size_t i = 0; i < kColourBins; i += hn::Lanes(kFloats)) sum = hn::Add(sum, load(&side.counts[i]));
  return hn::Div(all(1), hn::Add(hn::SumOfLanes(kFloats, sum), all(side.whole_samples)));
}

HWY_INLINE Floats local_density(const LocalColours& side, Floats share, std::size_t i) {
  return hn::MulAdd(hn::MulAdd(load(&side.whole[i]), all(side.whole_samples), load(&side.counts[i])), share,
                    all(side.unseen));
}

}  // namespace

void scaled_bin_vectors(Histogram& histogram, float factor) {
  for (std::size_t i = 0; i < kColourBins; i += hn::Lanes(kFloats)) {
    const Floats scaled = hn::Mul(load(&histogram[i]), all(factor));
    store(hn::IfThenElseZero(hn::Gt(scaled, all(kLeastCount)), scaled), &histogram[i]);
  }
}

void chance_vectors(LocalColours body, LocalColours around, float* chances) {
  const Floats body_share = share_of_a_sample(body);
  const Floats around_share = share_of_a_sample(around);
  for (std::size_t i = 0; i < kColourBins; i += hn::Lanes(kFloats)) {
    const Floats own = local_density(body, body_share, i);
    store(hn::Div(own, hn::Add(own, local_density(around, around_share, i))), chances + i);
  }
}

}  // namespace edgepose::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace edgepose {

HWY_EXPORT(scaled_bin_vectors);
HWY_EXPORT(chance_vectors);

void scale_bins(Histogram& histogram, float factor) { HWY_DYNAMIC_DISPATCH(scaled_bin_vectors)(histogram, factor); }

void local_chances(const LocalColours& body, const LocalColours& around, std::span<float, kColourBins> chances) {
  HWY_DYNAMIC_DISPATCH(chance_vectors)(body, around, chances.data());
}

}  // namespace edgepose
#endif
