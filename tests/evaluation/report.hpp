#pragma once

#include "evaluation/evaluation.hpp"

namespace edgepose::evaluation {

enum class Detail { kKinds, kClips };

/// A row for each kind and one for all; with kClips, first a row for each clip.
std::string score_table(std::span<const Outcome> outcomes, const Protocol& protocol, Detail detail);

/// The reliability curve: how often a pose is right, by the probability that is stated for it.
std::string curve_table(std::span<const Outcome> outcomes);

}  // namespace edgepose::evaluation
