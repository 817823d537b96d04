#pragma once

#include <optional>

#include "capture/ffmpeg/frame_converter.hpp"
#include "capture/picture.hpp"
#include "capture/source.hpp"
#include "ros/messages.hpp"

namespace edgepose {

/// What a topic with such messages is for. Nothing but its name tells 16-bit depth from 16-bit grey.
Content content_of(const ros::Topic& topic, const ros::ImageMessage& image);

/// Turns the Images or CompressedImages of one topic into pictures.
class MessageDecoder {
 public:
  explicit MessageDecoder(const SourceSpec& spec);

  /// The first that it gives fixes the size and the pixels of all. Throws ros::Malformed, which says what is wrong.
  Picture decode(const ros::ImageMessage& image);

  /// All about the pixels, and the frame's name; from the first picture on.
  const SourceInfo& info() const { return info_; }

 private:
  const AVFrame& decode_file(std::string_view bytes);
  Image compressed_picture(const ros::ImageMessage& image);
  cv::Mat compressed_depth(const ros::ImageMessage& image);
  Image picture_of(const cv::Mat& values) const;
  DepthImage depth_of(const cv::Mat& values, const ros::ImageMessage& image);

  Content content_;
  bool mirrored_;
  std::optional<double> stated_unit_;
  SourceInfo info_;
  std::optional<DepthRounder> rounder_;  ///< of floats
  AvOwner<AVCodecContext> codec_;
  AvOwner<AVFrame> frame_ = av_own(av_frame_alloc());
  std::optional<FrameConverter> converter_;
};

}  // namespace edgepose
