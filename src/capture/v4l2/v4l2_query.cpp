#include "capture/v4l2/v4l2_query.hpp"

#include <algorithm>
#include <array>
#include <span>

namespace edgepose {
namespace {

constexpr std::uint32_t kLongestList = 256;  ///< entries; ends the enumeration of a driver that never says EINVAL

/// Each automatic mode comes before the value that it overrides.
constexpr std::array<std::uint32_t, 9> kOfferedControls = {V4L2_CID_EXPOSURE_AUTO, V4L2_CID_EXPOSURE_ABSOLUTE,
                                                           V4L2_CID_EXPOSURE,      V4L2_CID_EXPOSURE_AUTO_PRIORITY,
                                                           V4L2_CID_AUTOGAIN,      V4L2_CID_GAIN,
                                                           V4L2_CID_BRIGHTNESS,    V4L2_CID_FOCUS_AUTO,
                                                           V4L2_CID_FOCUS_ABSOLUTE};

std::string text_of(std::span<const std::uint8_t> field) { return {field.begin(), std::ranges::find(field, 0)}; }

DeviceMode mode_of(V4l2Node& node, std::uint32_t format, std::uint32_t width, std::uint32_t height) {
  DeviceMode mode{static_cast<int>(width), static_cast<int>(height), {}};
  const auto add = [&](const v4l2_fract& period) {
    if (period.numerator > 0) mode.rates.push_back(static_cast<double>(period.denominator) / period.numerator);
  };
  v4l2_frmivalenum interval{};
  interval.pixel_format = format;
  interval.width = width;
  interval.height = height;
  for (; interval.index < kLongestList && !node.ioctl(VIDIOC_ENUM_FRAMEINTERVALS, &interval); ++interval.index) {
    if (interval.type != V4L2_FRMIVAL_TYPE_DISCRETE) {
      add(interval.stepwise.min);
      add(interval.stepwise.max);
      break;
    }
    add(interval.discrete);
  }
  std::ranges::sort(mode.rates, std::greater());
  return mode;
}

void add_modes(V4l2Node& node, DeviceFormat& format) {
  v4l2_frmsizeenum size{};
  size.pixel_format = format.code;
  for (; size.index < kLongestList && !node.ioctl(VIDIOC_ENUM_FRAMESIZES, &size); ++size.index) {
    if (size.type != V4L2_FRMSIZE_TYPE_DISCRETE) {
      format.any_size = true;
      format.modes = {mode_of(node, format.code, size.stepwise.min_width, size.stepwise.min_height),
                      mode_of(node, format.code, size.stepwise.max_width, size.stepwise.max_height)};
      return;
    }
    format.modes.push_back(mode_of(node, format.code, size.discrete.width, size.discrete.height));
  }
}

std::vector<Control::Choice> choices_of(V4l2Node& node, const v4l2_queryctrl& control) {
  std::vector<Control::Choice> choices;
  const std::uint32_t last = std::min(static_cast<std::uint32_t>(control.maximum), kLongestList);
  for (auto index = static_cast<std::uint32_t>(control.minimum); index <= last; ++index) {
    v4l2_querymenu item{};
    item.id = control.id;
    item.index = index;
    if (!node.ioctl(VIDIOC_QUERYMENU, &item)) choices.push_back({static_cast<int>(index), text_of(item.name)});
  }
  return choices;
}

}  // namespace

std::string fourcc_name(std::uint32_t code) {
  std::string name;
  for (int shift = 0; shift < 32; shift += 8) name += static_cast<char>(code >> shift & 0x7f);
  constexpr std::uint32_t kBigEndian = 1U << 31;
  return name.substr(0, name.find_last_not_of(' ') + 1) + ((code & kBigEndian) != 0 ? "-BE" : "");
}

std::string explain_device_error(const std::error_code& error) {
  switch (error.value()) {
    case EBUSY:
      return "another program is using the camera; close it (fuser -v on the node shows which)";
    case EACCES:
    case EPERM:
      return "no permission to use the camera; run sudo usermod -aG video $USER and log in again";
    case ENOENT:
    case ENODEV:
    case ENXIO:
      return "no camera is connected there; edgepose devices lists those that are";
    case ENOSPC:
      return "the USB bus has no bandwidth left for this camera; use a smaller size or rate, or another port";
    default:
      return error.message();
  }
}

std::optional<Device> identify(V4l2Node& node, const std::filesystem::path& path) {
  v4l2_capability about{};
  if (node.ioctl(VIDIOC_QUERYCAP, &about)) return std::nullopt;
  // `capabilities` covers all nodes of the hardware, so a webcam's metadata node claims capture there.
  const std::uint32_t own = (about.capabilities & V4L2_CAP_DEVICE_CAPS) != 0 ? about.device_caps : about.capabilities;
  constexpr std::uint32_t kNeeded = V4L2_CAP_VIDEO_CAPTURE | V4L2_CAP_STREAMING;
  constexpr std::uint32_t kCodec = V4L2_CAP_VIDEO_M2M | V4L2_CAP_VIDEO_M2M_MPLANE;
  if ((own & kNeeded) != kNeeded || (own & kCodec) != 0) return std::nullopt;
  return Device{.path = path,
                .name = text_of(about.card),
                .driver = text_of(about.driver),
                .bus = text_of(about.bus_info),
                .formats = {},
                .problem = {},
                .needs_pipeline = (own & V4L2_CAP_IO_MC) != 0};
}

std::vector<DeviceFormat> list_formats(V4l2Node& node) {
  std::vector<DeviceFormat> formats;
  for (std::uint32_t index = 0; index < kLongestList; ++index) {
    v4l2_fmtdesc entry{};
    entry.index = index;
    entry.type = V4L2_BUF_TYPE_VIDEO_CAPTURE;
    if (node.ioctl(VIDIOC_ENUM_FMT, &entry)) break;
    DeviceFormat& format = formats.emplace_back();
    format.code = entry.pixelformat;
    format.fourcc = fourcc_name(entry.pixelformat);
    format.description = text_of(entry.description);
    format.emulated = (entry.flags & V4L2_FMT_FLAG_EMULATED) != 0;
    add_modes(node, format);
  }
  return formats;
}

std::vector<Control> list_controls(V4l2Node& node) {
  std::vector<Control> controls;
  for (const std::uint32_t id : kOfferedControls) {
    v4l2_queryctrl about{};
    about.id = id;
    v4l2_control current{id, 0};
    if (node.ioctl(VIDIOC_QUERYCTRL, &about) || (about.flags & V4L2_CTRL_FLAG_DISABLED) != 0) continue;
    if (node.ioctl(VIDIOC_G_CTRL, &current)) current.value = about.default_value;
    Control control{.id = id,
                    .name = text_of(about.name),
                    .value = current.value,
                    .minimum = about.minimum,
                    .maximum = about.maximum,
                    .step = std::max(about.step, 1),
                    .default_value = about.default_value,
                    .active = (about.flags & (V4L2_CTRL_FLAG_INACTIVE | V4L2_CTRL_FLAG_READ_ONLY)) == 0,
                    .choices = {}};
    if (about.type == V4L2_CTRL_TYPE_BOOLEAN) control.kind = ControlKind::kSwitch;
    if (about.type == V4L2_CTRL_TYPE_MENU) {
      control.kind = ControlKind::kMenu;
      control.choices = choices_of(node, about);
    }
    controls.push_back(std::move(control));
  }
  return controls;
}

std::vector<Device> list_devices(const std::filesystem::path& folder, const V4l2Opener& open) {
  std::vector<std::string> names;
  std::error_code no_folder;
  for (const auto& entry : std::filesystem::directory_iterator(folder, no_folder)) {
    if (std::string name = entry.path().filename(); name.starts_with("video")) names.push_back(std::move(name));
  }
  std::ranges::sort(names, {}, [](const std::string& name) { return std::pair(name.size(), name); });

  std::vector<Device> devices;
  for (const std::string& name : names) {
    try {
      const std::unique_ptr<V4l2Node> node = open(folder / name);
      if (std::optional<Device> device = identify(*node, folder / name); device && !device->needs_pipeline) {
        device->formats = list_formats(*node);
        devices.push_back(std::move(*device));
      }
    } catch (const std::system_error& error) {
      devices.push_back({folder / name, name, {}, {}, {}, explain_device_error(error.code())});
    }
  }
  return devices;
}

std::vector<Device> list_devices() { return list_devices("/dev", open_v4l2_node); }

}  // namespace edgepose
