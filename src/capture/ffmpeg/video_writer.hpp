#pragma once

#include <filesystem>
#include <memory>

#include "capture/source.hpp"

namespace edgepose {

enum class VideoQuality {
  kViewing,   ///< H.264 where the container takes it; an odd width or height loses its last column or row
  kLossless,  ///< gives back the same bytes; needs a .mkv or .avi file
};

struct VideoFormat {
  int width = 0;
  int height = 0;
  PixelFormat pixels = PixelFormat::kBgr;
  double rate = 30;  ///< frames a second
  VideoQuality quality = VideoQuality::kViewing;
  double pixel_aspect = 1;               ///< a pixel's width over its height
  Content content = Content::kPictures;  ///< depth must be lossless
};

/// Throws InputError unless the extension of `path` names a container for video, or PNG for `one_frame`.
void check_video_name(const std::filesystem::path& path, bool one_frame);

/// Encodes images to a video file of constant rate.
class VideoWriter {
 public:
  /// Throws InputError if the file cannot be made.
  VideoWriter(const std::filesystem::path& path, const VideoFormat& format);
  /// Completes the file, unless finish() has.
  ~VideoWriter();
  VideoWriter(const VideoWriter&) = delete;
  VideoWriter& operator=(const VideoWriter&) = delete;

  /// The image must have the format's size and pixels. All throw if the file cannot be written.
  void write(const Image& image);
  void write(const DepthImage& depth);
  void finish();

 private:
  class Encoder;
  std::unique_ptr<Encoder> encoder_;
};

}  // namespace edgepose
