#pragma once

#include "cues/core/profiles.hpp"

namespace edgepose {

/// An outline is judged by so many places to each side of it.
inline constexpr int kRegionWindow = 4;

/// How far the body goes on inwards from each line's outline, and the background outwards, in steps.
struct Rooms {
  Column inner;
  Column outer;
};

/// The distribution of the outline's offset on each line.
struct Outlines {
  Column mean;      ///< steps
  Column variance;  ///< square steps
  /// At the likeliest offset: the mean chance of the body inside, less that outside. 1 for a perfect division.
  Column contrast;
};

/// Each offset is as likely as the places inside it are the body's and those outside are not (Stoiber and others). It
/// serves as many of the first lines as there are rooms.
void search_outlines(const Profiles& profiles, const SearchLines& lines, const Rooms& rooms, Outlines& found);

}  // namespace edgepose
