#pragma once

#include "tracking/fit/freedoms.hpp"
#include "tracking/state/state.hpp"

namespace edgepose {

/// Sets each body's status, its reason and its figures. It has no say in any of them.
void report_bodies(const Nodes& nodes, const Frame& frame, const TrackerState& state, const Fit& fit,
                   std::span<const Freedoms> freedoms, FrameResult& result);

/// Appends one notice for each body whose given look the frames have contradicted.
void report_looks(const Nodes& nodes, TrackerState& state, std::vector<std::string>& notices);

}  // namespace edgepose
