#pragma once

#include <span>

#include "io/model/model_file.hpp"
#include "session/run_options.hpp"

namespace edgepose {

enum class Command { kStartScreen, kDemo, kTrack, kFind, kHandEye, kInspect, kDevices, kCalibrate };

/// The command line, checked for its form but not against the files.
struct Arguments {
  Command command = Command::kStartScreen;
  std::filesystem::path file;  ///< the scene to track, or the file to inspect
  std::string demo;
  bool headless = false;
  bool json = false;
  RunOptions run;

  // A scene without a file; the source also serves calibrate.
  std::vector<std::filesystem::path> models;
  std::filesystem::path source;
  std::filesystem::path calibration;
  std::filesystem::path pose;
  std::optional<double> fov;  ///< degrees
  std::optional<Units> units;
  std::pair<int, int> size{};  ///< pixels to ask a device for; 0 for no wish
  double rate = 0;             ///< frames a second; 0 for no wish
  std::string format;          ///< the pixel format to ask a device for
  bool rectified = false;
  bool mirrored = false;
  std::filesystem::path depth;
  std::optional<double> depth_unit;  ///< metres for each step
  std::optional<double> exposure;    ///< seconds
  std::optional<double> readout;     ///< seconds
  std::optional<RangeLimits> range;
  std::string topic;
  std::filesystem::path readings;
  std::filesystem::path certificate;
  std::size_t instances = 1;
  std::optional<Eigen::AlignedBox2d> region;  ///< pixels

  std::pair<int, int> board{};  ///< inner corners
  double square = 0;            ///< metres
  int views = 25;
  bool fisheye = false;
  std::filesystem::path calibration_out;

  std::filesystem::path scene_out;  ///< of hand-eye
};

/// Empty after printing the help or the version. Throws InputError.
std::optional<Arguments> parse_arguments(std::span<const char* const> words);

}  // namespace edgepose
