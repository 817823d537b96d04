#include "tracking/proposers/starts.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "cues/texture/look_check.hpp"
#include "detection/lines/line_recovery.hpp"
#include "geometry/matrix.hpp"

namespace edgepose {
namespace {

/// Loosenesses, after how precise each kind of start is.
constexpr double kCheckedLooseness = 0.3;
constexpr double kTurnedLooseness = 0.7;
constexpr double kLastLooseness = 1.5;
constexpr double kWideLooseness = 2.5;
/// A first pose is tried as careful, as usual and as careless.
constexpr std::array kFirstLoosenesses{0.15, 0.8, 2.5};
/// How far the restarts within a first pass are turned: from a rough start, and from a fit.
constexpr double kRestartTurn = 10 * kDegree;
constexpr double kAuditTurn = 4 * kDegree;
/// A turn of one radian moves the sites of a compact body by up to this share of their spread in the image. A plane at
/// a grazing angle changes far more, and is turned less for it.
constexpr double kMostStretch = 0.5;
/// The search from a turned start reaches this many times as far as that.
constexpr double kTurnedReach = 2;
/// A mirrored pose is tried if it moves the sites by less than this (pixels).
constexpr double kMirrorPixels = 4;
/// Pixels: a pose from lines, or from a symmetry, already lies on its edges.
constexpr float kAlignedReach = 6;
constexpr std::size_t kMostStraightEdges = 60;
constexpr std::size_t kLineCandidates = 2;
/// The changes of a joint's value that are tried, in radians or radii.
constexpr std::array kJointChanges{0.25, 0.55, 0.9, 1.4};
/// For so many frames, the pose of a body that fits better by itself is also tried with the joints.
constexpr int kRejoinFrames = 3;
/// The coarser grain is tried for bodies of this radius in finest steps or more, whose edges give less than these nats.
constexpr double kCoarseRadius = 60;
constexpr double kClearEdgeNats = 32;

/// Root mean squares over a body's sites, as angles at the camera.
struct Stretch {
  double spread = 0;  ///< about their middle
  double moved = 0;   ///< to another pose
};

Stretch stretch_of(const SiteSet& set, const PlacedModel& body, const Pose& other) {
  if (set.sites.empty()) return {};
  const Vec3 centre = body.centre();
  Vec3 rays = Vec3::Zero();
  double moved = 0;
  for (const Site& site : set.sites) {
    const Vec3 point = site.point.cast<double>();
    const Vec3 ray = (centre + body.camera_from_body.rotation * point).normalized();
    rays += ray;
    moved += ((other * (body.model->centre() + point)).normalized() - ray).squaredNorm();
  }
  const auto count = static_cast<double>(set.sites.size());
  return {std::sqrt(std::max(1 - (rays / count).squaredNorm(), 0.0)), std::sqrt(moved / count)};
}

/// The longest of the sharp edges that a body shows.
std::vector<StraightEdge> straight_edges(const PlacedModel& body, const Lens& lens) {
  ViewEdgeFinder finder;
  std::vector<ViewEdge> edges = finder.find(body, FieldOfView(lens));
  std::erase_if(edges, [](const ViewEdge& edge) { return edge.kind == EdgeKind::kSilhouette; });
  const auto longest = edges.begin() + static_cast<std::ptrdiff_t>(std::min(edges.size(), kMostStraightEdges));
  std::ranges::partial_sort(edges, longest, std::greater<>(), &ViewEdge::length);
  edges.erase(longest, edges.end());
  std::vector<Vec3f> middles;
  middles.reserve(edges.size());
  for (const ViewEdge& edge : edges) middles.push_back(edge.at(0.5F));
  const Pose body_from_camera = body.camera_from_body.inverse();
  const std::unique_ptr<Visibility> visibility = make_cpu_visibility();
  std::vector<StraightEdge> straight;
  for (const std::uint32_t i : visibility->visible({{&body, 1}, 0, middles, static_cast<float>(lens.fx)})) {
    straight.push_back(
        {body_from_camera * Vec3(edges[i].a.cast<double>()), body_from_camera * Vec3(edges[i].b.cast<double>())});
  }
  return straight;
}

Configuration moved_to(const Situation& now, Configuration configuration, const Pose& camera_from_body) {
  now.subject.move_to(now.nodes, now.view, camera_from_body, configuration);
  return configuration;
}

/// For a pose at which the fit's shape looks the same.
Start like_start(const Situation& now, const Fit& fit, const Plan& plan, const Pose& camera_from_body) {
  return {moved_to(now, fit.arrangement.configuration, camera_from_body),
          kTurnedLooseness,
          {.recall = plan.recall == Recall::kAnywhere ? Recall::kAnywhere : Recall::kPlace,
           .most_reach = 2 * kAlignedReach,
           .colours = plan.colours,
           .still = true},
          Sequel::kJump};
}

}  // namespace

void add_first_starts(const Situation& now, std::vector<Start>& starts) {
  for (const double looseness : kFirstLoosenesses) {
    starts.push_back({now.predicted, looseness, {.restart_turn = kRestartTurn}});
    starts.push_back({now.predicted, looseness, {.restart_turn = kRestartTurn, .lead = Lead::kColourBlind}});
  }
}

void add_wide_start(const Situation& now, std::vector<Start>& starts) {
  if (!now.state.best.arrangement.present[now.node()]) return;
  starts.push_back({now.predicted,
                    kWideLooseness,
                    {.restart_turn = kRestartTurn},
                    now.track().sound ? Sequel::kMotion : Sequel::kCorrection});
}

void add_last_start(const Situation& now, std::vector<Start>& starts) {
  if (now.state.best.arrangement.present[now.node()] && now.track().last_nats >= kChanceNats) {
    starts.push_back({*now.frame.before,
                      kLastLooseness,
                      {.restart_turn = kRestartTurn},
                      now.track().sound ? Sequel::kMotion : Sequel::kCorrection});
  } else if (now.track().last_confirmed) {
    starts.push_back({now.last_confirmed(),
                      kLastLooseness,
                      {.recall = Recall::kPlace, .restart_turn = kRestartTurn, .still = true},
                      Sequel::kJump});
  }
}

void add_regrained_start(const Situation& now, const Fit& fit, std::vector<Start>& starts) {
  const Configuration& fitted = fit.arrangement.configuration;
  const std::size_t camera = now.nodes.camera_of(now.view);
  const double range = (fitted.camera_from_body(now.nodes, now.view) * now.nodes.pivot(now.body())).norm();
  const double radius = now.nodes.radius(now.body()) * fitted.lenses[camera].fx / range;
  const bool poor = fit.evidence[now.view].of(CueKind::kEdge).support.nats < kClearEdgeNats &&
                    radius > kCoarseRadius * now.frame.shots[camera].unit && now.subject.assembly.joints.empty();
  const bool coarse = fit.arrangement.grains[now.view] == Grain::kCoarse;
  if (coarse || poor)
    starts.push_back({fitted, kCheckedLooseness, {.most_reach = 0, .grain = coarse ? Grain::kFine : Grain::kCoarse}});
}

void add_audit_start(const Fit& fit, std::vector<Start>& starts) {
  starts.push_back({fit.arrangement.configuration,
                    kCheckedLooseness,
                    {.recall = Recall::kPlace, .restart_turn = kAuditTurn, .lead = Lead::kColourBlind}});
}

void add_turned_starts(const Situation& now, const Fit& fit, double turn, int rank, std::vector<Start>& starts) {
  const Configuration& fitted = fit.arrangement.configuration;
  const std::shared_ptr<const SiteSet>& sites = fit.arrangement.sites[now.view];
  if (!sites) return;
  const PlacedModel body{&now.nodes.model(now.body()), fitted.camera_from_body(now.nodes, now.view)};
  const Mat6 loose = isotropic(body.centre().norm(), 1).cwiseAbs2().cwiseInverse().asDiagonal();
  const Mat6 covariance = spd_inverse(fit.evidence[now.view].equations.information.topLeftCorner<6, 6>() + loose);
  Mat6 turns = Mat6::Zero();
  turns.bottomRightCorner<3, 3>() = covariance.bottomRightCorner<3, 3>();
  const EigenPairs pairs = eigen_pairs(turns, Mat6::Identity());
  // With the shift that goes with that turn, so that the image changes least.
  const Vec6 error = turn / pairs.values[5 - rank] * covariance * pairs.vectors.col(5 - rank);
  const auto [spread, moved] = stretch_of(*sites, body, perturbed(body.camera_from_body, error, body.model->centre()));
  const double most_moved = kMostStretch * turn * spread;
  const double share = moved > most_moved ? most_moved / moved : 1;
  const auto reach = static_cast<float>(kTurnedReach * most_moved * fitted.lenses[now.nodes.camera_of(now.view)].fx);
  for (const double sign : {1, -1}) {
    const Pose turned = perturbed(body.camera_from_body, sign * share * error, body.model->centre());
    starts.push_back({moved_to(now, fitted, turned), kTurnedLooseness, {.most_reach = reach}});
  }
}

void add_mirrored_start(const Situation& now, const Fit& fit, std::vector<Start>& starts) {
  const std::shared_ptr<const SiteSet>& set = fit.arrangement.sites[now.view];
  if (!set || set->sites.empty()) return;
  const PlacedModel body{&now.nodes.model(now.body()),
                         fit.arrangement.configuration.camera_from_body(now.nodes, now.view)};
  Vec3 middle = Vec3::Zero();
  Mat6 spread = Mat6::Zero();
  for (const Site& site : set->sites) middle += site.point.cast<double>() / static_cast<double>(set->sites.size());
  for (const Site& site : set->sites) {
    const Vec3 offset = site.point.cast<double>() - middle;
    spread.topLeftCorner<3, 3>() += offset * offset.transpose();
  }
  // The sites' plane is mirrored in the image's plane: its normal goes to the other side of the line of sight.
  const Vec3 normal = body.camera_from_body.rotation * eigen_pairs(spread, Mat6::Identity()).vectors.col(3).head<3>();
  const Vec3 sight = (body.camera_from_body * (body.model->centre() + middle)).normalized();
  const Mat3 turn = rotation_between(normal, 2 * normal.dot(sight) * sight - normal);
  Vec6 error = Vec6::Zero();
  error.tail<3>() = rotation_log(turn);
  const Pose mirrored = perturbed(body.camera_from_body, error, body.model->centre() + middle);
  const double focal = now.predicted.lenses[now.nodes.camera_of(now.view)].fx;
  if (stretch_of(*set, body, mirrored).moved * focal > kMirrorPixels) return;
  starts.push_back({moved_to(now, fit.arrangement.configuration, mirrored),
                    kTurnedLooseness,
                    {.recall = Recall::kPlace, .still = true}});
}

void add_line_starts(const Situation& now, std::vector<Start>& starts) {
  const Nodes& nodes = now.nodes;
  const std::size_t camera = nodes.camera_of(now.view);
  const std::vector<Pose>& world_from = now.predicted.world_from_node;
  const PlacedModel placed{&nodes.model(now.body()), now.predicted.camera_from_body(nodes, now.view)};
  const std::vector<StraightEdge> edges = straight_edges(placed, now.predicted.lenses[camera]);
  if (edges.size() < 3) return;
  // The subject's predicted covariance, as that of the body about its origin in the camera's axes.
  const Vec3 lever = world_from[now.body()].translation - world_from[now.node()] * nodes.pivot(now.node());
  const Mat3 to_camera = world_from[nodes.camera_node(camera)].rotation.transpose();
  const Mat6 rough = first_pose_sigmas(nodes, now.predicted, now.node()).cwiseAbs2().asDiagonal();
  const Estimate prediction{placed.camera_from_body, congruent(adjoint({to_camera, Vec3::Zero()}) * pivot_shift(lever),
                                                               now.state.best.motion[now.node()].covariance + rough)};
  const std::vector<LineCandidate> found =
      recover_from_lines(now.frame.shots[camera].image, now.predicted.lenses[camera], edges, prediction);
  for (const LineCandidate& candidate : std::span(found).first(std::min(found.size(), kLineCandidates))) {
    starts.push_back({moved_to(now, now.predicted, candidate.camera_from_body.pose),
                      kCheckedLooseness,
                      {.recall = Recall::kPlace, .most_reach = kAlignedReach}});
  }
}

void add_symmetric_starts(const Situation& now, const Fit& fit, const Plan& plan, std::vector<Start>& starts) {
  const Pose fitted = fit.arrangement.configuration.camera_from_body(now.nodes, now.view);
  const Mat3 last = now.last_confirmed().camera_from_body(now.nodes, now.view).rotation;
  std::vector<Pose> poses;
  for (const Pose& symmetry : now.nodes.model(now.body()).symmetries()) poses.push_back(fitted * symmetry);
  std::ranges::sort(poses, std::greater<>(), [&](const Pose& pose) { return pose.rotation.cwiseProduct(last).sum(); });
  for (const Pose& pose : poses) starts.push_back(like_start(now, fit, plan, pose));
}

void add_printed_start(const Situation& now, const Fit& fit, const Plan& plan, std::vector<Start>& starts) {
  const Configuration& fitted = fit.arrangement.configuration;
  const std::size_t camera = now.nodes.camera_of(now.view);
  const PlacedModel body{&now.nodes.model(now.body()), fitted.camera_from_body(now.nodes, now.view)};
  const std::optional<Pose> pose =
      turn_to_known_look(now.frame.shots[camera].image, fitted.lenses[camera], body, now.frame.appearance[now.view]);
  if (!pose) return;
  starts.push_back(like_start(now, fit, plan, *pose));
  starts.back().log_odds = kPlacedOdds;
}

void shortlist_by_print(const Situation& now, Trials& trials, std::size_t count, std::vector<Start>& starts) {
  if (now.frame.appearance[now.view].patches.empty()) starts.clear();
  std::vector<Start> glances = starts;
  for (Start& glance : glances) {
    glance.plan.cues = only(CueKind::kTexture);
    glance.plan.site_share = 0;
    glance.plan.most_passes = 1;
  }
  const Assembly& assembly = now.subject.assembly;
  const std::span<const Fit> fits = trials.refine(assembly, now.frame, now.state.best.arrangement, glances);
  std::vector<std::size_t> order(starts.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](std::size_t i) { return std::pair(-fits[i].nats(assembly.views), i); });
  std::vector<Start> kept;
  for (const std::size_t i : order) {
    starts[i].configuration = fits[i].arrangement.configuration;
    const auto alike = [&](const Start& other) {
      return relation(now.bodies_in(other.configuration)[0], now.bodies_in(starts[i].configuration)[0]) ==
             Relation::kSame;
    };
    if (kept.size() < count && std::ranges::none_of(kept, alike)) kept.push_back(starts[i]);
  }
  starts = std::move(kept);
}

