#pragma once

#include <span>
#include <vector>

#include "visibility/placed_model.hpp"

namespace edgepose {

/// What one frame says of one hypothesis of a subject.
struct Appraisal {
  std::vector<PlacedModel> bodies;  ///< those with a shape, before one camera
  /// The support in all cameras, in nats: of the edges and depth, of the regions, and of the print.
  double fine = 0;
  double region = 0;
  double print = 0;
  double log_odds = 0;       ///< against "absent"; see verdict()
  double fall = 0;           ///< see Track::fall()
  double shortfall = 0;      ///< log odds, at most 0: for having no more support than a search finds by chance
  double strayed = 0;        ///< the stray_cost() from where the subject was last confirmed
  Vec3 eye = Vec3::UnitZ();  ///< from where it is seen, in its own axes
  double best_nats = 0;      ///< in the best camera

  double nats() const { return fine + region + print; }
};

/// From the nearest to the farthest.
enum class Relation : std::uint8_t {
  kSame,       ///< one pose, fitted better or worse
  kSymmetric,  ///< the shape looks much the same at both
  kDistinct,
};

Relation relation(const PlacedModel& a, const PlacedModel& b);
/// The farthest of those of the bodies.
Relation relation(const Appraisal& a, const Appraisal& b);

/// The log odds of `a` against `b` from their support.
double advantage(const Appraisal& a, const Appraisal& b);
/// The lead in nats that makes one pose e * e times as likely as another of so many.
double winning_margin(double nats);

/// How far a body may stray in so many seconds, in units of what makes two poses distinct.
double stray_spread(double seconds);
/// Minus the log of how much less plausible it is that bodies are where they were found than where they were expected.
double stray_cost(std::span<const PlacedModel> expected, std::span<const PlacedModel> found, double spread);

}  // namespace edgepose
