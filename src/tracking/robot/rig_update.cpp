#include "tracking/robot/rig_update.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>
#include <utility>

#include "geometry/matrix.hpp"

namespace edgepose {
namespace {

/// A picture's error, over the variance that its equations claim: what is new in each frame, and what lasts.
constexpr double kFreshError = 1;
constexpr double kLastingError = 1.5;
/// That is forgotten as the view turns by so many radians, or shifts by this share of the range.
constexpr double kLastingTurn = 0.25;
/// Its size is learnt at this rate a frame, up to this many times the usual variance.
constexpr double kRoughnessRate = 0.05;
constexpr double kMostRoughness = 10;
/// A sight is beyond belief from this chi-square of its six values on, if it is also off by so many pixels.
constexpr double kSurprise = 40;
constexpr double kSurprisePixels = 0.5;
/// So is that of a link whose lasting error has crept, as sag does, to this chi-square and so many pixels.
constexpr double kCreep = 25;
constexpr double kCreepPixels = 0.15;
/// Minus twice the log of the chance that something has moved in a frame: a camera, or anything else.
constexpr double kBumpCost = 40;
constexpr double kMoveCost = 10;
/// Beyond this, nothing that the robot says can be brought to agree with a picture.
constexpr double kHopeless = 5000;
/// Radians or metres: the play of all joints of an arm that has been seen to sag.
constexpr double kSagPlay = 0.02;
/// A less likely cause must lessen the chi-square by this much more.
constexpr double kCausePenalty = 20;
/// Radians, and shares of the range: how far what is loosened may be off. A push may go anywhere.
constexpr double kPushSlack = 0.3;
constexpr double kSagSlack = 0.2;
constexpr double kBumpSlack = 0.06;
/// Per second: the velocity of a root that has just been found, in the same units.
constexpr double kFoundSpeed = 0.3;
/// The values of what is loosened are solved for again, so many times at most, until the chi-square is steady.
constexpr int kMostLoosenedIterations = 8;
/// Metres and radians: the first camera is the world.
constexpr double kExactly = 1e-6;

bool may_sag(const RigLayout& layout, const RigSight& sight) {
  const Tie::Kind kind = layout.ties[layout.nodes.body_of(sight.view)].kind;
  return kind == Tie::Kind::kJoint || kind == Tie::Kind::kFixed;
}

double range_of_sight(const Nodes& nodes, const RigSight& sight) {
  return (sight.camera_from_body * nodes.pivot(nodes.body_of(sight.view))).norm();
}

}  // namespace

std::optional<RigSight> sight_of(const Nodes& nodes, const Configuration& fitted, const Evidence& evidence,
                                 std::size_t view) {
  RigSight sight{view, fitted.camera_from_body(nodes, view), {}, {}};
  const double range = range_of_sight(nodes, sight);
  const Mat6 information = evidence.equations.information.topLeftCorner<6, 6>();
  const Eigen::LLT<Mat6> factor(Mat6(information + Mat6(isotropic(1 / square(range), 1).asDiagonal())));
  sight.rows = factor.matrixU();
  sight.values = factor.matrixL().solve(Vec6(evidence.equations.gradient.head<6>()));
  sight.per_pixel = (information(0, 0) + information(1, 1)) * square(range / fitted.lenses[nodes.camera_of(view)].fx);
  sight.nats = evidence.support().nats;
  if (factor.info() != Eigen::Success || !sight.values.allFinite() || !(sight.per_pixel > 0)) return std::nullopt;
  return sight;
}

RigUpdate::Linear RigUpdate::linearise(const RigSight& sight, std::span<const NodePlace> places) const {
  const Nodes& nodes = layout_.nodes;
  const NodePlace& body = places[nodes.body_of(sight.view)];
  const NodePlace& camera = places[nodes.camera_node(nodes.camera_of(sight.view))];
  const Vec3 pivot = nodes.pivot(nodes.body_of(sight.view));
  const Mat6 map = sight.rows * adjoint(Pose{camera.pose.rotation, body.pose * pivot}.inverse());
  const Vec6 error = pose_error(sight.camera_from_body, camera.pose.inverse() * body.pose, pivot);
  return {map.lazyProduct(RigTwists(body.twists - camera.twists)), sight.values - sight.rows * error};
}

RigUpdate::Trial RigUpdate::attempt(std::span<const RigSight> sights, RigBelief belief) const {
  const std::vector<NodePlace> now = places(belief);
  Trial trial{std::move(belief), 0, {}};
  Eigen::VectorXd step = Eigen::VectorXd::Zero(layout_.unknowns);
  Eigen::VectorXd row(layout_.unknowns);
  for (const RigSight& sight : sights) {
    const Linear linear = linearise(sight, now);
    double misfit = 0;
    double off = 0;
    const Vec6 residuals = linear.residuals - linear.rows.lazyProduct(step.head(layout_.tie_unknowns));
    for (Eigen::Index k = 0; k < 6; ++k) {
      const Eigen::Index lasting = *layout_.lasting[sight.view] + k;
      row.setZero();
      row.head(layout_.tie_unknowns) = linear.rows.row(k);
      row[lasting] = 1;
      off += square(residuals[k] - trial.belief.mean[lasting]);
      misfit += trial.belief.absorb(row, linear.residuals[k] - trial.belief.mean[lasting], kFreshError, step);
    }
    trial.misfit += misfit;
    trial.surprises.push_back(misfit > kSurprise && off > square(kSurprisePixels) * sight.per_pixel ? misfit : 0);
  }
  trial.belief.move(layout_, step);
  for (std::size_t k = 0; k < sights.size(); ++k) {
    const double crept = trial.belief.mean.segment<6>(*layout_.lasting[sights[k].view]).squaredNorm();
    const double misfit = crept / (kLastingError * trial.belief.views[sights[k].view].roughness);
    if (!may_sag(layout_, sights[k]) || misfit < kCreep || crept < square(kCreepPixels) * sights[k].per_pixel) continue;
    trial.misfit += misfit;
    trial.surprises[k] += misfit;
  }
  return trial;
}

// What is loosened has next to no prior, so its mean may be moved to wherever the equations are best linearised.
RigUpdate::Trial RigUpdate::attempt_loosened(std::span<const RigSight> sights, std::span<const Slack> slacks,
                                             RigBelief belief) const {
  for (const auto& [node, sigmas] : slacks) {
    const Tie& tie = layout_.ties[node];
    for (Eigen::Index k = 0; k < tie.size; ++k) belief.covariance(tie.first + k, tie.first + k) += square(sigmas[k]);
  }
  Trial trial = attempt(sights, belief);
  for (int iteration = 0; iteration < kMostLoosenedIterations && !slacks.empty(); ++iteration) {
    for (const Slack& slack : slacks) {
      const Tie& tie = layout_.ties[slack.node];
      belief.ties[slack.node] = trial.belief.ties[slack.node];
      belief.mean.segment(tie.first, tie.size) = trial.belief.mean.segment(tie.first, tie.size);
    }
    const double last = std::exchange(trial, attempt(sights, belief)).misfit;
    if (std::abs(trial.misfit - last) < 1 + last / 20) break;
  }
  return trial;
}

/// Sets the one open tie between a node and the world, if there is just one, and returns whose that is.
std::optional<std::size_t> RigUpdate::place(std::size_t node, const Pose& world_from_node, RigBelief& belief) const {
  const std::vector<NodePlace> now = places(belief);
  const std::size_t top = now[node].top;
  const Tie& tie = layout_.ties[top];
  const bool open = tie.kind == Tie::Kind::kMount || tie.kind == Tie::Kind::kFree;
  if (now[node].held || !open || (tie.parent && !now[*tie.parent].held)) return std::nullopt;
  const Pose world_from_top = world_from_node * now[node].pose.inverse() * now[top].pose;
  const Pose pose = tie.parent ? now[*tie.parent].pose.inverse() * world_from_top : world_from_top;
  TieValue& value = belief.ties[top] = {};
  value.known = true;
  value.pose = value.settled = tie.reversed ? pose.inverse() : pose;
  for (Eigen::Index k = 0; k < 6; ++k) belief.reset(tie.first + k, 0, 0);
  return top;
}

void RigUpdate::place_by_camera(std::size_t node, RigBelief& belief) const {
  if (layout_.ties[places(belief)[node].top].parent) return;
  const Pose& pose = tracked_.world_from_node[node];
  const std::optional<std::size_t> root = place(node, pose, belief);
  if (!root) return;
  for (Eigen::Index k = 0; k < 6; ++k) belief.reset(layout_.ties[*root].first + k, 0, 1);
  const RigTwists rows = pivot_shift(pose.translation).lazyProduct(places(belief)[node].twists);
  Eigen::VectorXd step = Eigen::VectorXd::Zero(layout_.unknowns);
  Eigen::VectorXd row = step;
  for (Eigen::Index k = 0; k < 6; ++k) {
    row.head(layout_.tie_unknowns) = rows.row(k);
    belief.absorb(row, 0, square(kExactly), step);
  }
}

// A free root is soon forgotten, so any likely fit will do for it. A mount lasts.
std::vector<RigUpdate::Slack> RigUpdate::place_by_sights(std::span<const RigSight> sights, RigBelief& belief) const {
  const Nodes& nodes = layout_.nodes;
  std::vector<Slack> slacks;
  std::vector<NodePlace> now = places(belief);
  for (const RigSight& sight : sights) {
    const std::size_t body = nodes.body_of(sight.view);
    const NodePlace& camera = now[nodes.camera_node(nodes.camera_of(sight.view))];
    const bool is_free = layout_.ties[now[body].top].kind == Tie::Kind::kFree;
    if (now[body].held || !camera.held || !(sight.confirmed || is_free)) continue;
    // Of an arm that someone has placed, the tracker knows the root, whatever its readings say.
    std::size_t known = body;
    while (sight.given && known != now[body].top &&
           (layout_.ties[known].kind == Tie::Kind::kJoint || layout_.ties[known].kind == Tie::Kind::kFixed))
      known = *layout_.ties[known].parent;
    const Pose body_from_known = tracked_.world_from_node[body].inverse() * tracked_.world_from_node[known];
    const std::optional<std::size_t> top = place(known, camera.pose * sight.camera_from_body * body_from_known, belief);
    if (!top) continue;
    const Vec6 scale = isotropic(range_of_sight(nodes, sight), 1);
    slacks.push_back({*top, kPushSlack * scale});
    for (Eigen::Index k = 0; k < 6 && is_free; ++k)
      belief.reset(layout_.ties[*top].velocity() + k, 0, kFoundSpeed * scale[k]);
    now = places(belief);
  }
  return slacks;
}

// A still picture that is seen a hundred times is one picture.
void RigUpdate::age_errors(std::span<const RigSight> sights, RigBelief& belief) const {
  const Nodes& nodes = layout_.nodes;
  for (const RigSight& sight : sights) {
    ViewPast& past = belief.views[sight.view];
    const Vec6 moved =
        pose_error(past.camera_from_body, sight.camera_from_body, nodes.pivot(nodes.body_of(sight.view)));
    const double change =
        (moved.head<3>().norm() / range_of_sight(nodes, sight) + moved.tail<3>().norm()) / kLastingTurn +
        std::abs(sight.nats - past.nats) / (sight.nats + past.nats);
    for (Eigen::Index k = 0; k < 6; ++k)
      belief.fade(*layout_.lasting[sight.view] + k, past.nats > 0 ? std::exp(-change) : 0,
                  kLastingError * past.roughness);
    past = {sight.camera_from_body, sight.nats, past.roughness};
  }
}

std::vector<RigUpdate::Slack> RigUpdate::slacks_for(Cause cause, std::span<const RigSight> surprising,
                                                    const RigBelief& belief) const {
  const std::vector<NodePlace> now = places(belief);
  std::vector<Slack> slacks;
  for (const RigSight& sight : surprising) {
    const RigTwists rows = linearise(sight, now).rows;
    const Vec6 scale = isotropic(range_of_sight(layout_.nodes, sight), 1);
    for (const std::size_t node : layout_.order) {
      const Tie& tie = layout_.ties[node];
      // A tie that holds both the camera and the body does not show.
      if (rows.middleCols(tie.first, tie.size).isZero(1e-6) || std::ranges::count(slacks, node, &Slack::node) > 0)
        continue;
      const bool is_mount = tie.kind == Tie::Kind::kMount;
      const bool read = belief.ties[node].read;
      if (cause == Cause::kJump && tie.moves() && !read) slacks.push_back({node, kPushSlack * scale});
      if (cause == Cause::kPush && is_mount && !layout_.is_camera(tie.index))
        slacks.push_back({node, kPushSlack * scale});
      if (cause == Cause::kSag && tie.kind == Tie::Kind::kJoint && read)
        slacks.push_back({node, Vec6::Constant(kSagSlack)});
      if (cause == Cause::kBump && is_mount && layout_.is_camera(tie.index))
        slacks.push_back({node, kBumpSlack * scale});
    }
  }
  return slacks;
}

/// A reading may be too far off for the equations to lead from there.
RigBelief RigUpdate::with_tracked_joints(std::span<const Slack> slacks, RigBelief belief) const {
  const std::vector<NodePlace> now = places(belief);
  for (const Slack& slack : slacks) {
    const Tie& tie = layout_.ties[slack.node];
    const Joint& joint = layout_.nodes.scene().joints[tie.index];
    const std::vector<Pose>& tracked = tracked_.world_from_node;
    const double off = joint_values(joint, tracked[joint.parent].inverse() * tracked[joint.child])[0] -
                       joint_values(joint, now[joint.parent].pose.inverse() * now[joint.child].pose)[0];
    belief.mean[tie.first] += joint.type == JointType::kHinge ? std::remainder(off, 2 * kPi) : off;
  }
  return belief;
}

RigUpdate::Trial RigUpdate::explain(std::span<const RigSight> sights, const Trial& plain, Suspect suspect,
                                    const RigBelief& belief, Outcome& outcome) const {
  std::vector<RigSight> surprising;
  for (std::size_t k = 0; k < sights.size(); ++k) {
    if (plain.surprises[k] > 0) surprising.push_back(sights[k]);
  }
  constexpr std::array kCauses{Cause::kJump, Cause::kPush, Cause::kSag, Cause::kBump};
  // What has crept into the lasting errors may have been the start of this.
  RigBelief fresh = belief;
  for (const RigSight& sight : sights) {
    for (Eigen::Index k = 0; k < 6; ++k)
      fresh.fade(*layout_.lasting[sight.view] + k, 0, kLastingError * fresh.views[sight.view].roughness);
  }
  Trial best = plain;
  double least = plain.misfit;
  std::vector<Slack> chosen;
  std::vector<Slack> all;
  double penalty = 0;
  for (const Cause cause : kCauses) {
    std::vector<Slack> slacks = slacks_for(cause, surprising, belief);
    all.insert(all.end(), slacks.begin(), slacks.end());
    if (slacks.empty() || (suspect == Suspect::kCamera && cause != Cause::kBump)) continue;
    if (suspect == Suspect::kCamera && belief.ties[slacks[0].node].disturbed) slacks = all;
    penalty += kCausePenalty;
    outcome.camera_may_have_moved = cause == Cause::kBump;
    if (penalty >= least) continue;
    Trial trial = attempt_loosened(sights, slacks, cause == Cause::kSag ? with_tracked_joints(slacks, fresh) : fresh);
    if (!(trial.misfit + penalty < least)) continue;
    least = trial.misfit + penalty;
    best = std::move(trial);
    chosen = std::move(slacks);
    outcome.camera_may_have_moved = false;
    outcome.pushed.clear();
    for (const RigSight& sight : cause != Cause::kBump ? surprising : std::vector<RigSight>())
      outcome.pushed.push_back(sight.view);
  }
  if (std::ranges::max(best.surprises) > kHopeless) return best;
  // No tie accounts for what is left: those models are not quite the things.
  if (std::ranges::max(best.surprises) > 0) {
    RigBelief rougher = std::move(fresh);
    for (std::size_t k = 0; k < sights.size(); ++k) {
      if (best.surprises[k] == 0) continue;
      double& roughness = rougher.views[sights[k].view].roughness;
      roughness += best.surprises[k] / 6;
      for (Eigen::Index i = 0; i < 6; ++i)
        rougher.reset(*layout_.lasting[sights[k].view] + i, 0, std::sqrt(kLastingError * roughness));
    }
    best = attempt_loosened(sights, chosen, std::move(rougher));
  }
  for (const Slack& slack : chosen) {
    const Tie& tie = layout_.ties[slack.node];
    TieValue& value = best.belief.ties[slack.node];
    value.disturbed = true;
    if (tie.kind != Tie::Kind::kJoint) continue;
    value.play[0] = std::max(value.play[0], std::abs(best.belief.mean[tie.first]));
    for (const std::size_t node : layout_.order) {
      double& play = best.belief.ties[node].play[0];
      if (layout_.ties[node].kind == tie.kind && layout_.ties[node].clock == tie.clock) play = std::max(play, kSagPlay);
    }
  }
  if (chosen.empty()) {
    best.belief.cost = plain.belief.cost;
    return best;
  }
  const auto is_cameras = [&](const Slack& slack) {
    const Tie& tie = layout_.ties[slack.node];
    return tie.kind == Tie::Kind::kMount && layout_.is_camera(tie.index);
  };
  best.belief.cost += std::ranges::any_of(chosen, is_cameras) ? kBumpCost : kMoveCost;
  best.belief.calm_for = 0;
  return best;
}

void RigUpdate::learn_roughness(std::span<const RigSight> sights, Trial& trial) const {
  RigBelief& belief = trial.belief;
  for (const RigSight& sight : sights) {
    const Eigen::Index first = *layout_.lasting[sight.view];
    const double seen =
        belief.mean.segment<6>(first).squaredNorm() + belief.covariance.block<6, 6>(first, first).trace();
    double& roughness = belief.views[sight.view].roughness;
    const double most = may_sag(layout_, sight) ? roughness : std::max(roughness, kMostRoughness);
    roughness = std::clamp(std::lerp(roughness, seen / 6 / kLastingError, kRoughnessRate), 1.0, most);
  }
}

RigUpdate::Outcome RigUpdate::correct(std::vector<RigSight> sights, Suspect suspect, RigBelief& belief) const {
  const Nodes& nodes = layout_.nodes;
  std::ranges::stable_sort(sights, std::greater<>(),
                           [](const RigSight& one) { return std::pair(one.confirmed, one.nats); });
  const std::vector<Slack> placed = place_by_sights(sights, belief);
  const std::vector<NodePlace> now = places(belief);
  std::erase_if(sights, [&](const RigSight& sight) {
    return !now[nodes.body_of(sight.view)].held || !now[nodes.camera_node(nodes.camera_of(sight.view))].held;
  });
  Outcome outcome;
  if (sights.empty()) return outcome;
  age_errors(sights, belief);
  Trial trial = attempt_loosened(sights, placed, belief);
  // Each sight is judged after those before it, so the first that is dropped may have misled the rest. Of an arm that a
  // search has just found, the readings know the shape better.
  for (std::size_t k = 0; k < sights.size();) {
    if (trial.surprises[k] == 0 ||
        (sights[k].confirmed && !sights[k].no_better && (placed.empty() || sights[k].given))) {
      ++k;
      continue;
    }
    if (placed.empty() && !sights[k].no_better) outcome.disputed.push_back(sights[k].view);
    sights.erase(sights.begin() + static_cast<std::ptrdiff_t>(k));
    trial = attempt_loosened(sights, placed, belief);
  }
  if (!sights.empty() && std::ranges::max(trial.surprises) > 0) {
    for (const auto& [node, sigmas] : placed) {
      for (Eigen::Index k = 0; k < 6; ++k) belief.reset(layout_.ties[node].first + k, 0, sigmas[k]);
    }
    trial = explain(sights, trial, suspect, belief, outcome);
    if (std::ranges::max(trial.surprises) > kHopeless) {
      outcome = {};
      for (const RigSight& sight : sights) outcome.disputed.push_back(sight.view);
      return outcome;
    }
  }
  learn_roughness(sights, trial);
  belief = std::move(trial.belief);
  for (const RigSight& sight : sights) outcome.agreed.push_back(sight.view);
  return outcome;
}

}  // namespace edgepose
