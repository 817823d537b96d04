#include "tracking/hypotheses/contest.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "tracking/filter/filtering.hpp"

namespace edgepose {
namespace {

/// How far a body strays from where it is expected: at once, and in each second for which it is unconfirmed. Turns are
/// in radians; shifts are in radii across the line of sight, and as many again for each few radii of range along it.
constexpr double kStrayTurn = 6 * kDegree;
constexpr double kStrayTurning = 90 * kDegree;
constexpr double kStrayShift = 0.2;
constexpr double kStraySpeed = 3;
constexpr double kRadiiOfRange = 4;
/// Sudden moves happen, so the law is Student's, with this many degrees of freedom; and no move costs more nats.
constexpr double kStrayFreedom = 8;
constexpr double kMostStrayCost = 20;
/// Two poses are rivals from this angle, or this shift in radii, on; nearer ones are one pose, fitted better or worse.
constexpr double kDistinctTurn = 10 * kDegree;
constexpr double kDistinctShift = 0.3;
/// A better fit of the same pose needs this share of the winning margin: chance gives a little to every new fit.
constexpr double kBetterFitShare = 0.3;
/// Between two fits of one pose, the region cue loses this share of its say: it favours the fit that it has learnt
/// from.
constexpr double kRegionDiscount = 0.5;
/// Bodies within this factor of each other's size hold one place if so much of their surfaces coincide.
constexpr double kLikeSize = 1.5;
constexpr double kSamePlace = 0.5;

/// The squared turn, and the squared shift in radii with that along the line of sight discounted.
std::pair<double, double> separation(const Model& model, const Pose& a, const Pose& b) {
  const Vec6 error = pose_error(a, b, model.centre());
  const Vec3 centre = a * model.centre();
  const double along = error.head<3>().dot(centre.normalized());
  const double lever = std::max(model.radius(), centre.norm() / kRadiiOfRange);
  const double across = std::max(error.head<3>().squaredNorm() - square(along), 0.0);
  return {error.tail<3>().squaredNorm(), across / square(model.radius()) + square(along / lever)};
}

}  // namespace

void prepare_trial(const Nodes& nodes, const Assembly& assembly, const Arrangement& arrangement, const Start& start,
                   Hypothesis& trial, Prior& prior) {
  trial.arrangement = arrangement;
  prior.information.clear();
  for (const std::size_t node : assembly.nodes) {
    trial.arrangement.configuration.take(nodes, node, start.configuration);
    trial.arrangement.present[node] = true;
    const Vec6 sigmas = start.looseness * first_pose_sigmas(nodes, start.configuration, node);
    prior.information.emplace_back(sigmas.cwiseAbs2().cwiseInverse().asDiagonal());
  }
  prior.mean = trial.arrangement.configuration;
}

void Contest::begin(const Situation& now, Hypothesis& best) {
  now_ = &now;
  best_ = &best;
  predicted_ = now.predicted.camera_from_body(now.nodes, now.view);
  confirmed_ = now.last_confirmed().camera_from_body(now.nodes, now.view);
  last_rival_ = now.track().rival ? std::optional(predicted_ * *now.track().rival) : std::nullopt;
  losers_.clear();
  winner_.reset();
  leader_.reset();
  if (best.arrangement.present[now.node()]) leader_ = entry_of(best);
}

double Contest::log_plausibility(const Pose& camera_from_body) const {
  const Track& track = now_->track();
  if (!track.last_confirmed) return 0;
  const double time = track.status.unconfirmed_for + now_->frame.dt;
  const auto from = [&](const Pose& expected) {
    const auto [turn, shift] = separation(now_->nodes.model(now_->body()), expected, camera_from_body);
    return turn / square(kStrayTurn + kStrayTurning * time) + shift / square(kStrayShift + kStraySpeed * time);
  };
  const bool predicts = track.status.phase != Phase::kLost && track.status.phase != Phase::kCandidate;
  const double distance =
      std::min({from(confirmed_), from(predicts ? predicted_ : confirmed_), from(last_rival_.value_or(confirmed_))});
  return -std::min((kStrayFreedom + 6) / 2 * std::log1p(distance / kStrayFreedom), kMostStrayCost);
}

Contest::Entry Contest::entry_of(const Hypothesis& hypothesis) const {
  const Pose pose = hypothesis.arrangement.configuration.camera_from_body(now_->nodes, now_->view);
  const double nats = hypothesis.nats(now_->subject.assembly.views);
  double region_nats = 0;
  double print_nats = 0;
  for (const std::size_t view : now_->subject.assembly.views) {
    region_nats += hypothesis.evidence[view].of(CueKind::kRegion).support.nats;
    print_nats += hypothesis.evidence[view].of(CueKind::kTexture).support.nats;
  }
  return {pose, nats + log_plausibility(pose), nats, region_nats, print_nats};
}

bool Contest::distinct(const Pose& a, const Pose& b) const {
  const auto [turn, shift] = separation(now_->nodes.model(now_->body()), a, b);
  return turn > square(kDistinctTurn) || shift > square(kDistinctShift);
}

bool Contest::symmetric(const Pose& a, const Pose& b) const {
  return std::ranges::any_of(now_->nodes.model(now_->body()).symmetries(),
                             [&](const Pose& symmetry) { return !distinct(a * symmetry, b); });
}

bool Contest::shares_a_place(const Arrangement& arrangement, std::size_t own, Others others) {
  const Nodes& nodes = now_->nodes;
  if (now_->subject.camera || nodes.bodies() == 1) return false;
  arrangement.place_before(nodes, nodes.camera_of(now_->view), bodies_);
  for (std::size_t body = 0; body < nodes.bodies(); ++body) {
    const double sizes = nodes.radius(body) / nodes.radius(own);
    const bool holds = now_->state.tracks[body].status.phase != Phase::kCoasting || !nodes.searched(body);
    const bool linked = now_->subject.assembly.block_of(body).has_value();
    const bool other =
        (others == Others::kLinked ? linked : !linked && holds) && std::max(sizes, 1 / sizes) < kLikeSize;
    if (!other && body != own) bodies_[body].model = nullptr;
  }
  neighbours_.gather(bodies_, own);
  return neighbours_.shared_surface() > kSamePlace;
}

// Links that are folded onto each other count one thing's edges twice.
bool Contest::newly_folded(const Arrangement& arrangement) {
  const Assembly& assembly = now_->subject.assembly;
  return !assembly.joints.empty() && std::ranges::any_of(assembly.nodes, [&](std::size_t link) {
    if (!now_->nodes.searched(link) || !shares_a_place(arrangement, link, Others::kLinked)) return false;
    Arrangement last = arrangement;
    last.configuration = now_->last_confirmed();
    return !now_->track().last_confirmed || !shares_a_place(last, link, Others::kLinked);
  });
}

bool Contest::convinces(const Hypothesis& found) {
  const Nodes& nodes = now_->nodes;
  const Assembly& assembly = now_->subject.assembly;
  TrackingStatus status;
  for (const std::size_t node : assembly.nodes) {
    const double observations = found.best_support(nodes.views_of(node)).observations;
    status.usual_nats += now_->state.tracks[node].status.scaled_to(observations).usual_nats;
  }
  const bool where_it_was = now_->track().last_confirmed && !distinct(entry_of(found).camera_from_body, confirmed_);
  return found.nats(assembly.views) >= (where_it_was ? kConfirmedNats : nats_to_be_found(status));
}

// A pose that the image leaves open, such as a sliver at its border, fits too many things.
bool Contest::adrift(Hypothesis& trial) {
  if (now_->subject.camera) return false;
  freedoms_.resize(now_->nodes.bodies());
  PresentEquations(now_->nodes).find_freedoms(now_->subject.assembly, trial, freedoms_);
  return std::ranges::all_of(now_->subject.assembly.nodes,
                             [&](std::size_t body) { return freedoms_[body].adrift(now_->nodes.radius(body)); });
}

bool Contest::beats(const Entry& challenger, const Entry& best) const {
  const double margin = winning_margin(best.nats);
  const Pose& own = challenger.camera_from_body;
  // Like poses share the support of their shape, so a print that is recognised needs only a margin of its own.
  const auto [less_print, more_print] = std::minmax(challenger.print_nats, best.print_nats);
  const bool recognised = more_print - std::max(less_print, 0.0) > 2 * winning_margin(more_print);
  if (now_->track().last_confirmed && !recognised && distinct(own, best.camera_from_body) &&
      std::abs(challenger.nats - best.nats) < 2 * margin && symmetric(own, best.camera_from_body)) {
    // The image cannot tell them apart.
    return own.rotation.cwiseProduct(confirmed_.rotation).sum() >
           best.camera_from_body.rotation.cwiseProduct(confirmed_.rotation).sum();
  }
  const double discount = distinct(own, best.camera_from_body) ? 0 : kRegionDiscount;
  return challenger.score - best.score - discount * (challenger.region_nats - best.region_nats) >
         kBetterFitShare * margin;
}

void Contest::refine_all(std::span<const Start> starts) {
  trials_.resize(std::max(trials_.size(), starts.size()));
  priors_.resize(trials_.size());
  const Assembly& assembly = now_->subject.assembly;
  pool_.for_each(starts.size(), [&](std::size_t i, std::size_t worker) {
    prepare_trial(now_->nodes, assembly, best_->arrangement, starts[i], trials_[i], priors_[i]);
    refiners_[worker].refine(assembly, now_->frame, priors_[i], starts[i].plan, trials_[i]);
  });
}

void Contest::challenge(std::span<const Start> starts) {
  refine_all(starts);
  const Assembly& assembly = now_->subject.assembly;
  for (std::size_t i = 0; i < starts.size(); ++i) {
    // The further a pose is from where the motion leads, the more the image alone must speak for it.
    const Entry entry = entry_of(trials_[i]);
    const bool searched =
        !leader_ || (starts[i].plan.recall == Recall::kAnywhere && distinct(entry.camera_from_body, predicted_));
    if (searched ? !convinces(trials_[i]) : trials_[i].best_nats(assembly.views) < kHeldNats) continue;
    if (adrift(trials_[i])) continue;
    if (shares_a_place(trials_[i].arrangement, now_->body(), Others::kUnlinked)) continue;
    const bool wins = !leader_ || beats(entry, *leader_);
    if ((wins || searched) && newly_folded(trials_[i].arrangement)) continue;
    if (!wins) {
      losers_.push_back(entry);
      continue;
    }
    if (leader_) losers_.push_back(*leader_);
    leader_ = entry;
    winner_ = starts[i].plan;
    best_->take(now_->nodes, assembly, trials_[i]);
  }
}

void Contest::shortlist_by_print(std::vector<Start>& starts, std::size_t count) {
  if (now_->frame.appearance[now_->view].patches.empty()) starts.clear();
  std::vector<Start> glances = starts;
  for (Start& glance : glances) {
    glance.plan.cues = only(CueKind::kTexture);
    glance.plan.site_share = 0;
    glance.plan.most_passes = 1;
  }
  refine_all(glances);
  std::vector<Entry> entries;
  entries.reserve(starts.size());
  for (std::size_t i = 0; i < starts.size(); ++i) entries.push_back(entry_of(trials_[i]));
  std::vector<std::size_t> order(starts.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](std::size_t i) { return std::pair(-entries[i].score, i); });
  std::vector<Start> kept;
  std::vector<Pose> poses;
  for (const std::size_t i : order) {
    const auto alike = [&](const Pose& pose) { return !distinct(pose, entries[i].camera_from_body); };
    if (kept.size() == count || std::ranges::any_of(poses, alike) ||
        shares_a_place(trials_[i].arrangement, now_->body(), Others::kUnlinked))
      continue;
    poses.push_back(entries[i].camera_from_body);
    kept.push_back({trials_[i].arrangement.configuration, starts[i].looseness, starts[i].plan});
  }
  starts = std::move(kept);
}

bool Contest::jumped() const {
  if (!winner_ || !leader_) return false;
  if (now_->track().status.phase == Phase::kLost) return true;
  if (!distinct(predicted_, leader_->camera_from_body)) return false;
  return winner_->recall == Recall::kAnywhere || winner_->still;
}

std::optional<Pose> Contest::rival() const {
  if (!leader_) return std::nullopt;
  const double margin = winning_margin(leader_->nats);
  const bool printed = now_->track().print_nats > 2 * margin;
  const Entry* rival = nullptr;
  for (const Entry& entry : losers_) {
    if (entry.score < leader_->score - margin || (rival != nullptr && entry.score <= rival->score)) continue;
    if (!distinct(entry.camera_from_body, leader_->camera_from_body)) continue;
    if (printed || !symmetric(entry.camera_from_body, leader_->camera_from_body)) rival = &entry;
  }
  if (rival == nullptr) return std::nullopt;
  return leader_->camera_from_body.inverse() * rival->camera_from_body;
}

}  // namespace edgepose
