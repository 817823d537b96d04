#include "tracking/state/hypothesis.hpp"

#include <utility>

namespace edgepose {

Hypothesis Hypothesis::part(const Assembly& assembly) const {
  Hypothesis copy{arrangement, before, motion, disturbance, std::vector<Appearance>(appearance.size())};
  for (const std::size_t view : assembly.views) copy.appearance[view] = appearance[view];
  return copy;
}

void Hypothesis::exchange(const Assembly& assembly, Hypothesis& other) {
  const Arrangement own = arrangement;
  arrangement.take(assembly, other.arrangement);
  other.arrangement.take(assembly, own);
  for (const std::size_t node : assembly.nodes) {
    std::swap(before.world_from_node[node], other.before.world_from_node[node]);
    std::swap(motion[node], other.motion[node]);
    std::swap(disturbance[node], other.disturbance[node]);
  }
  for (const std::size_t view : assembly.views) std::swap(appearance[view], other.appearance[view]);
}

void Hypothesis::surround(const Assembly& assembly, const Hypothesis& others) {
  const Arrangement own = std::exchange(arrangement, others.arrangement);
  arrangement.take(assembly, own);
}

}  // namespace edgepose
