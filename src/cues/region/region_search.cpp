#include "cues/region/region_search.hpp"

#include <algorithm>
#include <cmath>

// Highway compiles this file once for each instruction set, and picks one at run time.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cues/region/region_search.cpp"
#include <hwy/foreach_target.h>
// After foreach_target.h.
#include "cues/core/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace edgepose::HWY_NAMESPACE {
namespace {

/// The log-likelihood that one place gives to a side by being surely of that side's colours, against surely of the
/// other's. Neighbouring places share their faults, so it is far less than the colours alone would say.
constexpr float kPlaceEvidence = 3.5F;

/// exp(x) for x <= 0, to a few hundredths.
HWY_INLINE Floats rough_exp(Floats x) {
  return squared(squared(squared(squared(hn::ZeroIfNegative(hn::MulAdd(x, all(1.0F / 16), all(1)))))));
}

}  // namespace

void outline_vectors(const Profiles& profiles, const SearchLines& lines, const Rooms& rooms, Outlines& found) {
  const int steps = profiles.steps();
  const int last = steps - 3;  // the offsets lie half way between the places from -last - 1 to last + 1
  std::array<std::array<float, kWidestVector>, 2 * kMostProfileSteps> scores;
  std::array<std::array<std::array<float, kWidestVector>, 2>, kRegionWindow> weights;
  for (std::size_t i = 0; i < rooms.inner.size(); i += hn::Lanes(kFloats)) {
    Floats total = all(0);
    for (std::size_t k = 0; k < kRegionWindow; ++k) {
      const Floats inner = within(hn::Sub(load(rooms.inner, i), all(static_cast<float>(k))), 0, 1);
      const Floats outer = within(hn::Sub(load(rooms.outer, i), all(static_cast<float>(k))), 0, 1);
      store(inner, weights[k][0].data());
      store(outer, weights[k][1].data());
      total = hn::Add(total, hn::Add(inner, outer));
    }
    const auto lean = [&](int place) HWY_ATTR {
      return hn::Sub(load(profiles.at(i, std::clamp(place, -steps, steps), Channel::kBody)), all(0.5F));
    };
    const auto score_at = [&](int place) { return (scores.data() + place + last + 1)->data(); };
    const Floats reach = hn::Add(hn::Div(load(lines.reach, i), load(lines.step, i)), all(1.5F));
    Floats best = all(-kRegionWindow);
    for (int place = -last - 1; place <= last; ++place) {
      Floats score = all(0);
      for (int k = 0; k < kRegionWindow; ++k) {
        score = hn::MulAdd(load(weights[static_cast<std::size_t>(k)][0].data()), lean(place - k), score);
        score = hn::NegMulAdd(load(weights[static_cast<std::size_t>(k)][1].data()), lean(place + 1 + k), score);
      }
      score = hn::IfThenElse(hn::Le(all(std::abs(static_cast<float>(place) + 0.5F)), reach), score,
                             all(-4 * kRegionWindow));
      store(score, score_at(place));
      best = hn::Max(best, score);
    }
    Floats sum = all(1e-9F);
    Floats first = all(0);
    Floats second = all(0);
    for (int place = -last - 1; place <= last; ++place) {
      const Floats offset = all(static_cast<float>(place) + 0.5F);
      const Floats likelihood = rough_exp(hn::Mul(hn::Sub(load(score_at(place)), best), all(kPlaceEvidence)));
      sum = hn::Add(sum, likelihood);
      first = hn::MulAdd(likelihood, offset, first);
      second = hn::MulAdd(likelihood, squared(offset), second);
    }
    const Floats mean = hn::Div(first, sum);
    store(mean, &found.mean[i]);
    store(hn::ZeroIfNegative(hn::Sub(hn::Div(second, sum), squared(mean))), &found.variance[i]);
    store(hn::Div(hn::Add(best, best), hn::Max(total, all(2))), &found.contrast[i]);
  }
}

}  // namespace edgepose::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace edgepose {

HWY_EXPORT(outline_vectors);

void search_outlines(const Profiles& profiles, const SearchLines& lines, const Rooms& rooms, Outlines& found) {
  for (Column* column : {&found.mean, &found.variance, &found.contrast}) column->resize(rooms.inner.size());
  HWY_DYNAMIC_DISPATCH(outline_vectors)(profiles, lines, rooms, found);
}

}  // namespace edgepose
#endif
