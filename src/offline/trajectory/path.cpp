#include "offline/trajectory/path.hpp"

#include <algorithm>
#include <cmath>

#include "tracking/state/first_poses.hpp"

namespace edgepose::offline {
namespace {

/// Two poses are alike within this turn, and this share of the body's size in the picture. A placement is rougher.
constexpr double kAlikeTurn = 7 * kDegree;
constexpr double kAlikeShift = 0.12;
constexpr double kPlacementSlack = 3;
/// A score grows with the logarithm of the support beyond so many nats, and by this much if the pose is confirmed.
constexpr double kScoreNats = 10;
constexpr double kConfirmedScore = 0.3;
/// Of two poses that differ, the one from the way forwards follows from the first pose, as under a symmetry; of two
/// that are alike, the other has had the whole clip to learn from.
constexpr double kForwardsScore = 0.08;
constexpr double kBackwardsScore = 0.05;
/// What it costs to leap from one pass's pose to a different one, and to leave a placement.
constexpr double kLeapScore = 1;
constexpr double kForbidden = 1e6;
/// A pose that differs makes the chosen one `weak` unless it is behind by this much. A fit slides off its part before
/// the passes are seen to differ, so that holds for so many frames to each side as well.
constexpr double kRivalScore = 0.4;
constexpr std::size_t kDoubtedFrames = 2;
/// Poses that differ by less than so many times what is alike are one pose with two errors, and are averaged. A
/// difference of so much in their scores gives one e times the weight of the other.
constexpr double kAveragedDifference = 2.5;
constexpr double kAveragingScore = 0.2;

double nats_of(const BodyResult& body) {
  double nats = 0;
  for (const CueResult& cue : body.cues) nats += cue.support;
  return nats;
}

/// A body before a camera, in terms that hardly depend on the focal length.
struct Look {
  Vec2 middle;  ///< pixels
  double size = 0;
  Mat3 ray_from_body;
};

Look look_of(const Model& model, const Lens& lens, const Pose& camera_from_body) {
  const Vec3 centre = camera_from_body * model.centre();
  return {lens.fx * centre.head<2>() / std::max(centre.z(), model.radius()),
          lens.fx * model.radius() / std::max(centre.norm(), model.radius()),
          rotation_between(centre, Vec3::UnitZ()) * camera_from_body.rotation};
}

/// 1 at the limit of what is alike.
double difference(const Look& a, const Look& b) {
  const double shift = std::hypot((a.middle - b.middle).norm(), a.size - b.size) / std::max(a.size, b.size);
  return std::max(shift / kAlikeShift, rotation_log(a.ray_from_body * b.ray_from_body.transpose()).norm() / kAlikeTurn);
}

std::optional<Look> look_in(const Nodes& nodes, const FrameResult& result, std::size_t view,
                            const Pose& symmetry = {}) {
  const CameraResult& camera = result.cameras[nodes.camera_of(view)];
  const BodyResult& body = result.bodies[nodes.body_of(view)];
  if (!camera.world || !body.world) return std::nullopt;
  return look_of(nodes.model(nodes.body_of(view)), camera.lens,
                 camera.world->pose.inverse() * body.world->pose * symmetry);
}

bool alike_but_for_symmetry(const Nodes& nodes, std::size_t body, const FrameResult& a, const FrameResult& b) {
  return std::ranges::all_of(nodes.views_of(body), [&](std::size_t view) {
    const std::optional<Look> own = look_in(nodes, a, view);
    const auto alike = [&](const Pose& symmetry) {
      const std::optional<Look> other = look_in(nodes, b, view, symmetry);
      return !own || !other || difference(*own, *other) < 1;
    };
    return alike({}) || std::ranges::any_of(nodes.model(body).symmetries(), alike);
  });
}

bool has_pose(const Group& group, const FrameResult& result) {
  return std::ranges::any_of(group.bodies, [&](std::size_t body) { return result.bodies[body].world.has_value(); });
}

/// Whether a result has the bodies that a key frame places about where it does.
bool keeps_placement(const Nodes& nodes, const Group& group, const Scene& key, const FrameResult& result) {
  const FirstPoses first = first_poses(key);
  return std::ranges::all_of(group.leaders, [&](std::size_t body) {
    if (!first.world_from_body[body] || !first.world_from_camera[0] || nodes.model(body).empty()) return true;
    const std::optional<Look> own = look_in(nodes, result, nodes.view(0, body));
    const Pose placed = first.world_from_camera[0]->inverse() * *first.world_from_body[body];
    return own && difference(*own, look_of(nodes.model(body), key.cameras[0].lens, placed)) < kPlacementSlack;
  });
}

/// For each frame, whether the way back is taken (Viterbi).
std::vector<bool> choose(const OfflineJob& job, const Nodes& nodes, const Group& group, const Passes& passes) {
  const std::size_t count = passes.forwards.size();
  std::vector<std::array<bool, 2>> changed(count);
  std::array<double, 2> totals{};
  bool was_free = true;
  auto key = job.key_frames.begin();
  for (std::size_t t = 0; t < count; ++t) {
    const FrameResult& forwards = passes.forwards[t];
    const FrameResult& backwards = passes.backwards[t];
    const bool alike = agree(nodes, group, forwards, backwards);
    const bool free = alike || !is_confirmed(group, forwards) || !is_confirmed(group, backwards);
    std::array<double, 2> scores{score_of(group, forwards), score_of(group, backwards)};
    if (alike) scores[1] += kBackwardsScore;
    if (!alike && is_confirmed(group, forwards)) scores[0] += kForwardsScore;
    if (key != job.key_frames.end() && key->frame == forwards.index) {
      if (!alike && !keeps_placement(nodes, group, key->scene, backwards)) scores[1] -= kForbidden;
      if (!alike && !keeps_placement(nodes, group, key->scene, forwards)) scores[0] -= kForbidden;
      ++key;
    }
    const bool either_lost = !has_pose(group, forwards) || !has_pose(group, backwards);
    const double cost = alike || either_lost ? 0 : free || was_free ? kLeapScore / 4 : kLeapScore;
    const std::array<double, 2> before = totals;
    for (std::size_t k = 0; k < 2; ++k) {
      changed[t][k] = before[1 - k] - cost > before[k];
      totals[k] = std::max(before[k], before[1 - k] - cost) + scores[k];
    }
    was_free = free;
  }
  std::vector<bool> back(count);
  bool taken = totals[1] > totals[0];
  for (std::size_t t = count; t-- > 0;) {
    back[t] = taken;
    taken = taken != changed[t][taken ? 1 : 0];
  }
  return back;
}

/// What the other pass says of the statuses. Returns the bodies of which it shows another pose about as well.
std::vector<std::size_t> weigh_status(const Nodes& nodes, const Group& group, const FrameResult& other,
                                      FrameResult& chosen) {
  const bool alike = agree(nodes, group, chosen, other);
  const bool rival = !alike && score_of(group, other) > score_of(group, chosen) - kRivalScore;
  std::vector<std::size_t> contested;
  for (const std::size_t index : group.bodies) {
    BodyResult& body = chosen.bodies[index];
    if (!body.world) continue;
    if (alike && other.bodies[index].status == Status::kTracking) {
      body.status = Status::kTracking;
      body.reason = Reason::kConfirmed;
    }
    if (rival && body.unseen.empty() && !alike_but_for_symmetry(nodes, index, chosen, other))
      contested.push_back(index);
  }
  return contested;
}

void doubt_about(std::size_t frame, std::size_t body, std::vector<FrameResult>& path) {
  for (std::size_t t = frame - std::min(frame, kDoubtedFrames); t <= frame + kDoubtedFrames && t < path.size(); ++t) {
    BodyResult& own = path[t].bodies[body];
    if (own.status != Status::kTracking) continue;
    own.status = Status::kWeak;
    own.reason = Reason::kAmbiguous;
  }
}

/// Each pass lags behind a motion that its pictures hardly show, and they lag to opposite sides. Only a lone body is
/// averaged: a linkage would come apart.
void average_passes(const Nodes& nodes, const Group& group, FrameResult other, FrameResult& chosen) {
  if (group.bodies.size() != 1 || !group.cameras.empty()) return;
  const std::size_t body = group.bodies.front();
  const std::optional<Look> own = look_in(nodes, chosen, nodes.view(0, body));
  const std::optional<Look> others = look_in(nodes, other, nodes.view(0, body));
  if (!own || !others || difference(*own, *others) > kAveragedDifference) return;
  refocus(nodes, group, other.cameras[0].lens, chosen.cameras[0].lens, other);
  const double share = 1 / (1 + std::exp((score_of(group, chosen) - score_of(group, other)) / kAveragingScore));
  Pose& pose = chosen.bodies[body].world->pose;
  pose =
      perturbed(pose, share * pose_error(pose, other.bodies[body].world->pose, nodes.pivot(body)), nodes.pivot(body));
}

}  // namespace

std::vector<Group> groups_of(std::span<const Part> parts, const Nodes& nodes) {
  std::vector<Group> groups;
  for (const auto& [assembly, index] : parts) {
    groups.resize(index + 1);
    Group& group = groups[index];
    if (assembly.nodes[0] >= nodes.bodies()) {
      group.cameras.push_back(assembly.nodes[0] - nodes.bodies());
      continue;
    }
    group.leaders.push_back(nodes.body_of(assembly.views[0]));
    group.bodies.insert(group.bodies.end(), assembly.nodes.begin(), assembly.nodes.end());
    group.joints.insert(group.joints.end(), assembly.joints.begin(), assembly.joints.end());
  }
  return groups;
}

bool is_confirmed(const Group& group, const FrameResult& result) {
  return std::ranges::any_of(group.bodies,
                             [&](std::size_t body) { return result.bodies[body].status == Status::kTracking; });
}

double score_of(const Group& group, const FrameResult& result) {
  if (!has_pose(group, result)) return 0;
  double nats = 0;
  for (const std::size_t body : group.bodies) nats += nats_of(result.bodies[body]);
  return std::log(1 + std::max(nats, 1.0) / kScoreNats) + (is_confirmed(group, result) ? kConfirmedScore : 0);
}

bool agree(const Nodes& nodes, const Group& group, const FrameResult& a, const FrameResult& b) {
  bool any = false;
  for (const std::size_t body : group.bodies) {
    // A link that neither sees may be anywhere.
    const bool seen = a.bodies[body].status == Status::kTracking || b.bodies[body].status == Status::kTracking;
    if (!seen && (is_confirmed(group, a) || is_confirmed(group, b))) continue;
    for (const std::size_t view : nodes.views_of(body)) {
      const std::optional<Look> own = look_in(nodes, a, view);
      const std::optional<Look> other = look_in(nodes, b, view);
      if (own.has_value() != other.has_value() || (own && difference(*own, *other) > 1)) return false;
      any = any || own;
    }
  }
  return any;
}

std::vector<FrameResult> best_path(const OfflineJob& job, const Nodes& nodes, std::span<const Part> parts,
                                   Passes passes) {
  std::vector<FrameResult>& path = passes.forwards;
  const std::vector<Group> groups = groups_of(parts, nodes);
  std::vector<std::vector<bool>> back;
  back.reserve(groups.size());
  for (const Group& group : groups) back.push_back(choose(job, nodes, group, passes));
  std::vector<std::pair<std::size_t, std::size_t>> contested;
  for (std::size_t t = 0; t < path.size(); ++t) {
    FrameResult& backwards = passes.backwards[t];
    const FrameResult forwards = path[t];
    const bool tracked = forwards.index >= job.key_frames.front().frame;
    if (!tracked) path[t] = backwards;
    for (std::size_t k = 0; k < groups.size() && tracked; ++k) {
      const Group& group = groups[k];
      FrameResult chosen = back[k][t] ? backwards : forwards;
      const FrameResult& other = back[k][t] ? forwards : backwards;
      for (const std::size_t body : weigh_status(nodes, group, other, chosen)) contested.emplace_back(t, body);
      average_passes(nodes, group, other, chosen);
      for (std::size_t camera = 0; camera < nodes.cameras() && k == 0; ++camera)
        path[t].cameras[camera] = chosen.cameras[camera];
      for (const std::size_t joint : group.joints) path[t].joints[joint] = chosen.joints[joint];
      for (const std::size_t body : group.bodies) path[t].bodies[body] = chosen.bodies[body];
      refocus(nodes, group, chosen.cameras[0].lens, path[t].cameras[0].lens, path[t]);
    }
    path[t].ms.total = forwards.ms.total + backwards.ms.total;
    backwards = {};
  }
  for (const auto& [frame, body] : contested) doubt_about(frame, body, path);
  return std::move(path);
}

void refocus(const Nodes& nodes, const Group& group, const Lens& from, const Lens& to, FrameResult& result) {
  if (nodes.cameras() != 1 || from.fx == to.fx || nodes.scene().cameras[0].depth || !result.cameras[0].world) return;
  const Pose& world_from_camera = result.cameras[0].world->pose;
  const std::size_t leader = group.leaders.front();
  if (!result.bodies[leader].world) return;
  const Vec3 centre = world_from_camera.inverse() * (result.bodies[leader].world->pose * nodes.pivot(leader));
  const std::optional<Vec2> pixel = project(from, centre);
  const std::optional<Vec3> ray = pixel ? unproject(to, *pixel) : std::nullopt;
  if (!ray) return;
  const Mat3 turn = rotation_between(centre, *ray);
  const Pose motion =
      world_from_camera * Pose{turn, centre.z() * to.fx / from.fx * *ray - turn * centre} * world_from_camera.inverse();
  for (const std::size_t body : group.bodies) {
    if (std::optional<Estimate>& world = result.bodies[body].world) world->pose = motion * world->pose;
  }
}

}  // namespace edgepose::offline
