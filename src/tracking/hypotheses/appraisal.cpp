#include "tracking/hypotheses/appraisal.hpp"

#include <algorithm>
#include <cmath>

namespace edgepose {
namespace {

/// Two poses are distinct from this turn (radians), or this shift (radii), on. Along the line of sight, the shift
/// counts in radii or in this share of the range, whichever is more.
constexpr double kDistinctTurn = 10 * kDegree;
constexpr double kDistinctShift = 0.3;
constexpr double kRangeShare = 0.25;
/// Supports differ by chance, and their observations are not independent: by so many nats, and this share of them.
constexpr double kMarginNats = 3;
constexpr double kMarginShare = 0.06;
/// A body strays by 0.6 of a distinct pose at once, and by this many in each second.
constexpr double kStraySpeed = 9;

/// In units of what makes two poses distinct.
Vec2 separation(const PlacedModel& a, const Pose& b) {
  const Vec6 error = pose_error(a.camera_from_body, b, a.model->centre());
  const Vec3 ray = a.centre().normalized();
  const double along = error.head<3>().dot(ray);
  const double shift = std::hypot((error.head<3>() - along * ray).norm() / a.model->radius(),
                                  along / std::max(a.model->radius(), kRangeShare * a.centre().norm()));
  return {error.tail<3>().norm() / kDistinctTurn, shift / kDistinctShift};
}

double beyond(double value, double margin) { return value - std::clamp(value, -margin, margin); }

}  // namespace

Relation relation(const PlacedModel& a, const PlacedModel& b) {
  if (separation(a, b.camera_from_body).maxCoeff() <= 1) return Relation::kSame;
  // A round body's symmetries are only samples of all that it has, so the nearest may be some degrees further off.
  const auto near = [&](const Pose& symmetry) {
    return separation(a, b.camera_from_body * symmetry).maxCoeff() <= 1.5;
  };
  return std::ranges::any_of(a.model->symmetries(), near) ? Relation::kSymmetric : Relation::kDistinct;
}

Relation relation(const Appraisal& a, const Appraisal& b) {
  Relation farthest = Relation::kSame;
  for (std::size_t k = 0; k < a.bodies.size(); ++k) farthest = std::max(farthest, relation(a.bodies[k], b.bodies[k]));
  return farthest;
}

double winning_margin(double nats) { return kMarginNats + kMarginShare * std::max(nats, 0.0); }

double advantage(const Appraisal& a, const Appraisal& b) {
  const double margin = winning_margin(std::max(a.nats(), b.nats()));
  const double print_margin = winning_margin(std::max(a.print, b.print));
  const double region = a.region - b.region;
  const double print = a.print - b.print;
  switch (relation(a, b)) {
    case Relation::kSame:
      // A coarse cue may bring a fit near, but chooses the fine one only as far as the fine cues are silent.
      return 2 * (a.fine - b.fine + print + region * margin / (margin + std::max({a.fine, b.fine, 0.0}))) / margin;
    case Relation::kSymmetric:
      // Like poses share the support of their shape, so the print needs only a margin of its own.
      return 2 * (beyond(a.fine - b.fine + region, margin) / margin + beyond(print, print_margin) / print_margin);
    case Relation::kDistinct:
      break;
  }
  return 2 * (a.nats() - b.nats()) / margin;
}

double stray_spread(double seconds) { return 0.6 + kStraySpeed * seconds; }

// Sudden moves happen, so the law has a heavy tail.
double stray_cost(std::span<const PlacedModel> expected, std::span<const PlacedModel> found, double spread) {
  double farthest = 0;
  for (std::size_t k = 0; k < expected.size(); ++k)
    farthest = std::max(farthest, separation(expected[k], found[k].camera_from_body).squaredNorm());
  return 2.5 * std::log1p(farthest / square(2 * spread));
}

}  // namespace edgepose
