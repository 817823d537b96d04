#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "geometry/image_area.hpp"
#include "io/model/model_file.hpp"
#include "model/scene.hpp"

namespace edgepose {

/// Degrees across the image of a camera with neither a calibration nor a field of view: a common webcam's.
inline constexpr double kDefaultFov = 60;
/// A telescope's, and all that a pinhole can nearly show.
inline constexpr double kLeastFov = 0.01;
inline constexpr double kMostFov = 175;

/// Degrees across the image of a pinhole with this focal length, within those limits.
double fov_of(const Lens& lens);

/// The pixels that a source delivers.
struct FrameSize {
  int width = 0;
  int height = 0;
  double pixel_aspect = 1;  ///< a pixel's width over its height
  int depth_width = 0;      ///< of its depth images; 0 where they have the size of their calibration, or of the frames
  int depth_height = 0;
  // What the source itself states. The scene's own calibrations and poses go before it.
  std::optional<Lens> lens{};
  std::optional<Lens> depth_lens{};
  std::optional<Pose> camera_from_depth{};
  std::optional<double> depth_unit{};  ///< of the delivered values; it has taken the scene's units into account
  std::string rig{};                   ///< cameras with one name here have their poses in one frame
  Pose rig_from_camera{};
};

/// A camera's depth images. With no calibration and no pose or offset, they are registered to its pictures.
struct DepthEntry {
  std::filesystem::path source;
  std::optional<double> unit{};     ///< metres for each step of a value; where empty, the source's, or a millimetre
  std::optional<FrameSize> size{};  ///< asked of a device
  std::filesystem::path calibration{};
  std::string calibration_camera{};
  std::optional<Lens> lens{};               ///< as in CameraEntry
  std::optional<Pose> world_from_depth{};   ///< `pose`: either this
  std::optional<Pose> camera_from_depth{};  ///< `offset`: or this
  std::string topic{};
};

/// Metres for each step of a depth value, from "m", "cm", "mm", "in" or a number of metres above 0.
std::optional<double> parse_depth_unit(std::string_view text);

struct CameraEntry {
  std::string name = "camera";
  std::filesystem::path source;       ///< a video, a folder, a pattern, a V4L2 node or a URL
  std::optional<double> rate;         ///< frames a second: of images, or asked of a device
  std::optional<FrameSize> size;      ///< asked of a device
  std::filesystem::path calibration;  ///< may be empty
  std::string calibration_camera;     ///< picks one of several in that file
  std::optional<double> fov;          ///< horizontal, degrees; without a calibration
  std::optional<Pose> world_from_camera;
  bool moving = false;
  Refine refine;
  Intrinsics calibration_sigma = Intrinsics::Zero();
  std::string format{};    ///< the pixel format asked of a device, such as "MJPG"; may be empty
  bool rectified = false;  ///< the calibration's projection matrix is the lens
  /// The source has left and right swapped. The frames that are tracked, and the calibration, do not; the pixels of
  /// a SceneFile's clicks and lines are the source's.
  bool mirrored = false;
  std::optional<bool> interlaced{};      ///< overrules the source
  std::optional<double> pixel_aspect{};  ///< the same
  std::optional<double> exposure{};      ///< seconds
  std::optional<double> readout{};       ///< seconds
  std::optional<DepthEntry> depth{};
  std::optional<Lens> lens{};  ///< in place of the calibration file, which then only names it in messages; never saved
  std::optional<double> fov_guess{};    ///< degrees: where the estimate of an unknown lens starts
  std::string topic{};                  ///< of a bag
  std::filesystem::path certificate{};  ///< that a TLS server must show
  std::optional<Mount> mount{};
  std::vector<ImageArea> ignore{};  ///< in the source's pixels

