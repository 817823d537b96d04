#include "tracking/frame_loop.hpp"

#include <algorithm>
#include <cmath>

#include "base/stopwatch.hpp"
#include "tracking/report.hpp"
#include "tracking/sensor/shots.hpp"

namespace edgepose {
namespace {

/// Sites are sampled this share of kServedTurn ahead of a turning view, so that they serve for nearly twice as long.
constexpr double kLookAhead = 0.8;
constexpr double kMostFramesAhead = 3;
/// The share of the usual support that one frame replaces when it has more, and when it has less.
constexpr double kUsualRise = 0.4;
constexpr double kUsualFall = 0.15;

}  // namespace

void FrameLoop::track(const FrameSet& frames, bool with_sites, FrameResult& result) {
  StageTimes& ms = result.ms;
  const Frame frame = timed(ms.filter, [&] { return predict(frames); });
  take_shots(frames, result.notices);
  timed(ms.visibility, [&] { sample_sites(frame); });
  refine_prediction(frame, with_sites);
  for (Refiner& refiner : refiners_) refiner.add_times(ms);
  timed(ms.recovery, [&] { search_hypotheses(frame, with_sites); });

  const Stopwatch watch(ms.filter);
  const FocalCorrection focal = focal_correction(nodes_, best_, state_);
  for (const Subject& subject : subjects_) decide_status(subject, frame, focal);
  update_filters(frame);
  learner_.learn(frames, frame, best_, state_);

  uncertainty_.report(state_, options_.relative_to, result);
  report_bodies(nodes_, frame, state_, best_, freedoms_, result);
  report_strain(nodes_, state_, result);
  correct_focal_guess(nodes_, subjects_, focal, state_);
  for (Track& track : state_.tracks) track.just_placed = track.just_placed && !frame.has_image();
  ++state_.frames;
}

Frame FrameLoop::predict(const FrameSet& frames) {
  const auto [beat, dt] = state_.clock.tick(frames);
  for (std::size_t node = 0; node < nodes_.lens_node(0) && beat == FrameClock::Beat::kBreak; ++node) {
    filtering_.restart(state_, node);
  }
  if (beat != FrameClock::Beat::kRepeat) {
    state_.before = state_.arrangement.configuration;
    state_.sweep_time = dt;
  }
  for (const Assembly& assembly : assemblies_) filtering_.predict(state_, assembly, dt);
  return {shots_, state_.appearance, &state_.before, dt, state_.sweep_time};
}

void FrameLoop::take_shots(const FrameSet& frames, std::vector<std::string>& notices) {
  const auto tracked = [](const Track& track) { return track.status.phase == Phase::kTracking; };
  const bool confirmed = std::ranges::any_of(std::span(state_.tracks).first(nodes_.bodies()), tracked);
  for (std::size_t index = 0; index < nodes_.cameras(); ++index) {
    const Camera& camera = scene_.cameras[index];
    Shot& shot = shots_[index] = shot_of(nodes_, state_, options_.cues, frames, index);
    DepthCheck& check = state_.depth_checks[index];
    if (shot.depth.empty() || check.passed()) continue;
    state_.arrangement.place_before(nodes_, index, bodies_);
    if (auto notice = check.compare(shot, camera, bodies_, confirmed)) notices.push_back(std::move(*notice));
    // With no body to compare it with, the search goes on with and without it by turns.
    const bool untested = std::ranges::count(bodies_, nullptr, &PlacedModel::model) == std::ssize(bodies_);
    if (!check.passed() && !(untested && !check.failed() && state_.frames % 2 == 0)) shot.depth = {};
  }
}

void FrameLoop::sample_sites(const Frame& frame) {
  Arrangement& arrangement = state_.arrangement;
  const RefinerOptions options{options_.cues, options_.sites};
  for (const Assembly& assembly : assemblies_) {
    for (const std::size_t view : assembly.views) {
      const std::size_t body = nodes_.body_of(view);
      const std::size_t camera = nodes_.camera_of(view);
      if (!arrangement.present[body] || !arrangement.present[nodes_.camera_node(camera)]) continue;
      if (frame.shots[camera].image.empty()) continue;
      if (scene_.cameras[camera].refine.any()) fields_[camera] = FieldOfView(arrangement.configuration.lenses[camera]);
      const PlacedModel placed{&nodes_.model(body), arrangement.configuration.camera_from_body(nodes_, view)};
      std::shared_ptr<const SiteSet>& sites = arrangement.sites[view];
      const SiteBudget budget = site_budget(options, assembly, frame.shots[camera]);
      if (sites && sites->budget >= budget.edges && sites->serves(placed, fields_[camera], kServedTurn)) continue;
      const PlacedModel last{placed.model, state_.before.camera_from_body(nodes_, view)};
      const double turn = (placed.eye().normalized() - last.eye().normalized()).norm();
      const double ahead =
          turn < kServedTurn ? std::min(kLookAhead * kServedTurn / (turn + 1e-9), kMostFramesAhead) : 0;
      const Vec6 step = pose_error(last.camera_from_body, placed.camera_from_body, nodes_.pivot(body));
      const PlacedModel later{placed.model, perturbed(placed.camera_from_body, ahead * step, nodes_.pivot(body))};
      sites = std::make_shared<const SiteSet>(
          sampler_.sample(within_field(later, fields_[camera]) ? later : placed, fields_[camera], budget, sites.get()));
    }
  }
}

// Each assembly sees the others at their predictions, so the order of the work changes nothing.
void FrameLoop::refine_prediction(const Frame& frame, bool with_sites) {
  best_.arrangement = state_.arrangement;
  for (Hypothesis& fit : fits_) fit.arrangement = state_.arrangement;
  StageTimes of_last_search;
  for (Refiner& refiner : refiners_) refiner.add_times(of_last_search);
  std::mutex taking;
  pool_.for_each(assemblies_.size(), [&](std::size_t i, std::size_t worker) {
    Hypothesis& fit = fits_[worker];
    Filtering::make_prior(state_, assemblies_[i], priors_[i]);
    refiners_[worker].refine(assemblies_[i], frame, priors_[i], {.show = with_sites, .first_look = true}, fit);
    const std::scoped_lock lock(taking);
    best_.take(nodes_, assemblies_[i], fit);
    fit.arrangement.take(nodes_, assemblies_[i], state_.arrangement);
  });
}

/// Where all cameras move, it is they that are lost and found, never the body that the world is tied to.
bool FrameLoop::can_be_lost(const Subject& subject) const {
  const std::optional<std::size_t> anchor = nodes_.anchor();
  return !subject.assembly.views.empty() && !(anchor && subject.assembly.block_of(*anchor));
}

void FrameLoop::search_hypotheses(const Frame& frame, bool with_sites) {
  sequels_.assign(nodes_.size(), Sequel::kMotion);
  // However many are missing, the whole image is searched for one of them in each frame.
  const auto missing = [&](const Subject& subject) {
    const std::vector<std::size_t>& members = subject.assembly.nodes;
    return std::ranges::none_of(members,
                                [&](std::size_t node) { return state_.tracks[node].status.phase == Phase::kTracking; });
  };
  const auto waiting = static_cast<std::size_t>(std::ranges::count_if(
      subjects_, [&](const Subject& subject) { return can_be_lost(subject) && missing(subject); }));
  std::size_t place_in_queue = 0;
  for (const Subject& subject : subjects_) {
    const bool its_turn =
        options_.recover && can_be_lost(subject) && (!missing(subject) || place_in_queue++ == state_.frames % waiting);
    const std::optional<std::size_t> view = leading_view(nodes_, subject, frame, state_);
    if (!view || !can_be_lost(subject)) continue;
    const Situation now{nodes_, subject, frame, state_, state_.arrangement.configuration, *view};
    const SearchOutcome outcome =
        search_.improve(now, best_, its_turn ? &state_.searches[now.node()] : nullptr, with_sites);
    for (const std::size_t node : subject.assembly.nodes) {
      sequels_[node] = outcome.sequel;
      state_.tracks[node].rival = outcome.rival;
    }
  }
}

void FrameLoop::decide_status(const Subject& subject, const Frame& frame, const FocalCorrection& focal) {
  const std::vector<std::size_t>& members = subject.assembly.nodes;
  if (!subject.camera) present_.find_freedoms(subject.assembly, best_, freedoms_);
  if (subject.assembly.views.empty()) return;
  const auto nats_of = [&](std::size_t node) { return recent_nats(nodes_, frame, state_, best_, node); };
  const auto followed = std::ranges::count_if(members, [&](std::size_t node) { return nats_of(node) >= kHeldNats; });
  // One link alone fits in many ways, so a linkage that was found needs most of them.
  const auto searched =
      std::ranges::count_if(members, [&](std::size_t node) { return !nodes_.views_of(node).empty(); });
  const auto shown = std::ranges::count_if(members, [&](std::size_t node) { return nats_of(node) >= kConfirmedNats; });
  bool any_tracking = false;
  bool all_lost = true;
  for (const std::size_t node : members) {
    Track& track = state_.tracks[node];
    const double nats = nats_of(node);
    const bool fresh = best_.best_nats(nodes_.views_of(node)) == nats;
    track.carried = followed > (nats >= kHeldNats ? 1 : 0);
    track.status = next(
        track.status,
        {.dt = frame.dt,
         .nats = nats,
         .origin = sequels_[node] == Sequel::kJump ? Origin::kFound : Origin::kFollowed,
         .rival = track.rival || (track.status.phase == Phase::kCandidate && 2 * shown <= searched && followed > 0),
         .adrift = !subject.camera && fresh && freedoms_[node].adrift(nodes_.radius(node)),
         .carried = track.carried,
         .vague = !subject.camera && fresh && (freedoms_[node].vagueness > kVagueSigma || focal.unsettled()),
         .observations = best_.best_support(nodes_.views_of(node)).observations});
    track.vagueness = subject.camera ? 0 : freedoms_[node].vagueness;
    track.range_unsettled = focal.unsettled();
    track.last_nats = nats;
    any_tracking = any_tracking || track.status.phase == Phase::kTracking;
    all_lost = all_lost && track.status.phase == Phase::kLost;
    if (nats < kHeldNats) continue;
    const double share = track.running_nats == 0 ? 1 : nats > track.running_nats ? kUsualRise : kUsualFall;
    track.running_nats += share * (nats - track.running_nats);
  }
  // Linked bodies are lost, found and confirmed together.
  for (const std::size_t node : members) {
    Track& track = state_.tracks[node];
    if (any_tracking) track.confirm(best_, nodes_, node);
    if (!all_lost && track.status.phase == Phase::kLost) track.status.phase = Phase::kCoasting;
    if (all_lost && !can_be_lost(subject) && best_.arrangement.present[node]) track.status.phase = Phase::kCoasting;
    best_.arrangement.present[node] = track.status.phase != Phase::kLost;
  }
}

void FrameLoop::update_filters(const Frame& frame) {
  for (std::size_t i = 0; i < assemblies_.size(); ++i) {
    filtering_.correct(state_, assemblies_[i], best_, sequels_, freedoms_, priors_[i]);
    uncertainty_.estimate(assemblies_[i], best_, priors_[i], options_.relative_to);
  }
  for (const Subject& subject : subjects_) {
    if (!subject.assembly.joints.empty()) strain_.update(subject.assembly, frame, best_, refiners_[0], state_);
    for (const std::size_t view : subject.assembly.views) {
      if (sequels_[subject.node_in(nodes_, view)] == Sequel::kJump) state_.appearance[view].leave_place();
    }
  }
}

}  // namespace edgepose