void add_joint_start(const Situation& now, const Fit& fit, std::size_t round, std::vector<Start>& starts) {
  const std::vector<Joint>& joints = now.nodes.scene().joints;
  const auto doubted = [&](std::size_t body) {
    return now.state.tracks[body].doubts(fit.best_support(now.nodes.views_of(body)));
  };
  std::vector<std::size_t> suspects;
  std::ranges::copy_if(now.subject.assembly.joints, std::back_inserter(suspects), [&](std::size_t j) {
    return freedom_count(joints[j].type) == 1 && doubted(joints[j].parent) != doubted(joints[j].child);
  });
  if (suspects.empty()) return;
  const double sign = round % 2 == 0 ? 1 : -1;
  round /= 2;
  const std::size_t chosen = suspects[round % suspects.size()];
  const Joint& joint = joints[chosen];
  const std::size_t moved = doubted(joint.child) ? joint.child : joint.parent;
  std::vector<bool> imposed = now.state.imposed;
  imposed[chosen] = false;
  const std::vector<Assembly> sides = linked_bodies(now.nodes, imposed);
  const Assembly& side =
      *std::ranges::find_if(sides, [&](const Assembly& one) { return one.block_of(moved).has_value(); });
  const Configuration& fitted = fit.arrangement.configuration;
  const Pose& parent = fitted.world_from_node[joint.parent];
  const Pose& child = fitted.world_from_node[joint.child];
  const double change = kJointChanges[round / suspects.size() % kJointChanges.size()] *
                        (joint.type == JointType::kSlide ? now.nodes.radius(moved) : 1);
  const Vec3 values = joint_values(joint, parent.inverse() * child) + sign * change * Vec3::UnitX();
  const Pose motion = parent * joint_pose(joint, values) * child.inverse();
  Start& start = starts.emplace_back(Start{fitted, kTurnedLooseness, {.recall = Recall::kPlace, .still = true}});
  for (const std::size_t body : side.nodes) {
    start.configuration.world_from_node[body] = motion * fitted.world_from_node[body];
  }
}

void add_rejoined_start(const Situation& now, const Fit& fit, std::vector<Start>& starts) {
  std::optional<Start> start;
  for (const std::size_t body : now.subject.assembly.nodes) {
    const std::optional<Unbound>& unbound = now.state.unbound[body];
    if (!unbound || unbound->frames > kRejoinFrames) continue;
    if (!start) start = {fit.arrangement.configuration, kCheckedLooseness, {Recall::kPlace}};
    start->configuration.world_from_node[body] = start->configuration.world_from_node[body] * unbound->body_from_own;
  }
  if (start) starts.push_back(*start);
}

}  // namespace edgepose
