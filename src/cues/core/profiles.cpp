#include "cues/core/profiles.hpp"

#include <algorithm>
#include <cmath>

// Highway compiles this file once for each instruction set, and picks one at run time.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cues/core/profiles.cpp"
#include <hwy/foreach_target.h>
// After foreach_target.h.
#include "cues/core/taps-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace edgepose::HWY_NAMESPACE {
namespace {

constexpr std::size_t kTapsInSample = 3;
constexpr std::size_t kSamplesInBatch = Taps::kMost / kTapsInSample;

/// Aims one sample of a batch `place` steps along a vector of lines.
HWY_INLINE void aim_sample(const SearchLines& lines, std::size_t i, float place, std::size_t sample, Taps& taps) {
  const Floats normal_x = hn::Mul(load(lines.normal_x, i), load(lines.step, i));
  const Floats normal_y = hn::Mul(load(lines.normal_y, i), load(lines.step, i));
  const Floats x = hn::MulAdd(normal_x, all(place), load(lines.x, i));
  const Floats y = hn::MulAdd(normal_y, all(place), load(lines.y, i));
  for (std::size_t tap = 0; tap < kTapsInSample; ++tap) {
    const Floats along = all((static_cast<float>(tap) - 1) * kTapSpread);
    taps.aim(kTapsInSample * sample + tap, hn::NegMulAdd(normal_y, along, x), hn::MulAdd(normal_x, along, y));
  }
}

/// As the channels of these names.
struct Sample {
  Floats grey;
  Floats blue;
  Floats red;
  Floats slant;
};

HWY_INLINE Sample read_sample(const Image& image, const Taps& taps, std::size_t sample) {
  Floats grey = all(0);
  Floats blue = all(0);
  Floats red = all(0);
  Floats slant = all(0);
  for (std::size_t tap = 0; tap < kTapsInSample; ++tap) {
    Floats own_blue = all(0);
    Floats own_red = all(0);
    const Floats own_grey = taps.read(kTapsInSample * sample + tap, own_blue, own_red);
    grey = hn::Add(grey, own_grey);
    blue = hn::Add(blue, own_blue);
    red = hn::Add(red, own_red);
    slant = hn::MulAdd(own_grey, all(static_cast<float>(tap) - 1), slant);
  }
  const Floats chroma_scale = all(image.format == PixelFormat::kBgr ? 1.0F / 3 : 0);
  return {hn::Mul(grey, all(1.0F / 3)), hn::Mul(hn::Sub(blue, grey), chroma_scale),
          hn::Mul(hn::Sub(red, grey), chroma_scale), slant};
}

/// As colour_bin().
HWY_INLINE Ints bin_of(Floats grey, Floats blue, Floats red) {
  const Floats knee = hn::MulAdd(grey, all(kChromaKneeShare), all(kChromaKnee));
  const auto bend = [&](Floats chroma) HWY_ATTR {
    const Floats bent = hn::Div(chroma, hn::Add(hn::Abs(chroma), knee));
    return hn::ConvertTo(kInts, hn::Mul(hn::Add(bent, all(1)), all(kChromaBins / 2.0F)));
  };
  const Ints level = hn::ConvertTo(kInts, hn::Mul(grey, all(kLevelBins / 256.0F)));
  const Ints axis = hn::Set(kInts, kChromaBins);
  return hn::Add(hn::Mul(hn::Add(hn::Mul(level, axis), bend(blue)), axis), bend(red));
}

}  // namespace

