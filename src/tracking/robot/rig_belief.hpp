#pragma once

#include "estimation/disturbance.hpp"
#include "tracking/robot/rig_layout.hpp"

namespace edgepose {

/// A tie's value is this, changed by its unknowns.
struct TieValue {
  bool known = false;
  Pose pose;                 ///< of all but joints
  double value = 0;          ///< of a joint
  Vec6 rate = Vec6::Zero();  ///< as read in this frame; zero while it coasts
  bool has_rate = true;      ///< a single row gives none, and its error then holds the delay's effect too
  double delay = 0;          ///< at which it was read
  bool read = false;         ///< in this frame
  double unread_for = 0;     ///< seconds; for a free root, since a picture showed it
  /// The standard deviations of what is read, as the pictures have lately shown them: of a shift or a joint, and of a
  /// turn.
  Vec2 play = Vec2::Zero();
  Disturbance disturbance;
  Pose settled;            ///< a mount as the user last heard of it
  bool disturbed = false;  ///< it has been loosened since
  bool proven = false;     ///< it has once agreed with the pictures for a while
};

/// What the lasting error of a view's pictures goes with.
struct ViewPast {
  Pose camera_from_body;
  double nats = 0;
  double roughness = 1;  ///< that error's variance, over the usual one
};

/// One Kalman filter for a whole cell: mounts, delays, offsets, the errors of readings, and those of the pictures.
struct RigBelief {
  std::vector<TieValue> ties;   ///< for each node
  std::vector<ViewPast> views;  ///< for each view
  Eigen::VectorXd mean;
  Eigen::MatrixXd covariance;
  double cost = 0;      ///< minus twice the log of the likelihood of all pictures so far
  double calm_for = 0;  ///< seconds of pictures since something had to be loosened

  /// Makes one unknown independent of all others.
  void reset(Eigen::Index unknown, double value, double sigma);
  /// A step of a Gauss-Markov process that keeps this share of its value, and has this variance in the long run.
  void fade(Eigen::Index unknown, double share, double variance);
  /// Takes in `row` . change = `residual`, with noise of this variance. The change of the mean is only added to `step`.
  /// Returns the squared residual over its expected one.
  double absorb(const Eigen::VectorXd& row, double residual, double variance, Eigen::VectorXd& step);
  /// Moves the mean. The errors of what is not being read go into the ties' values.
  void move(const RigLayout& layout, const Eigen::VectorXd& step);
};

/// How a frame moves with the ties' unknowns: about the world's origin, or about some point, in the world's axes.
using RigTwists = Eigen::Matrix<double, 6, Eigen::Dynamic>;

/// Where a belief puts a node.
struct NodePlace {
  /// All ties from it to the world are known. Otherwise its pose follows from the tracker's pose of `top`.
  bool held = false;
  bool drifts = false;  ///< among them is a free root, or a log that has been silent for long
  std::size_t top = 0;  ///< the highest node to which it is tied now
  Pose pose;
  Vec6 velocity = Vec6::Zero();  ///< about the world's origin
  RigTwists twists;
};

/// For each node. `tracked` gives what is pinned, and what is not held.
std::vector<NodePlace> places_of(const RigLayout& layout, const RigBelief& belief, const Configuration& tracked,
                                 const std::vector<bool>& imposed);

/// The covariance of two motions.
Mat6 covariance_between(const RigBelief& belief, const RigTwists& a, const RigTwists& b);

/// The point about which a tie's error turns, in the frame that its pose is of.
Vec3 pivot_of_tie(const RigLayout& layout, std::size_t node);

}  // namespace edgepose
