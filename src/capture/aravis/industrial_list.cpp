#include "capture/aravis/industrial.hpp"
#include "capture/aravis/library.hpp"

namespace edgepose {
namespace {

/// Only reads, so that a camera which another program is using is not disturbed.
std::vector<DeviceFormat> offered_formats(ArvCamera* camera) {
  DeviceMode now;
  DeviceMode sensor;
  checked_call(EDGEPOSE_ARV(arv_camera_get_region), camera, nullptr, nullptr, &now.width, &now.height);
  checked_call(EDGEPOSE_ARV(arv_camera_get_sensor_size), camera, &sensor.width, &sensor.height);
  if (checked_call(EDGEPOSE_ARV(arv_camera_is_frame_rate_available), camera) != 0) {
    now.rates = {checked_call(EDGEPOSE_ARV(arv_camera_get_frame_rate), camera)};
  }
  std::vector<DeviceMode> modes{now};
  if (sensor.width != now.width || sensor.height != now.height) modes.push_back(sensor);
  std::vector<DeviceFormat> formats;
  for (const std::string& name : pixel_formats_of(camera)) formats.push_back({0, name, name, modes});
  return formats;
}

}  // namespace

std::vector<Device> list_industrial() {
  std::vector<Device> devices;
  std::unique_lock lock = lock_device_list();
  EDGEPOSE_ARV(arv_update_device_list)();
  for (unsigned i = 0; i < EDGEPOSE_ARV(arv_get_n_devices)(); ++i) {
    Device& device = devices.emplace_back();
    device.path = "aravis:" + text_or_empty(EDGEPOSE_ARV(arv_get_device_id)(i));
    device.name = text_or_empty(EDGEPOSE_ARV(arv_get_device_vendor)(i)) + ' ' +
                  text_or_empty(EDGEPOSE_ARV(arv_get_device_model)(i));
    device.driver = text_or_empty(EDGEPOSE_ARV(arv_get_device_protocol)(i));
    device.bus = text_or_empty(EDGEPOSE_ARV(arv_get_device_address)(i));
  }
  lock.unlock();
  for (Device& device : devices) {
    try {
      const std::string source = device.path.string();
      device.formats = offered_formats(connect_camera(source.substr(source.find(':') + 1)).get());
    } catch (const AravisError& error) {
      device.problem = device.name + " at " + device.bus + " cannot be opened (" + error.what() +
                       "); a GigE camera must be in this machine's subnet, and a USB camera needs Aravis's udev rules";
    }
  }
  return devices;
}

}  // namespace edgepose