  bool calibrated() const { return lens || !calibration.empty(); }
};

/// The source and the calibration of a camera's depth images, which it must have, as a camera of their own.
CameraEntry depth_camera_entry(const CameraEntry& camera);

/// What gives a body its first pose. In a SceneFile, the points are in the model's own units (metres for a URDF).
struct Placement {
  std::optional<Pose> world_from_body;
  std::vector<Click> clicks;
  std::vector<DrawnLine> lines;
};

/// Poses that something else has measured.
struct LogEntry {
  std::string name;
  std::string parent;
  std::filesystem::path source;  ///< a table or a bag
  std::optional<double> delay{};
};

/// The values of a URDF's joints as its encoders give them.
struct ReadingsEntry {
  std::filesystem::path source;  ///< as in LogEntry
  std::string topic{};
  std::optional<double> delay{};
  std::optional<double> sigma{};
  std::map<std::string, double> offsets{};  ///< by the joints' names in the URDF
};

/// One body, or all the links of a URDF.
struct BodyEntry {
  std::string name;
  std::filesystem::path model;  ///< either this
  std::filesystem::path urdf;   ///< or this
  std::optional<Units> units;
  Placement placement;  ///< for a URDF, of its root link
  bool occluder = false;
  std::map<std::string, double> joint_values;  ///< URDF: by the joint's name; the others start at 0
  std::map<std::string, Placement> links;      ///< URDF: of other links than the root, by name
  std::optional<RangeLimits> range{};
  std::shared_ptr<const ModelFile>
      in_memory{};               ///< in place of the file `model`, which then only names it; never saved
  std::optional<Mount> mount{};  ///< for a URDF, of its root link
  std::optional<ReadingsEntry> readings{};
};

struct JointEntry {
  Joint joint;  ///< its indices are not used: the names below give them
  std::string parent;
  std::string child;
  std::string leader;  ///< with joint.mimic
  std::string place;   ///< "scene.yaml:12", for messages; may be empty
};

/// A camera at a later placement, where it differs from its entry.
struct CameraPlacement {
  std::optional<Pose> world_from_camera;
  std::optional<double> fov;  ///< horizontal, degrees: sets the focal length
};

/// A frame after the start frame at which tracking starts afresh. It depends on nothing that was tracked before it.
struct LaterPlacement {
  std::int64_t frame = 0;
  std::optional<std::int64_t> backwards_to;        ///< the frames from here up to `frame` are tracked in reverse
  std::map<std::string, Placement> bodies;         ///< by their names in the output
  std::map<std::string, CameraPlacement> cameras;  ///< by name
};

/// From this frame on, a joint is relaxed, or imposed again.
struct JointChange {
  std::int64_t frame = 0;
  std::string joint;  ///< by its name in the output
  bool imposed = true;
};

/// Frames of recorded footage, with both ends.
struct FrameSpan {
  std::int64_t first = 0;
  std::optional<std::int64_t> last{};  ///< empty for the end of the footage

  bool holds(std::int64_t frame) const { return frame >= first && frame <= last.value_or(frame); }
  bool operator==(const FrameSpan&) const = default;
};

/// A scene as its file describes it: plain data to edit. Paths are absolute, or relative to the working directory.
struct SceneFile {
  std::filesystem::path path;    ///< where it was loaded from; may be empty
  std::int64_t start_frame = 0;  ///< the source frame that the placements refer to; tracking starts there
  std::vector<CameraEntry> cameras;
  std::vector<BodyEntry> bodies;
  std::vector<JointEntry> joints;
  std::vector<std::filesystem::path> pose_files;  ///< those that were read with it
  std::optional<std::int64_t> backwards_to{};     ///< the frames from here up to `start_frame` are tracked in reverse
  std::vector<LaterPlacement> placements{};       ///< in the order of their frames
  std::vector<JointChange> joint_changes{};       ///< the same
  bool recorded_live = false;  ///< it is tracked as live frames are, so that a recording gives its run's poses
  std::vector<LogEntry> logs{};
  std::vector<FrameSpan> cleared{};  ///< every body is reported lost there; in their order, and apart
  std::vector<FrameSpan> refined{};  ///< each is solved as a whole, with the placements in it as key frames; the same

