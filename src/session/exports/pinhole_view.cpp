#include "session/exports/pinhole_view.hpp"

#include <algorithm>
#include <cmath>
#include <opencv2/imgproc.hpp>
#include <tuple>

#include "geometry/image_mat.hpp"

namespace edgepose {

void PinholeView::set_lens(const Lens& lens) {
  const auto values = [](const Lens& of) {
    return std::tie(of.width, of.height, of.fx, of.fy, of.cx, of.cy, of.skew, of.model, of.distortion);
  };
  if (values(lens) == values(lens_)) return;
  lens_ = lens;
  pinhole_ = {lens.width, lens.height, lens.fx, lens.fy, lens.cx, lens.cy};
  sources_.release();
  if (lens.skew == 0 && lens.model != LensModel::kFisheye && lens.distortion == pinhole_.distortion) return;
  sources_.create(lens.height, lens.width);
  for (int y = 0; y < lens.height; ++y) {
    for (int x = 0; x < lens.width; ++x) {
      const Vec2 pixel = project(lens, {(x - lens.cx) / lens.fx, (y - lens.cy) / lens.fy, 1}).value_or(Vec2(-1, -1));
      sources_(y, x) = {static_cast<float>(pixel.x()), static_cast<float>(pixel.y())};
    }
  }
}

cv::Mat PinholeView::picture(const Image& image) const {
  cv::Mat straight;
  if (sources_.empty()) {
    straight = to_mat(image);
  } else {
    cv::remap(to_mat(image), straight, sources_, cv::noArray(), cv::INTER_LINEAR);
  }
  if (image.format == PixelFormat::kBgr) return straight;
  cv::Mat colour;
  cv::cvtColor(straight, colour, cv::COLOR_GRAY2BGR);
  return colour;
}

cv::Mat_<float> PinholeView::depths(const DepthImage& depth, const DepthCamera& sensor) {
  // Each value covers a little more than its own pixel, or undistorting would tear the surface.
  constexpr double kReach = 0.6;
  constexpr double kWidestReach = 8;  // pixels; only a point that nearly touches the camera has more
  if (depth_rays_.empty()) {
    for (int y = 0; y < depth.height; ++y) {
      for (int x = 0; x < depth.width; ++x) depth_rays_.push_back(unproject(sensor.lens, Vec2(x, y)));
    }
  }
  const Vec2 focal(pinhole_.fx, pinhole_.fy);
  const Vec2 growth = focal.cwiseQuotient(Vec2(sensor.lens.fx, sensor.lens.fy));
  const Vec2 last(pinhole_.width - 1, pinhole_.height - 1);
  cv::Mat_<float> seen(pinhole_.height, pinhole_.width, 0.0F);
  auto ray = depth_rays_.begin();
  for (int y = 0; y < depth.height; ++y) {
    for (int x = 0; x < depth.width; ++x, ++ray) {
      const double range = depth.row(y)[x] * sensor.unit;
      if (range == 0 || !*ray) continue;
      const Vec3 point = sensor.camera_from_depth * (range * **ray);
      if (point.z() <= 0) continue;
      const Vec2 pixel = focal.cwiseProduct(point.hnormalized()) + Vec2(pinhole_.cx, pinhole_.cy);
      const Vec2 reach = (kReach * range / point.z() * growth).cwiseMin(kWidestReach);
      const Vec2 low = (pixel - reach).cwiseMax(0).array().ceil();
      const Vec2 high = (pixel + reach).cwiseMin(last);
      if (low.x() > high.x() || low.y() > high.y()) continue;
      for (int v = static_cast<int>(low.y()); v <= high.y(); ++v) {
        for (int u = static_cast<int>(low.x()); u <= high.x(); ++u) {
          if (seen(v, u) == 0 || point.z() < seen(v, u)) seen(v, u) = static_cast<float>(point.z());
        }
      }
    }
  }
  return seen;
}

}  // namespace edgepose
