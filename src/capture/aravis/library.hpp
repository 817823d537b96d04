#pragma once

// Aravis, loaded on first use.

#ifdef EDGEPOSE_WITH_ARAVIS

#include <arv.h>

#include <memory>
#include <mutex>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <vector>

/// A function of Aravis or of GLib, with its declared type. Throws InputError where the library is not installed.
#define EDGEPOSE_ARV(function) (reinterpret_cast<decltype(&(function))>(::edgepose::aravis_function(#function)))

namespace edgepose {

using AnyFunction = void (*)();
AnyFunction aravis_function(const char* name);

struct GObjectRelease {
  template <typename Object>
  void operator()(Object* object) const {
    EDGEPOSE_ARV(g_object_unref)(object);
  }
};

template <typename Object>
using GOwner = std::unique_ptr<Object, GObjectRelease>;

/// What Aravis has reported.
class AravisError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Frees the error, and throws AravisError with its words. Does nothing for null.
void throw_if_set(GError* error);

/// Calls a function whose last argument takes an error.
template <typename Function, typename... Args>
auto checked_call(Function function, Args... args) {
  GError* error = nullptr;
  if constexpr (std::is_void_v<decltype(function(args..., &error))>) {
    function(args..., &error);
    throw_if_set(error);
  } else {
    const auto result = function(args..., &error);
    throw_if_set(error);
    return result;
  }
}

/// Aravis gives null for text that a camera lacks.
inline std::string text_or_empty(const char* text) { return text != nullptr ? text : ""; }

/// Must be held around Aravis's one list of devices. The first call applies EDGEPOSE_ARAVIS_INTERFACES.
std::unique_lock<std::mutex> lock_device_list();

/// By its id or address; the first that is found for none. Throws AravisError.
GOwner<ArvCamera> connect_camera(const std::string& name);

std::vector<std::string> pixel_formats_of(ArvCamera* camera);

}  // namespace edgepose

#endif
