// How a FrameLoop is made, and what its user may change between frames.
#include <algorithm>

#include "tracking/frame_loop.hpp"

namespace edgepose {

FrameLoop::FrameLoop(Scene scene, TrackerOptions options, std::unique_ptr<Visibility> visibility)
    : scene_(std::move(scene)),
      options_(std::move(options)),
      nodes_(scene_),
      state_(first_state(nodes_)),
      pool_(options_.threads),
      refiners_(make_refiners(nodes_, {options_.cues, options_.sites}, pool_)),
      sites_(nodes_, {options_.cues, options_.sites}, std::move(visibility)),
      trials_(nodes_, refiners_, pool_),
      filtering_(nodes_, options_.agility),
      learner_(nodes_, options_.cues),
      hypotheses_(nodes_, options_, trials_, filtering_, learner_),
      present_(nodes_),
      strain_(nodes_),
      uncertainty_(nodes_),
      shots_(nodes_.cameras()),
      fits_(pool_.size()),
      freedoms_(nodes_.bodies()) {
  for (std::size_t node = 0; node < nodes_.size(); ++node) filtering_.restart(state_.best, node);
  if (has_robot(scene_)) robot_.emplace(nodes_, options_.agility, state_);
  best_.evidence.resize(nodes_.views());
  regroup();
  state_.scheduler = Scheduler(task_count(nodes_));
  for (const Subject& subject : subjects_) start_afresh(subject);
}

void FrameLoop::start_afresh(const Subject& subject) {
  for (const std::size_t node : subject.assembly.nodes) state_.sets[node] = {};
  if (state_.best.arrangement.present[subject.assembly.nodes[0]])
    state_.set_of(subject) = HypothesisSet::led_by(kPlacedOdds);
}

void FrameLoop::regroup() {
  const std::vector<Assembly> linked = linked_bodies(nodes_, state_.imposed);
  assemblies_ = with_cameras(nodes_, linked);
  subjects_ = subjects_of(nodes_, linked);
  // The frame of a log is the robot's business alone.
  const auto is_frame = [&](const Assembly& one) {
    return robot_ && one.nodes.size() == 1 && one.nodes[0] < nodes_.bodies() && nodes_.model(one.nodes[0]).empty();
  };
  std::erase_if(assemblies_, is_frame);
  std::erase_if(subjects_, [&](const Subject& subject) { return is_frame(subject.assembly); });
  priors_.resize(assemblies_.size());
}

void FrameLoop::restore(const TrackerState& state) {
  state_ = state;
  regroup();
}

void FrameLoop::impose(std::size_t joint, bool imposed) {
  if (state_.imposed.at(joint) == imposed) return;
  state_.imposed[joint] = imposed;
  regroup();
  for (const Subject& subject : subjects_) {
    const std::vector<std::size_t>& bodies = subject.assembly.nodes;
    if (!subject.assembly.block_of(scene_.joints[joint].parent) &&
        !subject.assembly.block_of(scene_.joints[joint].child))
      continue;
    const bool any =
        std::ranges::any_of(bodies, [&](std::size_t body) { return state_.best.arrangement.present[body]; });
    for (const std::size_t body : bodies) {
      // A body that is let go starts from where its own edges put it; a lost one that is tied follows the others.
      Pose& pose = state_.best.arrangement.configuration.world_from_node[body];
      if (const std::optional<Unbound> unbound = std::exchange(state_.unbound[body], std::nullopt)) {
        for (const std::size_t view : nodes_.views_of(body)) state_.best.appearance[view].leave_place();
        if (!imposed) pose = pose * unbound->body_from_own;
      }
      if (!any) continue;
      if (!state_.best.arrangement.present[body]) state_.tracks[body] = Track::placed_at(pose);
      state_.best.arrangement.present[body] = true;
      filtering_.restart(state_.best, body);
    }
    start_afresh(subject);
  }
}

void FrameLoop::place(std::size_t body, const Pose& world_from_body) {
  std::vector<Pose>& world_from = state_.best.arrangement.configuration.world_from_node;
  const Pose motion = world_from_body * world_from.at(body).inverse();
  // A linkage that is being tracked stays, and bends; a lost one comes along whole.
  const bool whole = state_.tracks[body].status == Status::kLost;
  for (const Subject& subject : subjects_) {
    const bool linked = subject.assembly.block_of(body).has_value();
    if (!linked &&
        !(subject.camera && state_.tracks[subject.assembly.nodes[0]].last_confirmed && body == nodes_.anchor()))
      continue;
    for (const std::size_t node : subject.assembly.nodes) {
      if (linked && (whole || node == body)) world_from[node] = motion * world_from[node];
      state_.best.arrangement.present[node] = true;
      state_.tracks[node] = Track::placed_at(world_from[node]);
      filtering_.restart(state_.best, node);
    }
    start_afresh(subject);
  }
  for (const std::size_t view : nodes_.views_of(body)) state_.best.appearance[view] = unlearnt_appearance(nodes_, view);
}

void FrameLoop::turn_round() {
  state_.backwards = !state_.backwards;
  for (Shutter& shutter : state_.shutters) shutter.turn_round();
  for (Motion& motion : state_.best.motion) {
    motion.velocity *= -1;
    motion.cross *= -1;
  }
  for (HypothesisSet& set : state_.sets)
    std::erase_if(set.members(), [](const HypothesisSet::Member& member) { return !member.leads; });
}

void FrameLoop::resume(const FrameResult& result, std::size_t body) {
  const auto put_at = [&](std::size_t node, const auto& known) {
    if (!known.world) return;
    const Pose& pose = state_.best.arrangement.configuration.world_from_node[node] = known.world->pose;
    state_.best.arrangement.present[node] = true;
    filtering_.restart(state_.best, node);
    state_.best.motion[node].velocity = (state_.backwards ? -1 : 1) * pivot_shift(pose.rotation * nodes_.pivot(node)) *
                                        known.velocity.value_or(Vec6::Zero());
    Track& track = state_.tracks[node];
    track.status = Status::kTracking;
    track.confirmed = track.sound = true;
    track.last_confirmed = pose;
    track.unconfirmed_for = track.unlikely_for = 0;
    for (const std::size_t view : nodes_.views_of(node)) state_.best.appearance[view].leave_place();
  };
  for (const Subject& subject : subjects_) {
    if (!subject.camera && !subject.assembly.block_of(body)) continue;
    for (const std::size_t node : subject.assembly.nodes)
      subject.camera ? put_at(node, result.cameras[*subject.camera]) : put_at(node, result.bodies[node]);
    start_afresh(subject);
  }
}

}  // namespace edgepose
