#include "cues/edge/edge_search.hpp"

#include <algorithm>
#include <cmath>

// Highway compiles this file once for each instruction set, and picks one at run time.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cues/edge/edge_search.cpp"
#include <hwy/foreach_target.h>
// After foreach_target.h.
#include "cues/core/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace edgepose::HWY_NAMESPACE {
namespace {

using namespace search_model;

/// A true edge lies within the first of these (steps) as often as within the second: models are seldom exact.
constexpr float kNearKernel = 1;
constexpr float kFarKernel = 2.6F;
/// Even a clean line is taken to hold this much other edge, and this share of an edge like the one that was found.
constexpr float kLeastClutter = 0.1F;
constexpr float kLikeClutter = 0.5F;
/// Shadows and print make clean edges too, so no site is more telling than this.
constexpr float kMostEdgeRatio = 8;
/// An edge is the model's within so many of its line's steps, and from this strength on.
constexpr float kOwnSteps = 1.3F;
constexpr float kOwnStrength = 0.15F;

/// bell() over its integral, for a kernel of this width.
HWY_INLINE Floats bell_density(Floats miss, float width) {
  const Floats rest = hn::ZeroIfNegative(hn::NegMulAdd(squared(miss), all(1 / (width * width)), all(1)));
  return hn::Mul(squared(rest), all(1 / (width * kBellArea)));
}

/// A vector of lines, and what is found on them so far.
struct LineSearch {
  const Profiles& profiles;
  const SearchLines& lines;
  const Look& look;
  std::size_t i;
  Candidates& found;
  EdgePeaks& peaks;

  HWY_INLINE Floats at(int place, Channel channel) const { return load(profiles.at(i, place, channel)); }

  /// The contrast between the places before and after.
  HWY_INLINE Floats gradient(int place) const {
    const auto change = [&](Channel c) HWY_ATTR { return squared(hn::Sub(at(place + 1, c), at(place - 1, c))); };
    const Floats hue = hn::Add(change(Channel::kBlue), change(Channel::kRed));
    return hn::Sqrt(hn::MulAdd(hue, load(lines.chroma, i), change(Channel::kGrey)));
  }

  /// 0 to 1: how well the colour between a place and the next matches a side's look.
  HWY_INLINE Floats side_match(const SideLook& side, int place, Floats share) const {
    const auto miss = [&](std::size_t c) HWY_ATTR {
      return hn::Sub(mix(at(place, kColourChannels[c]), at(place + 1, kColourChannels[c]), share),
                     load(side.colour[c], i));
    };
    const Floats tolerance = hn::MulAdd(load(side.colour[0], i), all(kGreyToleranceShare), all(kGreyTolerance));
    const Floats chroma = hn::Add(squared(miss(1)), squared(miss(2)));
    const Floats distance =
        hn::MulAdd(chroma, all(1 / (kChromaTolerance * kChromaTolerance)), squared(hn::Div(miss(0), tolerance)));
    const Floats match = hn::Div(all(1), squared(hn::MulAdd(distance, all(0.5F), all(1))));
    return mix(match, all(1), load(side.doubt, i));
  }

  /// 0 to 1. A colour of which nothing is known costs nothing.
  HWY_INLINE Floats colour_match(int place) const {
    const Floats inside = hn::Min(hn::MulAdd(at(place - 2, Channel::kBody), all(2), all(kForeignInside)), all(1));
    const Floats outside = hn::Min(hn::NegMulAdd(at(place + 2, Channel::kBody), all(2), all(2 + kOwnOutside)), all(1));
    const auto on_outline = hn::Lt(hn::ConvertTo(kFloats, hn::LoadU(kInts, &lines.sector[i])), all(kSectors));
    return hn::IfThenElse(on_outline, hn::Mul(inside, outside), inside);
  }

  /// Sorts one more candidate into each line's list.
  HWY_INLINE void keep_best(Floats offset, Floats strength, Floats rise, Floats weight) const {
    for (std::size_t k = 0; k < kCandidates; ++k) {
      const auto better = hn::Gt(weight, load(found.weight[k], i));
      const auto exchange = [&](Column& column, Floats& value) HWY_ATTR {
        const Floats held = load(column, i);
        store(hn::IfThenElse(better, value, held), &column[i]);
        value = hn::IfThenElse(better, held, value);
      };
      exchange(found.offset[k], offset);
      exchange(peaks.strength[k], strength);
      exchange(peaks.rise[k], rise);
      exchange(found.weight[k], weight);
    }
  }

