#pragma once

#include <memory>

#include "capture/picture.hpp"
#include "capture/source.hpp"

namespace edgepose {

/// One step of a recorded source.
struct Reading {
  Picture picture;  ///< empty where the camera had none, or the file is unusable
  double time = 0;
  std::vector<std::string> notices{};  ///< for the user

  /// Passes over an empty one.
  void add_notice(std::string text) {
    if (!text.empty()) notices.push_back(std::move(text));
  }
};

/// One recorded source.
class Reader {
 public:
  Reader() = default;
  virtual ~Reader() = default;
  Reader(const Reader&) = delete;
  Reader& operator=(const Reader&) = delete;

  virtual const SourceInfo& info() const = 0;
  /// Empty at the end. Throws, saying where, if the source breaks off before it.
  virtual std::optional<Reading> read() = 0;
  /// Makes read() continue at a step that it has reached before.
  virtual void seek(std::int64_t index) = 0;
};

/// All three throw InputError.
std::unique_ptr<Reader> open_reader(const SourceSpec& spec);
std::unique_ptr<Reader> open_video(const SourceSpec& spec);
std::unique_ptr<Reader> open_images(const SourceSpec& spec);

/// The same frames with times that rise: a lone bad stamp is put between its neighbours, and a clock that starts
/// again carries on from where it was.
std::unique_ptr<Reader> with_rising_times(std::unique_ptr<Reader> frames);

/// Each picture with the depth image that belongs to it.
std::unique_ptr<Reader> with_depth(std::unique_ptr<Reader> pictures, std::unique_ptr<Reader> depths);

/// Whether `path` is a folder, or a pattern rather than a file.
bool names_images(const std::filesystem::path& path);

/// The images of a folder or a pattern, in the order of their names; never none. Throws InputError.
std::vector<std::filesystem::path> list_images(const std::filesystem::path& path);

}  // namespace edgepose
