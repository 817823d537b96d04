#include "tracking/hypotheses/status.hpp"

#include <algorithm>
#include <cmath>

namespace edgepose {
namespace {

Phase next_phase(const TrackingStatus& status, const Observation& seen) {
  if (seen.origin == Origin::kFound) return Phase::kCandidate;
  if (status.phase == Phase::kLost) return Phase::kLost;
  const bool on_probation = status.phase == Phase::kCandidate && status.found_for < kProbationTime;
  const bool supported = seen.nats >= nats_needed(status, seen.carried);
  if (supported && !seen.rival && !seen.adrift && !seen.vague && !on_probation) return Phase::kTracking;
  if (status.phase == Phase::kCandidate && seen.carried && (seen.rival || on_probation)) return Phase::kCandidate;
  // A first pose that nothing has ever borne out was wrong.
  if (!supported && !seen.carried && status.phase != Phase::kCandidate && status.usual_nats == 0 &&
      status.unconfirmed_for > kFallTime) {
    return Phase::kLost;
  }
  if (status.phase == Phase::kCandidate && !seen.carried) {
    return seen.nats >= kConfirmedNats && !seen.adrift ? Phase::kCandidate : Phase::kLost;
  }
  if (seen.nats >= kFollowedNats) return Phase::kDoubtful;
  return seen.carried || status.unseen_for + seen.dt <= kCoastTime ? Phase::kCoasting : Phase::kLost;
}

}  // namespace

double nats_to_be_found(const TrackingStatus& status) {
  return std::max(kConvincingNats, kUsualShare * status.usual_nats);
}

double nats_needed(const TrackingStatus& status, bool carried) {
  const bool vouched_for = status.usual_nats > 0 || (status.unconfirmed_for <= kCoastTime && !status.first_pose_failed);
  if (status.phase == Phase::kCandidate || !(vouched_for || carried)) return nats_to_be_found(status);
  const double least = status.phase == Phase::kTracking ? kHeldNats : kConfirmedNats;
  const double share = status.phase == Phase::kTracking || carried ? kUsualShare : kSoundShare;
  return std::max(carried ? kCarriedShare * least : least, std::min(share * status.usual_nats, kAmpleNats));
}

Status TrackingStatus::status() const {
  if (phase == Phase::kLost) return Status::kLost;
  return phase == Phase::kTracking ? Status::kTracking : Status::kWeak;
}

TrackingStatus TrackingStatus::scaled_to(double new_observations) const {
  TrackingStatus scaled = *this;
  if (new_observations > 0 && observations > 0) scaled.usual_nats *= new_observations / observations;
  if (new_observations > 0) scaled.observations = new_observations;
  return scaled;
}

TrackingStatus next(TrackingStatus status, const Observation& seen) {
  status = status.scaled_to(seen.observations);
  status.found_for = seen.origin == Origin::kFound ? 0 : status.found_for + seen.dt;
  status.phase = next_phase(status, seen);
  status.unconfirmed_for = status.phase == Phase::kTracking ? 0 : status.unconfirmed_for + seen.dt;
  if (seen.nats < kFollowedNats) status.unseen_for += seen.dt;
  if (seen.nats >= kHeldNats) status.unseen_for = 0;
  // From there the fit wanders, and whatever it meets is as good as found by a search.
  if (status.usual_nats == 0 && seen.nats < kFollowedNats && seen.observations > 0) status.first_pose_failed = true;
  if (status.usual_nats == 0 && status.phase == Phase::kTracking) status.usual_nats = seen.nats;
  // In doubt it can only fall: the body may be further away now, or partly covered for good.
  const double least = status.phase == Phase::kLost ? 0 : std::max(seen.nats, kConvincingNats);
  const double towards = status.phase == Phase::kTracking ? seen.nats : std::min(least, status.usual_nats);
  const double fall_time = status.phase == Phase::kLost ? kLostFallTime : kFallTime;
  const double time = towards > status.usual_nats ? kRiseTime : fall_time;
  status.usual_nats -= std::expm1(-seen.dt / time) * (towards - status.usual_nats);
  return status;
}

double quality_of(double nats) { return 1 - std::exp2(-std::max(nats, 0.0) / kConfirmedNats); }

double winning_margin(double nats) { return kMarginNats + kMarginShare * std::max(nats, 0.0); }

}  // namespace edgepose
