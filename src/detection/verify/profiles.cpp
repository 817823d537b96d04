#include "detection/verify/profiles.hpp"

// Highway compiles this file once for each instruction set, and picks one at run time.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detection/verify/profiles.cpp"
#include <hwy/foreach_target.h>
// After foreach_target.h.
#include <hwy/highway.h>

#include "detection/templates/colour_bins-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace edgepose::HWY_NAMESPACE::profiles {

namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::CappedTag<float, 16>;
using WholeTag = hn::RebindToSigned<Tag>;
using V = hn::Vec<Tag>;

/// A step in chroma is rarely light and shade, so it counts for more than one in grey.
constexpr std::array<float, 3> kChannelGains{1, 2, 2};
/// An edge in the depth image is less exact than one in the picture, so it is worth this share of one.
constexpr float kDepthEdgeWorth = 0.6F;
/// Grey levels: half of the edges that an eye would call clear have a greater step.
constexpr float kClearStep = 10;
/// Where the body's colours are known, they have this share in what counts as its colour, and the pose's own the rest.
constexpr float kKnownShare = 0.35F;
/// An edge without the body's colour behind it draws an outline with this share of its strength.
constexpr float kStrangersPull = 0.45F;
constexpr float kPartingPull = 0.8F;

HWY_INLINE V of(float value) { return hn::Set(Tag(), value); }
HWY_INLINE V get(const PointColumn& column, std::size_t i) { return hn::LoadU(Tag(), column.data() + i); }
HWY_INLINE void put(V value, PointColumn& column, std::size_t i) { hn::StoreU(value, Tag(), column.data() + i); }
HWY_INLINE V clamped(V value, float low, float high) { return hn::Min(hn::Max(value, of(low)), of(high)); }
HWY_INLINE float total(V value) { return hn::GetLane(hn::SumOfLanes(Tag(), value)); }
HWY_INLINE std::size_t width_of_vector() { return hn::Lanes(Tag()); }
/// Steps from the point.
constexpr float place_of(std::size_t tap) { return static_cast<float>(tap) - static_cast<float>(kProfileReach); }

struct Colours {
  V grey;
  V blue;
  V red;
};

/// Bilinear.
HWY_INLINE Colours colours_at(const Sampling& sampling, V u, V v) {
  const WholeTag di;
  const Grid<std::int32_t>& pixels = *sampling.pixels;
  const V shift = of(sampling.scale / 2 - 0.5F);
  const V x = clamped(hn::MulAdd(u, of(sampling.scale), shift), 0, static_cast<float>(pixels.width) - 1.01F);
  const V y = clamped(hn::MulAdd(v, of(sampling.scale), shift), 0, static_cast<float>(pixels.height) - 1.01F);
  const auto column = hn::ConvertTo(di, x);
  const auto row = hn::ConvertTo(di, y);
  const auto index = row * hn::Set(di, pixels.width) + column;
  const V right = x - hn::ConvertTo(Tag(), column);
  const V down = y - hn::ConvertTo(Tag(), row);
  const std::int32_t* top = pixels.values.data();
  auto a = hn::GatherIndex(di, top, index);
  auto b = hn::GatherIndex(di, top + 1, index);
  auto c = hn::GatherIndex(di, top + pixels.width, index);
  auto d = hn::GatherIndex(di, top + pixels.width + 1, index);
  const auto next_channel = [&]() HWY_ATTR {
    const auto low_byte = [&](auto& packed) HWY_ATTR {
      const V value = hn::ConvertTo(Tag(), packed & hn::Set(di, 255));
      packed = hn::ShiftRight<8>(packed);
      return value;
    };
    const V top_left = low_byte(a);
    const V bottom_left = low_byte(c);
    const V above = hn::MulAdd(low_byte(b) - top_left, right, top_left);
    const V below = hn::MulAdd(low_byte(d) - bottom_left, right, bottom_left);
    return hn::MulAdd(below - above, down, above);
  };
  const V blue = next_channel();
  const V green = next_channel();
  const V red = next_channel();
  const V grey = of(0.114F) * blue + of(0.587F) * green + of(0.299F) * red;
  return {grey, blue - grey, red - grey};
}

HWY_INLINE V range_at(const SquareMap& ranges, V x, V y) {
  const WholeTag di;
  const V each = of(1 / static_cast<float>(ranges.step));
  const auto column =
      hn::ConvertTo(di, clamped((x + of(0.5F)) * each, 0, static_cast<float>(ranges.squares.width - 1)));
  const auto row = hn::ConvertTo(di, clamped((y + of(0.5F)) * each, 0, static_cast<float>(ranges.squares.height - 1)));
  return hn::GatherIndex(Tag(), ranges.squares.values.data(), row * hn::Set(di, ranges.squares.width) + column);
}

