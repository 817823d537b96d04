#pragma once

#include <array>
#include <cstdint>

namespace edgepose {

struct CentredPose;
struct SearchImage;
struct Sighted;

/// What a picture says of a pose. Each is a share from 0 to 1 of the points that can be seen, or about as large. Those
/// of colour, of known colours and of depth are 0 where there is none.
enum class Trait : std::uint8_t {
  // For the pose.
  kOutline,          ///< has an edge of the right orientation within a step
  kOutlineTight,     ///< within a third of a step
  kOutlineBold,      ///< with a clear contrast
  kOutlineDominant,  ///< and no stronger one beside it
  kOutlineCurved,    ///< kOutline, as far as the outline has many directions: a straight side is only one witness
  kOutlineLarge,     ///< kOutlineTight, the more the larger the body is
  kWorstStretch,     ///< kOutline in the worst eighth of the outline
  kWorstStretches,   ///< and in the worst three
  kParted,           ///< the body's colour ends at the outline
  kBounded,          ///< that, or an edge
  kBoundedCurved,    ///< as far as the outline has many directions
  kBoundedWorst,     ///< in its worst three eighths
  kBoundedWhereOwn,  ///< where the body's colour reaches the outline, so that nothing covers it
  kBodyAtRim,        ///< the body's colour just inside the outline
  kCreases,          ///< the share of all edges that are creases and are found
  kCreasesTight,
  kCreasesDominant,
  kCreasesMean,     ///< the share of the creases that are found
  kCreasesSharp,    ///< and of those between faces that look different ways, which a light nearly always shows
  kCreasesShaded,   ///< how well one light explains which side of each crease is the brighter
  kPaint,           ///< how well the steps of colour are those of the model's own paint
  kFacesShaded,     ///< how well one light explains the brightness of the faces
  kOneHue,          ///< faces of one hue
  kOneColour,       ///< and of about one brightness
  kRimAlike,        ///< that colour just inside the outline
  kInsideDistinct,  ///< the colours of the faces are not those around the outline
  kAroundDistinct,  ///< nor those the faces'
  kKnownFaces,      ///< the body's known colours on its faces
  kKnownRim,        ///< and just inside the outline
  kModelHue,        ///< the model's own hue, point for point
  kSeen,            ///< of all edges, those within the picture and not claimed
  kDepthFits,       ///< faces at the measured surface
  kDepthTight,
  kDepthShaped,   ///< kDepthFits, as far as those faces are no single plane
  kDepthSteps,    ///< outline with something farther beside it
  kApartInside,   ///< this and the following need a drawing: the body's pixels have other colours than those around it
  kApartAtRim,    ///< and that changes at the outline
  kOwnOverlap,    ///< the pixels of the pose's own colour are the body's
  kOwnAtRim,      ///< and end at the outline
  kKnownOverlap,  ///< the same of the known colours
  kLit,           ///< how much of the brightness one light explains
  kFineShading,   ///< the details that this light gives the model are in the picture
  kCoarseShading,
  kHollowsDark,
  kHuesFit,  ///< the hue changes over the body as the model's does
  kHueDetails,
  kGreyDetails,  ///< and so does the brightness
  // Against it.
  kOpen,        ///< the body's colour goes on past the outline, with no edge
  kOpenWorst,   ///< in the worst two eighths
  kBodyBeyond,  ///< or with one
  kOwnAround,   ///< this and the next three need a drawing: the pose's own colour all around it
  kUnlit,       ///< brightness that the light does not explain
  kStrayShading,
  kStrayHues,
  kCreasesDue,   ///< the share of all edges that are creases
  kStrayEdges,   ///< clear edges where the model has none
  kRivalEdges,   ///< and such as are as strong as its outline
  kRough,        ///< brightness that no light explains
  kGoesOn,       ///< the faces' colour goes on past the outline
  kHueGoesOn,    ///< or their hue does
  kKnownAround,  ///< the known colours around the outline
  kModelGrey,    ///< how far the brightness is from the model's own
  kSeenThrough,  ///< faces where the depth camera sees further: free space
  kDepthHidden,  ///< faces behind something
  kDepthGoesOn,  ///< the surface goes on past the outline
  kOnPlane,      ///< faces that lie in a table or a wall
  kClash,        ///< faces that would hide or cut a body that has claimed the pixels
  // Either way.
  kOne,
  kClaimed,        ///< edges that other bodies have claimed
  kClutterInside,  ///< edges just inside the outline
  kClutterAround,
  kClutterAtCreases,
  kSize,         ///< the logarithm of a cell in pixels
  kTiny,         ///< the picture is too coarse for the steps
  kCurved,       ///< how many directions the outline has
  kRectangular,  ///< and how far they are at right angles
  kRelief,       ///< how many directions the faces have
  kColoured,     ///< the picture has colours
  kKnown,        ///< and so has the body
  kModelKnown,   ///< from its model
  kDepth,        ///< faces that have a measured depth
  kCore,         ///< this and the following need a drawing: how many of its pixels lie well inside the outline
  kShadingDue,   ///< how much detail the light gives the model
  kHuesDue,      ///< how much the model's hue varies
  kCount,
};
inline constexpr std::size_t kTraitCount = static_cast<std::size_t>(Trait::kCount);

struct Traits {
  std::array<float, kTraitCount> values{};
  float visible = 0;  ///< as in Detection

  float& operator[](Trait trait) { return values[static_cast<std::size_t>(trait)]; }
  float operator[](Trait trait) const { return values[static_cast<std::size_t>(trait)]; }
};

/// `radius` is the model's, in metres.
Traits traits_of(const Sighted& sighted, const CentredPose& pose, const SearchImage& image, float radius);

/// What one trait is worth depends on the others: a print excuses stray edges, and a tight outline proves more of a
/// large body. So the log odds are a weighted sum of the traits, plus the weighted tanh of so many other such sums.
inline constexpr std::size_t kBlends = 8;

/// A row for each trait, with its weight in the plain sum and in each blend; the last row weighs those. The signs are
/// such that more of what speaks for a pose never lowers its odds, and more of what speaks against it never raises
/// them.
using TraitWeights = std::array<std::array<float, 1 + kBlends>, kTraitCount + 1>;

/// For a view's coarser points, for its finer ones, and for those with a drawing. The search's evaluation fits them.
extern const TraitWeights kGlanceWeights;
extern const TraitWeights kCloseWeights;
extern const TraitWeights kDrawnWeights;

float log_odds_of(const Traits& traits, const TraitWeights& weights);

}  // namespace edgepose
