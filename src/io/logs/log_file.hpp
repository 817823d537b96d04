#pragma once

#include <filesystem>
#include <map>
#include <string_view>

#include "model/joint.hpp"
#include "model/logs.hpp"

namespace edgepose {

/// Numbers over time under named columns, as a file or a topic has them.
struct LogTable {
  std::string source;                ///< for messages
  std::vector<std::string> columns;  ///< without that of the time; empty where a file has no header
  std::vector<double> stamps;        ///< seconds
  std::vector<double> values;        ///< row by row; NaN for an empty cell, infinite for one that holds words
  std::vector<std::size_t> lines{};  ///< for each row, its line in a file; empty for a topic
};

/// Reads a table as programs and spreadsheets save it. Throws InputError.
LogTable read_log_table(const std::filesystem::path& path);
/// The same from decoded text.
LogTable parse_log_table(std::string_view text, const std::string& source);

/// For PoseLog::samples, from the columns x y z qx qy qz qw, or from a TUM file's. Throws InputError.
std::shared_ptr<const Samples> logged_poses(const LogTable& table);

/// A joint of the robot whose readings these are.
struct RobotJoint {
  std::string name;       ///< in the URDF
  std::size_t index = 0;  ///< among the scene's joints
};

/// With `source`, `joints` and `samples` filled in, and the offsets that are stated, by the joints' names in the URDF.
/// `robot` lists all of the URDF's joints. What is passed over goes to `notices`. Throws InputError.
Readings joint_readings(const LogTable& table, std::span<const RobotJoint> robot, std::span<const Joint> scene_joints,
                        const std::map<std::string, double>& offsets, std::vector<std::string>& notices);

}  // namespace edgepose
