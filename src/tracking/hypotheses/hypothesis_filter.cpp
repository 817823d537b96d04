#include "tracking/hypotheses/hypothesis_filter.hpp"

#include <algorithm>
#include <cmath>

#include "tracking/hypotheses/exclusion.hpp"
#include "tracking/hypotheses/verdict.hpp"

namespace edgepose {
namespace {

/// Refinements of one view that a frame may spend on new sites and on starts: for each subject, which lets one start
/// into a frame that has nothing else to do, and besides while any is in trouble.
constexpr double kCalmBudget = 0.4;
constexpr double kTroubledBudget = 6;
/// Those, and the proposers' gains, are for frames up to so many seconds apart. Sparser ones leave more time, and more
/// room to go wrong, and get up to so many times as much.
constexpr double kUsualPeriod = 0.05;
constexpr double kMostPace = 12;
/// A fit with less trouble and vagueness is sound.
constexpr double kSoundDoubt = 0.15;
/// A guess is shown from these log odds on.
constexpr double kShownOdds = -1.5;

/// What a refinement of it costs, in those of one view: linked bodies have fewer sites each.
double size_of(const Subject& subject) { return std::sqrt(static_cast<double>(subject.assembly.views.size())); }

/// From 0 to 1. A link in doubt is usual in a long chain, and a vague pose is not yet a wrong one.
double trouble_of(const Doubts& doubts) {
  return std::max({doubts.failing, doubts.missing, doubts.fallen, 0.3 * doubts.link, 0.5 * doubts.vague});
}

}  // namespace

std::size_t task_count(const Nodes& nodes) { return nodes.size() * proposers().size() * nodes.cameras(); }

HypothesisFilter::HypothesisFilter(const Nodes& nodes, const TrackerOptions& options, Trials& trials,
                                   Filtering& filtering, Learner& learner)
    : nodes_(nodes),
      options_(options),
      trials_(trials),
      filtering_(filtering),
      learner_(learner),
      relocaliser_(nodes, options, trials.refiner()) {}

void HypothesisFilter::update(const Frame& frame, std::span<const Subject> subjects, bool show, TrackerState& state,
                              Fit& best) {
  relocaliser_.begin_frame();
  state_ = &state;
  best_ = &best;
  show_ = show;
  const Configuration predicted = state.best.arrangement.configuration;
  std::vector<Turn> turns;
  for (const Subject& subject : subjects) {
    if (subject.assembly.views.empty()) continue;
    const bool anchored = nodes_.anchor() && subject.assembly.block_of(*nodes_.anchor());
    turns.push_back({{nodes_, subject, frame, state, predicted, leading_view(nodes_, subject, frame, best)},
                     state.set_of(subject),
                     !anchored && !state.tracks[subject.assembly.nodes[0]].vouched});
    follow(turns.back());
  }
  spend_budget(turns);
  for (Turn& turn : turns) conclude(turn);
}

void HypothesisFilter::follow(Turn& turn) {
  const Situation& now = turn.now;
  const Assembly& assembly = now.subject.assembly;
  for (Member& member : turn.set.members()) {
    member.origin.reset();
    if (!member.leads) {
      member.own->surround(assembly, state_->best);
      Filtering::make_prior(*member.own, assembly, prior_);
      member.fit.arrangement = member.own->arrangement;
      trials_.refiner().refine(assembly, member.own->sees(now.frame), prior_, {.show = show_}, member.fit);
    }
    member.appraisal = appraise(now, fit_of(member), member.leads);
  }
  turn.set.set_printed(now.turned() || shows_print(now.track()));
  turn.set.rank();
  const bool placed = now.track().just_placed && turn.searched && now.frame.has_image();
  for (const Proposer& proposer : placed ? first_proposers() : std::span<const Proposer>())
    ask({&turn, &proposer, now.view}, 0);
  turn.doubts = placed ? Doubts() : doubts_of(turn);
}

Doubts HypothesisFilter::doubts_of(Turn& turn) {
  if (turn.set.members().empty()) return {.missing = 1};
  Member& best = turn.set.members()[0];
  return doubts_about(turn.now, fit_of(best), best.appraisal, turn.set.presence());
}

void HypothesisFilter::spend_budget(std::span<Turn> turns) {
  tasks_.clear();
  bids_.clear();
  for (Turn& turn : turns) {
    const Situation& now = turn.now;
    for (std::size_t camera = 0; camera < nodes_.cameras() && turn.searched; ++camera) {
      const std::optional<std::size_t> view = view_in(nodes_, now.subject, now.frame, best_->arrangement, camera);
      for (std::size_t kind = 0; view && kind < proposers().size(); ++kind) {
        const Proposer& proposer = proposers()[kind];
        if (!(proposer.each_camera || view == now.view) || (proposer.searches && !options_.recover)) continue;
        const std::size_t task = now.subject.assembly.nodes[0] * proposers().size() + kind;
        tasks_.push_back({&turn, &proposer, *view});
        bids_.push_back(
            {task * nodes_.cameras() + (proposer.each_camera ? camera : 0), 0, proposer.cost * size_of(now.subject)});
      }
    }
  }
  const double pace = turns.empty() ? 1 : std::clamp(turns[0].now.frame.dt / kUsualPeriod, 1.0, kMostPace);
  Scheduler& scheduler = state_->scheduler;
  for (;;) {
    for (std::size_t k = 0; k < tasks_.size(); ++k)
      bids_[k].gain = pace * tasks_[k].proposer->gain(tasks_[k].turn->doubts);
    double trouble = 0;
    for (const Turn& turn : turns)
      trouble = std::max({trouble, trouble_of(turn.doubts), turn.doubts.missing * size_of(turn.now.subject)});
    const double budget = kCalmBudget * static_cast<double>(turns.size()) + kTroubledBudget * trouble;
    const std::optional<std::size_t> next = scheduler.next(bids_, pace * budget);
    if (!next) break;
    ask(tasks_[*next], scheduler.round(bids_[*next].task));
    if (starts_.empty() && !tasks_[*next].proposer->searches) scheduler.spend(-bids_[*next].cost);
    tasks_[*next].turn->doubts = doubts_of(*tasks_[*next].turn);
  }
  scheduler.end_frame(bids_);
}

void HypothesisFilter::ask(const Task& task, std::size_t round) {
  Turn& turn = *task.turn;
  Situation now = turn.now;
  now.view = task.view;
  Member* const best = turn.set.members().empty() ? nullptr : turn.set.members().data();
  const Fit& fit = best != nullptr ? fit_of(*best) : *best_;
  const Plan plan = best != nullptr && best->origin ? best->origin->plan : Plan();
  starts_.clear();
  task.proposer->propose({now, fit, plan, round, trials_, relocaliser_, state_->searches[task.view]}, starts_);
  Arrangement others = best_->arrangement;
  others.take(now.subject.assembly, fit.arrangement);
  // Only a sound and well fixed fit is known: any other may gain from being made again with a looser prior.
  const bool known =
      best != nullptr && std::max(trouble_of(turn.doubts), turn.doubts.vague) < kSoundDoubt && !now.track().just_placed;
  const std::span<Fit> fits =
      trials_.refine(now.subject.assembly, now.frame, others, starts_, known ? &others.configuration : nullptr);
  for (std::size_t k = 0; k < fits.size(); ++k) admit(turn, starts_[k], fits[k]);
}

void HypothesisFilter::admit(Turn& turn, const Start& start, Fit& fit) {
  const Situation& now = turn.now;
  const Assembly& assembly = now.subject.assembly;
  if (fit.best_nats(assembly.views) < kFollowedNats || adrift(now, fit) || excluded(now, fit.arrangement, *best_))
    return;
  const Appraisal appraisal = appraise(now, fit, false);
  Member* const member = turn.set.admit(appraisal, birth_of(now, turn.set, appraisal, start.log_odds));
  if (member == nullptr) return;
  // A better fit of a pose that was found in this frame has still been found.
  const bool found = member->origin && member->origin->sequel == Sequel::kJump;
  const bool follows =
      (member->leads || member->own) &&
      relation(appraisal.bodies[0], now.bodies_in(fit_of(*member).arrangement.configuration)[0]) == Relation::kSame;
  member->origin = start;
  member->origin->sequel = found ? Sequel::kJump : follows ? std::min(start.sequel, Sequel::kCorrection) : start.sequel;
  if (member->leads) {
    best_->take(assembly, fit);
  } else {
    std::swap(member->fit, fit);
  }
  turn.set.rank();
}

void HypothesisFilter::conclude(Turn& turn) {
  const Situation& now = turn.now;
  std::vector<Member>& members = turn.set.members();
  if (!members.empty() && (now.turned() || (!members[0].leads && turn.set.weight(members[0]) > kShownOdds) ||
                           (members[0].origin && members[0].origin->sequel == Sequel::kJump)))
    ask({&turn, &symmetric_proposer(), now.view}, 0);
  // Another subject may have taken the place meanwhile.
  std::erase_if(members, [&](const Member& one) { return !one.leads && excluded(now, one.fit.arrangement, *best_); });
  for (Member& member : members) {
    if (!member.leads && !member.own) member.own = state_->best.part(now.subject.assembly);
  }
  for (Member& member : members) settle(turn, member);
  hand_over(turn);
  for (Member& member : members) {
    if (member.leads) continue;
    filtering_.correct(*member.own, now.subject.assembly, member.fit, now.frame.dt, prior_);
    filtering_.constrain(*member.own, now.subject.assembly, {});
    learner_.learn_rival(now.frame, now.subject.assembly, member.fit, *member.own);
  }
}

// A start's prior was only a guess. Where the filter's agrees with its fit, that is the better one.
void HypothesisFilter::settle(const Turn& turn, Member& member) {
  if (!member.origin) return;
  const Assembly& assembly = turn.now.subject.assembly;
  Hypothesis& hypothesis = member.leads ? state_->best : *member.own;
  Fit& fit = fit_of(member);
  const Start& origin = *member.origin;
  filtering_.adopt(hypothesis, assembly, fit.arrangement.configuration, origin.sequel, prior_);
  if (&member == turn.set.members().data()) {
    Plan plan = origin.plan;
    plan.restart_turn = plan.most_reach = 0;
    plan.show = show_;
    trials_.refiner().refine(assembly, hypothesis.sees(turn.now.frame), prior_, plan, fit);
  } else {
    // A start is refined with the leader's patches, which need not be this member's.
    for (const std::size_t view : assembly.views) fit.evidence[view].patches.clear();
  }
  for (const std::size_t view : origin.sequel == Sequel::kJump ? assembly.views : std::vector<std::size_t>())
    hypothesis.appearance[view].leave_place();
}

void HypothesisFilter::hand_over(Turn& turn) {
  const Situation& now = turn.now;
  const Assembly& assembly = now.subject.assembly;
  std::vector<Member>& members = turn.set.members();
  Track& track = state_->tracks[now.node()];
  const bool likely =
      !members.empty() &&
      (turn.set.weight(members[0]) > (members[0].leads ? -kDecisiveOdds : kShownOdds) || !turn.searched);
  auto leader = std::ranges::find_if(members, &Member::leads);
  const bool holds = leader != members.end() && turn.set.weight(members[0]) > -kDecisiveOdds;
  // A proven body that has only grown faint is given up later than one that is gone.
  const bool faint = leader != members.end() && leader->appraisal.best_nats >= kChanceNats;
  const double unlikely_for =
      likely || holds ? 0 : track.unlikely_for + now.frame.dt / (1 + (faint ? 1.5 * track.proof : 0));
  const bool coasts = !likely && leader != members.end() && unlikely_for <= kCoastTime;
  if (coasts) std::iter_swap(std::exchange(leader, members.begin()), members.begin());
  const bool shown = likely || coasts;
  const bool jumped = shown && (!members[0].leads || (members[0].origin && members[0].origin->sequel == Sequel::kJump));
  if (leader != members.end() && (leader != members.begin() || !shown)) {
    leader->leads = false;
    leader->own = state_->best.part(assembly);
    leader->fit = *best_;
  }
  if (shown && !members[0].leads) {
    state_->best.exchange(assembly, *members[0].own);
    best_->take(assembly, members[0].fit);
    members[0].leads = true;
    members[0].own.reset();
    members[0].fit = {};
  }
  for (const std::size_t node : assembly.nodes) {
    state_->best.arrangement.present[node] = best_->arrangement.present[node] = shown;
    state_->tracks[node].unlikely_for = unlikely_for;
    state_->tracks[node].found_for = jumped ? 0 : state_->tracks[node].found_for + now.frame.dt;
  }
  for (const std::size_t view : shown ? std::vector<std::size_t>() : assembly.views) {
    best_->evidence[view].clear();
    state_->best.appearance[view].leave_place();
  }
}

}  // namespace edgepose
