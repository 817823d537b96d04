#include "capture/aravis/library.hpp"

#include <arpa/inet.h>
#include <dlfcn.h>
#include <sys/socket.h>

#include <array>
#include <cstdlib>

#include "base/system.hpp"
#include "base/wording.hpp"

namespace edgepose {
namespace {

/// This machine's address on the way to a camera. Connecting a datagram socket sends nothing.
std::string own_address_towards(in_addr camera) {
  constexpr std::uint16_t kControlPort = 3956;
  const Descriptor probe(socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0));
  sockaddr_in address{AF_INET, htons(kControlPort), camera, {}};
  socklen_t length = sizeof address;
  auto* general = reinterpret_cast<sockaddr*>(&address);
  if (connect(probe.get(), general, length) != 0 || getsockname(probe.get(), general, &length) != 0) {
    throw AravisError(last_error().message());
  }
  std::array<char, INET_ADDRSTRLEN> text{};
  return inet_ntop(AF_INET, &address.sin_addr, text.data(), text.size());
}

GOwner<ArvDevice> open_device(const std::string& name) {
  if (name == "Fake_1") return GOwner<ArvDevice>(checked_call(EDGEPOSE_ARV(arv_fake_device_new), "1"));
  if (in_addr address{}; inet_pton(AF_INET, name.c_str(), &address) == 1) {
    const auto from_text = EDGEPOSE_ARV(g_inet_address_new_from_string);
    const GOwner<GInetAddress> own(from_text(own_address_towards(address).c_str()));
    const GOwner<GInetAddress> camera(from_text(name.c_str()));
    return GOwner<ArvDevice>(checked_call(EDGEPOSE_ARV(arv_gv_device_new), own.get(), camera.get()));
  }
  const std::unique_lock lock = lock_device_list();
  std::string id = name;
  if (id.empty()) {
    EDGEPOSE_ARV(arv_update_device_list)();
    if (EDGEPOSE_ARV(arv_get_n_devices)() == 0) return nullptr;
    id = text_or_empty(EDGEPOSE_ARV(arv_get_device_id)(0));
  }
  return GOwner<ArvDevice>(checked_call(EDGEPOSE_ARV(arv_open_device), id.c_str()));
}

}  // namespace

AnyFunction aravis_function(const char* name) {
  // Never closed: GLib cannot forget the types that a library has registered.
  static auto* const library = dlopen("libaravis-0.8.so.0", RTLD_NOW | RTLD_NODELETE);
  if (library == nullptr) refuse("GigE Vision and USB3 Vision cameras need Aravis; install libaravis-0.8-0");
  const auto function = reinterpret_cast<AnyFunction>(dlsym(library, name));
  if (function == nullptr) refuse("this Aravis lacks {}; install a newer libaravis-0.8-0", name);
  return function;
}

void throw_if_set(GError* error) {
  if (error == nullptr) return;
  const std::string words = text_or_empty(error->message);
  EDGEPOSE_ARV(g_error_free)(error);
  throw AravisError(words);
}

std::unique_lock<std::mutex> lock_device_list() {
  static std::mutex mutex;
  static bool chosen = false;
  std::unique_lock lock(mutex);
  const char* wanted = std::getenv("EDGEPOSE_ARAVIS_INTERFACES");
  if (wanted == nullptr || std::exchange(chosen, true)) return lock;
  for (unsigned i = 0; i < EDGEPOSE_ARV(arv_get_n_interfaces)(); ++i) {
    const char* id = EDGEPOSE_ARV(arv_get_interface_id)(i);
    (holds(lower_case(wanted), lower_case(id)) ? EDGEPOSE_ARV(arv_enable_interface)
                                               : EDGEPOSE_ARV(arv_disable_interface))(id);
  }
  return lock;
}

GOwner<ArvCamera> connect_camera(const std::string& name) {
  const GOwner<ArvDevice> device = open_device(name);
  if (!device) throw AravisError("no camera was found");
  return GOwner<ArvCamera>(checked_call(EDGEPOSE_ARV(arv_camera_new_with_device), device.get()));
}

std::vector<std::string> pixel_formats_of(ArvCamera* camera) {
  guint count = 0;
  const char** names = checked_call(EDGEPOSE_ARV(arv_camera_dup_available_pixel_formats_as_strings), camera, &count);
  std::vector<std::string> formats(names, names + count);
  EDGEPOSE_ARV(g_free)(static_cast<gpointer>(names));
  return formats;
}

}  // namespace edgepose
