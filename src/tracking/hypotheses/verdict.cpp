#include "tracking/hypotheses/verdict.hpp"

#include <algorithm>
#include <cmath>

namespace edgepose {
namespace {

/// A logistic regression on the evaluation's right and wrong fits; docs/method.md has its terms.
struct Regression {
  double constant;
  double fine;
  double all;
  double inner_found;
  double displaced;
  double fall;
  double proof;
};
constexpr Regression kVerdict{-4.2, 1.5, 0.9, 8.3, -19.8, 3.5, 2};
constexpr double kFall = 3.5;
constexpr double kProof = 2;
constexpr double kShift = 0;
constexpr double kFailing = 1;
/// The coarser grain flatters every pose: its edges give about this share more.
constexpr double kCoarseGain = 0.3;
/// Among the millions of poses of a search, the best wrong one has up to about so many nats. A body that has been
/// confirmed must regain this share of what it had. A find loses up to these log odds for falling short of either.
constexpr double kSearchedNats = 45;
constexpr double kRegainedShare = 0.75;
constexpr double kBarOdds = 10;
/// A pose is fresh for so many seconds after a search has moved it, and where its standard deviation is above this.
constexpr double kFreshTime = 1.5;
constexpr double kFreshVagueness = 0.04;

}  // namespace

double logistic(double log_odds) { return 1 / (1 + std::exp(-log_odds)); }

double verdict(const Findings& findings) {
  const auto size = [](double nats) { return std::log1p(2 * std::max(nats, 0.0) / kFollowedNats); };
  // A few sites say little of a share.
  const auto share = [](double part, double whole) { return part / (whole + 3); };
  const Agreement& edges = findings.edges;
  const double nats = findings.support.nats;
  return kVerdict.constant + kShift + kVerdict.fine * size(edges.all > 0 ? findings.fine_nats : nats) +
         kVerdict.all * size(nats) + kVerdict.inner_found * share(edges.inner_found, edges.inner) +
         kVerdict.displaced * share(edges.displaced, edges.all) -
         std::clamp(kFollowedNats - nats, 0.0, kFollowedNats) / 2;
}

Findings best_findings(const Situation& now, const Fit& fit, bool leads) {
  std::vector<Findings> groups(now.subject.camera ? now.nodes.bodies() : now.nodes.cameras());
  for (const std::size_t view : now.subject.assembly.views) {
    groups[now.subject.camera ? now.nodes.body_of(view) : now.nodes.camera_of(view)] +=
        recent_findings(now.nodes, now.frame, now.state, fit, view, leads);
  }
  return std::ranges::max(groups, {}, verdict);
}

Reading reading_of(const Situation& now, const Fit& fit, bool leads) {
  const Configuration& fitted = fit.arrangement.configuration;
  Reading reading{now.bodies_in(fitted)};
  double usual = 0;
  double observations = 0;
  for (const std::size_t view : now.subject.assembly.views) {
    const Evidence& evidence = fit.evidence[view];
    const double flattery = fit.arrangement.grains[view] == Grain::kCoarse ? kCoarseGain : 0;
    const double edges = evidence.of(CueKind::kEdge).support.nats;
    reading.fine += evidence.findings().fine_nats - flattery / (1 + flattery) * (std::max(edges, 0.0) + kFollowedNats);
    reading.region += evidence.of(CueKind::kRegion).support.nats;
    reading.print += evidence.of(CueKind::kTexture).support.nats;
    usual += now.state.tracks[now.subject.node_in(now.nodes, view)].usual * evidence.support().observations;
    observations += evidence.support().observations;
  }
  const Findings findings = best_findings(now, fit, leads);
  reading.fall = Track{.last_confirmed = {}, .usual = usual / std::max(observations, 1.0)}.fall(findings.support);
  reading.log_odds = verdict(findings) + kFall * reading.fall + kProof * now.track().proof;
  if (now.track().last_confirmed) {
    reading.strayed = stray_cost(now.bodies_in(now.last_confirmed()), reading.bodies,
                                 stray_spread(now.track().unconfirmed_for + now.frame.dt));
  }
  reading.best_nats = findings.support.nats;
  const Mat3& turn = fitted.world_from_node[now.subject.camera ? now.nodes.anchor().value_or(0) : now.body()].rotation;
  reading.eye = turn.transpose() * lever_of(now.nodes, fitted, now.node());
  return reading;
}

double prior_of(const Situation& now, const HypothesisSet& set, const Reading& reading, double proposed) {
  const Track& track = now.track();
  double usual = 0;
  for (const std::size_t node : now.subject.assembly.nodes) usual += now.state.tracks[node].usual_nats;
  const double bar = usual > 0 ? std::min(kRegainedShare * usual, 2 * kSearchedNats) : kSearchedNats;
  double odds =
      std::exp(kSearchedOdds + proposed - reading.strayed / 4 + kBarOdds * std::min(reading.best_nats / bar - 1, 0.0));
  if (track.last_confirmed) {
    // It has moved on, and each pose within its reach is the less likely the wider that is; or it has stayed.
    const double spread = std::max(stray_spread(track.unconfirmed_for + now.frame.dt), 1.0);
    odds += std::exp(kPlacedOdds / 2 - reading.strayed) / (spread * spread * spread);
    odds += std::exp(-stray_cost(now.bodies_in(now.last_confirmed()), reading.bodies, stray_spread(0)));
  }
  for (const HypothesisSet::Member& member : set.members()) {
    if (!member.leads) continue;
    odds +=
        std::exp(member.past - stray_cost(now.bodies_in(now.predicted), reading.bodies, stray_spread(now.frame.dt)));
  }
  return std::log(odds);
}

Doubts doubts_about(const Situation& now, const Fit& fit, const Reading& reading, double presence) {
  const Track& track = now.track();
  const auto doubted = [&](std::size_t link) {
    return now.state.tracks[link].doubts(fit.best_support(now.nodes.views_of(link)));
  };
  const bool followed = reading.best_nats >= kChanceNats;
  const bool fresh = track.found_for < kFreshTime || !track.confirmed || track.vagueness > kFreshVagueness;
  const Assembly& assembly = now.subject.assembly;
  // Near a fit that is surely wrong, there is little to gain.
  const double near = followed ? 0.3 + 0.7 * presence : 0;
  return {.held = near,
          .fallen = near * std::clamp(-3 * reading.fall - 0.5, 0.0, 1.0),
          .failing = logistic(-reading.log_odds - kFailing),
          .missing = std::min(4 * (1 - presence), 1.0),
          .fresh = fresh ? near : 0,
          .link = !assembly.joints.empty() && std::ranges::any_of(assembly.nodes, doubted) ? 1.0 : 0.0};
}

}  // namespace edgepose
