#pragma once

#include <array>
#include <span>

#include "geometry/colour_bins.hpp"

namespace edgepose {

using Histogram = std::array<float, kColourBins>;

/// The colours on one side of a stretch of outline: its own counts, and the density of that side as a whole.
struct LocalColours {
  const Histogram& counts;
  const Histogram& whole;
  float whole_samples;  ///< how many samples the whole counts for
  float unseen;         ///< the density that each bin has besides
};

void scale_bins(Histogram& histogram, float factor);

/// For each bin, the body's density as a share of both sides'.
void local_chances(const LocalColours& body, const LocalColours& around, std::span<float, kColourBins> chances);

}  // namespace edgepose
