#include "tracking/hypotheses/exclusion.hpp"

#include <algorithm>

#include "tracking/fit/freedoms.hpp"

namespace edgepose {
namespace {

/// Bodies within this factor of each other's size hold one place if so much of their surfaces coincide.
constexpr double kLikeSize = 1.5;
constexpr double kSamePlace = 0.5;

template <typename Counts>
bool shares_a_place(const Situation& now, const Arrangement& arrangement, std::size_t own, const Counts& counts) {
  std::vector<PlacedModel> bodies;
  arrangement.place_before(now.nodes, now.nodes.camera_of(now.view), bodies);
  for (std::size_t body = 0; body < bodies.size(); ++body) {
    const double sizes = now.nodes.radius(body) / now.nodes.radius(own);
    if (body != own && !(std::max(sizes, 1 / sizes) < kLikeSize && counts(body))) bodies[body].model = nullptr;
  }
  Neighbours neighbours;
  neighbours.gather(bodies, own);
  return neighbours.shared_surface() > kSamePlace;
}

}  // namespace

bool excluded(const Situation& now, const Arrangement& fitted, const Fit& others) {
  const Nodes& nodes = now.nodes;
  if (now.subject.camera || nodes.bodies() == 1) return false;
  const Assembly& assembly = now.subject.assembly;
  Arrangement arrangement = others.arrangement;
  arrangement.take(assembly, fitted);
  Arrangement last = arrangement;
  last.configuration = now.last_confirmed();
  const auto linked = [&](std::size_t body) { return assembly.block_of(body).has_value(); };
  const auto holds = [&](std::size_t body) {
    return !linked(body) && (!nodes.searched(body) || others.best_nats(nodes.views_of(body)) >= kChanceNats);
  };
  const auto folded = [&](std::size_t link) {
    return nodes.searched(link) && shares_a_place(now, arrangement, link, linked) &&
           !(now.track().last_confirmed && shares_a_place(now, last, link, linked));
  };
  return shares_a_place(now, arrangement, now.body(), holds) ||
         (!assembly.joints.empty() && std::ranges::any_of(assembly.nodes, folded));
}

bool adrift(const Situation& now, Fit& fit) {
  if (now.subject.camera) return false;
  std::vector<Freedoms> freedoms(now.nodes.bodies());
  PresentEquations(now.nodes).find_freedoms(now.subject.assembly, fit, freedoms);
  return std::ranges::all_of(now.subject.assembly.nodes,
                             [&](std::size_t body) { return freedoms[body].adrift(now.nodes.radius(body)); });
}

}  // namespace edgepose
