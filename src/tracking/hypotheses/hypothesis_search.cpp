#include "tracking/hypotheses/hypothesis_search.hpp"

#include <algorithm>

#include "geometry/matrix.hpp"
#include "tracking/filter/filtering.hpp"

namespace edgepose {
namespace {

/// A fit is doubted when its support has fallen by this share of the usual.
constexpr double kDoubtedFall = 0.25;
/// It has failed when its support is within kHeldNats of this share of the usual.
constexpr double kFailedShare = 0.4;
constexpr std::size_t kTurnFrames = 5;
/// Even a clear fit meets one other start in so many frames.
constexpr std::size_t kAuditPeriod = 6;
/// A fit and its mirror pose part from each other gradually, so that one is tried more often.
constexpr std::size_t kMirrorPeriod = 2;
/// How far a fit is turned; every other time, twice as far.
constexpr double kDoubtTurn = 10 * kDegree;
/// The views that may be refined at one step of the search: a long linkage gets fewer starts.
constexpr std::size_t kMostViews = 8;
/// While a subject is still followed, the whole image is searched in one of so many frames.
constexpr std::size_t kFollowedSearchPeriod = 3;
constexpr double kSuspectVagueness = 0.6;
/// The coarser grain flatters every pose, so its edges must give so many times the support, and these nats more.
constexpr double kCoarseGain = 1.3;
constexpr double kCoarseNats = 3;
/// It is tried only for bodies of this radius in finest steps, or more.
constexpr double kCoarseRadius = 60;
/// Of a body's symmetries, the nearest and so many that its print speaks for are refined in full.
constexpr std::size_t kFullSymmetries = 3;

/// One of the ways in which a fit may be wrong, by turns.
void add_checking_starts(const Situation& now, const Hypothesis& fit, std::size_t round, std::vector<Start>& starts) {
  if (round % 2 == 0) {
    add_audit_start(fit, starts);
  } else {
    add_turned_starts(now, fit, (round % 4 == 1 ? 1 : 2) * kDoubtTurn, static_cast<int>(round / 4 % 2), starts);
  }
}

}  // namespace

bool doubtful(const Track& track, double nats) {
  return nats < std::max(kConfirmedNats, (1 - kDoubtedFall) * track.running_nats);
}

HypothesisSearch::HypothesisSearch(const Nodes& nodes, const TrackerOptions& options, std::span<Refiner> refiners,
                                   WorkerPool& pool)
    : refiners_(refiners), contest_(refiners, pool), relocaliser_(nodes, options, refiners[0]) {}

bool HypothesisSearch::find_doubted(const Situation& now, const Hypothesis& fit) {
  doubted_.clear();
  bool any_seen = false;
  for (const std::size_t node : now.subject.assembly.nodes) {
    const double nats = recent_nats(now.nodes, now.frame, now.state, fit, node);
    any_seen = any_seen || nats != kNoSupport;
    if (nats != kNoSupport && doubtful(now.state.tracks[node], nats)) doubted_.push_back(node);
  }
  return !any_seen || !doubted_.empty();
}

void HypothesisSearch::challenge(const Situation& now, std::size_t wanted) {
  const std::size_t most = std::clamp<std::size_t>(kMostViews / now.subject.assembly.views.size(), 1, wanted);
  if (starts_.size() > most && !now.track().just_placed) {
    // They take turns, by a period that the choice of their kind does not share.
    const std::size_t first = now.state.frames / kTurnFrames % starts_.size();
    std::ranges::rotate(starts_, starts_.begin() + static_cast<std::ptrdiff_t>(first));
    starts_.resize(most);
  }
  contest_.challenge(starts_);
  starts_.clear();
}

void HypothesisSearch::search_nearby(const Situation& now, Hypothesis& best) {
  const std::size_t frame = now.state.frames;
  const bool linked = !now.subject.assembly.joints.empty();
  if (now.track().just_placed) {
    add_first_starts(now, starts_);
    challenge(now);
    for (int rank = 0; rank < 3; ++rank) add_turned_starts(now, best, kDoubtTurn, rank, starts_);
    challenge(now);
    add_audit_start(best, starts_);
    return challenge(now);
  }
  if (linked) add_rejoined_start(now, best, starts_);
  if (!find_doubted(now, best)) {
    if (frame % kAuditPeriod == 1) add_checking_starts(now, best, frame / kAuditPeriod, starts_);
    return challenge(now, 1);
  }
  if (linked && !doubted_.empty() && 2 * doubted_.size() <= now.subject.assembly.nodes.size()) {
    if (frame % 4 < 2) add_joint_starts(now, best, doubted_, starts_);
    if (frame % 4 == 2) add_audit_start(best, starts_);
    return challenge(now);
  }
  const auto failed = [&] {
    return best.best_nats(now.subject.assembly.views) < kFailedShare * now.track().running_nats + kHeldNats;
  };
  if (!failed() && now.track().status.phase == Phase::kTracking) {
    // A mild doubt mostly passes by itself, so it gets a single start.
    if (frame % 2 == 0) add_wide_starts(now, starts_);
    if (frame % 2 == 1) add_checking_starts(now, best, frame / 2, starts_);
    return challenge(now, 1);
  }
  add_wide_starts(now, starts_);
  challenge(now);
  if (best.best_nats(now.subject.assembly.views) < kFollowedNats || !failed()) return;
  add_checking_starts(now, best, frame, starts_);
  challenge(now);
}

void HypothesisSearch::search_afar(const Situation& now, Hypothesis& best, SearchProgress& cursor) {
  const auto [nats, observations] = best.best_support(now.subject.assembly.views);
  const TrackingStatus status = now.track().status.scaled_to(observations);
  const std::size_t turn = now.state.frames % kFollowedSearchPeriod;
  const auto holds = [&](std::size_t link) { return now.state.tracks[link].status.phase == Phase::kTracking; };
  const Assembly& assembly = now.subject.assembly;
  if (!assembly.joints.empty() && nats >= kHeldNats && std::ranges::any_of(assembly.nodes, holds)) return;
  // Where a pose is nearly vague, or has lost much of its support, others that are far from it may fit as well. One
  // that was lately found may have been the best of a poor view, as when the body was still coming in from the border.
  const bool waned = nats < std::min(kSoundShare * status.usual_nats, kAmpleNats);
  const bool suspect = status.phase == Phase::kCandidate || status.found_for < kFallTime || waned ||
                       now.track().vagueness > kSuspectVagueness * kVagueSigma;
  const bool in_place = now.track().status.phase == Phase::kTracking || now.track().just_placed || now.track().rival;
  if (!suspect && in_place && nats >= (status.phase == Phase::kTracking ? kFollowedNats : nats_needed(status))) return;
  if (nats < kFollowedNats || status.phase == Phase::kCandidate || turn == 0) {
    relocaliser_.search(now, contest_, cursor);
  } else if (turn == 1 && nats < nats_needed(status)) {
    add_line_starts(now, starts_);
    challenge(now);
  }
}

// Until a pose is confirmed again, the body may have come back with another of its like sides.
void HypothesisSearch::meet_rivals(const Situation& now, Hypothesis& best) {
  const Track& track = now.track();
  const Assembly& assembly = now.subject.assembly;
  if (best.best_nats(assembly.views) < kHeldNats) return;
  const Plan plan = contest_.winner().value_or(Plan());
  if (track.rival && !contest_.jumped()) {
    Start start{best.arrangement.configuration, 1, {.recall = Recall::kPlace, .still = true}};
    now.subject.move_to(now.nodes, now.view, start.configuration.camera_from_body(now.nodes, now.view) * *track.rival,
                        start.configuration);
    contest_.challenge({&start, 1});
  }
  if (now.state.frames % kMirrorPeriod == 0 && !track.rival && assembly.joints.empty()) {
    add_mirrored_start(now, best, starts_);
    challenge(now);
  }
  const bool unbroken = (track.status.phase == Phase::kTracking || track.just_placed) && !contest_.jumped();
  if (unbroken || !assembly.joints.empty()) return;
  add_symmetric_starts(now, best, plan, starts_);
  if (starts_.size() > kFullSymmetries) {
    const Start nearest = starts_[0];
    contest_.shortlist_by_print(starts_, kFullSymmetries - 1);
    starts_.push_back(nearest);
  }
  contest_.challenge(starts_);
  starts_.clear();
}

void HypothesisSearch::choose_grain(const Situation& now, Hypothesis& best, bool show) {
  const Grain grain = best.arrangement.grains[now.view];
  const Evidence& evidence = best.evidence[now.view];
  const std::size_t camera = now.nodes.camera_of(now.view);
  const double range = (now.predicted.camera_from_body(now.nodes, now.view) * now.nodes.pivot(now.body())).norm();
  const double radius = now.nodes.radius(now.body()) * now.predicted.lenses[camera].fx / range;
  const double own = evidence.of(CueKind::kEdge).support.nats;
  const bool poor = own < kConvincingNats && radius > kCoarseRadius * now.frame.shots[camera].unit;
  if ((grain == Grain::kFine && !poor) || evidence.support().nats < kFollowedNats) return;
  const Assembly& assembly = now.subject.assembly;
  Filtering::make_prior(now.state, assembly, prior_);
  if (now.track().just_placed) prior_.mean = best.arrangement.configuration;
  trial_.arrangement = best.arrangement;
  for (const std::size_t view : assembly.views) {
    trial_.arrangement.grains[view] = grain == Grain::kFine ? Grain::kCoarse : Grain::kFine;
  }
  refiners_[0].refine(assembly, now.frame, prior_, {.most_reach = 0, .show = show}, trial_);
  const double other = trial_.evidence[now.view].of(CueKind::kEdge).support.nats;
  const auto coarse_wins = [](double coarse, double fine) {
    return coarse > kCoarseGain * std::max(fine, 0.0) + kCoarseNats;
  };
  if (grain == Grain::kFine ? coarse_wins(other, own) : other >= own - kCoarseNats)
    best.take(now.nodes, assembly, trial_);
}

// A start's prior was only a guess. Where the filter's agrees with the winner, that is the better one.
void HypothesisSearch::settle(const Situation& now, const Plan& won_by, Sequel sequel, bool show, Hypothesis& best) {
  const Assembly& assembly = now.subject.assembly;
  Filtering::make_prior(now.state, assembly, prior_);
  for (std::size_t block = 0; block < assembly.nodes.size(); ++block) {
    const std::size_t node = assembly.nodes[block];
    const Configuration& fitted = best.arrangement.configuration;
    const Vec6 surprise = prior_.mean.step_to(fitted, now.nodes, node);
    if (sequel != Sequel::kJump && surprise.dot(prior_.information[block] * surprise) < kPriorGate) continue;
    prior_.mean.take(now.nodes, node, fitted);
    prior_.information[block] = first_pose_sigmas(now.nodes, fitted, node).cwiseAbs2().cwiseInverse().asDiagonal();
  }
  const Plan plan{.recall = won_by.recall,
                  .most_reach = 0,
                  .colours = won_by.colours,
                  .still = won_by.still,
                  .show = show,
                  .lead = won_by.lead};
  refiners_[0].refine(assembly, now.frame, prior_, plan, best);
}

SearchOutcome HypothesisSearch::improve(const Situation& now, Hypothesis& best, SearchProgress* cursor, bool show) {
  const Track& track = now.track();
  const bool surprised = find_doubted(now, best) && !doubtful(track, track.last_nats);
  contest_.begin(now, best);
  search_nearby(now, best);
  if (cursor != nullptr) search_afar(now, best, *cursor);
  meet_rivals(now, best);
  SearchOutcome outcome{.rival = contest_.rival()};
  if (contest_.winner()) {
    outcome.sequel = contest_.jumped() ? Sequel::kJump : surprised ? Sequel::kMotion : Sequel::kCorrection;
    settle(now, *contest_.winner(), outcome.sequel, show, best);
  }
  const bool due = track.just_placed || (now.state.frames % kAuditPeriod == kAuditPeriod / 2 && !contest_.winner());
  if (due && outcome.sequel != Sequel::kJump && now.subject.assembly.joints.empty()) choose_grain(now, best, show);
  return outcome;
}

}  // namespace edgepose