  /// The first frame that has poses.
  std::int64_t first_frame() const { return backwards_to.value_or(start_frame); }
};

/// Whether a scene's cameras must say where their frames come from.
enum class SourceNeed { kRequired, kOptional };

/// Reads the scene and its pose files, but no model, calibration or source. Throws InputError.
SceneFile load_scene(const std::filesystem::path& path, SourceNeed need = SourceNeed::kRequired);

/// The same from decoded text that lies at `path`.
SceneFile parse_scene(std::string_view text, const std::filesystem::path& path,
                      SourceNeed need = SourceNeed::kRequired);

/// Atomically, with paths relative to the new file. Throws InputError, also where `path` is one of the scene's
/// sources, models or calibrations.
void save_scene(const SceneFile& file, const std::filesystem::path& path);

/// A camera and a body (a model or a URDF, by its extension) that is named after its file.
SceneFile simple_scene(const std::filesystem::path& model, const std::filesystem::path& source);
BodyEntry body_entry_for(const std::filesystem::path& model_or_urdf);

struct Robot;

/// Keeps what was read and prepared, so that an edited scene is built again at once. A file that has changed on disk
/// is read again. For one thread at a time.
class ModelCache {
 public:
  ModelCache();
  ~ModelCache();
  ModelCache(ModelCache&& other) noexcept;
  ModelCache& operator=(ModelCache&& other) noexcept;

  std::shared_ptr<const ModelFile> file(const std::filesystem::path& path);
  std::shared_ptr<const Model> model(const std::filesystem::path& path, std::optional<Units> units);

  std::shared_ptr<const Robot> robot(const std::filesystem::path& urdf);

 private:
  struct Entries;
  std::unique_ptr<Entries> entries_;
};

/// Where a runtime body is described.
struct BodyOrigin {
  std::size_t entry = 0;  ///< index into SceneFile::bodies
  std::string link;       ///< a URDF link's own name; empty for a root link and for a model
  ModelScale scale;
  bool of_a_log = false;  ///< it is a frame that a log names, and has no entry; `link` is its name
};

/// Where a runtime joint is described.
struct JointOrigin {
  std::size_t entry = 0;   ///< index into SceneFile::joints, or, with urdf_joint, into SceneFile::bodies
  std::string urdf_joint;  ///< its name in the URDF
};

struct BuiltScene {
  Scene scene;                                ///< cameras are in the file's order
  std::vector<BodyOrigin> bodies;             ///< one for each of scene.bodies
  std::vector<JointOrigin> joints;            ///< one for each of scene.joints
  std::vector<std::string> notices;           ///< what was assumed or adapted; show each to the user
  std::vector<std::filesystem::path> inputs;  ///< every file and source of the scene; no output may be one of them
  std::vector<bool> mirrored{};               ///< for each camera, whether its source is
  std::vector<std::size_t> readings{};        ///< for each of scene.readings, its index in SceneFile::bodies
};

/// The size that a camera was calibrated at, which a live device should prefer. Throws InputError.
std::optional<FrameSize> calibrated_size(const CameraEntry& camera);

/// Reads the models and calibrations, and fits each lens to the size of its camera's frames. A body need not have a
/// placement. Logs and readings have no samples yet. Throws InputError.
BuiltScene build_scene(const SceneFile& file, std::span<const FrameSize> frame_sizes, ModelCache& cache);
BuiltScene build_scene(const SceneFile& file, std::span<const FrameSize> frame_sizes);

/// `built.scene` with the poses of one of the file's later placements for first poses. Other bodies have none, except
/// occluders, which keep theirs.
Scene placed_scene(const BuiltScene& built, const LaterPlacement& placement);

/// Edits by the indices of `built`, which was built from `file`. The placement's points are in metres, as at run time.
void set_placement(SceneFile& file, const BuiltScene& built, std::size_t body, Placement placement);
void set_first_value(SceneFile& file, const BuiltScene& built, std::size_t joint, std::optional<double> value);

/// "hinge", "slide", "plane", "ball" or "fixed".
std::string_view to_string(JointType type);

}  // namespace edgepose
