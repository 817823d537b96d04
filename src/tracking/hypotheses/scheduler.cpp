#include "tracking/hypotheses/scheduler.hpp"

#include <algorithm>

namespace edgepose {

std::optional<std::size_t> Scheduler::next(std::span<const Bid> bids) {
  const auto urgency = [&](const Bid& bid) {
    const Slot& slot = slots_[bid.task];
    const double due = slot.waited + bid.gain;
    return slot.served || bid.gain <= 0 || due < 1 ? 0 : due / bid.cost;
  };
  const auto best = std::ranges::max_element(bids, {}, urgency);
  if (left_ <= 0 || best == bids.end() || urgency(*best) == 0) return std::nullopt;
  Slot& slot = slots_[best->task];
  slot = {0, slot.rounds + 1, true};
  left_ -= best->cost;
  return static_cast<std::size_t>(best - bids.begin());
}

void Scheduler::end_frame(std::span<const Bid> bids) {
  for (const Bid& bid : bids) {
    Slot& slot = slots_[bid.task];
    slot.waited = slot.served || bid.gain <= 0 ? 0 : slot.waited + bid.gain;
    slot.served = false;
  }
}

}  // namespace edgepose
