#pragma once

#include <limits>

#include "cues/core/evidence.hpp"
#include "cues/core/view.hpp"
#include "tracking/state/assembly.hpp"

namespace edgepose {

/// The finest step at which a view is read. A model that is a little off the real part, or a soft picture, shows its
/// edges only at the coarser one.
enum class Grain : std::uint8_t { kFine, kCoarse };

/// Where everything is, with the sites that go with it.
struct Arrangement {
  Configuration configuration;
  std::vector<bool> present;                          ///< for each body and camera: it has a pose
  std::vector<std::shared_ptr<const SiteSet>> sites;  ///< for each view; null before the first
  std::vector<Grain> grains;                          ///< for each view
  std::vector<double>
      clarities;  ///< for each view: the nats of its edges for each observation, when it was last fitted

  /// Takes the nodes and the sites of an assembly from another.
  void take(const Assembly& assembly, const Arrangement& other);
  /// All bodies before one camera. Those without a pose have no model.
  void place_before(const Nodes& nodes, std::size_t camera, std::vector<PlacedModel>& bodies) const;
};

/// An arrangement that has been refined, and what the images say of it.
struct Fit {
  Arrangement arrangement;
  std::vector<Evidence> evidence;  ///< for each view; only those of the refined assembly mean anything

  /// Takes an assembly's part of another, and leaves that one its buffers.
  void take(const Assembly& assembly, Fit& other);
  /// The summed support.
  double nats(std::span<const std::size_t> views) const;
  /// The support in the best of these views; kNoSupport where none has any.
  Support best_support(std::span<const std::size_t> views) const;
  double best_nats(std::span<const std::size_t> views) const { return best_support(views).nats; }
};

inline constexpr double kNoSupport = -1000;
/// Nats. Below the first, a fit is no better than chance. From the second on, it is worth learning from, and its
/// equations count in full.
inline constexpr double kChanceNats = 1;
inline constexpr double kFollowedNats = 10;

/// What is believed of an assembly before the images are read.
struct Prior {
  Configuration mean;
  std::vector<Mat6> information;  ///< for each block
};

/// One frame, as every hypothesis sees it.
struct Frame {
  std::span<const Shot> shots;             ///< for each camera; without an image where it has no new one
  std::span<const Appearance> appearance;  ///< for each view
  const Configuration* before = nullptr;   ///< where things were in the last frame that differs from this one
  double dt = 0;                           ///< seconds since the last frame; 0 for a repeat of it
  double sweep_time = 0;                   ///< seconds since `before`

  bool has_image() const {
    return std::ranges::any_of(shots, [](const Shot& shot) { return !shot.image.empty(); });
  }
};

/// How much of what was learnt applies to a start.
enum class Recall : std::uint8_t {
  kLastFrame,  ///< it follows from the last frame, so each edge looks as it did
  kPlace,      ///< it lies about where the body was, with the same colours around it
  kAnywhere,   ///< only Plan::colours and the body's print
};

/// What steers a fit. Either way, all cues judge it.
enum class Lead : std::uint8_t {
  kAllCues,
  /// A shaded side may have the background's colours, and then draws the outline in to the next crease. What is learnt
  /// there confirms it, so only a fit that ignores colours can find the way back.
  kColourBlind,
};

/// How a start is refined.
struct Plan {
  Recall recall = Recall::kLastFrame;
  double restart_turn = 0;  ///< radians; above 0, the first pass also starts turned this far, and shifted
  /// Pixels: search no further than this, or than the least reach, whatever the prior allows.
  float most_reach = std::numeric_limits<float>::max();
  double site_share = 1;  ///< of the usual number, where new sites are needed
  int most_passes = 6;
  CueChoice cues = kAllCues;             ///< of those that the tracker has
  const ColourTable* colours = nullptr;  ///< for kAnywhere; without, a pose's own outline gives them
  bool still = false;                    ///< the way here from the last frame tells nothing of the blur
  bool show = false;                     ///< fill Evidence::shown
  Lead lead = Lead::kAllCues;
  bool first_look = false;       ///< nothing has read this frame about the body yet
  std::optional<Grain> grain{};  ///< in place of the present one
};

/// How a fit follows from the last frame's pose.
enum class Sequel : std::uint8_t {
  kMotion,      ///< it has moved there
  kCorrection,  ///< it moves as was thought, but the last pose was off
  kJump,        ///< it was found there, and nothing is known of its velocity
};

/// A guess from which a subject is refined.
struct Start {
  Configuration configuration;
  double looseness = 1;  ///< its uncertainty, over that of a first pose
  Plan plan;
  Sequel sequel = Sequel::kCorrection;
  double log_odds = 0;  ///< what its proposer knows for or against it, and the cues do not
};

/// How well clicks place a body or a camera.
Vec6 first_pose_sigmas(const Nodes& nodes, const Configuration& configuration, std::size_t node);
/// From the camera that is nearest to a body, among those that see it, to its pivot. For a camera, the way back to it
/// from the body that it circles.
Vec3 lever_of(const Nodes& nodes, const Configuration& configuration, std::size_t node);

/// Sets a fit and a prior from a start, with all else as in `arrangement`.
void prepare_trial(const Nodes& nodes, const Assembly& assembly, const Arrangement& arrangement, const Start& start,
                   Fit& trial, Prior& prior);

}  // namespace edgepose
