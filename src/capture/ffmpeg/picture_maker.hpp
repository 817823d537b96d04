#pragma once

#include "capture/ffmpeg/frame_converter.hpp"
#include "capture/ffmpeg/media_file.hpp"
#include "capture/source.hpp"

namespace edgepose {

/// What a frame's file says of it.
struct FrameOrigin {
  MediaKind kind = MediaKind::kImage;
  std::string format;  ///< such as "h264"
  Orientation orientation{};
  double pixel_aspect = 1;
};

FrameOrigin origin_of(const MediaFile& file, const AVFrame& frame);

/// Whether it has one channel of more than 8 bits, or three equal ones of floats, as renderers write.
bool holds_depth(const AVFrame& frame);

/// Turns the decoded frames of one source into upright, unmirrored and progressive pictures.
class PictureMaker {
 public:
  /// Chooses by the source's first frame. Throws InputError where depth is asked of frames that hold none.
  PictureMaker(const SourceSpec& spec, const FrameOrigin& origin, const AVFrame& first);

  /// The name, the format, and all about the pixels.
  const SourceInfo& info() const { return info_; }

  /// Empty for a frame of another size than the first, and for one without the depth that is asked for.
  Picture make(const AVFrame& frame);
  /// Why make() gave nothing; reads on from the frame's name.
  std::string misfit(const AVFrame& frame) const;

  /// What the user should know of how the frame was taken; each thing comes once.
  std::string notice_for(const FrameOrigin& origin, const AVFrame& frame);

 private:
  std::optional<Parity> field_of(const AVFrame& frame) const;

  Content content_;
  std::optional<bool> interlaced_;
  bool photos_;
  FrameConverter converter_;
  int stored_width_;
  int stored_height_;
  Orientation turn_;  ///< without the unmirroring
  bool mirrored_;
  SourceInfo info_;
  std::optional<DepthRounder> rounder_;  ///< of depth that comes as floats
  std::string unit_notice_;
  bool said_turn_ = false;
  bool said_fields_ = false;
};

}  // namespace edgepose
