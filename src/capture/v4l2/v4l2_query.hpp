#pragma once

#include <optional>

#include "capture/v4l2/devices.hpp"
#include "capture/v4l2/v4l2_node.hpp"

namespace edgepose {

/// Its name, driver and bus; empty unless the node streams video from a camera.
std::optional<Device> identify(V4l2Node& node, const std::filesystem::path& path);

std::vector<DeviceFormat> list_formats(V4l2Node& node);
std::vector<Control> list_controls(V4l2Node& node);

/// The nodes named video* in `folder`; see list_devices().
std::vector<Device> list_devices(const std::filesystem::path& folder, const V4l2Opener& open);

/// A failed system call on a camera in words, with the mend.
std::string explain_device_error(const std::error_code& error);

std::string fourcc_name(std::uint32_t code);

}  // namespace edgepose
