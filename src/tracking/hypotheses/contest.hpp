#pragma once

#include "tracking/fit/freedoms.hpp"
#include "tracking/fit/refiner.hpp"
#include "tracking/hypotheses/starts.hpp"

namespace edgepose {

/// Refines starts for one subject, and keeps the likeliest: by its support, and by how plausibly the subject has moved
/// there. It keeps its buffers from one subject to the next.
class Contest {
 public:
  /// One refiner for each of the pool's workers.
  Contest(std::span<Refiner> refiners, WorkerPool& pool) : refiners_(refiners), pool_(pool) {}

  /// `best` holds the subject's fit, or has it absent, and takes each winner. Both must outlive the contest.
  void begin(const Situation& now, Hypothesis& best);
  void challenge(std::span<const Start> starts);
  /// Fits each start to the body's print alone, which is cheap, and keeps the `count` best distinct results as starts,
  /// the best first. Where no print is known, it keeps none.
  void shortlist_by_print(std::vector<Start>& starts, std::size_t count);

  /// The plan by which the best was refined, where it has won.
  const std::optional<Plan>& winner() const { return winner_; }
  /// Whether the subject's motion since the last frame does not lead to the best.
  bool jumped() const;
  /// body_from_rival of a distinct pose that the best has not beaten. Where nothing could ever tell the two apart, as
  /// with the faces of a plain cube, there is none.
  std::optional<Pose> rival() const;

 private:
  struct Entry {
    Pose camera_from_body;   ///< in the leading view
    double score = 0;        ///< nats
    double nats = 0;         ///< without the motion's part
    double region_nats = 0;  ///< of those
    double print_nats = 0;   ///< of those
  };

  void refine_all(std::span<const Start> starts);
  Entry entry_of(const Hypothesis& hypothesis) const;
  double log_plausibility(const Pose& camera_from_body) const;
  bool distinct(const Pose& a, const Pose& b) const;
  bool symmetric(const Pose& a, const Pose& b) const;
  enum class Others : std::uint8_t { kLinked, kUnlinked };
  bool shares_a_place(const Arrangement& arrangement, std::size_t own, Others others);
  bool newly_folded(const Arrangement& arrangement);
  bool convinces(const Hypothesis& found);
  bool adrift(Hypothesis& trial);
  bool beats(const Entry& challenger, const Entry& best) const;

  std::span<Refiner> refiners_;
  WorkerPool& pool_;
  const Situation* now_ = nullptr;
  Hypothesis* best_ = nullptr;
  Pose predicted_;  ///< camera_from_body
  Pose confirmed_;
  std::optional<Pose> last_rival_;
  std::optional<Entry> leader_;
  std::vector<Entry> losers_;
  std::optional<Plan> winner_;

  std::vector<Hypothesis> trials_;
  std::vector<Prior> priors_;
  std::vector<PlacedModel> bodies_;
  Neighbours neighbours_;
  std::vector<Freedoms> freedoms_;
};

/// Sets a hypothesis and a prior from a start, with all else as in `arrangement`.
void prepare_trial(const Nodes& nodes, const Assembly& assembly, const Arrangement& arrangement, const Start& start,
                   Hypothesis& trial, Prior& prior);

}  // namespace edgepose
