/// @file
/// A scene as values in memory; the names are those of a scene file. Part of <edgepose/edgepose.hpp>.
#pragma once

#include <edgepose/basics.hpp>
#include <map>
#include <optional>
#include <string>
#include <variant>

namespace edgepose::v1 {

/// The unit of a model's coordinates, or of a depth image's values.
enum class Units {
  kMetres,       ///< "m"
  kCentimetres,  ///< "cm"
  kMillimetres,  ///< "mm"
  kInches,       ///< "in"
};

/// A camera's calibration, as OpenCV states it.
struct Intrinsics {
  double fx = 0;   ///< the focal length in pixels, across
  double fy = 0;   ///< and down
  double cx = 0;   ///< the principal point in pixels, across
  double cy = 0;   ///< and down
  int width = 0;   ///< of the images that were calibrated; 0 for that of the frames
  int height = 0;  ///< likewise
  /// None, or 4, 5, 8, 12 or 14 of k1 k2 p1 p2 k3 k4 k5 k6 s1 s2 s3 s4 tau_x tau_y; for a fisheye, k1 k2 k3 k4.
  std::vector<double> distortion{};
  bool fisheye = false;  ///< the lens is equidistant, as in cv::fisheye
  double skew = 0;       ///< u = fx x + skew y + cx
};

/// The values of a 3x3 camera matrix, row by row, as OpenCV gives it. Throws InputError where it is none.
EDGEPOSE_API Intrinsics intrinsics_from_matrix(const std::array<std::array<double, 3>, 3>& matrix,
                                               const std::vector<double>& distortion = {});

/// Nothing, a calibration file, or its values. It is scaled to frames of another size and the same shape.
using CalibrationSource = std::variant<std::monostate, std::filesystem::path, Intrinsics>;

/// A part of a lens that can be estimated while tracking.
enum class Refine {
  kFocal,   ///< the focal length, which may then change as in a zoom
  kAspect,  ///< fy / fx
  kCentre,  ///< cx and cy
  kK1,      ///< the first coefficient of the distortion
};

/// The standard deviations of a calibration, which widen the covariances of the poses.
struct CalibrationSigma {
  double focal = 0;                ///< a fraction
  double aspect = 0;               ///< a fraction
  std::array<double, 2> centre{};  ///< the calibration's pixels
  double k1 = 0;                   ///< as the coefficient
};

/// A camera's depth images, where they have a source, or are not registered to its pictures.
struct DepthCamera {
  std::filesystem::path source{};            ///< for run()
  CalibrationSource calibration{};           ///< the depth sensor's own lens
  std::string calibration_camera{};          ///< picks one of several in that file
  std::optional<Pose> offset{};              ///< camera_from_depth: either this
  std::optional<Pose> pose{};                ///< or world_from_depth at the first frame
  std::string topic{};                       ///< of a bag
  std::optional<std::array<int, 2>> size{};  ///< the width and the height to ask a device for
};

/// A part of a camera's frames, in their pixels.
struct Area {
  /// Two opposite corners of a box, or the corners of a polygon; with a radius, the course of a round brush.
  std::vector<std::array<double, 2>> points{};
  double radius = 0;   ///< half the brush's width
  bool erase = false;  ///< it is taken out of the areas before it
};

/// One camera.
struct Camera {
  CalibrationSource calibration{};  ///< its lens
  std::optional<double> fov{};      ///< without a calibration: degrees across the image; estimated where empty
  std::string name{};               ///< where empty, "camera", "camera2" and so on
  std::optional<Pose> pose{};  ///< world_from_camera; all but the first camera need it, or a rig's calibration file
  bool moving = false;         ///< its pose is estimated too
  bool rectified = false;      ///< the frames are rectified: take the calibration file's projection matrix
  Units depth_units = Units::kMillimetres;   ///< of its depth images
  std::optional<double> depth_unit{};        ///< in place of that: metres for a value of 1, such as 0.0001
  std::optional<DepthCamera> depth{};        ///< where empty, any depth images are registered to the pictures
  std::vector<Refine> refine{};              ///< what to estimate of the lens
  std::string calibration_camera{};          ///< picks one of several in the calibration file
  CalibrationSigma calibration_sigma{};      ///< how uncertain the calibration is
  std::optional<double> fov_guess{};         ///< degrees: where the estimate of an unknown lens starts; 60 where empty
  bool mirrored = false;                     ///< its frames have left and right swapped
  std::optional<double> pixel_aspect{};      ///< a pixel's width over its height
  std::optional<double> exposure{};          ///< seconds; estimated where empty
  std::optional<double> readout{};           ///< seconds from the top row to the bottom one; estimated where empty
  std::string mounted_on{};                  ///< the body, or the frame of a log, that it is rigidly fixed to
  std::optional<Pose> mount{};               ///< its pose in that frame; estimated where empty
  std::optional<double> rate{};              ///< frames a second: of frames without times, or to ask a device for
  std::filesystem::path source{};            ///< for run(), as the rest: a video, images, a bag, a device or an address
  std::string topic{};                       ///< of a bag
  std::optional<std::array<int, 2>> size{};  ///< the width and the height to ask a device for
  std::string format{};                      ///< the pixel format to ask a device for, such as "MJPG"
  std::optional<bool> interlaced{};          ///< overrules the source
  std::filesystem::path certificate{};       ///< a PEM file that a stream's server must show
  std::vector<Area> ignore{};                ///< nothing is measured there
};

/// A shape. Vertices may repeat, and triangles may be wound either way.
struct Mesh {
  std::vector<Vector3> vertices{};                        ///< in Body::units
  std::vector<std::array<std::uint32_t, 3>> triangles{};  ///< indices of vertices, from 0
  std::vector<std::array<std::uint32_t, 2>> lines{};      ///< edges to track even where the surface does not bend
  std::vector<std::array<std::uint8_t, 3>> colours{};     ///< red, green and blue of each vertex, or none
  /// Each vertex's place in the texture, or none: (0, 0) is its top left corner, and (1, 1) its bottom right one.
  std::vector<std::array<double, 2>> texture_coordinates{};
  Image texture{};  ///< it repeats beyond its borders
};

/// A point of a model, and where a camera sees it.
struct Click {
  Vector3 point{};                ///< in the model's own units
  std::array<double, 2> pixel{};  ///< across and down
  std::string camera{};           ///< its name; the first where empty
};

/// A straight edge of a model, and any stretch of its image.
struct Line {
  std::array<Vector3, 2> edge{};                   ///< in the model's own units
  std::array<std::array<double, 2>, 2> segment{};  ///< pixels
  std::string camera{};                            ///< its name; the first where empty
};

/// Where a body is in one frame.
struct Placement {
  std::optional<Pose> pose{};   ///< world_from_body, roughly
  std::vector<Click> clicks{};  ///< in place of that, four or more
  std::vector<Line> lines{};    ///< or three or more of these
};

/// The values of a URDF's joints as its encoders give them.
struct Readings {
  std::filesystem::path source{};           ///< a CSV file or a bag
  std::string topic{};                      ///< of a bag
  std::optional<double> delay{};            ///< their time stamp minus the picture's, for one instant
  std::optional<double> sigma{};            ///< of one reading
  std::map<std::string, double> offsets{};  ///< by the joints' names: the true value minus the reading
};

/// Poses that something else has measured.
struct Log {
  std::string name{};              ///< of the frame that moves
  std::string parent{};            ///< of the frame in which it moves
  std::filesystem::path source{};  ///< a CSV or TUM file, or a bag
  std::optional<double> delay{};   ///< as in Readings
};

/// One rigid body, or all the links of a URDF.
struct Body {
  std::variant<std::filesystem::path, Mesh> model{};  ///< a model file, a URDF, or a mesh
  std::optional<Units> units{};  ///< where empty, a Mesh is in metres, and a file is read as the command line does
  std::optional<Pose> pose{};    ///< world_from_body at the first frame, roughly; where empty, it is searched for
  std::string name{};            ///< where empty, the file's stem, or "body", "body2" and so on for a Mesh
  std::optional<std::array<double, 2>> range{};  ///< its least and greatest distance, which narrow the search
  bool occluder = false;                         ///< it hides other bodies, and is not tracked itself
  std::map<std::string, double> joint_values{};  ///< of a URDF's joints at the first frame; the others start at 0
  std::vector<Click> clicks{};                   ///< in place of the pose, four or more
  std::vector<Line> lines{};                     ///< or three or more of these
  std::map<std::string, Placement> links{};      ///< places other links of a URDF than its root, by name
  std::optional<Readings> readings{};            ///< of a URDF
  std::string mounted_on{};                      ///< the body, or the frame of a log, that it is rigidly fixed to
  std::optional<Pose> mount{};                   ///< its pose in that frame; estimated where empty
};

/// How a joint lets its child move.
enum class JointType {
  kHinge,  ///< turns about the axis
  kSlide,  ///< slides along the axis
  kPlane,  ///< turns about the axis, and slides across it
  kBall,   ///< turns about the point
  kFixed,  ///< does not move
};

/// Ties a hinge or a slide to another: its value = multiplier * the other's value + offset.
struct Mimic {
  std::string joint{};    ///< the other's name
  double multiplier = 1;  ///< see above
  double offset = 0;      ///< radians or metres
};

/// Links two bodies: world_from_child = world_from_parent * motion(value) * rest.
struct Joint {
  JointType type = JointType::kFixed;             ///< the motion
  std::string parent{};                           ///< a body's name
  std::string child{};                            ///< another's
  std::optional<Vector3> axis{};                  ///< in the parent's frame; a hinge, a slide and a plane need it
  Vector3 point{};                                ///< on the axis, in the parent's frame
  std::optional<Pose> rest{};                     ///< parent_from_child at value 0; the identity where empty
  std::optional<std::array<double, 2>> limits{};  ///< the least and the greatest value
  std::optional<double> value{};                  ///< at the first frame; places a child that has no pose
  std::string name{};                             ///< where empty, "PARENT-CHILD"
  std::optional<Mimic> mimic{};                   ///< the joint that it follows
};

/// A camera at a key frame, where it has moved or zoomed.
struct CameraPlacement {
  std::optional<Pose> pose{};   ///< world_from_camera
  std::optional<double> fov{};  ///< degrees across the image
};

/// A later frame of recorded footage at which tracking starts afresh: one of a scene file's `placements`.
struct KeyFrame {
  std::int64_t frame = 0;                            ///< after the start frame, and after the key frame before it
  std::map<std::string, Placement> bodies{};         ///< by their names in the results
  std::optional<std::int64_t> backwards_to{};        ///< the frames from this one up to it are tracked in reverse
  std::map<std::string, CameraPlacement> cameras{};  ///< by name
};

/// From this frame on, a joint is relaxed, or imposed again.
struct JointChange {
  std::int64_t frame = 0;  ///< not before that of the change before it
  std::string joint{};     ///< its name in the results
  bool imposed = true;     ///< false relaxes it
};

/// Frames of recorded footage, with both ends.
struct FrameSpan {
  std::int64_t first = 0;              ///< a scene file's `from`
  std::optional<std::int64_t> last{};  ///< its `to`; empty for the end of the footage
};

/// All that is known before the first frame.
struct Scene {
  std::vector<Camera> cameras{};  ///< one or more
  std::vector<Body> bodies{};     ///< one or more
  std::vector<Joint> joints{};    ///< they may form loops
  std::vector<Log> logs{};        ///< their names and their parents become frames that things can be mounted on
  std::int64_t start_frame = 0;   ///< for run(), as the rest: the frame that the first poses are of
  std::optional<std::int64_t> backwards_to{};  ///< the frames from this one up to it are tracked in reverse
  std::vector<KeyFrame> placements{};          ///< in the order of their frames
  std::vector<JointChange> joint_changes{};    ///< likewise
  std::vector<FrameSpan> cleared{};            ///< every body is reported lost there; in their order, and apart
  std::vector<FrameSpan> refined{};            ///< each is solved as a whole, as by --offline; likewise
};

}  // namespace edgepose::v1
