#pragma once

#include "cues/core/column.hpp"
#include "geometry/lens.hpp"

namespace edgepose {

/// What moves one body's image in one camera: the pose error about the body's centre in the camera's axes, the
/// read-out time of a rolling shutter, and the change of the intrinsics.
inline constexpr int kReadoutUnknown = 6;
inline constexpr int kFirstIntrinsic = 7;
inline constexpr int kViewUnknowns = kFirstIntrinsic + kIntrinsicCount;
using ViewVector = Eigen::Matrix<double, kViewUnknowns, 1>;
using ViewMatrix = Eigen::Matrix<double, kViewUnknowns, kViewUnknowns>;

/// How a point moves along a direction in the image (pixels) with the pose error. `arm` runs from the pivot to it.
inline Vec6 normal_motion(const Projection& projection, const Vec2& normal, const Vec3& arm) {
  const Vec3 by_point = projection.by_point.transpose() * normal;
  const Vec3 by_turn = arm.cross(by_point);
  return {by_point.x(), by_point.y(), by_point.z(), by_turn.x(), by_turn.y(), by_turn.z()};
}

inline constexpr std::size_t kCandidates = 3;

/// Where each measurement may lie, best first. Where there are fewer, the weight is 0.
struct Candidates {
  std::size_t count = 1;                   ///< of the columns in use
  std::array<Column, kCandidates> offset;  ///< pixels
  std::array<Column, kCandidates> weight;  ///< 0 to 1
};

/// One column for each unknown.
using Jacobian = std::array<Column, kViewUnknowns>;

/// A cue's measurements of one body in one camera, linearised about the pose at which they were made. Each is a
/// distance along one direction. Every cue has this form, so one IRLS serves them all.
struct Terms {
  int unknowns = kFirstIntrinsic;  ///< or kViewUnknowns
  Jacobian jacobian;
  Candidates candidates;
  /// The factor by which each row and its offsets were scaled, so that all have the same noise.
  Column scale;
  /// Measurements of one group share an error.
  std::vector<std::uint16_t> group;
  int groups = 0;
  /// Set by assign_candidates(): how surely each has a match, 0 to 1, and how far that lies.
  Column weight;
  Column residual;

  /// Leaves so many rows of zeros, with one candidate of no weight.
  void reset(std::size_t rows, int unknown_count);
  /// A row with one candidate, scaled by `factor`.
  void set_row(std::size_t row, const ViewVector& values, double offset, float likelihood, double factor);
  /// Takes the first rows of another Jacobian, and scales them and the offsets by `scale`.
  void take_rows(const Jacobian& unscaled);
};

/// The gradient and the Hessian of a view's cost.
struct ViewEquations {
  ViewMatrix information = ViewMatrix::Zero();
  ViewVector gradient = ViewVector::Zero();  ///< the step that solves information * step = gradient lowers the cost
};

/// How far `change` moves each row of the first `unknowns` columns.
void move_rows(const Jacobian& jacobian, int unknowns, const ViewVector& change, Column& moved);

/// The sum of worth * log(1 - shows + shows * ratio) over all rows.
double sum_of_logs(const Column& worth, const Column& ratio, float shows);

/// The reweighting of IRLS. After `change`, shares each measurement out among its candidates within `radius` and the
/// chance that it has none. Returns the sum of each one's best weight under that kernel.
double assign_candidates(Terms& terms, const ViewVector& change, float radius);

/// Adds the equations of the first `unknowns` columns, for independent errors of variance 1 / `precision`.
void add_independent(const Terms& terms, int unknowns, double precision, ViewEquations& equations);

}  // namespace edgepose
