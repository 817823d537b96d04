#include <opencv2/imgproc.hpp>

#include "evaluation/generator/forms.hpp"
#include "evaluation/generator/kinds.hpp"
#include "evaluation/generator/parts.hpp"
#include "evaluation/generator/pictures.hpp"
#include "evaluation/generator/staging.hpp"

namespace edgepose::evaluation {
namespace {

/// Doors, screens, sheets and tags: framed rectangles in the greys of an office, most of them upright.
cv::Mat3b draw_rectangles(Random& random, cv::Size size) {
  constexpr int kRectangles = 90;
  cv::Mat3b picture(size, cv::Vec3b::all(170));
  for (int i = 0; i < kRectangles; ++i) {
    const double reach = size.width * std::lerp(0.5, 0.06, std::sqrt(1.0 * i / kRectangles));
    const Vec3 place = draw_within(random, {0, 0, 0}, {1.0 * size.width, 1.0 * size.height, 90});
    const Vec3 extent = reach * draw_within(random, {0.2, 0.2, 0}, {1, 1, 0});
    const cv::RotatedRect sheet(cv::Point2d(place.x(), place.y()), cv::Size2d(extent.x(), extent.y()),
                                chance(random, 0.75) ? 0 : static_cast<float>(place.z()));
    std::array<cv::Point2f, 4> corners;
    sheet.points(corners.data());
    const std::vector<cv::Point> polygon(corners.begin(), corners.end());
    const double grey = random.uniform(25, 235);
    const Vec3 colour = Vec3::Constant(grey) + random.normal3(14);
    cv::fillConvexPoly(picture, polygon, {colour.x(), colour.y(), colour.z()}, cv::LINE_AA);
    if (chance(random, 0.5)) cv::polylines(picture, polygon, true, cv::Scalar::all(255 - grey), 2, cv::LINE_AA);
  }
  return picture;
}

}  // namespace

Stage draw_shelf(Random& random, unsigned seed) {
  constexpr int kCartons = 7;
  Stage stage = draw_empty_stage(random);
  stage.backdrop.picture = draw_rectangles(random, stage.backdrop.picture.size());
  stage.sensor.grey = seed % 4 == 3;
  const Mesh part = draw_printed_part(random);
  Surface surface = draw_plastic(random);
  const double size = bounds_of(part).diagonal().norm();
  if (seed % 2 == 0) {
    surface.print = [print = draw_collage(random, {256, 256}), size = static_cast<float>(size)](const Vec3f& point) {
      return sample(print, 0.5F + (point.x() + point.z() / 2) / size, 0.5F + (point.y() - point.z() / 2) / size);
    };
  }
  const Path flight = draw_flight(random, stage.lens, part, {{170, 240}, {0.5, 2}, {1, 5}});
  add_target(stage, random, "part", {part, surface, flight});
  const double behind = 1.2 * flight(0).translation.z() + 1.5 * size;
  for (int i = 0; i < kCartons; ++i) {
    const Mesh carton = sharp_box(size * draw_within(random, Vec3::Constant(0.4), Vec3::Constant(1.3)));
    const Vec3 place = behind * draw_within(random, {-0.45, -0.33, 1}, {0.45, 0.33, 1.2});
    const Mat3 rotation = rotation_exp({0.3, 0, 0}) * rotation_exp({0, random.uniform(0, kPi), 0});
    stage.actors.push_back({carton, draw_plastic(random), resting({rotation, place})});
  }
  return stage;
}

}  // namespace edgepose::evaluation
