#pragma once

#include "tracking/fit/freedoms.hpp"
#include "tracking/proposers/situation.hpp"

namespace edgepose {

/// The chances whose product is the probability that a pose is within tolerance.
struct Chances {
  double present = 0;    ///< "absent" is wrong
  double unique = 1;     ///< so are the rivals
  double own = 1;        ///< a link shows where its linkage puts it
  double precise = 1;    ///< the images fix it
  double in_range = 1;   ///< so does the lens
  double right_way = 1;  ///< its print does not show it turned
};

/// The chance that an error with this standard deviation is within the tolerance.
double chance_within(double sigma, double tolerance);

/// Sets a present node's probability, status and doubt. One threshold with one hysteresis decides.
void decide(const Chances& chances, Track& track);

/// Sets the tracks of a subject's nodes from its hypotheses, and counts the frame into those. The freedoms are indexed
/// by body and the ranges' doubts by node.
void judge(const Situation& now, const Fit& fit, std::span<const Freedoms> freedoms,
           std::span<const double> range_doubts, TrackerState& state);

}  // namespace edgepose
