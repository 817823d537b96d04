#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "model/scene.hpp"
#include "result/result.hpp"

namespace edgepose {

/// An empty path is not written; "-" is standard output.
struct OutputOptions {
  std::filesystem::path csv;
  std::filesystem::path jsonl;
  std::filesystem::path tum;               ///< with several bodies, NAME.txt becomes NAME.BODY.txt for each
  std::optional<std::size_t> relative_to;  ///< as in TrackerOptions
  std::filesystem::path joints{};
  bool name_sources = false;  ///< each row says which picture it is of
};

/// Throws InputError where an output is an input (under any name), is an image of an input folder or pattern, is
/// another output, or cannot be written. Changes no file. Empty paths are skipped.
void check_outputs(std::span<const std::filesystem::path> outputs, std::span<const std::filesystem::path> inputs);

/// The index of the body with this name, for --relative-to. Throws InputError with the names that there are.
std::size_t find_body(const Scene& scene, std::string_view name);

/// Writes poses as CSV, JSON lines and TUM trajectories, and joints' values as CSV, a whole frame at a time.
class ResultWriter {
 public:
  /// Applies check_outputs() to its own files together with `other_outputs` (an overlay video, say), and opens them
  /// without changing them.
  ResultWriter(const Scene& scene, const OutputOptions& options, std::span<const std::filesystem::path> inputs,
               std::span<const std::filesystem::path> other_outputs = {});
  ~ResultWriter();
  ResultWriter(ResultWriter&& other) noexcept;
  ResultWriter& operator=(ResultWriter&& other) noexcept;

  /// Empties the files and writes their headers, unless that is done; the first write() does it too.
  void begin();
  /// Nothing stays in a buffer. Throws std::runtime_error, with a message for the user, on a closed pipe or a full
  /// disk; a file then ends with its last whole frame. The process must ignore SIGPIPE and SIGXFSZ to live to see that.
  void write(const FrameResult& result, std::string_view source = {});

 private:
  struct Files;
  std::unique_ptr<Files> files_;
};

}  // namespace edgepose
