#include "ros/loaded_library.hpp"

#include <dlfcn.h>

#include "base/wording.hpp"

namespace edgepose::ros {

LoadedLibrary::LoadedLibrary(std::initializer_list<const char*> files, std::string_view purpose,
                             std::string_view package) {
  for (const char* file : files) {
    handle_ = static_cast<Handle*>(dlopen(file, RTLD_NOW | RTLD_LOCAL));
    file_ = file;
    if (handle_ != nullptr) return;
  }
  refuse("{} needs {}, which cannot be loaded; install the package {}", purpose, *files.begin(), package);
}

LoadedLibrary::AnyFunction* LoadedLibrary::address_of(const char* name) const {
  auto* address = reinterpret_cast<AnyFunction*>(dlsym(handle_, name));
  if (address == nullptr) refuse("{} lacks {}; install the version that edgepose was built with", file_, name);
  return address;
}

void refuse_left_out(std::string_view purpose, std::string_view packages) {
  refuse("{} is not in this build of edgepose; install {}, and build again with -DEDGEPOSE_ROS=ON", purpose, packages);
}

}  // namespace edgepose::ros
