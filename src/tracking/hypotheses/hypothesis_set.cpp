#include "tracking/hypotheses/hypothesis_set.hpp"

#include <algorithm>
#include <cmath>

namespace edgepose {
namespace {

constexpr std::size_t kMostMembers = 3;
/// Chance gives a little to every new fit, so a better one of the same pose needs this advantage.
constexpr double kBetterFitOdds = 0.6;
/// A view is wholly new once the eye has moved by this share of its range. Less than a quarter of that may be noise.
constexpr double kNewView = 0.25;
/// Seconds for which a doubted pose must fit badly for that to count as a view.
constexpr double kDoubtTime = 0.3;

/// 0 for the view that was last counted, to 1 for one that shares no errors with it.
double novelty(const HypothesisSet::Member& member) {
  const Appraisal& now = member.appraisal;
  const double moved = (now.eye - member.counted_eye).norm() / now.eye.norm() / kNewView;
  const double changed = std::abs(now.best_nats - member.counted_nats) /
                         (std::max({now.best_nats, member.counted_nats, 0.0}) + kFollowedNats);
  return member.counted_eye.isZero() ? 0 : std::min(moved + changed, 1.0);
}

}  // namespace

HypothesisSet HypothesisSet::led_by(double log_odds) {
  HypothesisSet set;
  set.members_.push_back({.appraisal = {}, .past = log_odds, .leads = true});
  return set;
}

double HypothesisSet::weight(const Member& member) const {
  const Appraisal& best = members_[0].appraisal;
  return member.standing() + best.log_odds + (&member == members_.data() ? 0 : advantage(member.appraisal, best));
}

bool HypothesisSet::alike(const Appraisal& a, const Appraisal& b) const {
  return !printed_ && relation(a, b) == Relation::kSymmetric && advantage(a, b) == 0;
}

void HypothesisSet::rank() {
  for (std::size_t place = 0; place < members_.size(); ++place) {
    for (Member& other : std::span(members_).subspan(place + 1)) {
      if (other.standing() + advantage(other.appraisal, members_[place].appraisal) > members_[place].standing())
        std::swap(other, members_[place]);
    }
  }
  // From the last, so that the best stands while the others are judged against it.
  for (std::size_t k = members_.size(); k-- > 0;) {
    const Member& member = members_[k];
    const auto repeats = [&](const Member& better) {
      return relation(better.appraisal, member.appraisal) == Relation::kSame ||
             alike(better.appraisal, member.appraisal);
    };
    const bool hopeless = weight(member) < std::max(weight(members_[0]), 0.0) - kDecisiveOdds || k >= kMostMembers ||
                          std::ranges::any_of(std::span(members_).first(k), repeats);
    if (hopeless && !member.leads) members_.erase(members_.begin() + static_cast<std::ptrdiff_t>(k));
  }
}

HypothesisSet::Member* HypothesisSet::admit(const Appraisal& appraisal, const Birth& birth) {
  for (Member& member : members_) {
    const Relation near = relation(appraisal, member.appraisal);
    const double lead = advantage(appraisal, member.appraisal);
    const bool like = alike(appraisal, member.appraisal);
    if (near != Relation::kSame && !like) continue;
    if (like ? appraisal.strayed >= member.appraisal.strayed : lead <= kBetterFitOdds) return nullptr;
    member.appraisal = appraisal;
    member.past = like ? std::max(birth.log_odds, member.past) : member.past;
    return &member;
  }
  return &members_.emplace_back(Member{appraisal, birth.log_odds, birth.searched});
}

double HypothesisSet::remember(double dt) {
  if (members_.empty()) return 0;
  const double novel = novelty(members_[0]);
  const bool counts = novel >= kNewView;
  const bool sinks = weight(members_[0]) < members_[0].past && weight(members_[0]) < kDecisiveOdds / 2;
  const double share = counts ? novel : sinks ? std::min(dt / kDoubtTime, 1.0) : 0;
  for (Member& member : members_) {
    member.past += share * (weight(member) - member.past);
    if (!counts && !member.counted_eye.isZero()) continue;
    member.counted_eye = member.appraisal.eye;
    member.counted_nats = member.appraisal.best_nats;
  }
  const double most = std::ranges::max_element(members_, {}, &Member::past)->past;
  for (Member& member : members_) member.past += std::clamp(most, -kDecisiveOdds, kDecisiveOdds) - most;
  return share;
}

double HypothesisSet::presence() const {
  double odds = 0;
  for (const Member& member : members_) odds += std::exp(weight(member));
  return odds / (1 + odds);
}

double HypothesisSet::probability(std::optional<std::size_t> body) const {
  double all = 1;
  double near = 0;
  for (const Member& member : members_) {
    const Appraisal& best = members_[0].appraisal;
    const Relation apart =
        body ? relation(member.appraisal.bodies[*body], best.bodies[*body]) : relation(member.appraisal, best);
    const double odds = std::exp(weight(member));
    all += odds;
    near += apart == Relation::kSame || (apart == Relation::kSymmetric && !printed_) ? odds : 0;
  }
  return near / all;
}

}  // namespace edgepose
