#pragma once

#include "detection/templates/places.hpp"

namespace edgepose {

/// A patch's side in cells: the places of the centre, the reach of a view, and a margin for the filters.
inline constexpr int kPatchCells = 48;

/// The image about a place, as a pinhole camera would see it that looks straight at the place. So one template
/// serves all over the image, through any lens. The planes have a margin of a few rows before and after.
struct ImagePatch {
  Mat3 camera_from_patch = Mat3::Identity();
  int side = 0;     ///< pixels
  float focal = 0;  ///< pixels
  bool has_shares = false;
  bool has_ranges = false;

  std::vector<float> grey;
  std::vector<float> blue;   ///< minus grey
  std::vector<float> red;    ///< minus grey
  std::vector<float> share;  ///< the chance that the pixel's colour is the body's
  std::vector<float> range;  ///< metres; 0 for none
  std::vector<float> seen;   ///< 1 within the image, and 0 outside it and where it is claimed
  /// An edge's strength from 0 to 1, and that times the cosine and the sine of twice its normal's angle.
  std::vector<float> strength;
  std::vector<float> cosine;
  std::vector<float> sine;
  std::vector<float> step;  ///< the gradient's size, in grey levels

  float middle() const { return static_cast<float>(side - 1) / 2; }
  /// Of the top left pixel, in each plane.
  int origin() const { return 2 * side; }
};

/// Fills `patch` at 2^zoom pixels to a cell. False where the lens has no ray at the place.
bool sample_patch(const SearchImage& image, const Place& place, std::size_t zoom, ImagePatch& patch);

/// Averages the edges of a patch of twice the zoom into `patch`, whose own blur hides thin and faint ones.
void blend_finer_edges(const ImagePatch& finer, ImagePatch& patch);

}  // namespace edgepose
