#pragma once

#include <filesystem>
#include <string_view>
#include <vector>

#include "geometry/pose.hpp"

namespace edgepose {

/// A ViSP .pos file (translation, then a rotation vector), a position and an xyzw quaternion, or the rows of a 4x4 or
/// 3x4 matrix. Throws InputError.
Pose read_pose(const std::filesystem::path& path);

/// The same from decoded text; `path` only names it in messages.
Pose parse_pose(std::string_view text, const std::filesystem::path& path);

/// Brackets and commas, as NumPy, MATLAB and spreadsheets write them, separate numbers as spaces do.
std::vector<double> parse_number_list(std::string_view text, const std::filesystem::path& path);

}  // namespace edgepose
