#include "tracking/frame_loop.hpp"

#include <mutex>

#include "base/stopwatch.hpp"
#include "tracking/filter/lens_update.hpp"
#include "tracking/hypotheses/status.hpp"
#include "tracking/report.hpp"
#include "tracking/sensor/shots.hpp"

namespace edgepose {

void FrameLoop::track(const FrameSet& frames, bool with_sites, FrameResult& result) {
  StageTimes& ms = result.ms;
  const Frame frame = timed(ms.filter, [&] { return predict(frames, result); });
  timed(ms.visibility, [&] { state_.scheduler.spend(sites_.renew(assemblies_, frame, state_.best)); });
  refine_prediction(frame, with_sites);
  for (Refiner& refiner : refiners_) refiner.add_times(ms);
  if (robot_) robot_->vouch(best_, subjects_, state_);
  timed(ms.recovery, [&] { hypotheses_.update(frame, subjects_, with_sites, state_, best_); });

  const Stopwatch watch(ms.filter);
  update_filters(frame);
  update_lenses(nodes_, assemblies_, subjects_, frame, best_, uncertainty_, state_, result.notices);
  decide_statuses(frame);
  if (robot_) robot_->correct(frames, best_, subjects_, state_, result.notices);
  learner_.learn(frames, frame, best_, state_);

  report_looks(nodes_, state_, result.notices);
  if (robot_) robot_->report(options_.relative_to, uncertainty_);
  uncertainty_.report(state_, options_.relative_to, result);
  report_bodies(nodes_, frame, state_, best_, freedoms_, result);
  report_strain(nodes_, state_, result);
  for (Track& track : state_.tracks) track.just_placed = track.just_placed && !frame.has_image();
}

Frame FrameLoop::predict(const FrameSet& frames, FrameResult& result) {
  const FrameClock::Tick tick = state_.clock.tick(frames);
  result.repeated = tick.beat == FrameClock::Beat::kRepeat;
  const auto move_on = [&](Hypothesis& hypothesis, std::span<const Assembly> assemblies) {
    for (std::size_t node = 0; node < nodes_.size() && tick.beat == FrameClock::Beat::kBreak; ++node)
      filtering_.restart(hypothesis, node);
    if (tick.beat != FrameClock::Beat::kRepeat) hypothesis.before = hypothesis.arrangement.configuration;
    for (const Assembly& assembly : assemblies) filtering_.predict(hypothesis, assembly, tick.dt);
  };
  move_on(state_.best, assemblies_);
  for (const Subject& subject : subjects_) {
    for (HypothesisSet::Member& member : state_.set_of(subject).members()) {
      if (member.own) move_on(*member.own, {&subject.assembly, 1});
    }
  }
  if (tick.beat != FrameClock::Beat::kRepeat) state_.sweep_time = tick.dt;
  if (robot_) robot_->predict(frames, tick.dt, subjects_, state_, result);
  take_shots(nodes_, options_.cues, frames, tick.dt, state_, shots_, result.notices);
  return state_.best.sees({shots_, {}, nullptr, tick.dt, state_.sweep_time});
}

// Each assembly sees the others at their predictions, so the order of the work changes nothing.
void FrameLoop::refine_prediction(const Frame& frame, bool with_sites) {
  best_.arrangement = state_.best.arrangement;
  for (Fit& fit : fits_) fit.arrangement = state_.best.arrangement;
  StageTimes of_last_search;
  for (Refiner& refiner : refiners_) refiner.add_times(of_last_search);
  std::mutex taking;
  pool_.for_each(assemblies_.size(), [&](std::size_t i, std::size_t worker) {
    Fit& fit = fits_[worker];
    Filtering::make_prior(state_.best, assemblies_[i], priors_[i]);
    refiners_[worker].refine(assemblies_[i], frame, priors_[i], {.show = with_sites, .first_look = true}, fit);
    const std::scoped_lock lock(taking);
    best_.take(assemblies_[i], fit);
    fit.arrangement.take(assemblies_[i], state_.best.arrangement);
  });
}

void FrameLoop::update_filters(const Frame& frame) {
  for (std::size_t i = 0; i < assemblies_.size(); ++i) {
    filtering_.correct(state_.best, assemblies_[i], best_, frame.dt, priors_[i]);
    uncertainty_.estimate(assemblies_[i], frame, best_, priors_[i], options_.relative_to);
  }
  for (const Subject& subject : subjects_) {
    const Assembly& linkage = subject.assembly;
    if (subject.camera) continue;
    present_.find_freedoms(linkage, best_, freedoms_);
    // A subject that is not seen at all coasts; one that is seen does not drift in what cannot be seen of it.
    unseen_.clear();
    if (best_.best_nats(linkage.views) >= kFollowedNats) present_.find_unseen(linkage, freedoms_, unseen_);
    filtering_.constrain(state_.best, linkage, unseen_);
    if (!linkage.joints.empty() && !state_.tracks[linkage.nodes[0]].vouched)
      strain_.update(linkage, frame, best_, refiners_[0], state_);
  }
}

void FrameLoop::decide_statuses(const Frame& frame) {
  std::vector<double> range_doubts(nodes_.size());
  for (std::size_t node = 0; node < nodes_.size(); ++node)
    range_doubts[node] = range_doubt(nodes_, uncertainty_, state_, node);
  for (const Subject& subject : subjects_) {
    if (subject.assembly.views.empty()) continue;
    const Configuration& now = state_.best.arrangement.configuration;
    judge({nodes_, subject, frame, state_, now, leading_view(nodes_, subject, frame, best_)}, best_, freedoms_,
          range_doubts, state_);
  }
}

}  // namespace edgepose
