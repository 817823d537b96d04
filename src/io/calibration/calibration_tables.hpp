#pragma once

#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "geometry/pose.hpp"
#include "io/document/document.hpp"

namespace edgepose {

/// A calibration in some tool's own layout, as the plain document that says the same, so that one reader checks them
/// all.
struct CalibrationTable {
  std::string format;  ///< for people
  DocumentNode root;
  bool one_for_each_size = false;  ///< as in Calibration
  std::vector<std::string> notices{};
};

// Each throws InputError.

/// A tool's own text format, or a bare matrix. Empty for other text.
std::optional<CalibrationTable> parse_calibration_table(std::string_view text, const std::filesystem::path& path);

/// Whether the text is one of those formats, and not a bare matrix.
bool is_labelled_table(std::string_view text);

/// COLMAP's cameras.bin.
CalibrationTable parse_colmap_binary(std::string_view bytes, const std::filesystem::path& path);

/// An .npz archive, or the camera matrix alone as .npy.
CalibrationTable parse_numpy(std::string_view bytes, const std::filesystem::path& path);

// Line 0 is for a binary file.
DocumentNode scalar_node(std::string key, std::string_view text, int line);
DocumentNode numbers_node(std::string key, std::span<const double> values, int line);
DocumentNode empty_node(DocumentNode::Kind kind, std::string key, int line);
DocumentNode words_node(std::string key, std::string_view words, int line);
/// The member that places a camera in any frame that the file's cameras share.
DocumentNode rig_pose_node(const Pose& rig_from_camera, int line);

/// Takes a line off the front of `text`, and gives it without its comment.
std::string_view take_table_line(std::string_view& text);

/// The error that a spreadsheet has saved in a cell of the line, and that would pass for a comment; empty for none.
std::string_view spreadsheet_error(std::string_view line);

/// Whether most of its cells start as numbers do, so that one bad cell does not make a row a title.
bool is_row_of_numbers(std::string_view line);

}  // namespace edgepose
