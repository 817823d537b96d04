#ifndef EDGEPOSE_WITH_ARAVIS

#include "base/wording.hpp"
#include "capture/aravis/industrial.hpp"

namespace edgepose {
namespace {

[[noreturn]] void refuse_without_aravis() {
  refuse(
      "this edgepose was built without GigE Vision and USB3 Vision cameras; install libaravis-dev and "
      "libusb-1.0-0-dev, and build it again with EDGEPOSE_ARAVIS=ON");
}

}  // namespace

std::unique_ptr<Feed> open_industrial(const SourceSpec& /*spec*/) { refuse_without_aravis(); }

std::vector<Device> list_industrial() { refuse_without_aravis(); }

}  // namespace edgepose

#endif
