#include "session/history.hpp"

#include <algorithm>
#include <cmath>

namespace edgepose {
namespace {

constexpr std::int64_t kStateSpacing = 16;  ///< frames; tracking so many again is not felt
constexpr double kHistoryBytes = 200e6;
constexpr double kFewestStates = 8;
constexpr double kMostStates = 200;

std::size_t states_that_fit(const Scene& scene) {
  double bytes = 1;
  for (const Camera& camera : scene.cameras) bytes += 3.0 * camera.lens.width * camera.lens.height;
  return static_cast<std::size_t>(std::clamp(kHistoryBytes / bytes, kFewestStates, kMostStates));
}

}  // namespace

History::History(const Scene& scene) : most_states_(states_that_fit(scene)) {}

void History::prepare(const Tracker& tracker, std::int64_t index) {
  if ((states_.empty() || index % kStateSpacing == 0) && !states_.contains(index)) {
    states_[index] = tracker.snapshot();
    if (states_.size() > most_states_) forget_one(index);
  }
}

std::optional<std::int64_t> History::resume_point(std::int64_t index) const {
  const auto after = states_.upper_bound(index);
  return after == states_.begin() ? std::nullopt : std::optional(std::prev(after)->first);
}

// Short steps back are the common ones, so states thin out with their distance from the present frame.
void History::forget_one(std::int64_t now) {
  auto victim = states_.end();
  double least_loss = HUGE_VAL;
  for (auto state = std::next(states_.begin()); std::next(state) != states_.end(); ++state) {
    const auto gap = static_cast<double>(std::next(state)->first - std::prev(state)->first);
    const double loss = gap / std::sqrt(static_cast<double>(std::abs(state->first - now) + 1));
    if (loss < least_loss) {
      least_loss = loss;
      victim = state;
    }
  }
  states_.erase(victim);
}

}  // namespace edgepose
