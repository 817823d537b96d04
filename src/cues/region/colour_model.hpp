#pragma once

#include <span>

#include "cues/core/profiles.hpp"
#include "cues/region/histograms.hpp"
#include "model/model.hpp"

namespace edgepose {

/// Pixels from both sides of a body's outline.
struct ColourSamples {
  struct Sample {
    std::uint16_t bin = 0;
    std::uint16_t sector = kSectors;
  };
  std::vector<Sample> body;
  std::vector<Sample> around;
};

/// Which colours are a body's and which its surroundings': along each sector of its outline, and as a whole.
class ColourModel {
 public:
  bool knows_body() const { return !lasting_.empty() || !expected_.empty(); }
  /// Null until it has learnt from a frame.
  const ColourTable* table() const { return table_.empty() ? nullptr : table_.data(); }

  /// The body's colours in some other light, from its texture or an earlier run. They serve a search until a frame
  /// has been confirmed.
  void expect(std::span<const VertexColour> colours);
  /// Takes in one frame's samples. Only those of a `confirmed` pose are remembered for long.
  void learn(const ColourSamples& samples, bool confirmed);
  /// Forgets all that belongs to one place.
  void leave_place();

  /// For a body that may be anywhere in this image: its colours against the whole image's. Needs knows_body().
  void table_for_search(const Image& image, ColourTable& table) const;
  /// For a body of unknown colours: each sector is judged by the samples of all the others, so that a pose gains
  /// nothing from colours that only one stretch of its own outline shows.
  static void table_from_other_sectors(const ColourSamples& samples, ColourTable& table);

 private:
  /// One for each sector, and one for the whole.
  using Histograms = std::array<Histogram, kSectors + 1>;

  static void count(std::span<const ColourSamples::Sample> samples, float weight, Histograms& histograms);

  std::vector<Histograms> recent_;   ///< the body's and the surroundings', or none
  std::vector<Histogram> lasting_;   ///< the body's, or none
  std::vector<Histogram> expected_;  ///< the same from expect(), for a camera with colours and for a grey one
  std::vector<ColourTable> table_;   ///< one, or none
};

}  // namespace edgepose
