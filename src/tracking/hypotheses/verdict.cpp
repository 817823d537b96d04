#include "tracking/hypotheses/verdict.hpp"

#include <algorithm>
#include <cmath>

namespace edgepose {
namespace {

/// Logistic regressions on the evaluation's right and wrong fits; docs/method.md has their terms. The first is over all
/// models, and the second over those that are right, where only the pose can be wrong.
struct Regression {
  double constant = 0;
  double fine = 0;
  double support = 0;
  double observations = 0;
  double inner_found = 0;
  double displaced = 0;
};
constexpr Regression kAnyModel{.constant = -4.2, .fine = 1.5, .support = 0.9, .inner_found = 8.3, .displaced = -19.8};
constexpr Regression kRightModel{.constant = -9, .support = 4, .observations = 2};
/// The log odds that a fit loses for each e-fold by which its support has fallen.
constexpr double kFallOdds = 3.5;
/// The coarser grain flatters every pose: its edges give about this share more.
constexpr double kCoarseGain = 0.3;
/// Among the millions of poses of a search, the best wrong one has up to about so many nats. A body that has been
/// confirmed must regain this share of what it had. A find loses up to these log odds for falling short of either.
constexpr double kSearchedNats = 45;
constexpr double kRegainedShare = 0.75;
constexpr double kBarOdds = 10;
/// A pose is fresh for so many seconds after a search has moved it.
constexpr double kFreshTime = 1.5;
/// A guess that has never been confirmed does not end the search: its body counts as this much missing.
constexpr double kUnprovenMissing = 0.5;
/// From about this standard deviation on (radians), a fit may fail to follow a turn.
constexpr double kVague = 0.016;

}  // namespace

bool shows_print(const Track& track) { return track.usual_print > 2 * winning_margin(track.usual_nats); }

double logistic(double log_odds) { return 1 / (1 + std::exp(-log_odds)); }

double verdict(const Findings& findings, double proof) {
  const auto size = [](double amount) { return std::log1p(2 * std::max(amount, 0.0) / kFollowedNats); };
  // A few sites say little of a share, and a view without inner edges is not one that lacks them.
  const auto share = [](double part, double whole) { return part / (whole + 3); };
  const auto& [support, fine_nats, edges] = findings;
  const double fine = size(edges.all > 0 ? fine_nats : support.nats);
  const Vec6 terms(1, fine, size(support.nats), size(support.observations), share(edges.inner_found + 0.5, edges.inner),
                   share(edges.displaced, edges.all));
  const auto by = [&](const Regression& r) {
    return terms.dot(Vec6(r.constant, r.fine, r.support, r.observations, r.inner_found, r.displaced));
  };
  // Even a proven model may be fitted to another thing, so the second has at most half of the say.
  return std::lerp(by(kAnyModel), by(kRightModel), proof / 2) -
         std::clamp(2 * kFollowedNats - support.nats, 0.0, 2 * kFollowedNats) / 3;
}

Findings best_findings(const Situation& now, const Fit& fit, bool leads) {
  struct Group {
    Findings holding;
    Findings fallen;
    int balance = 0;
  };
  std::vector<Group> groups(now.subject.camera ? now.nodes.bodies() : now.nodes.cameras());
  for (const std::size_t view : now.subject.assembly.views) {
    Group& group = groups[now.subject.camera ? now.nodes.body_of(view) : now.nodes.camera_of(view)];
    const Findings findings = recent_findings(now.nodes, now.frame, now.state, fit, view, leads);
    const Track& track = now.state.tracks[now.nodes.body_of(view)];
    const bool fallen = track.usual > 0 && track.doubts(findings.support);
    (fallen ? group.fallen : group.holding) += findings;
    group.balance += fallen ? -1 : 1;
  }
  // Where most links hold, the others are covered or have slipped, which is a matter of their own status.
  for (Group& group : groups) group.holding += group.balance > 0 ? Findings() : group.fallen;
  return std::ranges::max(groups, {}, [](const Group& group) { return verdict(group.holding); }).holding;
}

Appraisal appraise(const Situation& now, const Fit& fit, bool leads) {
  const Configuration& fitted = fit.arrangement.configuration;
  Appraisal appraisal{now.bodies_in(fitted)};
  double usual = 0;
  double observations = 0;
  for (const std::size_t view : now.subject.assembly.views) {
    const Evidence& evidence = fit.evidence[view];
    const double flattery = fit.arrangement.grains[view] == Grain::kCoarse ? kCoarseGain : 0;
    const double edges = evidence.of(CueKind::kEdge).support.nats;
    appraisal.fine +=
        evidence.findings().fine_nats - flattery / (1 + flattery) * (std::max(edges, 0.0) + kFollowedNats);
    appraisal.region += evidence.of(CueKind::kRegion).support.nats;
    appraisal.print += evidence.of(CueKind::kTexture).support.nats;
    usual += now.state.tracks[now.subject.node_in(now.nodes, view)].usual * evidence.support().observations;
    observations += evidence.support().observations;
  }
  const Findings findings = best_findings(now, fit, leads);
  appraisal.fall = Track{.last_confirmed = {}, .usual = usual / std::max(observations, 1.0)}.fall(findings.support);
  appraisal.log_odds = verdict(findings, now.track().proof) + kFallOdds * appraisal.fall;
  if (now.track().last_confirmed) {
    appraisal.strayed = stray_cost(now.bodies_in(now.last_confirmed()), appraisal.bodies,
                                   stray_spread(now.track().unconfirmed_for + now.frame.dt));
  }
  double regained = 0;
  for (const std::size_t node : now.subject.assembly.nodes)
    regained += kRegainedShare * now.state.tracks[node].usual_nats;
  const double bar = regained > 0 ? std::clamp(regained, 3 * kFollowedNats, 2 * kSearchedNats) : kSearchedNats;
  appraisal.shortfall = kBarOdds * std::min(findings.support.nats / bar - 1, 0.0);
  appraisal.best_nats = findings.support.nats;
  const Mat3& turn = fitted.world_from_node[now.subject.camera ? now.nodes.anchor().value_or(0) : now.body()].rotation;
  appraisal.eye = turn.transpose() * lever_of(now.nodes, fitted, now.node());
  return appraisal;
}

Birth birth_of(const Situation& now, const HypothesisSet& set, const Appraisal& appraisal, double proposed) {
  const Track& track = now.track();
  double searched = std::exp(kSearchedOdds + proposed - appraisal.strayed / 2);
  double led = 0;
  if (track.last_confirmed) {
    // It has moved on, and each pose within its reach is the less likely the wider that is; or it has stayed.
    const double spread = std::max(stray_spread(track.unconfirmed_for + now.frame.dt), 1.0);
    led += std::exp(kPlacedOdds / 2 - appraisal.strayed) / (spread * spread * spread);
    led += std::exp(-stray_cost(now.bodies_in(now.last_confirmed()), appraisal.bodies, stray_spread(0)));
  }
  for (const HypothesisSet::Member& member : set.members()) {
    const double cost = stray_cost(now.bodies_in(now.predicted), appraisal.bodies, stray_spread(now.frame.dt));
    (member.searched ? searched : led) += member.leads ? std::exp(member.past - cost) : 0;
  }
  const bool found = searched * std::exp(appraisal.shortfall) > led || led < std::exp(2 * kSearchedOdds);
  return {std::log(found ? searched + led : led), found};
}

Doubts doubts_about(const Situation& now, const Fit& fit, const Appraisal& appraisal, double presence) {
  const Track& track = now.track();
  const auto doubted = [&](std::size_t link) {
    return now.state.tracks[link].doubts(fit.best_support(now.nodes.views_of(link)));
  };
  const bool followed = appraisal.best_nats >= kChanceNats;
  const bool fresh = track.found_for < kFreshTime || !track.confirmed ||
                     (track.status != Status::kTracking && track.doubt == Reason::kAmbiguous);
  const Assembly& assembly = now.subject.assembly;
  // Near a fit that is surely wrong, there is little to gain.
  const double near = followed ? 0.3 + 0.7 * presence : 0;
  return {.held = near,
          .fallen = near * std::clamp(-3 * appraisal.fall - 0.5, 0.0, 1.0),
          .failing = std::max(logistic(-appraisal.log_odds - 1),
                              std::min(1.5 - appraisal.best_nats / (2 * kFollowedNats), 1.0)),
          .missing = std::clamp(4 * (1 - presence), track.last_confirmed ? 0 : kUnprovenMissing, 1.0),
          .fresh = fresh ? near : 0,
          .link = !assembly.joints.empty() && std::ranges::any_of(assembly.nodes, doubted) ? 1.0 : 0.0,
          .vague = near * std::clamp(track.vagueness / kVague - 0.5, 0.0, 1.0)};
}

}  // namespace edgepose
