#pragma once

#include <cstdint>

#include "result/result.hpp"

namespace edgepose {

// The thresholds of the status. Those in nats are of the support of all cues in a body's best view, and come from the
// evaluation's curve of false against missed `tracking`.

/// Below this, a fit is no better than chance, and the prediction stands.
inline constexpr double kFollowedNats = 1;
/// From this on, a body stays `tracking`.
inline constexpr double kHeldNats = 10;
/// From this on, a body becomes `tracking` if a first pose vouches for it, or it has been followed since it last was.
inline constexpr double kConfirmedNats = 16;
/// From this on, the image alone suffices: the best of a search over all poses seldom has as much by chance.
inline constexpr double kConvincingNats = 32;
/// Joints leave a link little freedom, so while another is followed it needs only this share of kHeldNats and
/// kConfirmedNats.
inline constexpr double kCarriedShare = 0.5;
/// A fit that has slipped may keep much of its support, so a body also needs this share of what it has lately had.
inline constexpr double kUsualShare = 0.55;
/// Below this share it may be slipping: other poses are searched for, and a weak body stays weak.
inline constexpr double kSoundShare = 0.7;
/// But a followed body never needs more than this: blur alone may halve the support of a clear one.
inline constexpr double kAmpleNats = 64;
/// Seconds in which the usual follows a body's support upwards, downwards, and downwards while it is lost.
inline constexpr double kRiseTime = 0.3;
inline constexpr double kFallTime = 1.5;
inline constexpr double kLostFallTime = 15;
/// Seconds for which a first pose vouches for a fit that follows from it, and for which the prediction alone gives one.
inline constexpr double kCoastTime = 0.6;
/// Seconds for which a pose that a search has found must stand against others.
inline constexpr double kProbationTime = 0.06;
/// A turn (radians) or a shift (as a share of the range) whose standard deviation is greater leaves a pose vague.
inline constexpr double kVagueSigma = 0.07;
/// One pose beats another by this many nats, plus this share of its own.
inline constexpr double kMarginNats = 3;
inline constexpr double kMarginShare = 0.06;

/// Where a frame's pose comes from.
enum class Origin : std::uint8_t { kFollowed, kFound };

/// What one frame says of one body.
struct Observation {
  double dt = 0;
  double nats = 0;
  Origin origin = Origin::kFollowed;
  bool rival = false;       ///< another pose fits about as well, and the motion does not exclude it
  bool adrift = false;      ///< the images leave its place open
  bool carried = false;     ///< a body that it is linked to is followed
  bool vague = false;       ///< see kVagueSigma
  double observations = 0;  ///< that the support sums; 0 where that is not known
};

enum class Phase : std::uint8_t {
  kLost,
  kCandidate,  ///< a search has found it, and another frame must confirm that
  kTracking,
  kDoubtful,  ///< followed, but not believed
  kCoasting,  ///< not seen: the prediction or its joints place it
};

struct TrackingStatus {
  Phase phase = Phase::kLost;
  double unconfirmed_for = 0;      ///< seconds since it was last tracking, or placed
  double unseen_for = 0;           ///< seconds spent coasting since its support was last kHeldNats
  double usual_nats = 0;           ///< the support that it has lately had; 0 until it has been tracking
  double observations = 0;         ///< from which it has had that
  double found_for = 0;            ///< seconds since a search last moved it
  bool first_pose_failed = false;  ///< an image has spoken against the first pose, before any bore it out

  /// Someone has said where it is.
  static TrackingStatus placed() { return {.phase = Phase::kDoubtful, .found_for = kFallTime}; }
  Status status() const;
  /// The same, for a view of more or less of the body.
  TrackingStatus scaled_to(double new_observations) const;
};

/// The support that makes or keeps a body `tracking`.
double nats_needed(const TrackingStatus& status, bool carried = false);
/// The support that a pose needs when a search has found it.
double nats_to_be_found(const TrackingStatus& status);
TrackingStatus next(TrackingStatus status, const Observation& seen);

/// 0 without support, a half at kConfirmedNats, and towards 1 from there.
double quality_of(double nats);

/// The lead by which a pose of so many nats beats another.
double winning_margin(double nats);

}  // namespace edgepose
