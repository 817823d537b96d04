#pragma once

#include <cstdint>

#include "cues/core/column.hpp"
#include "geometry/colour_bins.hpp"

namespace edgepose {

/// The outline is split into so many sectors about the body's centre, each with colour statistics of its own.
inline constexpr std::size_t kSectors = 8;

/// For each sector and then for the whole body, and for each colour bin: the chance that a pixel there is the body's.
using ColourTable = std::array<float, (kSectors + 1) * kColourBins>;

/// Lines through an image, one for each site.
struct SearchLines {
  Column x;  ///< pixels
  Column y;
  Column normal_x;  ///< unit
  Column normal_y;
  Column reach;   ///< pixels to each side; negative where there is no line
  Column step;    ///< pixels between the samples of its profile
  Column chroma;  ///< the weight of a change of hue in its gradient, against that of a change of grey
  std::vector<std::int32_t> sector;  ///< whose colour statistics serve it; kSectors for those of the whole body
  bool interpolate = true;           ///< else the nearest pixel is read, which is four times less work

  /// Leaves every line unused.
  void reset(std::size_t count);
};

/// Grey level, blue minus grey and red minus grey.
using Colours = std::array<Column, 3>;

/// A profile averages three taps that lie this many steps apart along the edge.
inline constexpr float kTapSpread = 1.5F;
/// It reaches at most so many steps to each side.
inline constexpr int kMostProfileSteps = 26;

enum class Channel : std::uint8_t {
  kGrey,
  kBlue,   ///< minus grey
  kRed,    ///< minus grey
  kSlant,  ///< the last tap's grey less the first's
  kBody,   ///< the chance that the colour is the body's
  kBin,    ///< its colour_bin()
};
inline constexpr std::size_t kChannels = 6;
inline constexpr std::array kColourChannels{Channel::kGrey, Channel::kBlue, Channel::kRed};

/// The image along each search line. One sampling serves the edge and the region cue.
class Profiles {
 public:
  /// Reads `steps` places to each side of every line, and only the pixels under them. Without a table, Channel::kBody
  /// is a half. The image must be at least 2 pixels wide and high.
  void sample(const Image& image, const SearchLines& lines, int steps, const ColourTable* table);

  int steps() const { return steps_; }
  /// The values of the lines from `line` to the end of its vector, `place` steps outwards from their sites.
  const float* at(std::size_t line, int place, Channel channel) const { return &values_[index(line, place, channel)]; }
  float* at(std::size_t line, int place, Channel channel) { return &values_[index(line, place, channel)]; }

 private:
  std::size_t index(std::size_t line, int place, Channel channel) const {
    const std::size_t row =
        line / kWidestVector * static_cast<std::size_t>(2 * steps_ + 1) + static_cast<std::size_t>(place + steps_);
    return (row * kChannels + static_cast<std::size_t>(channel)) * kWidestVector + line % kWidestVector;
  }

  int steps_ = 0;
  Column values_;
};

/// Asks the processor for the pixels that Profiles::sample() will read.
void prefetch(const Image& image, const SearchLines& lines, int steps);

/// The colour `place` steps along each line, averaged as a profile is.
void sample_colours(const Image& image, const SearchLines& lines, float place, Colours& colours);

/// The instruction set that the cues use on this processor, such as "AVX2".
const char* search_instruction_set();

}  // namespace edgepose
