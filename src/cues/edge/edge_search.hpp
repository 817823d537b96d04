#pragma once

#include "cues/core/profiles.hpp"
#include "cues/core/terms.hpp"

namespace edgepose {

/// What one side of each edge should look like.
struct SideLook {
  Colours colour;
  Column doubt;  ///< the weight that is left to an edge whose side looks quite different; 1 where nothing is known
};

struct Look {
  SideLook inner;
  SideLook outer;
  bool by_colours = true;  ///< prefer edges with the body's colours inside, and others outside

  /// Leaves nothing known.
  void reset(std::size_t count);
};

/// What else is known of each of the Candidates.
struct EdgePeaks {
  std::array<Column, kCandidates> strength;  ///< 0 to 1: contrast, and how well its direction fits
  std::array<Column, kCandidates> rise;      ///< grey levels across two steps, outwards
  Column clutter;                            ///< the summed strength of all peaks on the line
};

/// What the peaks say of the model's edge on each line.
struct EdgeVerdicts {
  Column ratio;      ///< how much likelier what was found is where the edge is there, than on background
  Column rise;       ///< of the peak that is taken for it; 0 without one
  Column lacking;    ///< 1 where no peak is near and strong enough to be it
  Column displaced;  ///< there, the strength of the best peak that lies apart from it
};

namespace search_model {
/// A peak needs the gradients beside it, and those need the samples beside them.
inline constexpr int kProfileMargin = 2;
/// An edge's sides are read this many steps from it.
inline constexpr float kSideDistance = 1.5F;
/// The contrast across two steps (grey levels) that has half the full strength, and the least that is an edge.
inline constexpr float kHalfContrast = 12;
inline constexpr float kLeastContrast = 2;
/// Light blurs before the camera's gamma curve bends it, so the bright side of an edge bleeds into the dark one. The
/// edge is moved back by kBleed steps times (outer - inner) / (outer + inner + kBleedFloor), of the grey two steps
/// away, times its blur: the peak's height over its curvature, less that of a sharp edge, from 0 to kMostBlur.
/// That undoes half of what a lens alone would do, as about half of the blur of footage comes after the curve.
inline constexpr float kBleed = 0.6F;
inline constexpr float kSharpWidth = 0.9F;
inline constexpr float kMostBlur = 0.8F;
inline constexpr float kBleedFloor = 20;
/// How hard a gradient along the edge counts against it.
inline constexpr float kSlantPenalty = 1.5F;
/// How far a side may differ from its look: in colour, and in grey as a level plus a share of the brightness.
inline constexpr float kChromaTolerance = 14;
inline constexpr float kGreyTolerance = 10;
inline constexpr float kGreyToleranceShare = 0.1F;
/// The weight that is left to an edge whose inner side has none of the body's colours, and to one on the outline whose
/// outer side has them.
inline constexpr float kForeignInside = 0.15F;
inline constexpr float kOwnOutside = 0.3F;
}  // namespace search_model

/// Keeps the best peaks of the colour gradient within each line's reach. A candidate's weight is its strength, times
/// how well its sides match the look and the body's colours.
void search_edges(const Profiles& profiles, const SearchLines& lines, const Look& look, Candidates& found,
                  EdgePeaks& peaks);

/// For edges that are expected at `moved`, in the units of `found`, in which each line's step is `step`. The lines are
/// `length` steps long, and their clutter is less by `own_clutter`.
struct ExpectedEdges {
  const Column& moved;
  const Column& own_clutter;
  float step;
  float length;
};
void judge_edges(const SearchLines& lines, const Candidates& found, const EdgePeaks& peaks,
                 const ExpectedEdges& expected, EdgeVerdicts& verdicts);

}  // namespace edgepose
