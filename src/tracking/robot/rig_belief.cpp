#include "tracking/robot/rig_belief.hpp"

#include <algorithm>
#include <cmath>

#include "tracking/filter/filtering.hpp"

namespace edgepose {
namespace {

/// Builds the places, parents first.
class Placer {
 public:
  Placer(const RigLayout& layout, const RigBelief& belief) : layout_(layout), belief_(belief) {}

  /// `place` comes as its parent's.
  void follow(std::size_t node, NodePlace& place) const {
    const Tie& tie = layout_.ties[node];
    if (tie.kind == Tie::Kind::kFixed) {
      place.pose = place.pose * (tie.reversed ? tie.stated->inverse() : *tie.stated);
      return;
    }
    const TieValue& value = belief_.ties[tie.leader];
    place.drifts = place.drifts || tie.kind == Tie::Kind::kFree || (tie.is_read() && value.unread_for > kCoastTime);
    if (tie.kind == Tie::Kind::kJoint) {
      follow_joint(tie, value, place);
      return;
    }
    const Vec3 pivot = pivot_of_tie(layout_, node);
    const Pose own = perturbed(value.pose, Vec6(&belief_.mean[tie.first]) + lateness(tie, value) * value.rate, pivot);
    const Pose outer = tie.reversed ? place.pose * own.inverse() : place.pose;
    const Mat6 by_error = (tie.reversed ? -1 : 1) * adjoint({outer.rotation, outer * (own * pivot)});
    place.pose = tie.reversed ? outer : outer * own;
    place.twists.middleCols<6>(tie.first) += by_error;
    if (tie.moves()) place.velocity += by_error * Vec6(&belief_.mean[tie.velocity()]);
    if (tie.is_read()) add_clock(tie, by_error * value.rate, place);
  }

 private:
  /// Seconds by which the belief has moved the instant of a reading since it was made.
  double lateness(const Tie& tie, const TieValue& value) const {
    if (!tie.is_read()) return 0;
    return belief_.mean[RigLayout::delay(tie.clock)] + belief_.mean[RigLayout::jitter(tie.clock)] - value.delay;
  }

  static void add_clock(const Tie& tie, const Vec6& by_time, NodePlace& place) {
    place.twists.col(RigLayout::delay(tie.clock)) += by_time;
    place.twists.col(RigLayout::jitter(tie.clock)) += by_time;
  }

  void follow_joint(const Tie& tie, const TieValue& value, NodePlace& place) const {
    const Joint& joint = layout_.nodes.scene().joints[tie.index];
    const Tie& leader = layout_.ties[tie.leader];
    const Mimic mimic = joint.mimic.value_or(Mimic());
    const Eigen::VectorXd& mean = belief_.mean;
    const double led = value.value + mean[leader.first] + mean[leader.offset()] + lateness(tie, value) * value.rate[0];
    Vec6 motion = Vec6::Zero();
    motion.segment<3>(joint.type == JointType::kHinge ? 3 : 0) = mimic.multiplier * joint.axis;
    const Vec6 by_value = adjoint({place.pose.rotation, place.pose * joint.point}) * motion;
    place.pose = place.pose * joint_pose(joint, {mimic.multiplier * led + mimic.offset, 0, 0});
    place.twists.col(leader.first) += by_value;
    place.twists.col(leader.offset()) += by_value;
    place.velocity += by_value * mean[leader.velocity()];
    add_clock(tie, by_value * value.rate[0], place);
  }

  const RigLayout& layout_;
  const RigBelief& belief_;
};

}  // namespace

void RigBelief::reset(Eigen::Index unknown, double value, double sigma) {
  fade(unknown, 0, square(sigma));
  mean[unknown] = value;
}

void RigBelief::fade(Eigen::Index unknown, double share, double variance) {
  mean[unknown] *= share;
  covariance.row(unknown) *= share;
  covariance.col(unknown) *= share;
  covariance(unknown, unknown) += (1 - square(share)) * variance;
}

double RigBelief::absorb(const Eigen::VectorXd& row, double residual, double variance, Eigen::VectorXd& step) {
  Eigen::VectorXd shared = Eigen::VectorXd::Zero(row.size());
  for (Eigen::Index k = 0; k < row.size(); ++k) {
    if (row[k] != 0) shared += row[k] * covariance.col(k);
  }
  const double expected = std::max(row.dot(shared), 0.0) + variance;
  const double left = residual - row.dot(step);
  step += left / expected * shared;
  // In this form, rounding leaves the covariance symmetric.
  shared /= std::sqrt(expected);
  for (Eigen::Index k = 0; k < row.size(); ++k) {
    if (shared[k] != 0) covariance.col(k) -= shared[k] * shared;
  }
  cost += square(left) / expected + std::log(expected);
  return square(left) / expected;
}

void RigBelief::move(const RigLayout& layout, const Eigen::VectorXd& step) {
  mean += step;
  for (const std::size_t node : layout.order) {
    const Tie& tie = layout.ties[node];
    TieValue& value = ties[node];
    if (tie.size == 0 || value.read) continue;
    if (tie.kind == Tie::Kind::kJoint) {
      value.value += mean[tie.first];
    } else {
      value.pose = perturbed(value.pose, Vec6(&mean[tie.first]), pivot_of_tie(layout, node));
    }
    mean.segment(tie.first, tie.size).setZero();
  }
}

Vec3 pivot_of_tie(const RigLayout& layout, std::size_t node) {
  const Tie& tie = layout.ties[node];
  return tie.kind == Tie::Kind::kLog ? Vec3::Zero()
                                     : layout.nodes.pivot(tie.kind == Tie::Kind::kMount ? tie.index : node);
}

std::vector<NodePlace> places_of(const RigLayout& layout, const RigBelief& belief, const Configuration& tracked,
                                 const std::vector<bool>& imposed) {
  const NodePlace world{true, false, 0, {}, Vec6::Zero(), RigTwists::Zero(6, layout.tie_unknowns)};
  std::vector<NodePlace> places(layout.ties.size(), world);
  for (std::size_t node = 0; node < places.size(); ++node) {
    places[node].held = layout.ties[node].kind == Tie::Kind::kPinned;
    places[node].top = node;
    places[node].pose = tracked.world_from_node[node];
  }
  const Placer placer(layout, belief);
  for (const std::size_t node : layout.order) {
    const Tie& tie = layout.ties[node];
    const bool is_joint = tie.kind == Tie::Kind::kFixed || tie.kind == Tie::Kind::kJoint;
    const bool known = tie.kind == Tie::Kind::kFixed || belief.ties[tie.leader].known;
    if (!known || (is_joint && !imposed[tie.index])) continue;
    places[node] = tie.parent ? places[*tie.parent] : world;
    if (!tie.parent) places[node].top = node;
    placer.follow(node, places[node]);
  }
  return places;
}

Mat6 covariance_between(const RigBelief& belief, const RigTwists& a, const RigTwists& b) {
  Mat6 sum = Mat6::Zero();
  for (Eigen::Index k = 0; k < b.cols(); ++k) {
    if (b.col(k).isZero(0)) continue;
    Vec6 shared = Vec6::Zero();
    for (Eigen::Index i = 0; i < a.cols(); ++i) shared += belief.covariance(i, k) * a.col(i);
    sum += shared * b.col(k).transpose();
  }
  return sum;
}

}  // namespace edgepose
