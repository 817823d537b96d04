#pragma once

#include <sys/types.h>

#include <filesystem>
#include <string_view>

#include "base/descriptor.hpp"

namespace edgepose {

/// A file, a pipe or standard output ("-") that gets whole records at once.
class OutputFile {
 public:
  /// Opens it without changing it. Throws InputError.
  explicit OutputFile(std::filesystem::path path);
  /// Removes a file that was made here but never begun.
  ~OutputFile();
  OutputFile(OutputFile&& other) noexcept = default;
  OutputFile& operator=(OutputFile&& other) = delete;

  /// Empties the file.
  void begin();
  /// Throws std::runtime_error, after taking back whatever part of the record reached a file.
  void append(std::string_view record);

 private:
  std::filesystem::path path_;
  Descriptor descriptor_;
  bool remove_ = false;
  off_t length_ = 0;
};

}  // namespace edgepose
