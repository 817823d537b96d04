#pragma once

#include <span>

#include "detection/templates/patch.hpp"
#include "detection/templates/views.hpp"

/// How the responses to edges are laid out. A strip holds every second cell of every second row of a plane, eight to a
/// row, so the responses of one edge point at all 8 x 8 centres are 64 bytes in a run: one load.
namespace edgepose {

/// In half a turn. The planes are these, and then twice as many for outlines, which have an inside.
inline constexpr int kOrientations = 8;
inline constexpr int kFullResponse = 15;
/// The centres along a side, and the cell of the first.
inline constexpr int kCentres = kPlaceCells / 2;
inline constexpr int kFirstCentre = (kPatchCells - kPlaceCells) / 2 + 1;
inline constexpr int kStripRows = kReach + kCentres;

/// The first row of the run for a point at (x, y), each counted from -kReach cells.
constexpr int strip_row(int plane, int x, int y) {
  return ((plane * (2 * kReach + 1) + x) * 2 + y % 2) * kStripRows + y / 2;
}
inline constexpr auto kStripBytes = static_cast<std::size_t>(strip_row(3 * kOrientations, 0, 0)) * kCentres;

/// The best centre of one view at one roll.
struct Peak {
  std::uint16_t rolled_view = 0;  ///< its index in ViewSphere::distinct times kRolls, plus the roll
  std::uint8_t centre = 0;
  std::uint8_t sum = 0;  ///< of half as many full responses as the view has points
};

/// From a patch with one pixel to a cell.
void fill_strips(const ImagePatch& patch, std::uint8_t* strips);

/// Appends the peaks above `least` of some rolled views. One whose first half of points falls far short of that at all
/// centres is given up there.
void find_peaks(const std::uint8_t* strips, const std::uint16_t* probes, std::span<const std::uint16_t> rolled_views,
                int least, std::vector<Peak>& peaks);

}  // namespace edgepose
