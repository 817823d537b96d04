#include "search_evaluation/snapshot.hpp"

#include <opencv2/imgproc.hpp>

namespace edgepose::evaluation {
namespace {

void shake(Random& random, cv::Mat3b& picture) {
  constexpr int kReach = 4;  // pixels
  constexpr int kInstants = 24;
  const double length = random.uniform(1.5, 6);
  const double angle = random.uniform(0, kPi);
  cv::Mat1f kernel(2 * kReach + 1, 2 * kReach + 1, 0.0F);
  for (int k = 0; k < kInstants; ++k) {
    const double along = length * ((k + 0.5) / kInstants - 0.5);
    kernel(kReach + cvRound(along * std::sin(angle)), kReach + cvRound(along * std::cos(angle))) += 1.0F / kInstants;
  }
  cv::filter2D(picture, picture, -1, kernel);
}

void pass_through_mosaic(cv::Mat3b& picture) {
  cv::Mat1b mosaic(picture.size());
  for (int y = 0; y < picture.rows; ++y) {
    for (int x = 0; x < picture.cols; ++x) mosaic(y, x) = picture(y, x)[2 - y % 2 - x % 2];
  }
  cv::cvtColor(mosaic, picture, cv::COLOR_BayerBG2BGR);
}

}  // namespace

void shade_hollows(Random& random, const cv::Mat1f& depth, cv::Mat3b& picture) {
  constexpr float kDeep = 0.006F;  // metres below its surroundings, at which a hollow is half as dark as it gets
  constexpr float kFar = 0.04F;    // what is so far in front takes no more light away
  const auto darkest = static_cast<float>(random.uniform(0, 0.45));
  cv::Mat1f around;
  cv::GaussianBlur(depth, around, {}, random.uniform(3, 9));
  cv::Mat1f light(depth.size());
  for (int y = 0; y < depth.rows; ++y) {
    for (int x = 0; x < depth.cols; ++x) {
      const float below = std::max(depth(y, x) - around(y, x), 0.0F);
      light(y, x) = 1 - darkest * below / (below + kDeep) / (1 + below * below / (kFar * kFar));
    }
  }
  cv::GaussianBlur(light, light, {}, 1);
  for (int y = 0; y < depth.rows; ++y) {
    for (int x = 0; x < depth.cols; ++x) picture(y, x) *= light(y, x);
  }
}

void spoil_as_snapshot(Random& random, cv::Mat3b& picture) {
  if (chance(random, 0.35)) shake(random, picture);
  const double contrast = random.uniform(0, 0.7);
  const double saturation = random.uniform(0.8, 1.3);
  for (cv::Vec3b& pixel : picture) {
    const double grey = (pixel[0] + 2.0 * pixel[1] + pixel[2]) / 4;
    for (int k = 0; k < 3; ++k) {
      const double level = std::clamp(std::lerp(grey, pixel[k], saturation) / 255, 0.0, 1.0);
      pixel[k] = cv::saturate_cast<std::uint8_t>(255 * std::lerp(level, ease(level, 0, 1), contrast));
    }
  }
  if (chance(random, 0.7)) pass_through_mosaic(picture);
  const double sharpening = random.uniform(0, 0.9);
  cv::Mat3b soft;
  cv::GaussianBlur(picture, soft, {5, 5}, 1);
  cv::addWeighted(picture, 1 + sharpening, soft, -sharpening, 0, picture);
}

}  // namespace edgepose::evaluation
