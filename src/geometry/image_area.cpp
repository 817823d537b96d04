#include "geometry/image_area.hpp"

#include <algorithm>
#include <cmath>
#include <opencv2/imgproc.hpp>

#include "geometry/image_mat.hpp"

namespace edgepose {
namespace {

/// Pixels. OpenCV draws with 16 bits to each side of the binary point.
constexpr double kFarthestPoint = 32000;

int drawable(double pixels) {
  return static_cast<int>(std::lround(std::clamp(pixels, -kFarthestPoint, kFarthestPoint)));
}

void paint_area(const ImageArea& area, cv::Mat& mask) {
  std::vector<cv::Point> points;
  points.reserve(area.points.size());
  for (const auto& [x, y] : area.points) points.emplace_back(drawable(x), drawable(y));
  const cv::Scalar ink(area.erase ? 0 : 255);
  if (area.radius > 0) {
    for (std::size_t k = 0; k < points.size(); ++k)
      cv::line(mask, points[k == 0 ? 0 : k - 1], points[k], ink, std::max(drawable(2 * area.radius), 1));
  } else if (points.size() == 2) {
    cv::rectangle(mask, points[0], points[1], ink, cv::FILLED);
  } else if (points.size() > 2) {
    cv::fillPoly(mask, std::vector<std::vector<cv::Point>>{points}, ink);
  }
}

}  // namespace

Image mask_of(std::span<const ImageArea> areas, int width, int height) {
  cv::Mat mask(height, width, CV_8UC1, cv::Scalar(0));
  for (const ImageArea& area : areas) paint_area(area, mask);
  return to_image(mask);
}

Image clearance_from(std::span<const ImageArea> areas, int width, int height, bool mirrored) {
  if (areas.empty()) return {};
  cv::Mat free;
  cv::bitwise_not(to_mat(mask_of(areas, width, height)), free);
  if (cv::countNonZero(free) == width * height) return {};
  if (mirrored) cv::flip(free, free, 1);
  cv::Mat distances;
  cv::distanceTransform(free, distances, cv::DIST_L2, cv::DIST_MASK_5);
  distances.convertTo(free, CV_8U);
  return to_image(free);
}

}  // namespace edgepose