/// Steps in depth, spread over three taps as they have no exact crest. A slope is no step.
void add_depth_edges(const Sampling& sampling, std::size_t i, EdgeProfiles& p) {
  std::array<V, kProfileTaps + 2> ranges;
  for (std::size_t k = 0; k < ranges.size(); ++k) {
    const V out = of((place_of(k) - 1) * sampling.step);
    ranges[k] = range_at(*sampling.ranges, hn::MulAdd(get(p.normal_x, i), out, get(p.x, i)),
                         hn::MulAdd(get(p.normal_y, i), out, get(p.y, i)));
  }
  V least = of(1e9F);
  for (std::size_t k = 0; k < kProfileTaps; ++k) least = hn::Min(least, hn::Abs(ranges[k + 2] - ranges[k]));
  for (std::size_t k = 0; k < kProfileTaps; ++k) {
    const V jump = hn::IfThenElseZero(ranges[k] * ranges[k + 2] > of(0), hn::Abs(ranges[k + 2] - ranges[k]) - least);
    const V fourth = jump * jump * jump * jump;
    const float knee = sampling.range_jump * sampling.range_jump;
    const V worth = of(kDepthEdgeWorth) * fourth / (fourth + of(knee * knee));
    put(hn::Max(get(p.response[k], i), worth), p.response[k], i);
  }
}

HWY_INLINE V likeness_to_body(const Sampling& sampling, const ColourColumns& colours, std::size_t i) {
  const auto& [mean, form] = sampling.own;
  const V a = get(colours[0], i) - of(mean[0]);
  const V b = get(colours[1], i) - of(mean[1]);
  const V c = get(colours[2], i) - of(mean[2]);
  const V distance = (a * (of(form[0]) * a + of(form[3]) * b + of(form[4]) * c) +
                      b * (of(form[1]) * b + of(form[5]) * c) + of(form[2]) * c * c) *
                     of(1 / OwnColour::kHalfLike);
  const V own = of(1) / hn::MulAdd(distance, distance, of(1));
  if (sampling.shares == nullptr) return own;
  const auto bins = colour_bins(hn::Min(get(colours[0], i), of(255)), get(colours[1], i), get(colours[2], i));
  return hn::MulAdd(hn::GatherIndex(Tag(), sampling.shares, bins) - own, of(kKnownShare), own);
}

void add_partings(const Sampling& sampling, std::size_t i, EdgeProfiles& p) {
#pragma GCC unroll 1
  for (std::size_t k = 0; k < p.body.size(); ++k) put(likeness_to_body(sampling, p.colours[k], i), p.body[k], i);
  const auto drop = [&](std::size_t k) HWY_ATTR { return get(p.body[k], i) - get(p.body[k + 2], i); };
  const V outline = get(p.outline, i);
#pragma GCC unroll 1
  for (std::size_t k = 0; k < kProfileTaps; ++k) {
    const V here = drop(k);
    const V before = k == 0 ? here * of(0.99F) : drop(k - 1);
    const V after = k + 1 == kProfileTaps ? here * of(0.99F) : drop(k + 1);
    const V worth = outline * clamped((here - of(0.12F)) * of(1.8F), 0, k == 0 || k + 1 == kProfileTaps ? 0.5F : 1);
    const V parting = hn::IfThenElseZero(hn::And(here > before, here >= after), worth);
    const V place = of(place_of(k)) + of(0.5F) * (after - before) / hn::Max(here + here - before - after, of(1e-3F));
    const V behind = hn::Max(get(p.body[k], i), get(p.body[k == 0 ? 0 : k - 1], i));
    const V edge = get(p.response[k], i) * (of(1) - outline * (of(1) - behind) * of(1 - kStrangersPull));
    const V pull = hn::MulAdd(parting, of(kPartingPull), edge);
    put(parting, p.parting[k], i);
    put(pull, p.pull[k], i);
    // An edge is the more exact.
    put(hn::IfThenElse(hn::And(parting > of(0), edge < of(0.25F)), place, get(p.crest[k], i)), p.goal[k], i);
  }
}

