#pragma once

#include <filesystem>
#include <string_view>
#include <vector>

#include "geometry/pose.hpp"

namespace edgepose {

/// A ViSP .pos file (translation, then a rotation vector), a position and an xyzw quaternion, or the rows of a 4x4 or
/// 3x4 matrix; or values with names, under a heading or in YAML or JSON. Throws InputError.
Pose read_pose(const std::filesystem::path& path);

/// The same from decoded text; `path` only names it in messages.
Pose parse_pose(std::string_view text, const std::filesystem::path& path);

/// Whether a file of unknown kind is meant as a pose, right or wrong, and not as a calibration or a scene.
bool looks_like_pose(std::string_view text);

/// Brackets and commas, as NumPy, MATLAB and spreadsheets write them, separate numbers as spaces do. Throws
/// InputError, also for an empty cell between two numbers.
std::vector<double> parse_number_list(std::string_view text, const std::filesystem::path& path);

}  // namespace edgepose
