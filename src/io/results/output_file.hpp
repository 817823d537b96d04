#pragma once

#include <sys/types.h>

#include <filesystem>
#include <string_view>

#include "base/descriptor.hpp"
#include "io/results/draft.hpp"

namespace edgepose {

/// Writes to a pipe or a terminal. Soon after stop_requested() it no longer waits for a reader, and gives
/// std::errc::operation_canceled.
std::error_code write_unless_stopped(int descriptor, std::string_view bytes);

/// A file, a pipe or standard output ("-") that gets whole records at once.
class OutputFile {
 public:
  /// Opens it without changing it; a file that is made here and never begun is removed again. Throws InputError.
  explicit OutputFile(std::filesystem::path path);

  /// Empties the file.
  void begin();
  /// Throws std::runtime_error, after taking back whatever part of the record reached a file.
  void append(std::string_view record);

 private:
  std::filesystem::path path_;
  Descriptor descriptor_;
  Draft draft_;
  bool regular_ = false;
  off_t length_ = 0;
};

}  // namespace edgepose
