#pragma once

#include <array>

#include "cues/core/column.hpp"
#include "geometry/image.hpp"

namespace edgepose {

/// A patch is a square of so many grey samples a side, and is looked for up to so many samples away.
inline constexpr int kPatchSide = 8;
inline constexpr std::size_t kPatchSamples = std::size_t{kPatchSide} * kPatchSide;
inline constexpr int kMostPatchShift = 7;

/// Where the image is read for each patch: sample (i, j) from its middle lies at origin + i * across + j * down.
struct PatchGrids {
  std::array<Column, 2> origin;  ///< x and y, pixels
  std::array<Column, 2> across;
  std::array<Column, 2> down;
  bool interpolate = true;

  void reset(std::size_t count);
};

/// Reads a square of `side` samples on each grid. Sample k (by rows) of patch p goes to k * padded(count) + p.
void read_patches(const Image& image, const PatchGrids& grids, int side, Column& samples);

/// The normalised cross-correlation of each patch with its window at every shift up to `reach`, from 1. The patches
/// have zero mean and unit length, and the windows a side of kPatchSide + 2 * reach. All are laid out as by
/// read_patches().
void correlate_patches(const Column& patches, const Column& windows, int reach, Column& scores);

/// Each patch's shift in x and y with the highest of those scores, less `penalty` times the shift's squared length.
void find_best_shifts(const Column& scores, int reach, float penalty, std::array<Column, 2>& shifts);

}  // namespace edgepose
