#pragma once

#include "offline/measure/observation.hpp"
#include "offline/robot/rig.hpp"

namespace edgepose::offline {

/// What the pictures of one time say.
struct Instant {
  double time = 0;
  std::vector<Observation> observations;
};

/// What is estimated of a camera along with the rig.
struct Optics {
  double readout = 0;
  Intrinsics lens_change = Intrinsics::Zero();
  double outline = 0;  ///< how much too wide outlines look, in their standard deviations
};

/// Least squares for all constants of a rig, on the images' own equations. The unknowns are the rig's, and then
/// those of each camera's optics.
class RigFit {
 public:
  /// `period` is the time between two frames; 0 for stills, of which no delay and no read-out can be told.
  RigFit(const Rig& rig, RigValues first, double period);

  /// Goes on from the present values.
  void solve(std::span<const Instant> instants);
  /// Holds each delay and offset that the instants leave vague at what the scene states, and solves again.
  void hold_vague(std::span<const Instant> instants);

  /// The zeros of one robot are about equally good. So an offset that the instants do not clearly show is expected to
  /// be as large as the others are, and the fit is solved again.
  void expect_like_offsets(std::span<const Instant> instants);

  const RigValues& values() const { return values_; }
  const std::vector<Optics>& optics() const { return optics_; }
  bool estimated(Eigen::Index unknown) const { return prior_sigmas_[unknown] > 0; }
  const Eigen::MatrixXd& covariance() const { return covariance_; }

  /// The median miss of the views in each stretch of the instants, by a fit to the other stretches.
  struct Miss {
    double pixels = 0;
    double metres = 0;
  };
  std::optional<Miss> left_out_miss(std::span<const Instant> instants) const;

 private:
  /// One observation, linearised at the present values.
  struct Row {
    std::size_t instant = 0;
    const Observation* observation = nullptr;
    Eigen::Matrix<double, kViewUnknowns, Eigen::Dynamic> jacobian;
    ViewVector gradient;
    double weight = 1;
  };
  struct Step {
    Eigen::VectorXd change;
    Eigen::MatrixXd covariance;
  };

  Eigen::Index optics_unknown(std::size_t camera) const;
  std::vector<Row> linearise(std::span<const Instant> instants) const;
  /// Returns the median misfit.
  double weigh(std::vector<Row>& rows) const;
  Step step_of(std::span<const Row> rows) const;
  void move(const Eigen::VectorXd& step);

  const Rig& rig_;
  RigValues values_;
  std::vector<Optics> optics_;
  Eigen::VectorXd prior_sigmas_;  ///< 0 for what is held
  Eigen::VectorXd from_prior_;    ///< how far each unknown has moved from its prior's mean
  Eigen::MatrixXd covariance_;
};

}  // namespace edgepose::offline
