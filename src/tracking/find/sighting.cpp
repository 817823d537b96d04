#include "tracking/find/sighting.hpp"

#include "detection/instances.hpp"
#include "tracking/filter/uncertainty.hpp"
#include "tracking/hypotheses/verdict.hpp"
#include "tracking/report.hpp"

namespace edgepose {

Sighting sighting_of(const Situation& now, const TrackerOptions& options, Judged judged) {
  const Nodes& nodes = now.nodes;
  const Assembly& assembly = now.subject.assembly;
  Find& find = judged.find;
  std::vector<Freedoms> freedoms(nodes.bodies());
  PresentEquations(nodes).find_freedoms(assembly, find.fit, freedoms);
  Uncertainty uncertainty(nodes);
  // The start's prior was only a guess.
  for (std::size_t block = 0; block < assembly.nodes.size(); ++block) {
    find.prior.information[block] =
        loose_sigmas(nodes, find.prior.mean, assembly.nodes[block]).cwiseAbs2().cwiseInverse().asDiagonal();
  }
  uncertainty.estimate(assembly, now.frame, find.fit, find.prior, options.relative_to);

  Sighting sighting{.result{}, .body = now.body(), .bodies = assembly.nodes, .joints = assembly.joints};
  TrackerState state = now.state;
  state.best.arrangement = find.fit.arrangement;
  for (const std::size_t body : assembly.nodes) {
    Track& track = state.tracks[body];
    track.last_nats = find.fit.best_nats(nodes.views_of(body));
    const bool adrift = freedoms[body].adrift(nodes.radius(body));
    // The cues know no colours yet, and see less of a smooth or dark part than the detector does. But the odds of a
    // linkage say nothing of any one link.
    const bool borne_out = track.last_nats >= kFollowedNats || (judged.visible && judged.log_odds >= 2 * kSureLogOdds);
    const bool sure = judged.log_odds >= kSureLogOdds && borne_out && !adrift;
    track.status = sure ? Status::kTracking : Status::kWeak;
    track.probability = logistic(sure ? judged.log_odds : std::min(judged.log_odds, kSureLogOdds / 2));
    track.doubt = judged.ambiguous ? Reason::kAmbiguous : adrift ? Reason::kUnfixedFreedom : Reason::kFewEdges;
    sighting.sure = sighting.sure || sure;
  }
  FrameResult& result = sighting.result;
  result.bodies.resize(nodes.bodies());
  result.cameras.resize(nodes.cameras());
  result.joints.resize(nodes.scene().joints.size());
  uncertainty.report(state, options.relative_to, result);
  report_bodies(nodes, now.frame, state, find.fit, freedoms, result);
  if (judged.visible) result.bodies[now.body()].visible = *judged.visible;
  return sighting;
}

}  // namespace edgepose
