#include "capture/picture.hpp"

#include <algorithm>
#include <opencv2/core.hpp>

#include "geometry/image_mat.hpp"

namespace edgepose {
namespace {

cv::Mat turned(const cv::Mat& stored, const Orientation& orientation) {
  cv::Mat result;
  if (orientation.transpose) cv::transpose(stored, result);
  if (orientation.mirror_x || orientation.mirror_y) {
    const int both = -1;
    const int flip_code = orientation.mirror_x && orientation.mirror_y ? both : static_cast<int>(orientation.mirror_x);
    cv::flip(orientation.transpose ? result : stored, result, flip_code);
  }
  return result;
}

}  // namespace

DepthImage to_depth_image(const cv::Mat& values) {
  const auto owner = std::make_shared<const cv::Mat>(values);
  return {{owner, owner->ptr<std::uint16_t>()}, values.cols, values.rows, static_cast<int>(values.step1())};
}

Picture oriented(const Picture& stored, const Orientation& orientation) {
  if (orientation == Orientation{}) return stored;
  Picture result;
  if (!stored.image.empty()) result.image = to_image(turned(to_mat(stored.image), orientation));
  if (const DepthImage& depth = stored.depth; !depth.empty()) {
    const cv::Mat values(depth.height, depth.width, CV_16UC1, const_cast<std::uint16_t*>(depth.values.get()),
                         static_cast<std::size_t>(depth.stride) * sizeof(std::uint16_t));
    result.depth = to_depth_image(turned(values, orientation));
  }
  return result;
}

Image frame_from_field(const Image& field, Parity parity, int height) {
  const cv::Mat rows = to_mat(field);
  const auto field_row = [&](int index) { return rows.row(std::clamp(index, 0, rows.rows - 1)); };
  const cv::Mat frame(height, rows.cols, rows.type());
  for (int y = 0; y < height; ++y) {
    const int own = y - (parity == Parity::kBottom ? 1 : 0);
    if (own % 2 == 0) {
      field_row(own / 2).copyTo(frame.row(y));
    } else {
      cv::addWeighted(field_row((own - 1) / 2), 0.5, field_row((own + 1) / 2), 0.5, 0, frame.row(y));
    }
  }
  return to_image(frame);
}

}  // namespace edgepose