void profile_vectors(const Image& image, const SearchLines& lines, const ColourTable* table, Profiles& profiles) {
  const std::size_t lanes = hn::Lanes(kFloats);
  Taps taps(image, lines.interpolate);
  alignas(kVectorBytes) std::array<std::int32_t, kSamplesInBatch * kWidestVector> bins;
  for (std::size_t i = 0; i < lines.x.size(); i += lanes) {
    const Ints sector = hn::Mul(hn::LoadU(kInts, &lines.sector[i]), hn::Set(kInts, static_cast<int>(kColourBins)));
    for (int first = -profiles.steps(); first <= profiles.steps(); first += kSamplesInBatch) {
      const std::size_t count = std::min(static_cast<std::size_t>(profiles.steps() - first + 1), kSamplesInBatch);
      const auto place = [&](std::size_t sample) { return first + static_cast<int>(sample); };
      for (std::size_t k = 0; k < count; ++k) aim_sample(lines, i, static_cast<float>(place(k)), k, taps);
      taps.fetch(kTapsInSample * count);
      for (std::size_t k = 0; k < count; ++k) {
        const auto [grey, blue, red, slant] = read_sample(image, taps, k);
        store(grey, profiles.at(i, place(k), Channel::kGrey));
        store(blue, profiles.at(i, place(k), Channel::kBlue));
        store(red, profiles.at(i, place(k), Channel::kRed));
        store(slant, profiles.at(i, place(k), Channel::kSlant));
        const Ints bin = bin_of(grey, blue, red);
        store(hn::ConvertTo(kFloats, bin), profiles.at(i, place(k), Channel::kBin));
        hn::StoreU(hn::Add(sector, bin), kInts, &bins[k * lanes]);
      }
      for (std::size_t k = 0; k < count; ++k) {
        float* chances = profiles.at(i, place(k), Channel::kBody);
        for (std::size_t lane = 0; lane < lanes; ++lane) {
          chances[lane] = table == nullptr ? 0.5F : (*table)[static_cast<std::size_t>(bins[k * lanes + lane])];
        }
      }
    }
  }
}

void colour_vectors(const Image& image, const SearchLines& lines, float place, Colours& colours) {
  const std::size_t lanes = hn::Lanes(kFloats);
  Taps taps(image, lines.interpolate);
  for (std::size_t first = 0; first < lines.x.size(); first += kSamplesInBatch * lanes) {
    const std::size_t count = std::min((lines.x.size() - first) / lanes, kSamplesInBatch);
    for (std::size_t k = 0; k < count; ++k) aim_sample(lines, first + k * lanes, place, k, taps);
    taps.fetch(kTapsInSample * count);
    for (std::size_t k = 0; k < count; ++k) {
      const auto [grey, blue, red, slant] = read_sample(image, taps, k);
      store(grey, &colours[0][first + k * lanes]);
      store(blue, &colours[1][first + k * lanes]);
      store(red, &colours[2][first + k * lanes]);
    }
  }
}

const char* target_name() { return hwy::TargetName(HWY_TARGET); }

}  // namespace edgepose::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace edgepose {

HWY_EXPORT(profile_vectors);
HWY_EXPORT(colour_vectors);
HWY_EXPORT(target_name);

// A new frame is in no cache, and a gather waits for its pixels nearly one by one.
void prefetch(const Image& image, const SearchLines& lines, int steps) {
  for (std::size_t i = 0; i < lines.x.size(); ++i) {
    if (lines.reach[i] < 0) continue;
    const float length = static_cast<float>(steps) * lines.step[i];
    const float half_width = length * std::abs(lines.normal_x[i]);
    const float half_height =
        length * std::abs(lines.normal_y[i]) + kTapSpread * lines.step[i] * std::abs(lines.normal_x[i]);
    const float slope = lines.normal_x[i] / (lines.normal_y[i] == 0 ? 1 : lines.normal_y[i]);
    const int last = std::min(static_cast<int>(lines.y[i] + half_height) + 1, image.height - 1);
    for (int y = std::max(static_cast<int>(lines.y[i] - half_height), 0); y <= last; ++y) {
      const float x = lines.x[i] + std::clamp((static_cast<float>(y) - lines.y[i]) * slope, -half_width, half_width);
      __builtin_prefetch(
          image.row(y) + std::ptrdiff_t{std::clamp(static_cast<int>(x), 0, image.width - 1)} * image.channels(), 0, 2);
    }
  }
}

void SearchLines::reset(std::size_t count) {
  for (Column* column : {&x, &y, &normal_x, &normal_y}) column->assign(padded(count), 0);
  reach.assign(padded(count), -1);
  step.assign(padded(count), 1);
  sector.assign(padded(count), kSectors);
  chroma.assign(padded(count), 1);
}

void Profiles::sample(const Image& image, const SearchLines& lines, int steps, const ColourTable* table) {
  steps_ = steps;
  values_.resize(std::max(values_.size(), lines.x.size() * static_cast<std::size_t>(2 * steps + 1) * kChannels));
  HWY_DYNAMIC_DISPATCH(profile_vectors)(image, lines, table, *this);
}

void sample_colours(const Image& image, const SearchLines& lines, float place, Colours& colours) {
  for (Column& column : colours) column.resize(lines.x.size());
  HWY_DYNAMIC_DISPATCH(colour_vectors)(image, lines, place, colours);
}

const char* search_instruction_set() { return HWY_DYNAMIC_DISPATCH(target_name)(); }

}  // namespace edgepose
#endif
