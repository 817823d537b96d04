#pragma once

#include <optional>
#include <span>
#include <vector>

namespace edgepose {

/// Shares out a frame's budget of counted work, by what each task may gain and how long it has waited. It never looks
/// at a clock or at a frame's number, so no two tasks can fall into step and starve each other.
class Scheduler {
 public:
  struct Bid {
    std::size_t task = 0;
    double gain = 0;  ///< how many times in a frame it would be worth doing; 0 forgets its waiting
    double cost = 1;  ///< in refinements of one view
  };

  explicit Scheduler(std::size_t tasks = 0) : slots_(tasks) {}

  /// The index of the bid to serve next; empty if none is due, or the budget is spent. Both may change between calls.
  /// No task is served twice in a frame, and the last one served may overdraw the budget. Where other work has taken
  /// all of it, one task that is long overdue is still served.
  std::optional<std::size_t> next(std::span<const Bid> bids, double budget);
  /// Counts other work against this frame's budget. Less than none gives back the cost of a task that had nothing to
  /// do.
  void spend(double work) { spent_ += work; }
  /// With the last bids: those that were not served wait on.
  void end_frame(std::span<const Bid> bids);

  /// How often a task has been served before its present turn: its cursor.
  std::size_t round(std::size_t task) const { return slots_[task].rounds - 1; }

 private:
  struct Slot {
    double waited = 0;  ///< the gains that it has forgone
    std::size_t rounds = 0;
    bool served = false;
  };

  std::vector<Slot> slots_;
  double spent_ = 0;  ///< in this frame
};

}  // namespace edgepose
