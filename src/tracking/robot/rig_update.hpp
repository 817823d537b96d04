#pragma once

#include "tracking/fit/fit.hpp"
#include "tracking/robot/rig_belief.hpp"

namespace edgepose {

/// What one picture says of one body, as six independent measurements of unit noise: rows * error = values, where the
/// error is that from `camera_from_body`, about the body's centre.
struct RigSight {
  std::size_t view = 0;
  Pose camera_from_body;
  Mat6 rows;
  Vec6 values;
  double per_pixel = 0;  ///< the squared size of a residual that moves the body's image by a pixel
  double nats = 0;
  bool confirmed = false;
  bool given = false;  ///< someone has just said where the body is
  /// It cannot overrule the robot: it has less support than usual, or little more than the fit from the prediction.
  bool no_better = false;
};

/// Empty where the evidence has no equations.
std::optional<RigSight> sight_of(const Nodes& nodes, const Configuration& fitted, const Evidence& evidence,
                                 std::size_t view);

/// What is taken to have moved, where the pictures and the robot disagree.
enum class Suspect : std::uint8_t {
  kLikeliest,  ///< the one kind of tie that accounts for it best
  kCamera,     ///< a camera's mount; and if that has been tried, everything
};

/// Corrects a belief by one frame's pictures.
class RigUpdate {
 public:
  RigUpdate(const RigLayout& layout, const Configuration& tracked, const std::vector<bool>& imposed)
      : layout_(layout), tracked_(tracked), imposed_(imposed) {}

  /// Ties a robot to the world by a camera that it carries, which stays where the tracker has it.
  void place_by_camera(std::size_t node, RigBelief& belief) const;

  struct Outcome {
    std::vector<std::size_t> agreed;     ///< the views that were taken in
    std::vector<std::size_t> disputed;   ///< those that disagree, and are not confirmed
    std::vector<std::size_t> pushed;     ///< those whose bodies have moved otherwise than the robot says
    bool camera_may_have_moved = false;  ///< something else has been loosened, but that would do as well
  };
  Outcome correct(std::vector<RigSight> sights, Suspect suspect, RigBelief& belief) const;

 private:
  /// A sight at a belief's places.
  struct Linear {
    RigTwists rows;
    Vec6 residuals;
  };
  struct Trial {
    RigBelief belief;
    double misfit = 0;
    std::vector<double> surprises;  ///< for each sight: its misfit, if that is beyond belief; else 0
  };
  /// A tie to loosen, and by how much.
  struct Slack {
    std::size_t node = 0;
    Vec6 sigmas;
  };
  enum class Cause : std::uint8_t { kJump, kPush, kSag, kBump };

  std::vector<NodePlace> places(const RigBelief& belief) const {
    return places_of(layout_, belief, tracked_, imposed_);
  }
  Linear linearise(const RigSight& sight, std::span<const NodePlace> places) const;
  Trial attempt(std::span<const RigSight> sights, RigBelief belief) const;
  Trial attempt_loosened(std::span<const RigSight> sights, std::span<const Slack> slacks, RigBelief belief) const;
  std::optional<std::size_t> place(std::size_t node, const Pose& world_from_node, RigBelief& belief) const;
  std::vector<Slack> place_by_sights(std::span<const RigSight> sights, RigBelief& belief) const;
  void age_errors(std::span<const RigSight> sights, RigBelief& belief) const;
  std::vector<Slack> slacks_for(Cause cause, std::span<const RigSight> surprising, const RigBelief& belief) const;
  RigBelief with_tracked_joints(std::span<const Slack> slacks, RigBelief belief) const;
  Trial explain(std::span<const RigSight> sights, const Trial& plain, Suspect suspect, const RigBelief& belief,
                Outcome& outcome) const;
  void learn_roughness(std::span<const RigSight> sights, Trial& trial) const;

  const RigLayout& layout_;
  const Configuration& tracked_;
  const std::vector<bool>& imposed_;
};

}  // namespace edgepose
