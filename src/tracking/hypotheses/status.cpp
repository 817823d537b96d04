#include "tracking/hypotheses/status.hpp"

#include <algorithm>
#include <cmath>

#include "tracking/hypotheses/verdict.hpp"

namespace edgepose {
namespace {

/// A body becomes `tracking` at the first of these probabilities, and stays so down to the second.
constexpr double kTrackingFrom = 0.95;
constexpr double kTrackingDownTo = 0.85;
/// A pose is wrong beyond this share of the range. A turn's tolerance is about the same in radians, once the frame's
/// equations are taken to be a little too sure.
constexpr double kTolerance = 0.1;
constexpr double kTurnTolerance = 0.14;
/// A part that differs a little from its model makes a wrong lens fit, in every view alike. So without a calibration
/// the range is taken to be this much less sure than the lens's filter says.
constexpr double kLensCaution = 1.3;
/// Seconds in which the usual support follows that of a confirmed pose; otherwise it takes eight times as long.
constexpr double kUsualTime = 0.4;
/// The summed verdicts of new views that prove a model.
constexpr double kProvingOdds = 10;

/// Its joints leave a link little freedom, so a few nats of its own will do, unless it usually has far more.
double chance_of_link(const Track& track, const Support& support) {
  return logistic(std::min(support.nats - 2, 6.0) + 4 * track.fall(support));
}

Support best_support(const Situation& now, const Fit& fit, std::size_t node) {
  Support best;
  for (const std::size_t view : now.nodes.views_of(node)) {
    const Support own = recent_findings(now.nodes, now.frame, now.state, fit, view, true).support;
    best = own.nats > best.nats || best.observations == 0 ? own : best;
  }
  return best;
}

/// A link without a shape is as sure as a link that it is fixed to; between moving joints, as the least sure beside it.
void inherit(const Situation& now, std::span<const Freedoms> freedoms, std::size_t link, std::vector<Track>& tracks) {
  std::vector<std::pair<std::size_t, bool>> reached{{link, true}};
  const Track* fixed = nullptr;
  const Track* least = nullptr;
  for (std::size_t k = 0; k < reached.size(); ++k) {
    const auto [from, rigid] = reached[k];
    const Track& own = tracks[from];
    if (now.nodes.searched(from)) {
      fixed = rigid && (fixed == nullptr || own.probability > fixed->probability) ? &own : fixed;
      least = least == nullptr || own.probability < least->probability ? &own : least;
      continue;
    }
    for (const std::size_t j : now.subject.assembly.joints) {
      const Joint& joint = now.nodes.scene().joints[j];
      const std::size_t to = joint.parent == from ? joint.child : joint.child == from ? joint.parent : link;
      if (std::ranges::count(reached, to, &std::pair<std::size_t, bool>::first) == 0)
        reached.emplace_back(to, rigid && joint.type == JointType::kFixed);
    }
  }
  const Track* const source = fixed != nullptr ? fixed : freedoms[link].directions.empty() ? least : nullptr;
  Track& track = tracks[link];
  track.status = source != nullptr ? source->status : Status::kWeak;
  track.probability = source != nullptr ? source->probability : 0;
  track.doubt = Reason::kPlacedByJoints;
}

/// A printed, symmetric body that has been found again may be any of its twins, until the print that it had shows.
bool out_of_step(const Situation& now) {
  const LookState& look = now.state.best.appearance[now.view].look;
  return !look.given && !look.in_step && !now.nodes.model(now.body()).symmetries().empty() && shows_print(now.track());
}

void learn_usual(const Situation& now, const Fit& fit, std::size_t node, Track& track) {
  const Support support = best_support(now, fit, node);
  double print = 0;
  for (const std::size_t view : now.nodes.views_of(node))
    print += fit.evidence[view].of(CueKind::kTexture).support.nats;
  const double slowed = track.confirmed ? 1 : track.usual > 0 && support.nats >= kFollowedNats ? 0.125 : 0;
  const double share = track.confirmed && track.usual == 0 ? 1 : -std::expm1(-slowed * now.frame.dt / kUsualTime);
  track.sound = track.confirmed && !track.doubts(support);
  track.last_nats = support.nats;
  track.usual += share * (support.nats / std::max(support.observations, 1.0) - track.usual);
  // What creeps over a body before it is lost must not lower what is asked of it when it is found again.
  track.usual_nats +=
      !track.confirmed ? 0 : share * (support.nats - track.usual_nats) / (support.nats < track.usual_nats ? 4 : 1);
  track.usual_print += track.confirmed && !out_of_step(now) ? share * (print - track.usual_print) : 0;
}

}  // namespace

double chance_within(double sigma, double tolerance) {
  return std::erf(tolerance / (std::numbers::sqrt2 * std::max(sigma, 1e-12)));
}

void decide(const Chances& chances, Track& track) {
  const auto passes = [](double probability, bool did) {
    return probability >= (did ? kTrackingDownTo : kTrackingFrom);
  };
  const double seen = chances.present * chances.unique * chances.own * chances.precise;
  track.probability = seen * chances.in_range * chances.right_way;
  // A first pose starts on the sure side, so that a part with faint edges can learn the print that will prove it.
  track.confirmed = passes(seen, track.confirmed || track.just_placed);
  track.status = passes(track.probability, track.status == Status::kTracking) ? Status::kTracking : Status::kWeak;
  using Cause = std::pair<double, Reason>;
  track.doubt =
      std::min({Cause{chances.present * chances.own, Reason::kFewEdges},
                Cause{chances.unique * chances.right_way, Reason::kAmbiguous},
                Cause{chances.precise, Reason::kUnfixedFreedom}, Cause{chances.in_range, Reason::kVagueRange}})
          .second;
}

void judge(const Situation& now, const Fit& fit, std::span<const Freedoms> freedoms,
           std::span<const double> range_doubts, TrackerState& state) {
  const Nodes& nodes = now.nodes;
  const std::vector<std::size_t>& members = now.subject.assembly.nodes;
  HypothesisSet& set = state.set_of(now.subject);
  const bool shown = fit.arrangement.present[now.node()];
  const bool linked =
      std::ranges::count_if(members, [&](std::size_t node) { return !nodes.views_of(node).empty(); }) > 1;
  const double presence = set.presence();
  const double caution = std::ranges::any_of(nodes.scene().cameras, &Camera::guessed_lens) ? kLensCaution : 1;
  std::size_t shaped = 0;
  for (const std::size_t node : members) {
    Track& track = state.tracks[node];
    if (!shown || nodes.views_of(node).empty()) {
      decide({}, track);
      track.status = shown ? Status::kWeak : Status::kLost;
      track.sound = false;
      continue;
    }
    // Where another camera's last look stands in, the present frame says nothing of the freedoms.
    const Support support = best_support(now, fit, node);
    const bool measured = !now.subject.camera && fit.best_nats(nodes.views_of(node)) == support.nats;
    track.vagueness = !measured ? 0 : freedoms[node].adrift(nodes.radius(node)) ? 1 : freedoms[node].vagueness;
    decide({.present = presence,
            .unique = set.probability(shaped++) / presence,
            .own = linked ? chance_of_link(track, support) : 1,
            .precise = support.nats < kChanceNats ? presence : chance_within(track.vagueness, kTurnTolerance),
            .in_range = chance_within(caution * range_doubts[node], kTolerance),
            .right_way = now.turned() || out_of_step(now) ? 0.5 : 1},
           track);
    learn_usual(now, fit, node, track);
  }
  const double proved = shown ? verdict(best_findings(now, fit, true)) / kProvingOdds : 0;
  const double novelty = set.remember(now.frame.dt);
  // Linked bodies are confirmed together.
  const bool confirmed = std::ranges::any_of(members, [&](std::size_t node) { return state.tracks[node].confirmed; });
  if (confirmed) set.members()[0].searched = false;
  for (const std::size_t node : members) {
    Track& track = state.tracks[node];
    if (shown && node < nodes.bodies() && nodes.model(node).empty()) inherit(now, freedoms, node, state.tracks);
    if (confirmed) track.last_confirmed = fit.arrangement.configuration.world_from_node[node];
    track.unconfirmed_for = confirmed ? 0 : track.unconfirmed_for + now.frame.dt;
    track.proof = std::clamp(track.proof + (confirmed ? novelty * proved : 0), 0.0, 1.0);
  }
}

}  // namespace edgepose
