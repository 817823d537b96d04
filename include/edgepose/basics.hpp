/// @file
/// Errors, poses and images. Part of <edgepose/edgepose.hpp>.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <stdexcept>
#include <string_view>
#include <vector>

/// Marks what the shared library exports.
#define EDGEPOSE_API __attribute__((visibility("default")))

namespace edgepose::v1 {

/// The library's release, such as "0.3.0".
EDGEPOSE_API std::string_view version();

/// A file or a value is wrong. The message names it and says how to mend it, and the call has changed nothing.
/// Any other exception is a failure while running.
class EDGEPOSE_API InputError : public std::invalid_argument {
 public:
  using std::invalid_argument::invalid_argument;
};

/// x, y and z.
using Vector3 = std::array<double, 3>;
/// A rotation as x, y, z and w, in the order of ROS and SciPy.
using Quaternion = std::array<double, 4>;
/// The rows of a rigid 4x4 transform, world_from_thing: it maps the thing's coordinates to the world's.
using Pose = std::array<std::array<double, 4>, 4>;

/// vx, vy and vz of a thing's origin, then its angular velocity wx, wy and wz, in the axes that its pose is in.
using Velocity = std::array<double, 6>;

/// A pose from its parts. Throws InputError unless the quaternion's length is near 1.
EDGEPOSE_API Pose pose_from_quaternion(const Vector3& position, const Quaternion& xyzw);
/// A pose from the tvec and the rvec that OpenCV gives. Throws InputError.
EDGEPOSE_API Pose pose_from_rotation_vector(const Vector3& position, const Vector3& rotation_vector);
/// Reads a ViSP .pos file or a 4x4 matrix in text. Throws InputError.
EDGEPOSE_API Pose read_pose(const std::filesystem::path& path);
/// The rotation of a pose, with w >= 0. Throws InputError where the pose is no rigid motion.
EDGEPOSE_API Quaternion quaternion_xyzw(const Pose& pose);

/// The layout of an image's pixels.
enum class PixelFormat {
  kGrey,    ///< one byte
  kBgr,     ///< three bytes: blue, green and red, as OpenCV has them
  kRgb,     ///< three bytes
  kBgra,    ///< four bytes; the last is passed over
  kRgba,    ///< likewise
  kGrey16,  ///< a std::uint16_t, of which any band of values may be in use
  kBgr16,   ///< three of those
  kRgb16,   ///< likewise
};

/// A picture in the caller's memory. It is not changed, and is not used after the call returns. One in kGrey or kBgr
/// is not copied either.
struct ImageView {
  const std::uint8_t* pixels = nullptr;    ///< the top left pixel; null where a camera has no new frame
  int width = 0;                           ///< pixels
  int height = 0;                          ///< pixels
  PixelFormat format = PixelFormat::kBgr;  ///< of each pixel
  std::size_t stride = 0;                  ///< bytes from row to row; 0 where the rows have no gaps
};

/// Distances along a depth camera's axis, in the caller's memory: 0 for none, else in Camera::depth_units or
/// Camera::depth_unit.
struct DepthView {
  const std::uint16_t* values = nullptr;  ///< the top left pixel; null where a camera has no depth
  int width = 0;                          ///< pixels
  int height = 0;                         ///< pixels
  std::size_t stride = 0;                 ///< bytes from row to row; 0 where the rows have no gaps
  const float* floats = nullptr;  ///< in place of `values`: metres, unless the camera states a unit; NaN for none too
};

/// A picture that owns its pixels.
struct Image {
  std::vector<std::uint8_t> pixels;        ///< row by row, without gaps
  int width = 0;                           ///< pixels
  int height = 0;                          ///< pixels
  PixelFormat format = PixelFormat::kBgr;  ///< of each pixel

  /// A view that lasts as long as the pixels do.
  ImageView view() const { return {pixels.empty() ? nullptr : pixels.data(), width, height, format}; }
};

}  // namespace edgepose::v1
