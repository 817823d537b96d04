#pragma once

#include <filesystem>
#include <opencv2/core/mat.hpp>
#include <string>
#include <string_view>

namespace edgepose {

/// Of a matrix in BGR, or in grey of 8 or 16 bits.
std::string png_bytes(const cv::Mat& picture);
/// Of a matrix in BGR.
std::string jpeg_bytes(const cv::Mat& picture);

std::string base64(std::string_view bytes);

/// write_atomically() at the end of a run, where a failure is no fault of the input: throws std::runtime_error.
void write_export(const std::filesystem::path& path, std::string_view bytes);

}  // namespace edgepose
