#include "tracking/fit/learner.hpp"

namespace edgepose {
namespace {

/// The clock compares frames at one in so many sites.
constexpr std::size_t kProbeStride = 4;

}  // namespace

void Learner::learn_view(const Frame& frame, std::size_t view, const Evidence& evidence, Belief belief,
                         TrackerState& state) {
  const std::size_t body = nodes_.body_of(view);
  const std::size_t camera = nodes_.camera_of(view);
  const Configuration& configuration = state.arrangement.configuration;
  Appearance& appearance = state.appearance[view];
  const Shot& shot = frame.shots[camera];
  neighbours_.gather(bodies_, body);
  view_.aim({&shot,
             state.arrangement.sites[view].get(),
             evidence.covers,
             &neighbours_,
             {&appearance, appearance.colours.table()}},
            {bodies_[body], configuration.lenses[camera], evidence.velocity, shot.readout});
  scan_for_learning(view_);
  for (const std::unique_ptr<Cue>& cue : cues_) cue->learn(view_, evidence, belief, appearance);
  state.shutters[camera].learn(view_, evidence, state.clock.period());
}

void Learner::learn(const FrameSet& frames, const Frame& frame, const Hypothesis& fit, TrackerState& state) {
  for (std::size_t camera = 0; camera < nodes_.cameras(); ++camera) {
    state.arrangement.place_before(nodes_, camera, bodies_);
    for (const std::size_t view : nodes_.views_of(nodes_.camera_node(camera))) {
      LastLook& look = state.last_looks[view];
      look = frame.shots[camera].image.empty() ? LastLook{look.nats, look.age + frame.dt}
                                               : LastLook{fit.best_nats({&view, 1})};
      const Evidence& evidence = fit.evidence[view];
      const Track& track = state.tracks[nodes_.body_of(view)];
      if (track.status.phase == Phase::kLost) state.appearance[view].leave_place();
      if (evidence.sites == 0 || track.status.phase == Phase::kLost) continue;
      // A first pose is all that there is to go by where the cues have nothing to measure until they have learnt.
      const bool on_trust = track.just_placed && evidence.support().observations == 0;
      if (look.nats < (track.just_placed ? kFollowedNats : kHeldNats) && !on_trust) continue;
      const bool confirmed = track.status.phase == Phase::kTracking || on_trust;
      learn_view(frame, view, evidence, confirmed ? Belief::kConfirmed : Belief::kFollowed, state);
      for (std::size_t site = 0; site < view_.sites().sites.size(); site += kProbeStride) {
        if (view_.used(site)) state.clock.watch(frames, camera, view_.lines().x[site], view_.lines().y[site]);
      }
    }
  }
}

}  // namespace edgepose
