#pragma once

#include <opencv2/core/mat.hpp>

#include "ros/messages.hpp"

namespace edgepose {

// Each throws ros::Malformed, and gives a matrix that owns its values.

/// An Image's values in one channel, or as blue, green and red. They keep their type: 8 or 16 bits, or floats.
cv::Mat raw_values(const ros::ImageMessage& image);

/// Blue, green and red from a mosaic, where `encoding` is one of Bayer's; else the values as they are.
cv::Mat demosaiced(const cv::Mat& values, std::string_view encoding);

/// The 16-bit values of a width, a height and then Wilson's run-length and variable-length code (RVL).
cv::Mat rvl_values(std::string_view bytes);

}  // namespace edgepose