/// Two lines of samples, a step to either side of the normal: their mean gives the gradient across the edge, and their
/// difference that along it.
void read_vectors(const Sampling& sampling, EdgeProfiles& p) {
  for (std::size_t i = 0; i < p.count; i += width_of_vector()) {
    const V step_x = get(p.normal_x, i) * of(sampling.step);
    const V step_y = get(p.normal_y, i) * of(sampling.step);
    std::array<std::array<V, 3>, kProfileTaps + 2> along;
#pragma GCC unroll 1
    for (std::size_t k = 0; k < along.size(); ++k) {
      const V x = hn::MulAdd(step_x, of(place_of(k) - 1), get(p.x, i));
      const V y = hn::MulAdd(step_y, of(place_of(k) - 1), get(p.y, i));
      const Colours left = colours_at(sampling, x - step_y, y + step_x);
      const Colours right = colours_at(sampling, x + step_y, y - step_x);
      put((left.grey + right.grey) * of(0.5F), p.colours[k][0], i);
      put((left.blue + right.blue) * of(0.5F), p.colours[k][1], i);
      put((left.red + right.red) * of(0.5F), p.colours[k][2], i);
      along[k] = {left.grey - right.grey, left.blue - right.blue, left.red - right.red};
    }
    V energy = of(0);
    std::array<V, kProfileTaps> agreement;
    for (std::size_t k = 0; k < kProfileTaps; ++k) {
      V across = of(1e-3F);
      V sideways = of(0);
      for (std::size_t c = 0; c < 3; ++c) {
        const V rise = (get(p.colours[k + 2][c], i) - get(p.colours[k][c], i)) * of(kChannelGains[c]);
        const V tilt = (along[k][c] + along[k + 1][c] + along[k + 2][c]) * of(kChannelGains[c] / 3);
        across = hn::MulAdd(rise, rise, across);
        sideways = hn::MulAdd(tilt, tilt, sideways);
      }
      // The cosine of twice the angle: whole within 11 degrees, and none beyond 30.
      agreement[k] = clamped(((across - sideways) / (across + sideways) - of(0.5F)) * of(2.35F), 0, 1);
      put(hn::Sqrt(across), p.contrast[k], i);
      energy = energy + across;
    }
    // A faint edge beside strong ones may be their echo.
    const V noise = hn::MulAdd(get(p.colours[kProfileReach + 1][0], i), of(0.008F), of(sampling.noise));
    const V knee = hn::MulAdd(noise, noise, energy * of(0.1F / kProfileTaps));
    for (std::size_t k = 0; k < kProfileTaps; ++k) {
      const V here = get(p.contrast[k], i);
      const V before = k == 0 ? here * of(0.99F) : get(p.contrast[k - 1], i);
      const V after = k + 1 == kProfileTaps ? here * of(0.99F) : get(p.contrast[k + 1], i);
      const V worth = of(k == 0 || k + 1 == kProfileTaps ? 0.5F : 1) * agreement[k];
      const auto is_crest = hn::And(here > before, here >= after);
      put(hn::IfThenElseZero(is_crest, worth * here * here / hn::MulAdd(here, here, knee)), p.response[k], i);
      const V bend = hn::Max(here + here - before - after, of(1e-3F));
      put(of(place_of(k)) + hn::IfThenElseZero(is_crest, of(0.5F) * (after - before) / bend), p.crest[k], i);
    }
    if (sampling.ranges != nullptr) add_depth_edges(sampling, i, p);
    add_partings(sampling, i, p);
  }
}

HWY_INLINE V moved_by(const EdgeProfiles& p, const PoseChange& change, std::size_t i) {
  V shift = of(0);
  for (std::size_t j = 0; j < change.size(); ++j) shift = hn::MulAdd(get(p.rows[j], i), of(change[j]), shift);
  return shift;
}

/// Falls from 1 to 0 at a gap of 1, as Tukey's weight does.
HWY_INLINE V bell(V gap) {
  const V rest = hn::Max(hn::NegMulAdd(gap, gap, of(1)), of(0));
  return rest * rest;
}

