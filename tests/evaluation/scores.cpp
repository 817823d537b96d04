#include "evaluation/scores.hpp"

#include <algorithm>
#include <numeric>

namespace edgepose::evaluation {
namespace {

constexpr double kHeldWithin = 5;  ///< degrees, and percent of the range
constexpr double kWrongBeyond = 10;
constexpr double kEllipsoid95 = 12.59;  ///< chi-square with six degrees of freedom

bool within(const PoseError& error, double limit) { return error.degrees < limit && error.percent < limit; }

bool is_scored(const Observation& observation) { return observation.expectation == Expectation::kHeld; }

Score::Figure percent(std::ptrdiff_t part, std::ptrdiff_t whole) {
  if (whole == 0) return {};
  return 100.0 * static_cast<double>(part) / static_cast<double>(whole);
}

Score::Figure mean_of(const std::vector<double>& values) {
  if (values.empty()) return {};
  return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

}  // namespace

std::optional<double> quantile(std::vector<double> values, double share) {
  if (values.empty()) return {};
  std::ranges::sort(values);
  const double rank = share * static_cast<double>(values.size() - 1);
  const auto below = static_cast<std::size_t>(rank);
  return std::lerp(values[below], values[std::min(below + 1, values.size() - 1)], rank - static_cast<double>(below));
}

bool is_held(const Observation& observation) {
  return is_scored(observation) && observation.error && within(*observation.error, kHeldWithin);
}

bool is_false(const Observation& observation) {
  return observation.error &&
         (observation.expectation == Expectation::kHidden || !within(*observation.error, kWrongBeyond));
}

Score score_of(const Trial& trial) {
  std::ptrdiff_t sure = 0;
  std::ptrdiff_t wrong = 0;
  std::vector<double> degrees;
  std::vector<double> pixels;
  std::vector<double> nees;
  for (const Observation& observation : trial.observations) {
    const bool tracking = observation.status == Status::kTracking;
    if (tracking && is_false(observation)) ++wrong;
    if (!is_held(observation)) continue;
    if (tracking) ++sure;
    degrees.push_back(observation.error->degrees);
    pixels.push_back(observation.error->pixels);
    if (observation.error->nees) nees.push_back(*observation.error->nees);
  }
  std::vector<double> times(trial.times.size());
  std::ranges::transform(trial.times, times.begin(), &StageTimes::total);
  const std::ptrdiff_t scored = std::ranges::count_if(trial.observations, is_scored);
  return {.held = percent(std::ssize(degrees), scored),
          .sure = percent(sure, scored),
          .wrong = percent(wrong, std::ssize(trial.observations)),
          .cover = percent(std::ranges::count_if(nees, [](double x) { return x < kEllipsoid95; }), std::ssize(nees)),
          .degrees = quantile(degrees, 0.5),
          .pixels = quantile(pixels, 0.5),
          .nees = quantile(nees, 0.5),
          .mean_ms = mean_of(times),
          .p99_ms = quantile(times, 0.99)};
}

Score summary_of(std::span<const Score> scores) {
  const auto column = [&](Score::Figure Score::*figure) {
    std::vector<double> values;
    for (const Score& score : scores) {
      if (score.*figure) values.push_back(*(score.*figure));
    }
    return values;
  };
  Score summary;
  for (const auto share : {&Score::held, &Score::sure, &Score::wrong, &Score::cover})
    summary.*share = mean_of(column(share));
  for (const auto figure : {&Score::degrees, &Score::pixels, &Score::nees, &Score::mean_ms, &Score::p99_ms}) {
    summary.*figure = quantile(column(figure), 0.5);
  }
  return summary;
}

CurvePoint curve_point(std::span<const Observation> observations, double least, double most) {
  std::vector<double> stated;
  std::ptrdiff_t right = 0;
  for (const Observation& one : observations) {
    if (!one.error || one.quality < least || one.quality >= most) continue;
    stated.push_back(100 * one.quality);
    right += is_false(one) ? 0 : 1;
  }
  return {stated.size(), mean_of(stated), percent(right, std::ssize(stated))};
}

}  // namespace edgepose::evaluation
