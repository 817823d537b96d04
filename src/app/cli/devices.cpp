#include "capture/v4l2/devices.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "app/cli/commands.hpp"
#include "app/cli/console.hpp"
#include "base/error.hpp"
#include "capture/aravis/industrial.hpp"

namespace edgepose {
namespace {

constexpr std::size_t kListWidth = 100;  ///< characters

std::string describe_modes(const DeviceFormat& format) {
  std::string text = format.any_size ? "    any size between\n" : "";
  for (const DeviceMode& mode : format.modes) {
    text += fmt::format("    {:<10}", fmt::format("{}x{}", mode.width, mode.height));
    for (const double rate : mode.rates) text += fmt::format(" {:.4g}", rate);
    text += mode.rates.empty() ? "\n" : " fps\n";
  }
  return text;
}

/// Formats with the same sizes and rates share a heading: some drivers have dozens.
void print_formats(const std::vector<DeviceFormat>& formats) {
  struct Group {
    std::string modes;
    std::vector<std::string> heading;  ///< lines
  };
  std::vector<Group> groups;
  for (const DeviceFormat& format : formats) {
    if (format.emulated) continue;
    const std::string modes = describe_modes(format);
    auto group = std::ranges::find(groups, modes, &Group::modes);
    if (group == groups.end()) group = groups.insert(group, {modes, {}});
    if (group->heading.empty() || group->heading.back().size() > kListWidth) group->heading.emplace_back(" ");
    group->heading.back() += " " + format.fourcc;
  }
  for (const Group& group : groups) {
    for (const std::string& line : group.heading) fmt::print("{}\n", line);
    fmt::print("{}", group.modes);
  }
}

}  // namespace

void run_devices() {
  std::vector<Device> devices = list_devices();
  try {
    std::ranges::move(list_industrial(), std::back_inserter(devices));
  } catch (const InputError& missing) {
    Console().notice(missing.what());
  }
  if (devices.empty()) Console().notice("no camera found; plug one in, or track a recording with --video");
  for (const Device& device : devices) {
    if (device.problem.empty()) {
      fmt::print("{}: {} ({}, {})\n", device.path.string(), device.name, device.driver, device.bus);
      print_formats(device.formats);
    } else {
      fmt::print("{}: {}\n", device.path.string(), device.problem);
    }
  }
}

}  // namespace edgepose
