#include "tracking/find/proposals.hpp"

#include <algorithm>
#include <cmath>

#include "cues/keypoints/keypoint_poses.hpp"
#include "tracking/find/masked_shot.hpp"

namespace edgepose {
namespace {

/// The detector's poses are better than clicks give them.
constexpr double kDetectionLooseness = 0.3;
/// The cues see much of what the detector does, so its odds add only this share to theirs, within these bounds.
constexpr double kOwnShare = 0.7;
constexpr double kLeastAddedOdds = -7;
constexpr double kMostAddedOdds = 4;
/// A pose from keypoints is good to about this angle, and seldom comes by chance: it has these nats.
constexpr double kKeypointTurn = 6 * kDegree;
constexpr double kKeypointOdds = 2;
/// Radii across the line of sight, and a factor in range.
constexpr double kSamePlaceShift = 0.4;
constexpr double kSamePlaceRange = 1.2;

}  // namespace

Proposal proposal_of(const Situation& now, const SearchTarget& target, const Detection& detection) {
  Start start{.configuration = now.last_confirmed(),
              .looseness = kDetectionLooseness,
              .plan = {.recall = Recall::kAnywhere, .still = true},
              .sequel = Sequel::kJump,
              .log_odds = std::clamp(kOwnShare * detection.log_odds, kLeastAddedOdds, kMostAddedOdds)};
  const std::size_t view = now.nodes.view(now.nodes.camera_of(now.view), target[0]);
  now.subject.move_to(now.nodes, view, detection.camera_from_body, start.configuration);
  return {std::move(start), detection.log_odds};
}

std::vector<Proposal> keypoint_proposals(const Situation& now, TemplateStore& store, std::optional<std::size_t> tile) {
  const Appearance& appearance = now.frame.appearance[now.view];
  if (!now.subject.assembly.joints.empty() || !has_keypoints(appearance)) return {};
  const Model& model = now.nodes.model(now.body());
  const std::size_t camera = now.nodes.camera_of(now.view);
  if (!store.keypoints_ready(now.view, appearance)) return {};
  const Shot shot = without_ignored(now.frame.shots[camera], now.predicted.lenses[camera]);
  std::vector<Proposal> proposals;
  for (const Pose& pose : poses_from_keypoints(shot.image, now.predicted.lenses[camera], model, appearance, tile)) {
    Start& start = proposals.emplace_back(proposal_of(now, {now.body()}, {pose, kKeypointOdds})).start;
    start.looseness = 2 * kDetectionLooseness;
    start.plan.restart_turn = kKeypointTurn;
  }
  return proposals;
}

std::optional<PrintedPose> by_print(const Situation& now, const Pose& camera_from_body) {
  const std::size_t camera = now.nodes.camera_of(now.view);
  return judge_by_print(now.frame.shots[camera].image, now.predicted.lenses[camera],
                        {&now.nodes.model(now.body()), camera_from_body}, now.frame.appearance[now.view]);
}

Find refined(const Situation& now, Refiner& refiner, const Proposal& proposal) {
  const Assembly& assembly = now.subject.assembly;
  Find find{.fit{}, .prior{}, .proposal = proposal};
  prepare_trial(now.nodes, assembly, now.state.best.arrangement, proposal.start, find.fit, find.prior);
  refiner.refine(assembly, now.frame, find.prior, proposal.start.plan, find.fit);
  return find;
}

std::optional<RangeLimits> range_of(const Situation& now) {
  const std::vector<Body>& bodies = now.nodes.scene().bodies;
  if (now.subject.camera) return bodies[now.body()].range;
  for (const std::size_t body : now.subject.assembly.nodes) {
    if (bodies[body].range) return bodies[body].range;
  }
  return std::nullopt;
}

bool same_place(const Vec3& a, const Vec3& b, double radius) {
  return (a.normalized() - b.normalized()).norm() * a.norm() < kSamePlaceShift * radius &&
         std::abs(std::log(a.norm() / b.norm())) < std::log(kSamePlaceRange);
}

}  // namespace edgepose
