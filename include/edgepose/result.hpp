/// @file
/// What a frame says of a scene. Part of <edgepose/edgepose.hpp>.
#pragma once

#include <edgepose/scene.hpp>

namespace edgepose::v1 {

/// How far to trust a body's pose. (Xlib has made a macro of the word Status.)
enum class TrackingStatus {
  kTracking,  ///< the images of the body itself confirm the pose
  kWeak,      ///< the pose rests largely on prediction or joints
  kLost,      ///< there is no pose
};

/// "tracking", "weak" or "lost".
EDGEPOSE_API std::string_view to_string(TrackingStatus status);

/// Of a pose's error (dx, dy, dz, rx, ry, rz) in world axes, as in ROS: true position = position + d, and
/// true rotation = exp(r) * rotation.
using Covariance = std::array<std::array<double, 6>, 6>;

/// One body in one frame.
struct BodyResult {
  std::string name;                               ///< the body's, or a URDF link's
  TrackingStatus status = TrackingStatus::kLost;  ///< how far to trust the pose
  std::optional<Pose> pose;                       ///< world_from_body; empty when lost
  std::optional<Covariance> covariance;           ///< of the pose; empty when lost
  double quality = 0;                             ///< 0 to 1: how well the images support the pose
  double rms_px = 0;                              ///< the residual of the fit, in pixels
  int inliers = 0;                                ///< the measurements that were used
  std::string reason;                             ///< why it has this status, in words for people, which may change
  std::optional<Velocity> velocity{};             ///< empty when lost
  double visible = 0;                             ///< 0 to 1: the share of its outline that is in view and uncovered
  std::vector<std::string> unseen{};  ///< freedoms that the images do not fix, such as a can's spin, in words
};

/// One joint in one frame.
struct JointResult {
  std::string name;  ///< the joint's
  /// Hinge: the angle. Slide: the distance. Plane: the angle, then two shifts. Ball: a rotation vector. Empty for a
  /// fixed joint, and while either body is lost.
  std::vector<double> values;
  std::vector<double> sigmas;  ///< the standard deviation of each value
  bool imposed = true;         ///< false while it is relaxed
  bool strained = false;       ///< the images contradict it
  double gap_m = 0;            ///< how far they pull it apart; for a relaxed joint, how far apart it is
  double gap_rad = 0;          ///< the same for its angle
};

/// One camera in one frame.
struct CameraResult {
  std::string name;                        ///< the camera's
  std::optional<Pose> pose;                ///< world_from_camera; empty while it is unknown
  Intrinsics intrinsics;                   ///< at the size of the frames, and as refined so far
  std::optional<Covariance> covariance{};  ///< of the pose
  std::optional<Velocity> velocity{};      ///< empty while it is unknown
  double exposure = 0;                     ///< seconds, as stated or as estimated so far
  double readout = 0;                      ///< likewise
};

/// One frame. Its lists are in the scene's order. With Options::relative_to, that body's frame stands for the world.
struct Result {
  std::int64_t frame = 0;             ///< counts from 0
  double time = 0;                    ///< the frame's time stamp
  std::vector<BodyResult> bodies;     ///< those that are tracked, as the rows of the pose CSV
  std::vector<BodyResult> occluders;  ///< those that only hide others, and the frames of logs
  std::vector<JointResult> joints;    ///< a URDF's too
  std::vector<CameraResult> cameras;  ///< every camera
  std::vector<std::string> notices;   ///< what the user should know, such as assumed units; each comes once
  double track_ms = 0;                ///< the wall time that tracking took
};

}  // namespace edgepose::v1
