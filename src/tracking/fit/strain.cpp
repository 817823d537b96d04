#include "tracking/fit/strain.hpp"

#include <utility>

namespace edgepose {
namespace {

/// Loosenesses of a body just freed, and of one that was free a frame ago.
constexpr double kFreedLooseness = 0.7;
constexpr double kFollowedLooseness = 0.3;
constexpr double kFreedTurn = 4 * kDegree;
/// A body alone must beat its bound self by so many winning margins.
constexpr double kUnboundMargins = 2;
/// A joint is strained where the bodies' own edges pull it apart for so many frames, and by more than a share of the
/// child's radius, or an angle.
constexpr int kStrainFrames = 4;
constexpr double kStrainShare = 0.03;
constexpr double kStrainAngle = 3 * kDegree;

}  // namespace

void StrainCheck::update(const Assembly& linkage, const Frame& frame, const Fit& fit, Refiner& refiner,
                         TrackerState& state) {
  for (const std::size_t body : linkage.nodes) {
    const std::span<const std::size_t> views = nodes_.views_of(body);
    const std::optional<Unbound> was = std::exchange(state.unbound[body], std::nullopt);
    // On average, one link that is in doubt is tried in each frame.
    double& due = state.strain_due[body];
    due += state.tracks[body].doubts(fit.best_support(views)) ? 1 / static_cast<double>(linkage.nodes.size()) : 0;
    if (fit.best_nats(views) == kNoSupport || !(was || due >= 1)) continue;
    due = 0;
    const Assembly alone{{body}, {}, {views.begin(), views.end()}};
    const Pose& bound = fit.arrangement.configuration.world_from_node[body];
    Start start{fit.arrangement.configuration, was ? kFollowedLooseness : kFreedLooseness, {}};
    if (was) start.configuration.world_from_node[body] = bound * was->body_from_own;
    prepare_trial(nodes_, alone, fit.arrangement, start, trial_, prior_);
    refiner.refine(alone, frame, prior_, {.recall = Recall::kPlace, .restart_turn = kFreedTurn, .still = true}, trial_);
    const double nats = fit.nats(views);
    if (trial_.best_nats(views) < (was ? 1 : 3) * kFollowedNats) continue;
    if (trial_.nats(views) < nats + kUnboundMargins * winning_margin(nats)) continue;
    state.unbound[body] = {bound.inverse() * trial_.arrangement.configuration.world_from_node[body],
                           was ? std::min(was->frames + 1, kStrainFrames) : 1};
  }
}

void report_strain(const Nodes& nodes, const TrackerState& state, FrameResult& result) {
  const auto own_pose = [&](std::size_t body) {
    const std::optional<Unbound>& unbound = state.unbound[body];
    const Pose& bound = state.best.arrangement.configuration.world_from_node[body];
    return unbound && unbound->frames >= kStrainFrames ? bound * unbound->body_from_own : bound;
  };
  for (std::size_t j = 0; j < result.joints.size(); ++j) {
    const Joint& joint = nodes.scene().joints[j];
    JointResult& out = result.joints[j];
    if (!out.known) continue;
    out.gap = joint_gap(joint, own_pose(joint.parent).inverse() * own_pose(joint.child));
    out.strained =
        out.imposed && (out.gap.distance > kStrainShare * nodes.radius(joint.child) || out.gap.angle > kStrainAngle);
  }
}

}  // namespace edgepose
