#pragma once

#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "geometry/lens.hpp"

namespace edgepose {

/// How a file describes the camera's rectified frames: ROS's P and R, or OpenCV's P1, P2, R1 and R2.
struct Rectification {
  Lens lens;  ///< the projection matrix: no distortion, and the size of the rectified frames
  /// The rectifying rotation. Its translation is zero.
  Pose rectified_from_raw;
  /// Metres: where this rectified camera is in the rectified frame of the pair's first camera, whose axes it shares.
  /// (B, 0, 0) for the right camera of a pair with the baseline B; zero for the left one, and for a single camera.
  Vec3 baseline = Vec3::Zero();
};

struct CalibratedCamera {
  std::string name;
  Lens lens;                            ///< of the raw frames
  std::optional<Pose> rig_from_camera;  ///< where the file has extrinsics; the rig's frame is its first camera's
  std::optional<Rectification> rectification{};  ///< where the file has a projection matrix
  std::optional<double> depth_unit{};  ///< metres for each step of its depth images, as BOP's depth_scale gives
};

/// Whether the file has a projection matrix whose focal lengths or centre are not those of its camera matrix.
bool projection_differs(const CalibratedCamera& camera);

struct Calibration {
  std::string format;                     ///< for people, such as "ROS camera_info"
  std::vector<CalibratedCamera> cameras;  ///< one or more
  std::vector<std::string> notices{};     ///< what was assumed or passed over; each names the file. Show them once
  bool one_for_each_size = false;         ///< a sensor has a camera for each size of its frames
};

/// Any of the kinds that docs/calibrations.md lists. Text is told apart by its content. Throws InputError.
Calibration read_calibration(const std::filesystem::path& path);

/// The same from decoded text; `path` only names it in messages.
Calibration parse_calibration(std::string_view text, const std::filesystem::path& path);

/// Whether the extension is that of NumPy's files or of COLMAP's cameras.bin; and the same from the bytes of one.
bool is_binary_calibration(const std::filesystem::path& path);
Calibration parse_binary_calibration(std::string_view bytes, const std::filesystem::path& path);

/// As many of the lens's coefficients as the smallest of OpenCV's models that holds them all.
std::span<const double> distortion_coefficients(const Lens& lens);

/// Writes OpenCV YAML, atomically. Throws InputError.
void save_calibration(const std::filesystem::path& path, const Lens& lens,
                      std::optional<double> reprojection_error_px = {});

}  // namespace edgepose
