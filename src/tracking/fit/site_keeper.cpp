#include "tracking/fit/site_keeper.hpp"

#include <algorithm>
#include <map>

namespace edgepose {
namespace {

/// Sites are sampled this share of kServedTurn ahead of a turning view, so that they serve for nearly twice as long.
constexpr double kLookAhead = 0.8;
constexpr double kMostFramesAhead = 3;
constexpr double kSamplingWork = 1;

}  // namespace

SiteKeeper::SiteKeeper(const Nodes& nodes, const RefinerOptions& options, std::unique_ptr<Visibility> visibility)
    : nodes_(nodes), options_(options), fields_(nodes), sampler_(std::move(visibility)), tables_(nodes.bodies()) {
  std::map<const Model*, std::shared_ptr<const VisibilityTable>> made;
  for (std::size_t body = 0; body < nodes.bodies(); ++body) {
    if (!nodes.searched(body)) continue;
    std::shared_ptr<const VisibilityTable>& table = made[&nodes.model(body)];
    if (!table) table = sampler_.tabulate(nodes.model(body));
    tables_[body] = table;
  }
}

double SiteKeeper::renew(std::span<const Assembly> assemblies, const Frame& frame, Hypothesis& best) {
  Arrangement& arrangement = best.arrangement;
  double work = 0;
  fields_.follow(arrangement.configuration);
  for (const Assembly& assembly : assemblies) {
    for (const std::size_t view : assembly.views) {
      const std::size_t body = nodes_.body_of(view);
      const std::size_t camera = nodes_.camera_of(view);
      if (!arrangement.present[body] || !arrangement.present[nodes_.camera_node(camera)]) continue;
      if (frame.shots[camera].image.empty()) continue;
      const PlacedModel placed{&nodes_.model(body), arrangement.configuration.camera_from_body(nodes_, view)};
      std::shared_ptr<const SiteSet>& sites = arrangement.sites[view];
      const SiteBudget budget = site_budget(options_, assembly, frame.shots[camera]);
      if (sites && sites->budget >= budget.edges && sites->serves(placed, fields_[camera], kServedTurn)) continue;
      const PlacedModel last{placed.model, best.before.camera_from_body(nodes_, view)};
      const double turn = (placed.eye().normalized() - last.eye().normalized()).norm();
      const double ahead =
          turn < kServedTurn ? std::min(kLookAhead * kServedTurn / (turn + 1e-9), kMostFramesAhead) : 0;
      const Vec6 step = pose_error(last.camera_from_body, placed.camera_from_body, nodes_.pivot(body));
      const PlacedModel later{placed.model, perturbed(placed.camera_from_body, ahead * step, nodes_.pivot(body))};
      sites = std::make_shared<const SiteSet>(sampler_.sample(within_field(later, fields_[camera]) ? later : placed,
                                                              fields_[camera], budget, sites.get(), tables_[body]));
      work += kSamplingWork;
    }
  }
  return work;
}

}  // namespace edgepose