ChangeEquations pull_vectors(const EdgeProfiles& p, const PoseChange& change, float width) {
  PointColumn weights;
  PointColumn pulls;
  V matched = of(0);
  for (std::size_t i = 0; i < p.count; i += width_of_vector()) {
    const V shift = moved_by(p, change, i);
    V sum = of(1e-6F);
    V pull = of(0);
    for (std::size_t k = 0; k < kProfileTaps; ++k) {
      const V gap = get(p.goal[k], i) - shift;
      const V weight = get(p.pull[k], i) * bell(gap * of(0.5F / width));
      sum = sum + weight;
      pull = hn::MulAdd(weight, gap, pull);
    }
    const V weight = hn::Min(sum, of(1)) * get(p.weight, i);
    put(weight, weights, i);
    put(pull / sum, pulls, i);
    matched = matched + weight;
  }
  ChangeEquations equations{.matched = total(matched)};
  for (std::size_t a = 0; a < change.size(); ++a) {
    std::array<V, 6> sums;
    sums.fill(of(0));
    V gradient = of(0);
    for (std::size_t i = 0; i < p.count; i += width_of_vector()) {
      const V weighted = get(weights, i) * get(p.rows[a], i);
      gradient = hn::MulAdd(weighted, get(pulls, i), gradient);
      for (std::size_t b = 0; b < sums.size(); ++b) sums[b] = hn::MulAdd(weighted, get(p.rows[b], i), sums[b]);
    }
    equations.gradient[a] = total(gradient);
    for (std::size_t b = 0; b <= a; ++b) equations.information[a][b] = total(sums[b]);
  }
  return equations;
}

/// Linear between the samples, at so many steps from the point.
HWY_INLINE V body_along(const EdgeProfiles& p, std::size_t i, V place) {
  const V within = clamped(place, place_of(0) - 1, place_of(kProfileTaps));
  V body = of(0);
  for (std::size_t k = 0; k < p.body.size(); ++k)
    body = hn::MulAdd(get(p.body[k], i), hn::Max(of(1) - hn::Abs(within - of(place_of(k) - 1)), of(0)), body);
  return body;
}

HWY_INLINE std::array<V, 3> colour_along(const EdgeProfiles& p, std::size_t i, V place) {
  const V within = clamped(place, place_of(0) - 1, place_of(kProfileTaps));
  std::array<V, 3> colour{of(0), of(0), of(0)};
  for (std::size_t k = 0; k < p.colours.size(); ++k) {
    const V share = hn::Max(of(1) - hn::Abs(within - of(place_of(k) - 1)), of(0));
    for (std::size_t c = 0; c < 3; ++c) colour[c] = hn::MulAdd(get(p.colours[k][c], i), share, colour[c]);
  }
  return colour;
}

void find_vectors(const EdgeProfiles& p, const PoseChange& change, float noise, EdgeFindings& found) {
  const V clear = of(kClearStep * kClearStep + 4 * noise * noise);
  for (std::size_t i = 0; i < p.count; i += width_of_vector()) {
    const V shift = moved_by(p, change, i);
    V hit = of(0);
    V tight = of(0);
    V parted = of(0);
    V contrast = of(0);
    V strongest = of(0);
    std::array<V, 2> clutter{of(0), of(0)};
    std::array<V, 2> taps{of(0.5F), of(0.5F)};
    for (std::size_t k = 0; k < kProfileTaps; ++k) {
      const V gap = get(p.crest[k], i) - shift;
      const V own = get(p.contrast[k], i);
      const V near = get(p.response[k], i) * bell(gap * of(1 / 1.8F));
      contrast = hn::IfThenElse(near > hit, own, contrast);
      hit = hn::Max(hit, near);
      tight = hn::Max(tight, get(p.response[k], i) * bell(gap * of(1 / 0.7F)));
      parted = hn::Max(parted, get(p.parting[k], i) * bell((get(p.goal[k], i) - shift) * of(1 / 3.0F)));
      strongest = hn::Max(strongest, own);
      const V busy = own * own / hn::MulAdd(own, own, clear);
      for (std::size_t side = 0; side < 2; ++side) {
        const V beyond = clamped((side == 0 ? shift - of(place_of(k)) : of(place_of(k)) - shift) - of(2), 0, 1);
        clutter[side] = hn::MulAdd(busy, beyond, clutter[side]);
        taps[side] = taps[side] + beyond;
      }
    }
    put(hit, found.hit, i);
    put(tight, found.tight, i);
    put(parted, found.parted, i);
    put(body_along(p, i, shift - of(2.5F)), found.body_in, i);
    put(body_along(p, i, shift + of(3)), found.body_out, i);
    put(contrast, found.contrast, i);
    put(hit * contrast / strongest, found.dominant, i);
    put(clutter[0] / taps[0], found.clutter_in, i);
    put(clutter[1] / taps[1], found.clutter_out, i);
    const std::array<V, 3> inside = colour_along(p, i, shift - of(2.5F));
    const std::array<V, 3> outside = colour_along(p, i, shift + of(2.5F));
    const std::array<V, 3> before = colour_along(p, i, shift - of(1.5F));
    const std::array<V, 3> after = colour_along(p, i, shift + of(1.5F));
    for (std::size_t c = 0; c < 3; ++c) {
      put(inside[c], found.inside[c], i);
      put(outside[c], found.outside[c], i);
      put(after[c] - before[c], found.rise[c], i);
    }
  }
}

