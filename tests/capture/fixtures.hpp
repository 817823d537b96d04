#pragma once

#include <gtest/gtest.h>

#include <functional>
#include <opencv2/core.hpp>

#include "capture/capture.hpp"
#include "capture/ffmpeg/video_writer.hpp"
#include "capture/picture.hpp"
#include "geometry/image_mat.hpp"
#include "support/messages.hpp"

namespace edgepose::testing {

inline constexpr std::chrono::seconds kLongEnough(30);  ///< only a failing test waits so long

/// 64x48 pixels whose top half spells `number` in eight black or white bars, which survive any codec. Below, the left
/// quarter is white and the rest red, or dark in a grey image.
Image numbered_image(int number, PixelFormat format = PixelFormat::kBgr);
int number_in(const Image& image);

/// Frames numbered from 0.
void write_numbered_video(const std::filesystem::path& path, int frames, double rate = 25,
                          VideoQuality quality = VideoQuality::kViewing, PixelFormat format = PixelFormat::kBgr);

/// Copies a video without decoding it, with each time mapped by `retime`, and a tag that turns it clockwise.
void remux(const std::filesystem::path& from, const std::filesystem::path& to,
           const std::function<double(double)>& retime, double degrees = 0);

/// Binary PGM, of 8 or 16 bits.
std::string pgm_of(const cv::Mat& grey);
/// As a webcam sends it: 4:2:2, without Huffman tables.
std::string jpeg_of(const Image& bgr);

/// Throws after kLongEnough.
void await(const std::function<bool()>& condition);
void await_state(const Capture& capture, std::size_t camera, CameraState state);

std::vector<FrameSet> read_to_end(Capture& capture);
/// One line for each.
std::string notices_of(Capture& capture);

}  // namespace edgepose::testing
