#pragma once

#include "tracking/filter/uncertainty.hpp"

namespace edgepose {

/// Lets each lens learn from the subjects that are more likely there than not, and moves every hypothesis with it, so
/// that its image stays the same. Appends a notice where a stated focal length is contradicted.
void update_lenses(const Nodes& nodes, std::span<const Assembly> assemblies, std::span<const Subject> subjects,
                   const Frame& frame, const Fit& fit, const Uncertainty& uncertainty, TrackerState& state,
                   std::vector<std::string>& notices);

/// The standard deviation of a node's place, as a share of its range, that estimating the lenses may still remove.
double range_doubt(const Nodes& nodes, const Uncertainty& uncertainty, const TrackerState& state, std::size_t node);

}  // namespace edgepose
