#pragma once

#include "io/document/document.hpp"
#include "io/scene/scene_file.hpp"

// The values of a scene file that can be read each on its own. All throw InputError.
namespace edgepose {

inline constexpr double kLongestShutter = 1;  ///< seconds; more is a number of milliseconds
inline constexpr double kWidestPixel = 4;     ///< its width over its height; anamorphic lenses reach 2

Vec3 read_vec3(const Field& field);
std::string read_name(const Field& field);
/// The name of one of several entries: its own, or else `fallback`. It must differ from those in `taken`.
std::string read_unique_name(const Field& entry, const std::string& fallback, std::vector<std::string>& taken);
std::vector<Field> optional_items(const Field& map, std::string_view key, std::size_t most);
void refuse_both(const Field& map, std::string_view one, std::string_view other);
Refine read_refine(const Field& field);
Intrinsics read_calibration_sigma(const Field& field);
double read_fov(const Field& field);
FrameSize read_size(const Field& field);
RangeLimits read_range(const Field& field);
std::vector<ImageArea> read_areas(const Field& map, std::string_view key);
/// How the source's frames are to be read, and how they were exposed.
void read_frame_keys(const Field& field, CameraEntry& camera);
/// Of a placement at `frame`, which may reach back as far as `earliest`.
std::optional<std::int64_t> read_backwards_to(const Field& map, std::int64_t earliest, std::int64_t frame);
/// Of a list that may be absent.
std::vector<FrameSpan> read_spans(const Field& map, std::string_view key);
JointType read_joint_type(const Field& field);

}  // namespace edgepose
