#pragma once

#include <initializer_list>
#include <string>
#include <string_view>

namespace edgepose::ros {

/// A shared library that is loaded when it is first needed, so that it costs nothing at the program's start. It stays.
class LoadedLibrary {
 public:
  /// Takes the first of `files` that loads. Else throws InputError: "PURPOSE needs ...; install PACKAGE".
  LoadedLibrary(std::initializer_list<const char*> files, std::string_view purpose, std::string_view package);

  /// Throws InputError where the library lacks it.
  template <typename Function>
  Function* function(const char* name) const {
    return reinterpret_cast<Function*>(address_of(name));
  }

 private:
  struct Handle;
  using AnyFunction = void();
  AnyFunction* address_of(const char* name) const;

  std::string file_;
  Handle* handle_ = nullptr;
};

/// Declares a member that stands for the C function NAME, in a struct whose earlier member `library` has it.
// NOLINTNEXTLINE(bugprone-macro-parentheses): NAME is a name
#define EDGEPOSE_LOADED(NAME) decltype(&::NAME) NAME = library.function<decltype(::NAME)>(#NAME)

/// Throws InputError: "PURPOSE is not in this build; install PACKAGES and build again".
[[noreturn]] void refuse_left_out(std::string_view purpose, std::string_view packages);

}  // namespace edgepose::ros
