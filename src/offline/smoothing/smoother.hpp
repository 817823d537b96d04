#pragma once

#include "offline/measure/pace.hpp"
#include "offline/smoothing/motion_model.hpp"

namespace edgepose::offline {

/// The covariance of all that is estimated of one frame.
class FrameCovariance {
 public:
  FrameCovariance(std::vector<std::size_t> unknowns, Eigen::MatrixXd matrix)
      : unknowns_(std::move(unknowns)), matrix_(std::move(matrix)) {}

  /// Of a map's values, which may depend on the frame's unknowns and on the constants.
  Eigen::MatrixXd of(const LinearMap& map) const;

 private:
  std::vector<std::size_t> unknowns_;  ///< rising
  Eigen::MatrixXd matrix_;
};

/// One solve of all frames of a clip: their observations, the motion model, and the readings. The constants are each
/// camera's read-out time and intrinsics, and the readings' delays and offsets.
class Smoother {
 public:
  /// The clip's frames must be linked. Its lenses and shutters are the first values of the constants.
  explicit Smoother(Clip& clip);

  enum class Optics : std::uint8_t { kHeld, kEstimated };
  /// Moves the clip's poses, lenses and shutters, and sets its velocities.
  void solve(Optics optics, int iterations, const Pace& pace);

  /// After solve().
  const Unknowns& unknowns() const { return *unknowns_; }
  FrameCovariance covariance(std::size_t frame) const;
  /// Of a node that is solved in the frame, about its pivot; zero where no neighbour gives it a velocity.
  Mat6 velocity_covariance(std::size_t frame, std::size_t node) const;
  /// The read-out time and the intrinsics of a camera.
  LinearMap optics_map(std::size_t frame, std::size_t camera) const;

 private:
  struct Constant {
    double sigma = 0;  ///< of its prior; 0 where it is held
    double value = 0;  ///< less its prior's mean
  };
  struct View {
    LinearMap map;
    ViewVector gradient;
  };

  void linearise(std::size_t frame, const Observation& observation, View& view) const;
  void add_optics(LinearMap& map, std::size_t frame, std::size_t camera) const;
  void add_readings(std::size_t frame, BandedSystem& system) const;
  void add_frame(std::size_t frame, BandedSystem& system) const;
  void take_steps(std::size_t frame, const BandedSystem& system);
  bool estimated(std::size_t constant) const;

  Clip& clip_;
  MotionModel motion_;
  std::vector<Constant> constants_;
  Optics optics_ = Optics::kHeld;
  /// The errors of like views last, so each of the constants has this many times less information than it seems.
  double frames_per_view_ = 1;
  int iterations_ = 0;
  std::optional<Unknowns> unknowns_;
  std::optional<BandedSystem> system_;
};

}  // namespace edgepose::offline
