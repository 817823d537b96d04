#pragma once

#include <span>

#include "estimation/normal_equations.hpp"
#include "model/joint.hpp"

namespace edgepose {

/// A body as the joints see it. Its block's step is a pose error about its pivot, in the world's axes.
struct Link {
  Pose* world_from_body = nullptr;
  Vec3 pivot = Vec3::Zero();
  double size = 1;  ///< metres: how far a turn of one radian moves it
  std::size_t block = 0;
};

/// How a joint's values change with the steps.
struct JointReading {
  Vec3 values;
  std::array<LinearForm, 3> forms;
};
JointReading read_joint(const Joint& joint, const Link& parent, const Link& child);

/// Turns joints into constraints on the steps, with their present violation on the right-hand side, so that nothing
/// drifts.
class Linkage {
 public:
  /// `imposed` indexes `joints`; `links` has one entry for each body that those name. All must outlive their use here.
  void bind(std::span<const Joint> joints, std::span<const std::size_t> imposed, std::span<const Link> links,
            std::size_t blocks);

  /// At the links' present poses.
  void linearise();
  /// One more constraint, until the next linearise().
  void add(const Constraint& constraint) { constraints_.push_back(constraint); }
  /// Solves under the constraints. A limit that the solution would pass becomes one more.
  void solve(NormalEquations& equations) const;
  /// Solves for velocities, or for a covariance: with nothing on the right-hand side, and without the limits.
  void solve_tangent(NormalEquations& equations) const;

  /// Moves the links until the joints hold, as little as `metric` (an information matrix for each block) allows, and
  /// leaves them linearised there.
  void close(std::span<const Mat6> metric);

 private:
  struct Limit {
    LinearForm form;
    double below;  ///< the room to each side
    double above;
  };

  void add_joint(const Joint& joint);
  void drop_redundant();
  bool holds() const;

  std::span<const Joint> joints_;
  std::span<const std::size_t> imposed_;
  std::span<const Link> links_;
  std::size_t blocks_ = 0;
  std::vector<Constraint> constraints_;
  std::vector<Limit> limits_;
  std::vector<std::size_t> leader_;
  bool has_loop_ = false;
  NormalEquations scratch_;
};

}  // namespace edgepose
