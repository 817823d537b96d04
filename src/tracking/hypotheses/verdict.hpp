#pragma once

#include "tracking/proposers/proposers.hpp"

namespace edgepose {

/// The log odds that a fit with these findings is right, against the best that a wrong pose, a wrong model or an empty
/// scene gives. Of the body's past it knows only `proof`; see Track.
double verdict(const Findings& findings, double proof = 0);

/// The findings of a subject's links together, in the camera in which they are best: a blocked one takes nothing away.
Findings best_findings(const Situation& now, const Fit& fit, bool leads);

Appraisal appraise(const Situation& now, const Fit& fit, bool leads);

/// A new pose may have come from the leader's prediction, from where
/// the subject was last confirmed, or from anywhere; `proposed` is what its proposer knows of it.
Birth birth_of(const Situation& now, const HypothesisSet& set, const Appraisal& appraisal, double proposed);

/// Of a subject's best hypothesis. `presence` is the mass that is not on "absent".
Doubts doubts_about(const Situation& now, const Fit& fit, const Appraisal& appraisal, double presence);

/// Whether its print usually gives enough support to tell its symmetric twins apart.
bool shows_print(const Track& track);

double logistic(double log_odds);

}  // namespace edgepose
