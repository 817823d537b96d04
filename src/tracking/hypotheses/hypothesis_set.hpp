#pragma once

#include "tracking/hypotheses/appraisal.hpp"
#include "tracking/state/hypothesis.hpp"

namespace edgepose {

/// The prior log odds against "absent" of a first pose, and of a pose that a search has met. "Absent" stands for the
/// best of all wrong fits, so the number of poses that a search tries costs nothing more.
inline constexpr double kPlacedOdds = 4;
inline constexpr double kSearchedOdds = -1;
/// A hypothesis that is behind by these log odds has lost. Yet a fit may slip, or a body return, in any frame, so the
/// past never gives or takes more.
inline constexpr double kDecisiveOdds = 5;

/// What is believed of a new pose before its appraisal is weighed.
struct Birth {
  double log_odds = 0;
  bool searched = false;  ///< nothing leads to it but a search
};

/// The lasting hypotheses of one subject. Their weights are log odds against one more, "absent".
class HypothesisSet {
 public:
  struct Member {
    Appraisal appraisal;    ///< of the present frame
    double past = 0;        ///< its prior, and what earlier views have said
    bool searched = false;  ///< since its birth, it has not been confirmed
    /// The view that was last counted into that.
    Vec3 counted_eye = Vec3::Zero();
    double counted_nats = 0;
    /// The leader's filters and fit are the tracker's own. Every other member carries its own; one that is new in this
    /// frame has no filters yet.
    bool leads = false;
    std::optional<Hypothesis> own{};
    Fit fit{};
    std::optional<Start> origin{};  ///< where its fit of this frame was not made from its prediction

    double standing() const { return past + (searched ? appraisal.shortfall : 0); }
  };

  /// With only a leader, which has these log odds.
  static HypothesisSet led_by(double log_odds);

  /// The best first, after rank().
  std::vector<Member>& members() { return members_; }
  const std::vector<Member>& members() const { return members_; }

  /// Where a body is not printed, nothing will ever tell its like poses apart, and one of them stands for all.
  void set_printed(bool printed) { printed_ = printed; }

  /// Sorts the members by the present appraisals, and drops those but the leader that have no chance left.
  void rank();
  /// Takes in a new fit, as a member or as a better fit of one. Returns the member that is to hold it, or null.
  Member* admit(const Appraisal& appraisal, const Birth& birth);
  /// Counts the present frame into the past, as far as it is a new view, and returns that share. What speaks against a
  /// set that is in doubt also counts by the time, `dt` seconds, for which it does.
  double remember(double dt);

  double weight(const Member& member) const;
  /// The posterior's mass at the best member's pose of one of its bodies, or of all.
  double probability(std::optional<std::size_t> body = {}) const;
  /// The mass that is not on "absent".
  double presence() const;

 private:
  bool alike(const Appraisal& a, const Appraisal& b) const;

  std::vector<Member> members_;
  bool printed_ = false;
};

}  // namespace edgepose
