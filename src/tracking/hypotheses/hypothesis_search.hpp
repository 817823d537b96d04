#pragma once

#include "tracking/filter/filtering.hpp"
#include "tracking/hypotheses/relocaliser.hpp"

namespace edgepose {

struct SearchOutcome {
  Sequel sequel = Sequel::kMotion;
  std::optional<Pose> rival;  ///< see Contest::rival()
};

/// Decides which starts a subject's fit must meet in a frame. A clear frame pays for next to none, and a doubtful one
/// for a counted number. None of its numbers decides a status.
class HypothesisSearch {
 public:
  HypothesisSearch(const Nodes& nodes, const TrackerOptions& options, std::span<Refiner> refiners, WorkerPool& pool);

  /// Leaves the subject's best hypothesis in `best`, which comes with the fit from the prediction. Only one subject in
  /// a frame gets a `cursor`, with which the whole image may be searched for it.
  SearchOutcome improve(const Situation& now, Hypothesis& best, SearchProgress* cursor, bool show);

  double take_preparation_ms() { return relocaliser_.take_preparation_ms(); }

 private:
  /// Finds the subject's members that fit worse than they usually do. Returns whether there are any.
  bool find_doubted(const Situation& now, const Hypothesis& fit);
  /// With the starts that have been gathered, or with so many of them.
  void challenge(const Situation& now, std::size_t wanted = std::numeric_limits<std::size_t>::max());
  void search_nearby(const Situation& now, Hypothesis& best);
  void search_afar(const Situation& now, Hypothesis& best, SearchProgress& cursor);
  void meet_rivals(const Situation& now, Hypothesis& best);
  void choose_grain(const Situation& now, Hypothesis& best, bool show);
  void settle(const Situation& now, const Plan& won_by, Sequel sequel, bool show, Hypothesis& best);

  std::span<Refiner> refiners_;
  Contest contest_;
  Relocaliser relocaliser_;
  std::vector<std::size_t> doubted_;
  std::vector<Start> starts_;
  Prior prior_;
  Hypothesis trial_;
};

/// Whether a body or camera whose support is `nats` fits worse than it usually does.
bool doubtful(const Track& track, double nats);

}  // namespace edgepose
