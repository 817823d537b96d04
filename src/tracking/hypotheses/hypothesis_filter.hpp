#pragma once

#include "tracking/filter/filtering.hpp"
#include "tracking/fit/learner.hpp"
#include "tracking/proposers/proposers.hpp"

namespace edgepose {

/// Takes every subject's hypotheses through one frame: it follows the lasting ones, admits what the proposers offer
/// within the budget, and lets the likeliest lead.
class HypothesisFilter {
 public:
  HypothesisFilter(const Nodes& nodes, const TrackerOptions& options, Trials& trials, Filtering& filtering,
                   Learner& learner);

  /// `best` comes with the leaders' fits from their predictions. It leaves with the fits of those that lead now, whose
  /// filters are then state.best's, still to be corrected. A subject that is absent is absent from both.
  void update(const Frame& frame, std::span<const Subject> subjects, bool show, TrackerState& state, Fit& best);

  double take_preparation_ms() { return relocaliser_.take_preparation_ms(); }

 private:
  using Member = HypothesisSet::Member;

  /// One subject in this frame.
  struct Turn {
    Situation now;
    HypothesisSet& set;
    bool searched;  ///< false for the body that the world is tied to, and where a robot says where it is
    Doubts doubts{};
  };
  /// A proposer for a view of a subject.
  struct Task {
    Turn* turn;
    const Proposer* proposer;
    std::size_t view;
  };

  Fit& fit_of(Member& member) { return member.leads ? *best_ : member.fit; }
  void follow(Turn& turn);
  void spend_budget(std::span<Turn> turns);
  void ask(const Task& task, std::size_t round);
  void admit(Turn& turn, const Start& start, Fit& fit);
  Doubts doubts_of(Turn& turn);
  void conclude(Turn& turn);
  void settle(const Turn& turn, Member& member);
  void hand_over(Turn& turn);

  const Nodes& nodes_;
  const TrackerOptions& options_;
  Trials& trials_;
  Filtering& filtering_;
  Learner& learner_;
  Relocaliser relocaliser_;

  TrackerState* state_ = nullptr;
  Fit* best_ = nullptr;
  bool show_ = false;
  std::vector<Task> tasks_;
  std::vector<Scheduler::Bid> bids_;
  std::vector<Start> starts_;
  Prior prior_;
};

/// How many tasks a Scheduler needs for this.
std::size_t task_count(const Nodes& nodes);

}  // namespace edgepose
