#include "tracking/robot/robot_filter.hpp"

#include <algorithm>
#include <cmath>

#include "geometry/matrix.hpp"

namespace edgepose {
namespace {

/// However sure the robot is, a fit may move by this share of a first pose's error, about a pixel, in this time
/// (seconds); and by no more than so many times that error.
constexpr double kLeastLooseness = 0.05;
constexpr double kLooseTime = 0.15;
constexpr double kMostLooseness = 10;
/// Seconds for which what has been pushed is taken to be moving still.
constexpr double kPushTime = 0.3;
/// Radians or metres: readings that are off by more predict worse than the tracker's own filters.
constexpr double kUselessPlay = 0.15;
/// A fit that has agreed with the robot for so many seconds needs no rivals. While a link does not show, they are
/// tried once in this time.
constexpr double kProvenTime = 0.5;
constexpr double kRecheckTime = 0.2;
/// A fit from another start overrules the robot's only by so many winning margins.
constexpr double kClearMargins = 2;
/// A subject with fewer sites in the pictures is out of view.
constexpr int kFewestSites = 12;
/// The chance that what the robot places, and no picture shows, is there.
constexpr double kUnseenChance = 0.8;
/// The rival account takes the lead once its cost is lower by the first, and is given up at the second above.
constexpr double kWinningCost = 15;
constexpr double kLosingCost = 50;
/// How much harder a held link is to move than a free one, where their joints must be closed.
constexpr double kHeldWeight = 1e6;

int sites_of(const Fit& fit, std::span<const std::size_t> views) {
  int sites = 0;
  for (const std::size_t view : views) sites += fit.evidence[view].sites;
  return sites;
}

bool is_confirmed(const Subject& subject, const TrackerState& state) {
  return std::ranges::any_of(subject.assembly.nodes, [&](std::size_t node) { return state.tracks[node].confirmed; });
}

bool was_ever_confirmed(const Subject& subject, const TrackerState& state) {
  return std::ranges::any_of(subject.assembly.nodes, [&](std::size_t node) { return state.tracks[node].usual > 0; });
}

bool is_among(const Subject& subject, std::span<const std::size_t> views) {
  return std::ranges::find_first_of(subject.assembly.views, views) != subject.assembly.views.end();
}

}  // namespace

RobotFilter::RobotFilter(const Nodes& nodes, double agility, TrackerState& state)
    : nodes_(nodes), agility_(agility), layout_(nodes, state.best.arrangement.present) {
  state.robot = std::make_shared<const RobotMemory>(RobotMemory{first_belief(layout_),
                                                                {},
                                                                RigNotices(layout_),
                                                                std::vector<double>(nodes.size()),
                                                                std::vector<double>(nodes.size())});
}

RigStep RobotFilter::step_of(const FrameSet& frames, const TrackerState& state) const {
  return {frames, *memory_->time, dt_, state.best.arrangement.configuration, agility_};
}

void RobotFilter::follow_solved_cameras(const TrackerState& state, double looseness, RigBelief& belief) const {
  const Configuration& now = state.best.arrangement.configuration;
  for (const std::size_t node : layout_.order) {
    if (layout_.ties[node].kind != Tie::Kind::kSolved) continue;
    belief.ties[node].known = state.best.arrangement.present[node];
    belief.ties[node].pose = now.world_from_node[node];
    const Vec6 sigmas = looseness * first_pose_sigmas(nodes_, now, node);
    for (Eigen::Index k = 0; k < 6; ++k) belief.reset(layout_.ties[node].first + k, 0, sigmas[k]);
  }
}

bool RobotFilter::holds(const Subject& subject) const {
  return !subject.camera && memory_->released_for[subject.assembly.nodes[0]] <= 0 &&
         std::ranges::any_of(subject.assembly.nodes, [&](std::size_t node) { return places_[node].held; });
}

// What hangs from a free root is only as sure as something else on that root is.
bool RobotFilter::is_sure_of(const Subject& subject, const TrackerState& state) const {
  const NodePlace& own = places_[subject.assembly.nodes[0]];
  if (!own.held || !own.drifts) return own.held;
  for (std::size_t body = 0; body < nodes_.bodies(); ++body) {
    if (places_[body].top == own.top && state.tracks[body].confirmed && !subject.assembly.block_of(body)) return true;
  }
  return false;
}

void RobotFilter::put(std::size_t node, TrackerState& state) const {
  const NodePlace& place = places_[node];
  Configuration& now = state.best.arrangement.configuration;
  now.world_from_node[node] = place.pose;
  const Vec6 sigmas = kLeastLooseness * first_pose_sigmas(nodes_, now, node);
  Motion& motion = state.best.motion[node] = Motion::at_rest(sigmas, sigmas / kLooseTime);
  motion.velocity = pivot_shift(place.pose * nodes_.pivot(node)) * place.velocity;
  // Blur and read-out go by the velocity of this instant, which the robot knows better than two poses do.
  state.best.before.world_from_node[node] =
      perturbed(place.pose, -state.sweep_time * motion.velocity, nodes_.pivot(node));
}

// Links that the robot does not hold, such as fingers without readings, come along with those that it does.
void RobotFilter::put(const Subject& subject, TrackerState& state) {
  const Assembly& assembly = subject.assembly;
  Configuration& now = state.best.arrangement.configuration;
  const std::vector<Pose> was = now.world_from_node;
  const auto is_held = [&](std::size_t node) {
    return places_[node].held && layout_.ties[node].kind != Tie::Kind::kPinned && node != nodes_.anchor();
  };
  std::vector<Mat6> metric;
  metric.reserve(assembly.nodes.size());
  for (const std::size_t node : assembly.nodes) {
    if (is_held(node)) put(node, state);
    if (is_held(node)) moves_with_[node] = node;
    metric.emplace_back((places_[node].held ? kHeldWeight : 1) *
                        isotropic(1 / square(nodes_.radius(node)), 1).asDiagonal());
  }
  for (const std::size_t j : assembly.joints) {
    const Joint& joint = nodes_.scene().joints[j];
    if (places_[joint.child].held) continue;
    now.world_from_node[joint.child] =
        now.world_from_node[joint.parent] * was[joint.parent].inverse() * was[joint.child];
  }
  if (!assembly.joints.empty()) linkage_.bind(nodes_, assembly, now).close(metric);
}

void RobotFilter::put_cameras_and_frames(TrackerState& state) {
  moves_with_.assign(nodes_.size(), std::nullopt);
  for (const std::size_t node : layout_.order) {
    const Tie::Kind kind = layout_.ties[node].kind;
    const bool is_camera = layout_.is_camera(node);
    if (kind == Tie::Kind::kPinned || kind == Tie::Kind::kSolved) continue;
    if (!is_camera && !nodes_.scene().bodies[node].occluder) continue;
    if (!places_[node].held && (is_camera || !nodes_.model(node).empty())) continue;
    state.best.arrangement.present[node] = places_[node].held;
    state.tracks[node].status = places_[node].held ? Status::kWeak : Status::kLost;
    if (!places_[node].held) continue;
    put(node, state);
    moves_with_[node] = node;
  }
}

// The joints are imposed on the links' priors again, which would count what they share once for each link.
void RobotFilter::expect(const Subject& subject, TrackerState& state) {
  const Assembly& assembly = subject.assembly;
  const bool sure = is_sure_of(subject, state);
  put(subject, state);
  Arrangement& arrangement = state.best.arrangement;
  HypothesisSet& set = state.set_of(subject);
  const bool appears = sure && !arrangement.present[assembly.nodes[0]];
  if (appears) set = HypothesisSet::led_by(kPlacedOdds);
  for (HypothesisSet::Member& member : set.members()) {
    if (sure && member.leads && was_ever_confirmed(subject, state))
      member.past = std::max(member.past, kPlacedOdds / 2);
  }
  for (const std::size_t node : assembly.nodes) {
    Track& track = state.tracks[node];
    const Pose& pose = arrangement.configuration.world_from_node[node];
    if (appears && !track.last_confirmed) track = Track::placed_at(pose);
    if (appears) arrangement.present[node] = true;
    if (sure) track.unlikely_for = 0;
    if (track.last_confirmed) track.last_confirmed = pose;
    if (moves_with_[node] != node) continue;
    Motion& motion = state.best.motion[node];
    for (const std::size_t view : nodes_.views_of(node)) {
      const NodePlace& camera = places_[nodes_.camera_node(nodes_.camera_of(view))];
      const RigTwists seen =
          pivot_shift(pose * nodes_.pivot(node)).lazyProduct(RigTwists(places_[node].twists - camera.twists));
      const double links = static_cast<double>(assembly.views.size()) / square(static_cast<double>(nodes_.cameras()));
      motion.covariance += links * covariance_between(memory_->belief, seen, seen);
    }
    const Vec6 most = kMostLooseness * first_pose_sigmas(nodes_, arrangement.configuration, node);
    motion.limit(most, most);
  }
}

/// For the search of an arm that is lost.
void RobotFilter::keep_in_shape(const Subject& subject, TrackerState& state) const {
  for (const std::size_t node : subject.assembly.nodes) {
    const NodePlace& place = places_[node];
    if (!subject.assembly.block_of(place.top)) continue;
    state.best.arrangement.configuration.world_from_node[node] = place.pose;
    if (const std::optional<Pose> last = state.tracks[place.top].last_confirmed)
      state.tracks[node].last_confirmed = *last * places_[place.top].pose.inverse() * place.pose;
  }
}

void RobotFilter::predict(const FrameSet& frames, double dt, std::span<const Subject> subjects, TrackerState& state,
                          FrameResult& result) {
  state.robot = memory_ = std::make_shared<RobotMemory>(*state.robot);
  if (!memory_->time) RigNotices::of_scene(layout_, result.notices);
  if (!result.repeated || !memory_->time) memory_->time = frames.reversed_from.value_or(frames.time);
  dt_ = dt;
  const RigStep step = step_of(frames, state);
  const RigUpdate update(layout_, step.tracked, state.imposed);
  for (RigBelief* belief : {&memory_->belief, memory_->rival ? &*memory_->rival : nullptr}) {
    if (belief == nullptr) continue;
    advance(layout_, step, *belief);
    follow_solved_cameras(state, 0, *belief);
    for (const std::size_t node : layout_.order) {
      const bool mounted_camera = layout_.is_camera(node) && layout_.ties[node].parent;
      if (mounted_camera && state.best.arrangement.present[node]) update.place_by_camera(node, *belief);
    }
  }
  memory_->notices.of_logs(layout_, step, memory_->belief, result.notices);
  places_ = places_of(layout_, memory_->belief, step.tracked, state.imposed);
  put_cameras_and_frames(state);
  for (const Subject& subject : subjects) {
    const std::vector<std::size_t>& members = subject.assembly.nodes;
    if (subject.camera || subject.assembly.views.empty()) continue;
    double& released_for = memory_->released_for[members[0]];
    if (state.tracks[members[0]].just_placed) released_for = std::max(released_for, kPushTime);
    if (holds(subject)) {
      expect(subject, state);
    } else if (!state.best.arrangement.present[members[0]]) {
      keep_in_shape(subject, state);
    }
    const auto is_read = [&](std::size_t node) { return memory_->belief.ties[node].read; };
    const auto is_tied = [&](std::size_t node) {
      return !nodes_.searched(node) || places_[node].top == places_[members[0]].top;
    };
    const bool shaped = std::ranges::any_of(members, is_read) && std::ranges::all_of(members, is_tied);
    for (const std::size_t node : members) state.tracks[node].shaped = shaped;
  }
}

void RobotFilter::vouch(const Fit& fit, std::span<const Subject> subjects, TrackerState& state) {
  expected_nats_.resize(nodes_.size());
  const auto cameras = std::span(places_).subspan(nodes_.bodies());
  const bool cameras_known =
      std::ranges::all_of(cameras, [](const NodePlace& one) { return one.held && !one.drifts; }) &&
      std::ranges::count(layout_.ties, Tie::Kind::kSolved, &Tie::kind) == 0;
  for (const Subject& subject : subjects) {
    const Assembly& assembly = subject.assembly;
    if (assembly.views.empty()) continue;
    expected_nats_[assembly.nodes[0]] = fit.nats(assembly.views);
    // An arm cannot be anywhere else in the pictures of the one camera that it carries.
    const bool carries = nodes_.cameras() == 1 && nodes_.scene().cameras[0].moving &&
                         assembly.block_of(layout_.ties.back().parent.value_or(nodes_.size()));
    const bool in_vain = holds(subject) && is_sure_of(subject, state) && cameras_known &&
                         (sites_of(fit, assembly.views) < kFewestSites || carries);
    if (in_vain) state.set_of(subject) = HypothesisSet::led_by(kPlacedOdds);
    const bool proven = is_proven(fit, subject, state);
    // A pose that merely fits as well, such as a mirrored one, is no reason to think of a push.
    if (proven)
      std::erase_if(state.set_of(subject).members(), [](const HypothesisSet::Member& one) { return !one.leads; });
    for (const std::size_t node : assembly.nodes) {
      state.tracks[node].vouched = in_vain || proven;
      if (in_vain) state.tracks[node].unconfirmed_for = 0;
      if (node < nodes_.bodies() && (in_vain || proven)) state.unbound[node].reset();
    }
  }
}

bool RobotFilter::is_proven(const Fit& fit, const Subject& subject, const TrackerState& state) const {
  const std::vector<std::size_t>& members = subject.assembly.nodes;
  double& agreed_for = memory_->agreed_for[members[0]];
  if (!holds(subject) || !state.best.arrangement.present[members[0]] || agreed_for < kProvenTime) return false;
  int balance = 0;
  bool all_show = true;
  for (const std::size_t node : members) {
    if (!nodes_.searched(node)) continue;
    const bool shows = !state.tracks[node].doubts(fit.best_support(nodes_.views_of(node)));
    if (!places_[node].held && !shows) return false;
    balance += shows ? 1 : -1;
    all_show = all_show && shows;
  }
  if (all_show || agreed_for < kProvenTime + kRecheckTime) return balance > 0;
  agreed_for = kProvenTime;
  return false;
}

std::vector<RigSight> RobotFilter::sights_of(const Fit& fit, std::span<const Subject> subjects,
                                             TrackerState& state) const {
  std::vector<RigSight> sights;
  for (const Subject& subject : subjects) {
    if (subject.camera || subject.assembly.views.empty() || state.set_of(subject).presence() < 0.5) continue;
    const double expected = expected_nats_[subject.assembly.nodes[0]];
    const double gained = fit.nats(subject.assembly.views) - expected;
    const bool no_better = holds(subject) && gained != 0 && gained < kClearMargins * winning_margin(expected);
    for (const std::size_t view : subject.assembly.views) {
      if (!layout_.lasting[view] || fit.best_nats({&view, 1}) < kFollowedNats / 2) continue;
      std::optional<RigSight> sight = sight_of(nodes_, state.best.arrangement.configuration, fit.evidence[view], view);
      if (!sight) continue;
      const Track& track = state.tracks[nodes_.body_of(view)];
      sight->confirmed = track.confirmed && sight->nats >= kFollowedNats;
      sight->given = track.just_placed;
      sight->no_better = no_better || (holds(subject) && track.doubts(fit.evidence[view].support()));
      sights.push_back(*sight);
    }
  }
  return sights;
}

// One view cannot tell a pushed part from a bumped camera. The robot's next moves can.
RigUpdate::Outcome RobotFilter::update_beliefs(const RigStep& step, const std::vector<RigSight>& sights,
                                               const TrackerState& state) {
  RigBelief& belief = memory_->belief;
  std::optional<RigBelief>& rival = memory_->rival;
  const RigUpdate update(layout_, step.tracked, state.imposed);
  const auto correct = [&](Suspect suspect, RigBelief& own) {
    follow_solved_cameras(state, 1, own);
    const RigBelief before = own;
    RigUpdate::Outcome outcome = update.correct(sights, suspect, own);
    learn_noise(layout_, step, before, own);
    own.calm_for += outcome.agreed.empty() ? 0 : dt_;
    const std::vector<NodePlace> places = places_of(layout_, own, step.tracked, state.imposed);
    for (const std::size_t view : outcome.agreed) {
      const std::size_t root = places[nodes_.body_of(view)].top;
      if (layout_.ties[root].kind == Tie::Kind::kFree) own.ties[root].unread_for = 0;
    }
    if (outcome.camera_may_have_moved && !rival) rival = before;
    return outcome;
  };
  const double lead_before = rival ? belief.cost - rival->cost : 0;
  RigUpdate::Outcome outcome = correct(Suspect::kLikeliest, belief);
  if (!rival) return outcome;
  RigUpdate::Outcome of_rival = correct(Suspect::kCamera, *rival);
  // A picture that one account has passed over costs it nothing.
  if (outcome.agreed.size() != of_rival.agreed.size()) rival->cost = belief.cost - lead_before;
  const double lead = belief.cost - rival->cost;
  if (lead >= kWinningCost) {
    belief = std::move(*rival);
    outcome = std::move(of_rival);
  }
  if (lead >= kWinningCost || (lead < -kLosingCost && belief.calm_for > kPushTime)) rival.reset();
  return outcome;
}

// A fit elsewhere must be followed for a few frames before it can be confirmed, and what is pushed may go on moving.
void RobotFilter::release(const Subject& subject, const RigUpdate::Outcome& outcome, TrackerState& state) {
  double& released_for = memory_->released_for[subject.assembly.nodes[0]];
  const bool was_held = released_for <= 0;
  const bool agreed = is_among(subject, outcome.agreed);
  const bool elsewhere = !agreed && is_among(subject, outcome.disputed);
  const bool just_placed = state.tracks[subject.assembly.nodes[0]].just_placed;
  const bool misread = std::ranges::any_of(
      subject.assembly.nodes, [&](std::size_t node) { return memory_->belief.ties[node].play[0] > kUselessPlay; });
  released_for = agreed && !just_placed ? released_for - dt_ : 0;
  if (is_among(subject, outcome.pushed) || elsewhere || (agreed && misread)) released_for = kPushTime;
  double& agreed_for = memory_->agreed_for[subject.assembly.nodes[0]];
  agreed_for = released_for <= 0 && agreed && is_confirmed(subject, state) ? agreed_for + dt_ : 0;
  if (!was_held || released_for <= 0) return;
  for (const std::size_t node : subject.assembly.nodes) {
    const Vec6 speeds = first_pose_sigmas(nodes_, state.best.arrangement.configuration, node) / kLooseTime;
    state.best.motion[node].velocity_covariance = speeds.cwiseAbs2().asDiagonal();
  }
}

/// What only the pictures place stays where they show it, when their camera is corrected.
void RobotFilter::ride_with_cameras(const Fit& fit, const Subject& subject, TrackerState& state) {
  const auto nats = [&](std::size_t view) { return fit.best_nats({&view, 1}); };
  const std::size_t view = std::ranges::max(subject.assembly.views, {}, nats);
  const std::size_t camera = nodes_.camera_node(nodes_.camera_of(view));
  if (nats(view) < kChanceNats || !places_[camera].held || !layout_.ties[camera].parent) return;
  const Pose motion = places_[camera].pose * fit.arrangement.configuration.world_from_node[camera].inverse();
  for (const std::size_t node : subject.assembly.nodes) {
    Pose& pose = state.best.arrangement.configuration.world_from_node[node];
    pose = motion * pose;
    moves_with_[node] = camera;
  }
}

void RobotFilter::correct(const FrameSet& frames, const Fit& fit, std::span<const Subject> subjects,
                          TrackerState& state, std::vector<std::string>& notices) {
  const RigStep step = step_of(frames, state);
  const RigUpdate::Outcome outcome = update_beliefs(step, sights_of(fit, subjects, state), state);
  memory_->notices.of_motion(layout_, dt_, memory_->belief, memory_->rival.has_value(), notices);
  places_ = places_of(layout_, memory_->belief, step.tracked, state.imposed);
  put_cameras_and_frames(state);
  for (const Subject& subject : subjects) {
    if (subject.camera) {
      const std::size_t node = subject.assembly.nodes[0];
      if (places_[node].held) state.best.arrangement.configuration.world_from_node[node] = places_[node].pose;
    }
    if (subject.camera || subject.assembly.views.empty()) continue;
    release(subject, outcome, state);
    if (!holds(subject)) {
      ride_with_cameras(fit, subject, state);
      continue;
    }
    put(subject, state);
    const bool trusted =
        is_confirmed(subject, state) || (is_sure_of(subject, state) && was_ever_confirmed(subject, state));
    for (const std::size_t node : subject.assembly.nodes) {
      Track& track = state.tracks[node];
      const bool unseen = sites_of(fit, nodes_.views_of(node)) < kFewestSites || is_confirmed(subject, state);
      if (trusted && unseen && places_[node].held) track.probability = std::max(track.probability, kUnseenChance);
    }
  }
}

void RobotFilter::report(std::optional<std::size_t> reference, Uncertainty& uncertainty) const {
  std::vector<RigTwists> twists(nodes_.size());
  for (std::size_t node = 0; node < nodes_.size(); ++node) {
    if (!moves_with_[node]) continue;
    twists[node] = pivot_shift(places_[node].pose * nodes_.pivot(node)).lazyProduct(places_[*moves_with_[node]].twists);
  }
  const auto between = [&](std::size_t a, std::optional<std::size_t> b) {
    return b && moves_with_[*b] ? covariance_between(memory_->belief, twists[a], twists[*b]) : Mat6(Mat6::Zero());
  };
  for (std::size_t node = 0; node < nodes_.size(); ++node) {
    if (moves_with_[node] == node) uncertainty.forget(node, reference);
  }
  for (std::size_t node = 0; node < nodes_.size(); ++node) {
    if (moves_with_[node]) uncertainty.add(node, between(node, node), between(node, reference));
  }
  for (std::size_t j = 0; j < nodes_.scene().joints.size(); ++j) {
    const Joint& joint = nodes_.scene().joints[j];
    if (moves_with_[joint.child]) uncertainty.add_to_joint(j, between(joint.child, joint.parent));
  }
}

}  // namespace edgepose
