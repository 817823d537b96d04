#pragma once

#include "detection/templates/patch.hpp"
#include "detection/templates/views.hpp"

/// How Matcher lays out its responses. A strip holds every second cell of every second row of a plane, eight to a row,
/// so the responses of one edge point at all 8 x 8 centres are 64 bytes in a run: one load.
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

/// The best centre of one view at one roll.
struct Peak {
  std::uint32_t view = 0;
  std::uint8_t roll = 0;
  std::uint8_t centre = 0;
  std::uint8_t sum = 0;
};

}  // namespace edgepose
