#pragma once

#include "offline/smoothing/unknowns.hpp"

namespace edgepose::offline {

/// Says that accelerations change little from frame to frame, and learns how little: for each freedom and each stretch
/// of time on its own, with heavy tails, so that one bounce neither loosens the rest nor is rounded off.
class MotionModel {
 public:
  explicit MotionModel(const Clip& clip);

  /// Takes the clip's present corners to be real, so that their frames are not mistaken for outliers.
  void allow_corners(const Unknowns& unknowns);

  void add(const Unknowns& unknowns, BandedSystem& system) const;

  enum class Tails : std::uint8_t { kNormal, kHeavy };
  /// Learns from a system that was solved and inverted, before the clip takes its steps.
  void adapt(const Unknowns& unknowns, const BandedSystem& system, Tails tails);

 private:
  /// Values that share a variance. A camera that swings moves a body across the line of sight, but not along it.
  enum class Kind : std::uint8_t { kAcross, kAlong, kTurn, kJoint, kZoom };
  struct Series {
    Kind kind = Kind::kTurn;
    std::size_t part = 0;
    std::size_t index = 0;  ///< of the node, the joint or the camera
    int value = 0;          ///< of a joint
    /// Of a link's pose: it serves only while this joint is relaxed.
    std::optional<std::size_t> unless_imposed{};
    std::vector<double> levels{};  ///< for each first frame: the jerk's power density there, in (radians/s^2)^2 / s
    std::vector<double> tails{};   ///< the same: the factor of that term alone
  };
  struct Term {
    LinearMap map;
    Vec3 residual = Vec3::Zero();
    double variance = 0;
    double seconds = 0;
  };

  bool applies(const Series& series, std::size_t first) const;
  /// False where the series has no term that begins at this frame.
  bool make_term(const Unknowns& unknowns, const Series& series, std::size_t first, Term& term) const;

  const Clip& clip_;
  std::vector<Series> series_;
};

}  // namespace edgepose::offline
