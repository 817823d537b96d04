#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

namespace edgepose {

struct DeviceMode {
  int width = 0;
  int height = 0;
  std::vector<double> rates;  ///< frames a second, fastest first
};

struct DeviceFormat {
  std::uint32_t code = 0;  ///< V4L2's
  std::string fourcc;      ///< such as "YUYV"
  std::string description;
  std::vector<DeviceMode> modes;
  bool any_size = false;  ///< sizes between the smallest and the largest mode work too
  bool emulated = false;  ///< libv4l makes it from another format
};

struct Device {
  std::filesystem::path path;
  std::string name;
  std::string driver;
  std::string bus;
  std::vector<DeviceFormat> formats;
  std::string problem;  ///< why the node cannot be opened, with the mend; empty if it can
  /// It is one end of a media-controller graph, and streams only once another program has set that up.
  bool needs_pipeline = false;
};

/// The V4L2 nodes that capture video, in the order of their numbers. Metadata, output and
/// media-controller nodes are left out.
std::vector<Device> list_devices();

enum class ControlKind { kRange, kSwitch, kMenu };

/// An exposure, gain or focus setting of a live camera.
struct Control {
  struct Choice {
    int value = 0;
    std::string name;
  };

  std::uint32_t id = 0;  ///< V4L2's
  std::string name;
  ControlKind kind = ControlKind::kRange;
  int value = 0;
  int minimum = 0;
  int maximum = 0;
  int step = 1;
  int default_value = 0;
  bool active = true;           ///< false while an automatic mode overrides it
  std::vector<Choice> choices;  ///< of a menu
};

}  // namespace edgepose
