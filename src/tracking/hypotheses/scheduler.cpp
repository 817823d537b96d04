#include "tracking/hypotheses/scheduler.hpp"

#include <algorithm>

namespace edgepose {
namespace {

/// A task is overdue when it has waited for so many of its turns.
constexpr double kOverdue = 2;

}  // namespace

std::optional<std::size_t> Scheduler::next(std::span<const Bid> bids, double budget) {
  const bool idle = std::ranges::none_of(bids, [&](const Bid& bid) { return slots_[bid.task].served; });
  if (spent_ >= budget && !idle) return std::nullopt;
  const double least_due = spent_ >= budget ? kOverdue : 1;
  const auto urgency = [&](const Bid& bid) {
    const Slot& slot = slots_[bid.task];
    const double due = slot.waited + bid.gain;
    return slot.served || bid.gain <= 0 || due < least_due ? 0 : due / bid.cost;
  };
  const auto best = std::ranges::max_element(bids, {}, urgency);
  if (best == bids.end() || urgency(*best) == 0) return std::nullopt;
  Slot& slot = slots_[best->task];
  slot = {0, slot.rounds + 1, true};
  spent_ += best->cost;
  return static_cast<std::size_t>(best - bids.begin());
}

void Scheduler::end_frame(std::span<const Bid> bids) {
  spent_ = 0;
  for (const Bid& bid : bids) {
    Slot& slot = slots_[bid.task];
    slot.waited = slot.served || bid.gain <= 0 ? 0 : slot.waited + bid.gain;
    slot.served = false;
  }
}

}  // namespace edgepose
