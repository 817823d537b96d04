#include "tracking/find/masked_shot.hpp"

#include <opencv2/imgproc.hpp>

#include "geometry/image_mat.hpp"

namespace edgepose {
namespace {

/// Pixels that are not `known` (0 or 255) take their colour from a copy of half the size, which is filled in likewise.
cv::Mat filled_in(const cv::Mat& picture, const cv::Mat& known) {
  cv::Mat filled = cv::Mat::zeros(picture.size(), picture.type());
  if (picture.total() > 1) {
    picture.copyTo(filled, known);
    const cv::Size half((picture.cols + 1) / 2, (picture.rows + 1) / 2);
    cv::Mat sums;
    cv::Mat weights;
    cv::resize(filled, sums, half, 0, 0, cv::INTER_AREA);
    cv::resize(known, weights, half, 0, 0, cv::INTER_AREA);
    const cv::Mat half_known = weights > UINT8_MAX / 4;
    if (picture.channels() == 3) cv::cvtColor(weights, weights, cv::COLOR_GRAY2BGR);
    cv::divide(sums, weights, sums, UINT8_MAX);
    cv::resize(filled_in(sums, half_known), filled, picture.size());
  }
  picture.copyTo(filled, known);
  return filled;
}

DepthImage depth_outside(const Shot& shot, const Lens& lens) {
  const DepthCamera& sensor = *shot.depth_camera;
  const int width = shot.depth.width;
  const auto values = std::make_shared<std::vector<std::uint16_t>>();
  for (int y = 0; y < shot.depth.height; ++y) {
    for (int x = 0; x < width; ++x) {
      const std::uint16_t value = shot.depth.row(y)[x];
      const std::optional<Vec3> ray = value > 0 ? unproject(sensor.lens, Vec2(x, y)) : std::nullopt;
      const std::optional<Vec2> pixel =
          ray ? project(lens, sensor.camera_from_depth * Vec3(value * sensor.unit / ray->z() * *ray)) : std::nullopt;
      const bool inside = pixel && pixel->minCoeff() >= 0 && pixel->x() < lens.width && pixel->y() < lens.height;
      const bool ignored =
          inside && shot.clearance.row(static_cast<int>(pixel->y()))[static_cast<int>(pixel->x())] == 0;
      values->push_back(ignored ? 0 : value);
    }
  }
  return {{values, values->data()}, width, shot.depth.height, width};
}

}  // namespace

Shot without_ignored(Shot shot, const Lens& lens) {
  if (shot.clearance.empty() || shot.image.empty()) return shot;
  shot.image = to_image(filled_in(to_mat(shot.image), to_mat(shot.clearance) > 0));
  if (!shot.depth.empty()) shot.depth = depth_outside(shot, lens);
  return shot;
}

}  // namespace edgepose
