#pragma once

#include <span>

#include "evaluation/trial.hpp"

namespace edgepose::evaluation {

/// docs/evaluation.md defines each figure. One is empty where no frame bears on it.
struct Score {
  using Figure = std::optional<double>;
  Figure held, sure, wrong, cover;  ///< percent
  Figure degrees, pixels, nees;     ///< medians
  Figure mean_ms, p99_ms;
};

/// Linear between ranks; empty for no values.
std::optional<double> quantile(std::vector<double> values, double share);

/// The frame is scored, and the pose is within 5 degrees and 5% of the range.
bool is_held(const Observation& observation);
/// There is a pose, though it is off by 10 degrees or 10%, or nothing of the body shows.
bool is_false(const Observation& observation);

Score score_of(const Trial& trial);

/// Each clip counts alike: percentages are means over the clips, and the rest are medians.
Score summary_of(std::span<const Score> scores);

/// One point of the reliability curve: the poses whose `quality` is from `least` to below `most`.
struct CurvePoint {
  std::size_t poses = 0;
  Score::Figure stated;  ///< their mean quality, in percent
  Score::Figure right;   ///< percent of them that are not false
};
CurvePoint curve_point(std::span<const Observation> observations, double least, double most);

}  // namespace edgepose::evaluation
