#pragma once

// The layouts of particular cameras and tools. Each is known by a label that no other writes. The parsers throw
// InputError.

#include "io/calibration/calibration_tables.hpp"

namespace edgepose {

/// cameras.txt, whose lines are such as `1 PINHOLE 640 480 ...`.
bool is_colmap_text(std::string_view text);
CalibrationTable parse_colmap_text(std::string_view text, const std::filesystem::path& path);

/// What rs-enumerate-devices and pyrealsense2 print, and the metadata beside a snapshot of the RealSense Viewer.
bool is_realsense_label(std::string_view line);
CalibrationTable parse_realsense_text(std::string_view text, const std::filesystem::path& path);
/// The JSON of the Viewer's calibration table; empty for another document.
std::optional<CalibrationTable> realsense_viewer_table(const Field& root);

/// A ZED camera's SN1234.conf.
bool is_zed_label(std::string_view line);
CalibrationTable parse_zed(std::string_view text, const std::filesystem::path& path);

/// calib_cam_to_cam.txt and calib.txt.
bool is_kitti_label(std::string_view line);
CalibrationTable parse_kitti(std::string_view text, const std::filesystem::path& path);

/// Calib_Results.m of Bouguet's toolbox, or what it prints.
bool is_bouguet_label(std::string_view line);
CalibrationTable parse_bouguet(std::string_view text, const std::filesystem::path& path);

/// The JSON of an OAK camera, Basalt, nerfstudio or the RealSense Viewer; empty for another document.
std::optional<CalibrationTable> vendor_table(const Field& root);

}  // namespace edgepose
