#pragma once

#include "tracking/find/finder.hpp"
#include "tracking/find/proposals.hpp"

namespace edgepose {

/// A find, and what one picture makes of it.
struct Judged {
  Find find;
  double log_odds = 0;  ///< against all else that the thing may be
  bool ambiguous = false;
  std::optional<double> visible{};  ///< of a rigid subject, in place of what its cues say
};

/// The subject's bodies are `tracking` where the odds are sure and the cues bear each one out, and else `weak`. A rigid
/// one with ample odds needs no cues.
Sighting sighting_of(const Situation& now, const TrackerOptions& options, Judged judged);

}  // namespace edgepose