void read_face_vectors(const Sampling& sampling, FaceReadings& faces) {
  for (std::size_t i = 0; i < faces.count; i += width_of_vector()) {
    std::array<V, 3> sum{of(0), of(0), of(0)};
    V energy = of(0);
#pragma GCC unroll 1
    for (const float across : {0.0F, sampling.step}) {
      const V down = of(sampling.step - across);
      const Colours a = colours_at(sampling, get(faces.x, i) - of(across), get(faces.y, i) - down);
      const Colours b = colours_at(sampling, get(faces.x, i) + of(across), get(faces.y, i) + down);
      const std::array<V, 3> rise{b.grey - a.grey, b.blue - a.blue, b.red - a.red};
      sum = {sum[0] + a.grey + b.grey, sum[1] + a.blue + b.blue, sum[2] + a.red + b.red};
      for (std::size_t c = 0; c < 3; ++c) energy = energy + rise[c] * rise[c] * of(kChannelGains[c] * kChannelGains[c]);
    }
    for (std::size_t c = 0; c < 3; ++c) put(sum[c] * of(0.25F), faces.colour[c], i);
    put(hn::Sqrt(energy), faces.contrast, i);
  }
}

float distinctness_of_vectors(const ColourSet& own, const ColourSet& other) {
  const auto members = [](const ColourSet& set) HWY_ATTR {
    V sum = of(0);
    for (std::size_t i = 0; i < ColourSet::kSize; i += width_of_vector()) sum = sum + hn::LoadU(Tag(), &set.weights[i]);
    return total(sum);
  };
  const float own_count = members(own);
  const float other_count = members(other);
  if (own_count < 2 || other_count < 1) return 0.5F;
  V shares = of(0);
  for (std::size_t i = 0; i < ColourSet::kSize; i += width_of_vector()) {
    const auto density = [&](const ColourSet& set) HWY_ATTR {
      V sum = of(0);
#pragma GCC unroll 2
      for (std::size_t k = 0; k < ColourSet::kSize; ++k) {
        V distance = of(0.6F);
        for (std::size_t c = 0; c < 3; ++c) {
          const V gap = hn::LoadU(Tag(), &own.colours[c][i]) - of(set.colours[c][k]);
          distance = hn::MulAdd(gap, gap, distance);
        }
        sum = sum + of(0.36F * set.weights[k]) / (distance * distance);
      }
      return sum;
    };
    // A colour is not its own witness.
    const V like_own = hn::Max(density(own) - of(1), of(0)) / of(own_count - 1) + of(0.005F);
    const V like_other = density(other) / of(other_count) + of(0.005F);
    shares = shares + hn::LoadU(Tag(), &own.weights[i]) * like_own / (like_own + like_other);
  }
  return total(shares) / own_count;
}

}  // namespace edgepose::HWY_NAMESPACE::profiles

namespace edgepose::HWY_NAMESPACE {
using profiles::distinctness_of_vectors;
using profiles::find_vectors;
using profiles::pull_vectors;
using profiles::read_face_vectors;
using profiles::read_vectors;
}  // namespace edgepose::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace edgepose {

HWY_EXPORT(read_vectors);
HWY_EXPORT(pull_vectors);
HWY_EXPORT(find_vectors);
HWY_EXPORT(read_face_vectors);
HWY_EXPORT(distinctness_of_vectors);

void read_profiles(const Sampling& sampling, EdgeProfiles& profiles) {
  HWY_DYNAMIC_DISPATCH(read_vectors)(sampling, profiles);
}

ChangeEquations pull_of_edges(const EdgeProfiles& profiles, const PoseChange& change, float width) {
  return HWY_DYNAMIC_DISPATCH(pull_vectors)(profiles, change, width);
}

void find_edges_at(const EdgeProfiles& profiles, const PoseChange& change, float noise, EdgeFindings& findings) {
  HWY_DYNAMIC_DISPATCH(find_vectors)(profiles, change, noise, findings);
}

void read_faces(const Sampling& sampling, FaceReadings& readings) {
  HWY_DYNAMIC_DISPATCH(read_face_vectors)(sampling, readings);
}

float distinctness(const ColourSet& own, const ColourSet& other) {
  return HWY_DYNAMIC_DISPATCH(distinctness_of_vectors)(own, other);
}

}  // namespace edgepose
#endif
