#include "tracking/state/joint_placement.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>

namespace edgepose {
namespace {

using BodyPoses = std::vector<std::optional<Pose>>;

/// A spanning forest of the joints, grown from the bodies that have a pose.
class JointForest {
 public:
  JointForest(const Scene& scene, const BodyPoses& given) : joints_(scene.joints), given_(given) {
    for (const Body& body : scene.bodies) size_ = std::max(size_, body.model->radius());
    std::vector<bool> placed;
    for (const std::optional<Pose>& pose : given) placed.push_back(pose.has_value());
    while (const std::optional<std::size_t> next = next_joint(placed)) {
      branches_.push_back(*next);
      placed[joints_[*next].parent] = placed[joints_[*next].child] = true;
    }
    for (std::size_t j = 0; j < joints_.size(); ++j) {
      const Joint& joint = joints_[j];
      if (std::ranges::find(branches_, j) != branches_.end()) {
        for (int k = is_told(joint) ? 1 : 0; k < freedom_count(joint.type); ++k) open_.push_back({j, k});
      } else if (placed[joint.parent] && !(given[joint.parent] && given[joint.child])) {
        closers_.push_back(j);
      }
    }
  }

  BodyPoses place() const {
    // A stretched chain is at a saddle of its loop's gap, so bent starts are tried too.
    constexpr std::array kBends{0.0, 0.4, -0.4};
    constexpr double kWorthBending = 0.5;
    Eigen::VectorXd best = Eigen::VectorXd::Zero(static_cast<Eigen::Index>(open_.size()));
    if (open_.empty() || closers_.empty()) return poses_at(best);
    for (const double bend : kBends) {
      const Eigen::VectorXd closed = close_loops(Eigen::VectorXd::Constant(best.size(), bend));
      if (gaps_at(closed).norm() + 1e-6 < (bend == 0 ? 1 : kWorthBending) * gaps_at(best).norm()) best = closed;
    }
    return poses_at(best);
  }

 private:
  /// A value that the scene leaves open.
  struct OpenValue {
    std::size_t joint = 0;
    int index = 0;
  };

  static bool is_told(const Joint& joint) {
    return joint.first_value || joint.mimic || joint.type == JointType::kFixed;
  }

  /// A joint with one end placed; one whose value is told comes first.
  std::optional<std::size_t> next_joint(const std::vector<bool>& placed) const {
    std::optional<std::size_t> next;
    for (std::size_t j = 0; j < joints_.size(); ++j) {
      if (placed[joints_[j].parent] == placed[joints_[j].child]) continue;
      if (is_told(joints_[j])) return j;
      if (!next) next = j;
    }
    return next;
  }

  static double within_limits(const Joint& joint, double value) {
    if (!joint.limits || joint.type == JointType::kBall) return value;
    return std::min(std::max(value, joint.limits->lower), joint.limits->upper);
  }

  /// Open values are in radians, or in units of the largest body's radius.
  std::vector<Vec3> values_at(const Eigen::VectorXd& open) const {
    std::vector<Vec3> values(joints_.size(), Vec3::Zero());
    for (std::size_t i = 0; i < open_.size(); ++i) {
      const auto [j, k] = open_[i];
      const bool length = joints_[j].type == JointType::kSlide || (joints_[j].type == JointType::kPlane && k > 0);
      values[j][k] = open[static_cast<Eigen::Index>(i)] * (length ? size_ : 1);
    }
    for (std::size_t j = 0; j < joints_.size(); ++j) {
      const Joint& joint = joints_[j];
      const std::optional<Pose>& parent = given_[joint.parent];
      const std::optional<Pose>& child = given_[joint.child];
      values[j][0] = joint.first_value.value_or(within_limits(joint, values[j][0]));
      if (parent && child) values[j] = joint_values(joint, parent->inverse() * *child);
    }
    // A leader may itself follow another, which may come later in the list.
    const auto followers = std::ranges::count_if(joints_, [](const Joint& joint) { return joint.mimic.has_value(); });
    for (std::ptrdiff_t pass = 0; pass < followers; ++pass) {
      for (std::size_t j = 0; j < joints_.size(); ++j) {
        if (const auto& mimic = joints_[j].mimic)
          values[j][0] = mimic->multiplier * values[mimic->leader][0] + mimic->offset;
      }
    }
    return values;
  }

  BodyPoses poses_at(const Eigen::VectorXd& open) const {
    const std::vector<Vec3> values = values_at(open);
    BodyPoses poses = given_;
    for (const std::size_t j : branches_) {
      std::optional<Pose>& parent = poses[joints_[j].parent];
      std::optional<Pose>& child = poses[joints_[j].child];
      const Pose parent_from_child = joint_pose(joints_[j], values[j]);
      if (parent) {
        child = *parent * parent_from_child;
      } else {
        parent = child.value() * parent_from_child.inverse();
      }
    }
    return poses;
  }

  /// Six numbers for each joint that closes a loop.
  Eigen::VectorXd gaps_at(const Eigen::VectorXd& open) const {
    const BodyPoses poses = poses_at(open);
    Eigen::VectorXd gaps(6 * closers_.size());
    Eigen::Index row = 0;
    for (const std::size_t j : closers_) {
      const Joint& joint = joints_[j];
      const Pose parent_from_child = poses[joint.parent].value().inverse() * poses[joint.child].value();
      Vec3 values = joint_values(joint, parent_from_child);
      values[0] = joint.first_value.value_or(within_limits(joint, values[0]));
      Vec6 gap = pose_error(joint_pose(joint, values), parent_from_child, joint.rest.inverse() * joint.point);
      gap.head<3>() /= size_;
      gaps.segment<6>(row) = gap;
      row += 6;
    }
    return gaps;
  }

  /// Damped Gauss-Newton with numerical derivatives; it runs once, on a few values.
  Eigen::VectorXd close_loops(Eigen::VectorXd open) const {
    constexpr int kSteps = 60;
    constexpr double kNudge = 1e-6;
    constexpr double kDamping = 1e-2;
    constexpr double kLongestStep = 0.3;
    for (int step = 0; step < kSteps; ++step) {
      const Eigen::VectorXd gaps = gaps_at(open);
      Eigen::MatrixXd jacobian(gaps.size(), open.size());
      for (Eigen::Index i = 0; i < open.size(); ++i) {
        Eigen::VectorXd nudged = open;
        nudged[i] += kNudge;
        jacobian.col(i) = (gaps_at(nudged) - gaps) / kNudge;
      }
      Eigen::MatrixXd normal = jacobian.transpose().lazyProduct(jacobian);
      normal.diagonal().array() += kDamping;
      const Eigen::VectorXd change = normal.ldlt().solve(Eigen::VectorXd(-jacobian.transpose().lazyProduct(gaps)));
      if (!(change.norm() > 1e-9)) break;
      open += std::min(1.0, kLongestStep / change.cwiseAbs().maxCoeff()) * change;
    }
    return open;
  }

  const std::vector<Joint>& joints_;
  const BodyPoses& given_;
  double size_ = 1e-3;                 ///< metres; not zero even where no body has a shape
  std::vector<std::size_t> branches_;  ///< joints, in the order in which they place a body
  std::vector<std::size_t> closers_;
  std::vector<OpenValue> open_;
};

}  // namespace

BodyPoses placed_by_joints(const Scene& scene, const BodyPoses& world_from_body) {
  return JointForest(scene, world_from_body).place();
}

}  // namespace edgepose
