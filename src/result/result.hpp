#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "geometry/lens.hpp"
#include "model/joint.hpp"
#include "result/site_result.hpp"

namespace edgepose {

enum class Status {
  kTracking,  ///< the images of the body itself confirm the pose
  kWeak,      ///< the pose rests largely on prediction or joints
  kLost,      ///< there is no pose
};

/// Why a body has its status.
enum class Reason {
  kConfirmed,
  kConfirming,
  kFewEdges,
  kCovered,
  kUnfixedFreedom,
  kOutOfView,
  kNoFrame,
  kPlacedByJoints,
  kSearching,
  kNoFirstPose,
  kOccluder,
  kBlurred,
  kAmbiguous,
  kPartialFit,
  kVagueRange,
};

/// "tracking", "weak" or "lost".
std::string_view to_string(Status status);
/// In words, for people.
std::string_view to_string(Reason reason);

/// A pose with the covariance of its error about its origin; see perturbed().
struct Estimate {
  Pose pose;
  Mat6 covariance = Mat6::Zero();
};

/// What one cue has contributed to a body's pose in this frame.
struct CueResult {
  int measurements = 0;  ///< that agree with the pose
  double support = 0;    ///< log-likelihood ratio of the pose against background, in nats
  double share = 0;      ///< of what the images say of the pose, 0 to 1
};

struct BodyResult {
  Status status = Status::kLost;
  Reason reason = Reason::kNoFirstPose;
  std::optional<Estimate> world;     ///< world_from_body; empty when lost
  std::optional<Estimate> relative;  ///< reference_from_body; empty without a reference, or when either is lost
  double quality = 0;                ///< the probability that the pose is within 10 degrees and 10% of the range
  double rms_px = 0;
  int inliers = 0;
  int sites = 0;                    ///< searched
  std::vector<std::string> unseen;  ///< freedoms that the images do not fix, such as "spin about the model's z axis"
  std::array<CueResult, kCueKinds.size()> cues{};  ///< in the order of kCueKinds
  /// Of the body's origin, then the angular velocity, in the world's axes; empty when lost.
  std::optional<Vec6> velocity{};
  /// The same as seen from the reference body, in its axes; empty where `relative` is.
  std::optional<Vec6> relative_velocity{};
  double visible = 0;  ///< 0 to 1: the share of its outline that is in view and uncovered
  /// The standard deviations of the two velocities; 0 where they are not known.
  Vec6 velocity_sigma = Vec6::Zero();
  Vec6 relative_velocity_sigma = Vec6::Zero();
};

struct CameraResult {
  std::optional<Estimate> world;     ///< world_from_camera; empty while it is unknown
  std::optional<Estimate> relative;  ///< reference_from_camera
  Lens lens;                         ///< with the refined intrinsics
  Intrinsics lens_sigma = Intrinsics::Zero();
  double exposure = 0;  ///< seconds, as stated or as estimated so far
  double readout = 0;
  std::optional<Vec6> velocity{};  ///< as those of a body
  std::optional<Vec6> relative_velocity{};
  Vec6 velocity_sigma = Vec6::Zero();
  Vec6 relative_velocity_sigma = Vec6::Zero();
};

struct JointResult {
  bool imposed = true;
  bool known = false;          ///< both bodies have a pose
  Vec3 values = Vec3::Zero();  ///< the first freedom_count() count; see joint.hpp
  Vec3 sigmas = Vec3::Zero();
  bool strained = false;  ///< the images contradict the joint
  JointGap gap;           ///< how far the images pull it apart; for a relaxed joint, how far apart it is
};

/// Milliseconds of wall time.
struct StageTimes {
  double visibility = 0;
  double search = 0;
  double solve = 0;
  double filter = 0;
  double recovery = 0;
  double total = 0;  ///< track_ms
};

/// Bodies (occluders too), cameras and joints are in the scene's order.
struct FrameResult {
  std::int64_t index = 0;
  double time = 0;
  std::vector<BodyResult> bodies;
  std::vector<CameraResult> cameras;
  std::vector<JointResult> joints;
  std::vector<SiteResult> sites;     ///< only after Tracker::report_sites(true)
  std::vector<std::string> notices;  ///< what the user should know, such as depth in the wrong units; each comes once
  StageTimes ms;
  bool repeated = false;  ///< its pictures seem to be the last frame's again
};

}  // namespace edgepose
