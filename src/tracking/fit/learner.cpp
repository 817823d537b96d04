#include "tracking/fit/learner.hpp"

namespace edgepose {
namespace {

/// The clock compares frames at one in so many sites.
constexpr std::size_t kProbeStride = 4;

}  // namespace

void Learner::learn_view(const Frame& frame, std::size_t view, const Evidence& evidence, Belief belief,
                         Hypothesis& hypothesis) {
  const std::size_t body = nodes_.body_of(view);
  const std::size_t camera = nodes_.camera_of(view);
  const Configuration& configuration = hypothesis.arrangement.configuration;
  Appearance& appearance = hypothesis.appearance[view];
  const Shot& shot = frame.shots[camera];
  neighbours_.gather(bodies_, body);
  view_.aim({&shot,
             hypothesis.arrangement.sites[view].get(),
             evidence.covers,
             &neighbours_,
             {&appearance, appearance.colours.table()}},
            {bodies_[body], configuration.lenses[camera], evidence.velocity, shot.readout});
  scan_for_learning(view_);
  for (const std::unique_ptr<Cue>& cue : cues_) cue->learn(view_, evidence, belief, appearance);
}

void Learner::learn_rival(const Frame& frame, const Assembly& assembly, const Fit& fit, Hypothesis& rival) {
  for (const std::size_t view : assembly.views) {
    if (fit.best_nats({&view, 1}) < kFollowedNats) continue;
    rival.arrangement.place_before(nodes_, nodes_.camera_of(view), bodies_);
    learn_view(frame, view, fit.evidence[view], Belief::kFollowed, rival);
  }
}

void Learner::learn(const FrameSet& frames, const Frame& frame, const Fit& fit, TrackerState& state) {
  for (std::size_t camera = 0; camera < nodes_.cameras(); ++camera) {
    state.best.arrangement.place_before(nodes_, camera, bodies_);
    for (const std::size_t view : nodes_.views_of(nodes_.camera_node(camera))) {
      const Evidence& evidence = fit.evidence[view];
      LastLook& look = state.last_looks[view];
      look = frame.shots[camera].image.empty() ? LastLook{look.findings, look.age + frame.dt}
                                               : LastLook{evidence.findings()};
      const Track& track = state.tracks[nodes_.body_of(view)];
      if (evidence.sites == 0) continue;
      // A first pose is all that there is to go by where the cues have nothing to measure until they have learnt.
      const bool on_trust = track.just_placed && evidence.support().observations == 0;
      if (evidence.support().nats < (track.just_placed ? kChanceNats : kFollowedNats) && !on_trust) continue;
      learn_view(frame, view, evidence, track.confirmed || on_trust ? Belief::kConfirmed : Belief::kFollowed,
                 state.best);
      state.shutters[camera].learn(view_, evidence, state.clock.period());
      for (std::size_t site = 0; site < view_.sites().sites.size(); site += kProbeStride) {
        if (view_.used(site)) state.clock.watch(frames, camera, view_.lines().x[site], view_.lines().y[site]);
      }
    }
  }
}

}  // namespace edgepose
