#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "geometry/image.hpp"
#include "geometry/lens.hpp"

namespace edgepose {

namespace ros {
class StampLog;
}

inline constexpr int kMaxImageSide = 16384;               ///< pixels; twice that of 8K video
inline constexpr std::int64_t kMaxImagePixels = 1 << 27;  ///< 134 million, beyond industrial sensors
inline constexpr double kDefaultRate = 30;                ///< frames a second, where nothing says otherwise

/// What a source's pixels hold.
enum class Content { kPictures, kDepth };

/// How photographs with an EXIF turn are laid. All of a source lie the same way, since they share one lens.
enum class PhotoTurn {
  kAsStored,   ///< as the sensor saw them, which is how a calibration holds for all; but see SourceSpec::width
  kLikeFirst,  ///< so that the first is upright
};

/// Where a camera's depth images come from.
struct DepthSpec {
  std::filesystem::path path;
  int width = 0;  ///< to ask a device for; 0 for the size of the camera's pictures
  int height = 0;
  std::string topic{};           ///< of a bag; empty where there is no choice
  std::optional<double> unit{};  ///< metres for a stored value of 1, where the user has said
};

/// Where one camera's frames come from.
struct SourceSpec {
  /// A video, an image, a folder of images, a pattern such as img%04d.png or img*.png, a V4L2 node, a URL,
  /// a bag, ros2:/TOPIC or aravis:[CAMERA].
  std::filesystem::path path;
  /// The size to ask a device for; 0 leaves the choice to edgepose. Photographs that have this shape only when they
  /// are turned upright are turned.
  int width = 0;
  int height = 0;
  /// Frames a second: the rate to ask a device for, and the rate of frames without time stamps; 0 for the default.
  double rate = 0;
  std::string format{};              ///< the pixel format to ask a device for, such as "MJPG"; empty for the best
  bool mirrored = false;             ///< left and right are swapped, and are swapped back
  std::optional<bool> interlaced{};  ///< overrules what the source says
  PhotoTurn photos = PhotoTurn::kAsStored;
  bool keep_strays = false;  ///< also read the images of a folder that are not named like the others
  std::optional<DepthSpec> depth{};
  Content content = Content::kPictures;
  std::string topic{};                  ///< of a bag; empty where there is no choice
  std::filesystem::path certificate{};  ///< a PEM file: the one that a TLS server must show, or that has signed it
  std::optional<double> depth_unit{};   ///< DepthSpec::unit, where the content is depth
};

/// Where a recorded source's times come from.
enum class Timing {
  kRate,
  kContainer,  ///< a video's own, which may start anywhere
  kStampFile,
  kMessages,  ///< the stamps of a bag's messages, on one clock for all its topics
};

struct DepthInfo {
  std::string name;
  int width = 0;
  int height = 0;
  /// Metres for each step of the delivered values, where the source knows: floats are rounded to steps of its choice.
  /// It goes before the scene's units, which it has taken into account.
  std::optional<double> unit{};
  std::optional<Lens> lens{};               ///< as the source states it
  std::optional<Pose> camera_from_depth{};  ///< the same
};

/// Where the fixed transforms of a bag or a ROS network put a camera.
struct RigPlace {
  std::string name;  ///< of the frame at the top of those transforms
  Pose rig_from_camera;
};

/// What a source really delivers.
struct SourceInfo {
  std::string name;    ///< the path, or the URL without its password
  std::string format;  ///< such as "h264" or "YUYV"
  int width = 0;       ///< upright, after any rotation tag
  int height = 0;
  PixelFormat pixels = PixelFormat::kGrey;
  double rate = 0;  ///< nominal frames a second
  bool live = false;
  std::optional<std::int64_t> frame_count;  ///< for a video, what its header promises
  double pixel_aspect = 1;                  ///< a pixel's width over its height
  bool interlaced = false;                  ///< each image is made of one field
  Timing timing = Timing::kRate;
  std::optional<DepthInfo> depth{};
  std::optional<Lens> lens{};             ///< of these very frames, where the source states it, as a CameraInfo does
  std::string frame_id{};                 ///< what ROS calls the camera's frame; may be empty
  std::optional<double> depth_unit{};     ///< DepthInfo::unit, where the content is depth
  std::vector<std::string> file_names{};  ///< of a folder or a pattern: each frame's; empty for a frame without one
  std::shared_ptr<const ros::StampLog> stamps{};  ///< of messages: the nanoseconds that seconds round off
  std::optional<RigPlace> rig{};
};

/// Whether `path` names a device node or an industrial camera, also one that is unplugged now.
bool is_device(const std::filesystem::path& path);
/// Whether it names a device or a stream.
bool is_live(const std::filesystem::path& path);

/// The depth source of `camera`, which must have one, as a source of its own.
SourceSpec depth_spec(const SourceSpec& camera);

/// The files that a recorded source may read. Throws InputError where a folder or a pattern has no images.
std::vector<std::filesystem::path> source_files(const std::filesystem::path& path);

}  // namespace edgepose
