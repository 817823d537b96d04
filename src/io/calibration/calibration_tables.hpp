#pragma once

#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "io/document/document.hpp"

namespace edgepose {

/// A calibration that is not YAML, JSON or XML, as the document that says the same, so that one reader checks them all.
struct CalibrationTable {
  std::string format;  ///< for people
  DocumentNode root;
};

// Each throws InputError.

/// COLMAP's cameras.txt, ROS's ost.txt, what RealSense's tools print, or a bare matrix. Empty for other text.
std::optional<CalibrationTable> parse_calibration_table(std::string_view text, const std::filesystem::path& path);

/// COLMAP's cameras.bin.
CalibrationTable parse_colmap_binary(std::string_view bytes, const std::filesystem::path& path);

/// An .npz archive, or the camera matrix alone as .npy.
CalibrationTable parse_numpy(std::string_view bytes, const std::filesystem::path& path);

// Line 0 is for a binary file.
DocumentNode scalar_node(std::string key, std::string_view text, int line);
DocumentNode numbers_node(std::string key, std::span<const double> values, int line);

}  // namespace edgepose
