#include "offline/robot/target.hpp"

#include <algorithm>

#include "base/wording.hpp"

#include "tracking/state/first_poses.hpp"

namespace edgepose::offline {
namespace {

/// An arm is searched for in up to so many frames of a video, and in so many stills; a part in so many stills.
constexpr std::size_t kMostArmSearches = 5;
constexpr std::size_t kMostPartSearches = 24;
/// A still bears out an arm's place with this share of the best one's support, and so many nats.
constexpr double kCarriedShare = 0.4;
constexpr double kCarriedNats = 50;

std::size_t place_in(const std::vector<std::size_t>& list, std::size_t item) {
  return static_cast<std::size_t>(std::ranges::find(list, item) - list.begin());
}

std::vector<std::size_t> joints_among(const Scene& scene, const std::vector<std::size_t>& bodies) {
  std::vector<std::size_t> joints;
  for (std::size_t j = 0; j < scene.joints.size(); ++j) {
    if (place_in(bodies, scene.joints[j].child) < bodies.size()) joints.push_back(j);
  }
  return joints;
}

/// The camera is the world, and nothing is mounted.
Scene scene_of(const Scene& whole, std::size_t camera, const std::vector<std::size_t>& bodies,
               const std::vector<std::size_t>& joints) {
  Scene plain = whole;
  plain.logs.clear();
  plain.readings.clear();
  for (Camera& own : plain.cameras) own.mount.reset();
  for (Body& own : plain.bodies) own.mount.reset();
  const FirstPoses first = first_poses(plain);
  Scene scene;
  Camera& eye = scene.cameras.emplace_back(plain.cameras[camera]);
  eye.world_from_camera.reset();
  eye.moving = false;
  for (const std::size_t index : bodies) {
    Body& body = scene.bodies.emplace_back(plain.bodies[index]);
    body.clicks.clear();
    body.lines.clear();
    body.world_from_body.reset();
    if (first.world_from_camera[camera] && first.world_from_body[index]) {
      body.world_from_body = first.world_from_camera[camera]->inverse() * *first.world_from_body[index];
    }
  }
  for (const std::size_t index : joints) {
    Joint& joint = scene.joints.emplace_back(plain.joints[index]);
    joint.parent = place_in(bodies, joint.parent);
    joint.child = place_in(bodies, joint.child);
    if (joint.mimic) joint.mimic->leader = place_in(joints, joint.mimic->leader);
  }
  return scene;
}

bool has_shape(const Body& body) { return !body.occluder && !body.model->empty(); }

bool uses_depth(const FrameResult& result) {
  return std::ranges::any_of(
      result.bodies, [](const BodyResult& body) { return body.cues[index_of(CueKind::kDepth)].measurements > 0; });
}

}  // namespace

Target::Target(const Rig& rig, std::size_t camera, std::vector<std::size_t> bodies, const TrackerOptions& options)
    : rig_(rig),
      camera_(camera),
      bodies_(std::move(bodies)),
      joints_(joints_among(rig.scene(), bodies_)),
      scene_(scene_of(rig.scene(), camera, bodies_, joints_)),
      options_(options),
      measurer_(scene_, options) {
  options_.relative_to.reset();
  options_.live = false;
}

FrameSet Target::own_frames(const FrameSet& frames) const {
  FrameSet own{frames.index, frames.time, {frames.images[camera_]}};
  if (camera_ < frames.depths.size()) own.depths = {frames.depths[camera_]};
  return own;
}

Scene Target::scene_at(double time) const {
  Scene scene = scene_;
  const RigState state = rig_.at(rig_.stated(), time);
  for (std::size_t j = 0; j < joints_.size(); ++j) {
    Joint& joint = scene.joints[j];
    if (!rig_.column(joints_[j]) || state.root[bodies_[joint.child]] != state.root[bodies_[joint.parent]]) continue;
    joint.first_value = state.joint_values[joints_[j]];
    if (joint.limits) joint.first_value = std::clamp(*joint.first_value, joint.limits->lower, joint.limits->upper);
  }
  return scene;
}

std::optional<FrameResult> Target::find(const FrameSet& frames) {
  if (frames.images[camera_].empty()) return std::nullopt;
  const auto body = static_cast<std::size_t>(std::ranges::find_if(scene_.bodies, has_shape) - scene_.bodies.begin());
  if (!finder_ || !joints_.empty()) finder_.emplace(scene_at(frames.time), options_);
  FindRequest request;
  request.body = body;
  std::vector<Sighting> sightings = finder_->find(own_frames(frames), request);
  return sightings.empty() ? std::nullopt : std::optional(std::move(sightings.front().result));
}

bool Target::note(const FrameResult& result, SeenPoses& seen) const {
  const std::size_t before = seen.poses.size();
  for (std::size_t k = 0; k < bodies_.size(); ++k) {
    if (result.bodies[k].status != Status::kTracking || !has_shape(scene_.bodies[k])) continue;
    seen.poses.push_back({camera_, bodies_[k], result.bodies[k].world->pose});
  }
  return seen.poses.size() > before;
}

/// Returns how many of the kept frames show it.
std::size_t Target::track_from(const Scene& scene, Footage& footage, std::span<const FrameSet> kept,
                               std::span<SeenPoses> seen, const Pace& pace) {
  Tracker tracker(scene, options_);
  const bool all_kept = kept.back().index - kept.front().index + 1 == std::ssize(kept);
  std::size_t shown = 0;
  std::size_t next = 0;
  for (std::int64_t index = kept.front().index; next < kept.size(); ++index) {
    pace.tell(index, kept.back().index);
    const bool is_kept = index == kept[next].index;
    const std::optional<FrameSet> frames = all_kept ? kept[next] : footage.read(index);
    if (!frames) break;
    if (!frames->images[camera_].empty()) {
      const FrameResult result = tracker.track(own_frames(*frames));
      exposure_ = result.cameras[0].exposure;
      depth_agrees_ = depth_agrees_ || uses_depth(result);
      shown += is_kept && note(result, seen[next]) ? 1U : 0U;
    }
    next += is_kept ? 1 : 0;
  }
  return shown;
}

void Target::follow(Footage& footage, std::span<const FrameSet> kept, std::span<SeenPoses> seen, const Pace& pace) {
  const bool placed =
      std::ranges::any_of(scene_.bodies, [](const Body& body) { return body.world_from_body.has_value(); });
  if (placed || joints_.empty()) {
    Scene scene = scene_at(kept.front().time);
    // The first body places the others, which the readings know better than the scene does.
    for (const Joint& joint : scene.joints) scene.bodies[joint.child].world_from_body.reset();
    if (track_from(scene, footage, kept, seen, pace) > 0 || joints_.empty()) return;
  }
  // The readings give an arm's shape, which a tracker's own search would not know.
  for (std::size_t attempt = 0; attempt < kMostArmSearches; ++attempt) {
    pace.tell(0);
    const std::size_t first = attempt * kept.size() / (2 * kMostArmSearches);
    const std::optional<FrameResult> found = find(kept[first]);
    if (!found || std::ranges::count(found->bodies, Status::kTracking, &BodyResult::status) == 0) continue;
    Scene scene = scene_;
    for (std::size_t k = 0; k < bodies_.size(); ++k) {
      if (found->bodies[k].world) scene.bodies[k].world_from_body = found->bodies[k].world->pose;
    }
    if (track_from(scene, footage, kept.subspan(first), seen.subspan(first), pace) > 0) return;
  }
}

void Target::find_in_stills(std::span<const FrameSet> kept, std::span<SeenPoses> seen, const Pace& pace) {
  // A video may show each still many times.
  std::vector<std::size_t> distinct;
  std::optional<Pose> last;
  for (std::size_t i = 0; i < kept.size(); ++i) {
    const RigState state = rig_.at(rig_.stated(), kept[i].time);
    std::optional<Pose> pose;
    for (const std::size_t body : bodies_) {
      if (const std::optional<Pose> own = rig_.camera_from_body(state, camera_, body)) pose = own;
    }
    if (!pose || kept[i].images[camera_].empty() || (last && pose_error(*last, *pose).norm() < kDegree)) continue;
    distinct.push_back(i);
    last = pose;
  }
  const std::size_t count = std::min(distinct.size(), joints_.empty() ? kMostPartSearches : kMostArmSearches);
  for (std::size_t k = 0; k < count; ++k) {
    pace.tell(static_cast<std::int64_t>(k), static_cast<std::int64_t>(count));
    const std::size_t i = distinct[k * distinct.size() / count];
    const std::optional<FrameResult> found = find(kept[i]);
    if (!found || !note(*found, seen[i])) continue;
    depth_agrees_ = depth_agrees_ || uses_depth(*found);
    // Each shape of an arm must be prepared for the search anew.
    if (!joints_.empty() && carry_over(kept, distinct, i, seen)) return;
  }
}

/// `guess` has all but the poses.
std::vector<Observation> Target::measure_at(const FrameSet& frames, std::span<const std::optional<Pose>> poses,
                                            Guess guess, const Reach& reach) {
  for (const std::optional<Pose>& pose : poses) {
    guess.configuration.world_from_node.push_back(pose.value_or(Pose{}));
    guess.present.push_back(pose.has_value());
  }
  guess.configuration.world_from_node.emplace_back();
  guess.present.push_back(true);
  std::vector<bool> imposed;
  imposed.reserve(joints_.size());
  for (const Joint& joint : scene_.joints) imposed.push_back(guess.present[joint.parent] && guess.present[joint.child]);
  FrameSet own = own_frames(frames);
  if (!depth_agrees_) own.depths.clear();
  std::vector<Observation> observations = measurer_.measure(own, guess, imposed, reach);
  for (Observation& observation : observations) {
    observation.camera = camera_;
    observation.body = bodies_[observation.body];
  }
  return observations;
}

/// Tries the arm in the other stills, with its base where it was found in one. If they all bear that out, their poses
/// are added, and no more searches are needed.
bool Target::carry_over(std::span<const FrameSet> kept, std::span<const std::size_t> stills, std::size_t found,
                        std::span<SeenPoses> seen) {
  const SeenPose link = *std::ranges::max_element(seen[found].poses, {}, [&](const SeenPose& pose) {
    const bool own = pose.camera == camera_ && place_in(bodies_, pose.body) < bodies_.size();
    return own ? rig_.scene().bodies[pose.body].model->radius() : 0;
  });
  const RigState then = rig_.at(rig_.stated(), kept[found].time);
  const Pose camera_from_root = link.camera_from_body * then.root_from_frame[link.body].inverse();
  const Guess guess{{{}, {Intrinsics::Zero()}, {scene_.cameras[0].lens}}, {}, {}, {{}}};
  std::vector<std::vector<Observation>> all;
  std::vector<double> supports;
  for (const std::size_t still : stills) {
    const RigState state = rig_.at(rig_.stated(), kept[still].time);
    std::vector<std::optional<Pose>> poses(bodies_.size());
    for (std::size_t k = 0; k < bodies_.size(); ++k) {
      if (state.root[bodies_[k]] == then.root[link.body])
        poses[k] = camera_from_root * state.root_from_frame[bodies_[k]];
    }
    supports.push_back(0);
    for (const Observation& own : all.emplace_back(measure_at(kept[still], poses, guess, kRoughReach)))
      supports.back() += own.nats;
  }
  if (std::ranges::min(supports) < std::max(kCarriedShare * std::ranges::max(supports), kCarriedNats)) return false;
  for (std::size_t k = 0; k < stills.size(); ++k) {
    for (const Observation& own : all[k]) seen[stills[k]].poses.push_back({camera_, own.body, own.camera_from_body});
  }
  return true;
}

void Target::measure(const FrameSet& frames, const RigFit& fit, const Reach& reach,
                     std::vector<Observation>& observations) {
  const RigState state = rig_.at(fit.values(), frames.time, Rig::Derivatives::kYes);
  const Optics& optics = fit.optics()[camera_];
  Guess guess;
  guess.configuration = {{}, {optics.lens_change}, {perturbed(scene_.cameras[0].lens, optics.lens_change)}};
  guess.shutters = {{exposure_, optics.readout}};
  std::vector<std::optional<Pose>> poses;
  for (const std::size_t body : bodies_) {
    poses.push_back(rig_.camera_from_body(state, camera_, body));
    const auto clocks = static_cast<Eigen::Index>(rig_.clocks());
    guess.velocities.emplace_back(
        rig_.view_jacobian(state, camera_, body).middleCols(rig_.delay_unknown(0), clocks).rowwise().sum());
  }
  std::ranges::copy(measure_at(frames, poses, guess, reach), std::back_inserter(observations));
}

std::vector<Target> targets_of(const Rig& rig, const TrackerOptions& options) {
  const Scene& scene = rig.scene();
  const Nodes nodes(scene);
  const std::vector<Assembly> linkages = linked_bodies(nodes, std::vector<bool>(scene.joints.size(), true));
  std::vector<Target> targets;
  for (std::size_t camera = 0; camera < scene.cameras.size(); ++camera) {
    std::vector<const Assembly*> tied;
    for (const Assembly& linkage : linkages) {
      const auto serves = [&](std::size_t body) { return has_shape(scene.bodies[body]) && rig.way(camera, body); };
      if (std::ranges::any_of(linkage.nodes, serves)) tied.push_back(&linkage);
    }
    // A camera on a wrist looks away from its arm, if there is anything else to look at.
    const auto carries = [&](const Assembly* linkage) {
      const std::vector<Rig::Leg> legs = rig.way(camera, linkage->nodes.front()).value_or(std::vector<Rig::Leg>());
      return std::ranges::any_of(legs, [&](const Rig::Leg& leg) {
        const Rig::Frame& frame = rig.frames()[leg.frame];
        return leg.upwards && frame.tie == Rig::Tie::kJoint && rig.column(frame.index) && linkage->block_of(leg.frame);
      });
    };
    if (!std::ranges::all_of(tied, carries)) std::erase_if(tied, carries);
    for (const Assembly* linkage : tied) targets.emplace_back(rig, camera, linkage->nodes, options);
  }
  if (targets.empty()) {
    refuse(
        "nothing ties a camera to a body. Give the camera `mounted_on`, and give the arm `readings` or the part "
        "`mounted_on`, with the names of a URDF's links or of a log's frames");
  }
  return targets;
}

}  // namespace edgepose::offline
