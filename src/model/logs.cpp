#include "model/logs.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace edgepose {
namespace {

/// A step between rows is a gap from this many usual steps on, but never below this time (seconds), in which no arm
/// leaves its course.
constexpr double kGapSteps = 3.5;
constexpr double kShortestGap = 0.05;
/// Radians. Rows that differ by more do not show the way between them.
constexpr double kLeap = 0.3;
/// Seconds. A row serves for a stamp this near, since containers round their times to milliseconds.
constexpr double kSameInstant = 1.5e-3;

using RowDistance = double (*)(const Samples&, std::size_t);

Pose pose_in_row(const Samples& poses, std::size_t index) {
  const double* row = poses.row(index).data();
  return Pose::from_quaternion(Vec3(row), Vec4(row + 3));
}

double turn_to_next_row(const Samples& poses, std::size_t index) {
  const Vec4 from(poses.row(index).data() + 3);
  const Vec4 to(poses.row(index + 1).data() + 3);
  return 2 * std::acos(std::min(std::abs(from.dot(to)) / (from.norm() * to.norm()), 1.0));
}

double change_to_next_row(const Samples& readings, std::size_t index) {
  double most = 0;
  for (std::size_t k = 0; k < readings.width; ++k) {
    most = std::max(most, std::abs(readings.row(index + 1)[k] - readings.row(index)[k]));
  }
  return most;
}

/// A value and its rate as weighted sums of four rows, of which the second is the last one before the stamp.
struct Stencil {
  std::array<std::size_t, 4> rows{};
  std::array<double, 4> value{0, 1, 0, 0};
  std::array<double, 4> rate{};
};

/// The weights of the slope at row `at` (1 or 2) of the parabola through it and its neighbours, or of the chord.
std::array<double, 4> slope_weights(const Samples& samples, const Stencil& stencil, std::size_t at) {
  const double before = samples.stamps[stencil.rows[at]] - samples.stamps[stencil.rows[at - 1]];
  const double after = samples.stamps[stencil.rows[at + 1]] - samples.stamps[stencil.rows[at]];
  const double of_before = before == 0 ? 0 : (after == 0 ? 1 : after / (before + after)) / before;
  const double of_after = after == 0 ? 0 : (before == 0 ? 1 : before / (before + after)) / after;
  std::array<double, 4> weights{};
  weights[at - 1] = -of_before;
  weights[at] = of_before - of_after;
  weights[at + 1] = of_after;
  return weights;
}

std::optional<Stencil> stencil_at(const Samples& samples, double stamp, RowDistance distance) {
  const std::vector<double>& stamps = samples.stamps;
  const auto joined = [&](std::size_t row) {
    return row + 1 < stamps.size() && stamps[row + 1] - stamps[row] <= samples.longest_step &&
           distance(samples, row) <= kLeap;
  };
  const auto next = static_cast<std::size_t>(std::ranges::upper_bound(stamps, stamp) - stamps.begin());
  if (next == 0 || !joined(next - 1)) {
    const auto near = std::ranges::lower_bound(stamps, stamp - kSameInstant);
    if (near == stamps.end() || !(*near <= stamp + kSameInstant)) return std::nullopt;
    const auto row = static_cast<std::size_t>(near - stamps.begin());
    return Stencil{.rows = {row, row, row, row}};
  }
  const std::size_t row = next - 1;
  Stencil stencil{.rows = {row > 0 && joined(row - 1) ? row - 1 : row, row, next, joined(next) ? next + 1 : next}};
  const double step = stamps[next] - stamps[row];
  const double u = (stamp - stamps[row]) / step;
  const std::array<double, 4> from = slope_weights(samples, stencil, 1);
  const std::array<double, 4> to = slope_weights(samples, stencil, 2);
  const double eased = u * u * (3 - 2 * u);
  stencil.value = {0, 1 - eased, eased, 0};
  for (std::size_t k = 0; k < 4; ++k) {
    stencil.value[k] += step * u * (1 - u) * ((1 - u) * from[k] - u * to[k]);
    stencil.rate[k] = (1 - u) * from[k] + u * to[k];
  }
  return stencil;
}

bool moves_in_leaps(const Samples& samples, RowDistance distance) {
  double leaps = 0;
  double all = 0;
  for (std::size_t row = 0; row + 1 < samples.stamps.size(); ++row) {
    const double step = distance(samples, row);
    all += step;
    leaps += step > kLeap ? step : 0;
  }
  return 2 * leaps > all;
}

}  // namespace

Samples::Samples(std::vector<double> row_stamps, std::size_t row_width, std::vector<double> row_values)
    : stamps(std::move(row_stamps)), width(row_width), values(std::move(row_values)) {
  std::vector<double> steps;
  for (std::size_t i = 1; i < stamps.size(); ++i) steps.push_back(stamps[i] - stamps[i - 1]);
  if (steps.empty()) return;
  const auto middle = steps.begin() + (std::ssize(steps) - 1) / 2;
  std::ranges::nth_element(steps, middle);
  longest_step = std::max(kGapSteps * *middle, kShortestGap);
}

std::optional<LoggedPose> pose_at(const Samples& poses, double stamp) {
  const std::optional<Stencil> stencil = stencil_at(poses, stamp, turn_to_next_row);
  if (!stencil) return std::nullopt;
  const Pose last = pose_in_row(poses, stencil->rows[1]);
  Vec6 step = Vec6::Zero();
  Vec6 velocity = Vec6::Zero();
  for (const std::size_t k : {0U, 2U, 3U}) {
    const Vec6 to_row = pose_error(last, pose_in_row(poses, stencil->rows[k]));
    step += stencil->value[k] * to_row;
    velocity += stencil->rate[k] * to_row;
  }
  return LoggedPose{perturbed(last, step), velocity};
}

std::optional<ReadValues> values_at(const Samples& readings, double stamp) {
  const std::optional<Stencil> stencil = stencil_at(readings, stamp, change_to_next_row);
  if (!stencil) return std::nullopt;
  ReadValues out{std::vector<double>(readings.width), std::vector<double>(readings.width)};
  for (std::size_t k = 0; k < 4; ++k) {
    const std::span<const double> row = readings.row(stencil->rows[k]);
    for (std::size_t column = 0; column < row.size(); ++column) {
      out.values[column] += stencil->value[k] * row[column];
      out.rates[column] += stencil->rate[k] * row[column];
    }
  }
  return out;
}

bool poses_are_stills(const Samples& poses) { return moves_in_leaps(poses, turn_to_next_row); }
bool values_are_stills(const Samples& readings) { return moves_in_leaps(readings, change_to_next_row); }

}  // namespace edgepose
