// What the vectorised sources share. Highway includes it once for each instruction set, so its guard toggles.
#if defined(EDGEPOSE_CUES_LANES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef EDGEPOSE_CUES_LANES_INL
#undef EDGEPOSE_CUES_LANES_INL
#else
#define EDGEPOSE_CUES_LANES_INL
#endif

#include <hwy/highway.h>

#include "cues/core/column.hpp"

HWY_BEFORE_NAMESPACE();
namespace edgepose::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using FloatTag = hn::CappedTag<float, kWidestVector>;
using IntTag = hn::RebindToSigned<FloatTag>;
using Floats = hn::Vec<FloatTag>;
using Ints = hn::Vec<IntTag>;

inline constexpr FloatTag kFloats;
inline constexpr IntTag kInts;

HWY_INLINE Floats all(float value) { return hn::Set(kFloats, value); }
HWY_INLINE Floats load(const float* values) { return hn::LoadU(kFloats, values); }
HWY_INLINE Floats load(const Column& column, std::size_t i) { return load(&column[i]); }
HWY_INLINE void store(Floats value, float* values) { hn::StoreU(value, kFloats, values); }
HWY_INLINE Floats squared(Floats v) { return hn::Mul(v, v); }
HWY_INLINE Floats mix(Floats a, Floats b, Floats share) { return hn::MulAdd(hn::Sub(b, a), share, a); }
HWY_INLINE Floats within(Floats v, float low, float high) { return hn::Min(hn::Max(v, all(low)), all(high)); }

}  // namespace edgepose::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