  /// From the gradients before, at and after a place.
  HWY_INLINE void add_peak(int place, Floats before, Floats here, Floats after) const {
    const auto peak = hn::And(hn::Gt(here, hn::Max(before, all(kLeastContrast))), hn::Ge(here, after));
    if (hn::AllFalse(kFloats, peak)) return;
    // The top of the parabola through the three gradients, in steps.
    const Floats curvature = hn::Add(hn::Sub(here, before), hn::Sub(here, after));
    const Floats shift = hn::IfThenElseZero(peak, hn::Div(hn::Sub(after, before), hn::Add(curvature, curvature)));
    const Floats slant = hn::Mul(at(place, Channel::kSlant), all(kSlantPenalty / kTapSpread));
    const Floats power = squared(here);
    const Floats aligned = hn::Div(power, hn::Add(power, squared(slant)));
    const Floats strength = hn::IfThenElseZero(
        peak, hn::Mul(squared(aligned), hn::Div(power, hn::Add(power, all(kHalfContrast * kHalfContrast)))));
    store(hn::Add(load(peaks.clutter, i), strength), &peaks.clutter[i]);
    static_assert(kSideDistance == 1.5F, "the sides lie between the first and the second sample");
    const Floats share = hn::Add(shift, all(0.5F));
    const Floats match =
        hn::Mul(hn::Mul(side_match(look.inner, place - 2, share), side_match(look.outer, place + 1, share)),
                look.by_colours ? colour_match(place) : all(1));
    const Floats inner = at(place - 2, Channel::kGrey);
    const Floats outer = at(place + 2, Channel::kGrey);
    const Floats width = hn::Sub(hn::IfThenElseZero(peak, hn::Div(here, curvature)), all(kSharpWidth));
    const Floats blur = within(width, 0, kMostBlur);
    const Floats bleed =
        hn::Div(hn::Mul(blur, hn::Sub(outer, inner)), hn::Add(hn::Add(outer, inner), all(kBleedFloor)));
    const Floats step = load(lines.step, i);
    const auto reached = hn::Le(hn::Mul(all(static_cast<float>(std::abs(place))), step), load(lines.reach, i));
    keep_best(hn::Mul(hn::MulAdd(bleed, all(kBleed), hn::Add(shift, all(static_cast<float>(place)))), step), strength,
              hn::Sub(at(place + 1, Channel::kGrey), at(place - 1, Channel::kGrey)),
              hn::IfThenElseZero(reached, hn::Mul(strength, match)));
  }
};

}  // namespace

void edge_vectors(const Profiles& profiles, const SearchLines& lines, const Look& look, Candidates& found,
                  EdgePeaks& peaks) {
  const int steps = profiles.steps() - kProfileMargin;
  for (std::size_t i = 0; i < lines.x.size(); i += hn::Lanes(kFloats)) {
    const LineSearch search{profiles, lines, look, i, found, peaks};
    Floats before = search.gradient(-steps - 1);
    Floats here = search.gradient(-steps);
    for (int place = -steps; place <= steps; ++place) {
      const Floats after = search.gradient(place + 1);
      search.add_peak(place, before, here, after);
      before = here;
      here = after;
    }
  }
}

void verdict_vectors(const SearchLines& lines, const Candidates& found, const EdgePeaks& peaks,
                     const ExpectedEdges& expected, EdgeVerdicts& verdicts) {
  for (std::size_t i = 0; i < lines.x.size(); i += hn::Lanes(kFloats)) {
    Floats density = all(0);
    Floats strength = all(0);
    Floats rise = all(0);
    Floats distance = all(0);
    Floats displaced = all(0);
    const Floats own_reach = hn::Mul(load(lines.step, i), all(kOwnSteps));
    for (std::size_t k = 0; k < kCandidates; ++k) {
      const Floats off = hn::Abs(hn::Sub(load(found.offset[k], i), load(expected.moved, i)));
      const Floats miss = hn::Mul(off, all(1 / expected.step));
      const Floats peak = load(peaks.strength[k], i);
      const Floats own = hn::Mul(peak, mix(bell_density(miss, kNearKernel), bell_density(miss, kFarKernel), all(0.5F)));
      const auto better = hn::Gt(own, density);
      density = hn::Max(density, own);
      strength = hn::IfThenElse(better, peak, strength);
      rise = hn::IfThenElse(better, load(peaks.rise[k], i), rise);
      distance = hn::IfThenElse(better, off, distance);
      displaced = hn::Max(displaced, hn::IfThenElseZero(hn::Gt(off, own_reach), peak));
    }
    const Floats others = hn::Sub(hn::Sub(load(peaks.clutter, i), strength), load(expected.own_clutter, i));
    const Floats chance =
        hn::Add(hn::ZeroIfNegative(others), hn::MulAdd(strength, all(kLikeClutter), all(kLeastClutter)));
    const auto lacking = hn::Or(hn::Gt(distance, own_reach), hn::Lt(strength, all(kOwnStrength)));
    store(hn::Min(hn::Div(hn::Mul(density, all(expected.length)), chance), all(kMostEdgeRatio)), &verdicts.ratio[i]);
    store(rise, &verdicts.rise[i]);
    store(hn::IfThenElseZero(lacking, all(1)), &verdicts.lacking[i]);
    store(hn::IfThenElseZero(lacking, displaced), &verdicts.displaced[i]);
  }
}

}  // namespace edgepose::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace edgepose {

HWY_EXPORT(edge_vectors);
HWY_EXPORT(verdict_vectors);

void Look::reset(std::size_t count) {
  for (SideLook* side : {&inner, &outer}) {
    for (Column& column : side->colour) column.assign(padded(count), 0);
    side->doubt.assign(padded(count), 1);
  }
}

void search_edges(const Profiles& profiles, const SearchLines& lines, const Look& look, Candidates& found,
                  EdgePeaks& peaks) {
  found.count = kCandidates;
  for (auto* columns : {&found.offset, &found.weight, &peaks.strength, &peaks.rise}) {
    for (Column& column : *columns) column.assign(lines.x.size(), 0);
  }
  peaks.clutter.assign(lines.x.size(), 0);
  HWY_DYNAMIC_DISPATCH(edge_vectors)(profiles, lines, look, found, peaks);
}

void judge_edges(const SearchLines& lines, const Candidates& found, const EdgePeaks& peaks,
                 const ExpectedEdges& expected, EdgeVerdicts& verdicts) {
  for (Column* column : {&verdicts.ratio, &verdicts.rise, &verdicts.lacking, &verdicts.displaced})
    column->resize(lines.x.size());
  HWY_DYNAMIC_DISPATCH(verdict_vectors)(lines, found, peaks, expected, verdicts);
}

}  // namespace edgepose
#endif
