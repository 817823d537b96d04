#include "search_evaluation/clutter.hpp"

#include <opencv2/imgproc.hpp>

#include "evaluation/generator/pictures.hpp"

namespace edgepose::evaluation {
namespace {

cv::Vec3b draw_paint(Random& random) {
  const double grey = random.uniform(20, 240);
  const Vec3 tint = random.normal3(chance(random, 0.6) ? 7 : 40);
  return cv::Vec3d(grey + tint.x(), grey + tint.y(), grey + tint.z());
}

/// A few photographs, read once, of which parts are cut.
cv::Mat3b draw_cutting(Random& random, cv::Size size) {
  static const std::vector<cv::Mat3b> photographs = [] {
    Random own(1);
    std::vector<cv::Mat3b> all(48);
    for (cv::Mat3b& photograph : all) photograph = draw_photograph(own, {480, 480});
    return all;
  }();
  const cv::Mat3b& whole = photographs[draw_whole(random, 0, static_cast<int>(photographs.size()) - 1)];
  const int side = draw_whole(random, 160, whole.cols);
  const cv::Rect part{draw_whole(random, 0, whole.cols - side), draw_whole(random, 0, whole.rows - side), side, side};
  cv::Mat3b cutting;
  cv::resize(whole(part), cutting, size, 0, 0, cv::INTER_AREA);
  return cutting;
}

cv::Mat3b draw_keys(Random& random, cv::Size size) {
  cv::Mat3b keys(size, draw_paint(random));
  const cv::Vec3b colour = draw_paint(random);
  const cv::Size pitch{draw_whole(random, 14, 60), draw_whole(random, 14, 60)};
  for (int y = 4; y < size.height; y += pitch.height) {
    for (int x = 4; x < size.width; x += pitch.width) {
      cv::rectangle(keys, {x, y, pitch.width - 4, pitch.height - 4}, colour, cv::FILLED);
    }
  }
  return keys;
}

cv::Mat3b draw_sheet(Random& random, cv::Size size) {
  switch (draw_whole(random, 0, 6)) {
    case 0:
      return draw_marker_board(random, size, 8 * draw_whole(random, 5, 13));
    case 1:
      return draw_collage(random, size);
    case 2:
      return draw_keys(random, size);
    case 3:
    case 4:
      return draw_cutting(random, size);
    default:
      return {size, draw_paint(random)};
  }
}

void add_cable(Random& random, cv::Mat3b& picture) {
  Vec2 at{random.uniform(0, picture.cols), random.uniform(0, picture.rows)};
  double heading = random.uniform(0, 2 * kPi);
  double bend = 0;
  std::vector<cv::Point> points(60);
  for (cv::Point& point : points) {
    bend = 0.9 * bend + random.normal(0.06);
    heading += bend;
    at += 9 * Vec2(std::cos(heading), std::sin(heading));
    point = cv::Point2d(at.x(), at.y());
  }
  cv::polylines(picture, points, false, cv::Scalar::all(25), draw_whole(random, 2, 6), cv::LINE_AA);
}

cv::Mat3b draw_newsprint(Random& random, cv::Size size) {
  cv::Mat3b page(size, chance(random, 0.6) ? cv::Vec3b(205, 210, 212) : draw_paint(random));
  const cv::Scalar ink = cv::Scalar::all(page(0, 0)[1] > 120 ? 45 : 230);
  for (int y = 0; y < size.height;) {
    const int line = chance(random, 0.2) ? draw_whole(random, 14, 40) : draw_whole(random, 5, 10);
    y += line;
    cv::putText(page, "Market report: the quick growth of 1987 was over by May, and few knew why",
                {-draw_whole(random, 0, 60), y}, cv::FONT_HERSHEY_DUPLEX, line / 30.0, ink, 1 + line / 14, cv::LINE_AA);
  }
  return page;
}

cv::Mat3b draw_magazine(Random& random, cv::Size size) {
  cv::Mat3b page = chance(random, 0.7) ? draw_cutting(random, size) : draw_collage(random, size);
  page.convertTo(page, -1, 1.4, -55);
  return page;
}

void lay_sheet(Random& random, const cv::Mat3b& sheet, double angle, cv::Mat3b& picture) {
  cv::Mat1d place = cv::getRotationMatrix2D(cv::Point(sheet.cols / 2, sheet.rows / 2), angle, 1);
  place(0, 2) += random.uniform(0.15, 0.85) * picture.cols - sheet.cols / 2.0;
  place(1, 2) += random.uniform(0.15, 0.85) * picture.rows - sheet.rows / 2.0;
  cv::warpAffine(sheet, picture, place, picture.size(), cv::INTER_LINEAR, cv::BORDER_TRANSPARENT);
}

}  // namespace

void add_busy_sheets(Random& random, cv::Mat3b& picture) {
  for (int i = draw_whole(random, 8, 26); i > 0; --i) {
    const cv::Size size{draw_whole(random, 90, 240), draw_whole(random, 90, 240)};
    const double luck = random.uniform(0, 1);
    cv::Mat3b sheet = luck < 0.5    ? draw_magazine(random, size)
                      : luck < 0.75 ? draw_newsprint(random, size)
                                    : draw_marker_board(random, size, 8 * draw_whole(random, 5, 11));
    if (luck >= 0.75) sheet.convertTo(sheet, -1, 1.15, -5);
    lay_sheet(random, sheet, random.uniform(0, 360), picture);
  }
}

cv::Mat3b draw_sheets(Random& random, cv::Size size, int count) {
  cv::Mat3b picture(size, draw_paint(random));
  cv::addWeighted(picture, 0.85, draw_cutting(random, size), 0.15, 0, picture);
  for (int i = 0; i < count; ++i) {
    const int longest = size.width * (2 * count - i) / (4 * count);
    const cv::Mat3b sheet = draw_sheet(random, {draw_whole(random, 50, longest), draw_whole(random, 50, longest)});
    const double angle = chance(random, 0.5) ? random.normal(3) : random.uniform(0, 360);
    lay_sheet(random, sheet, angle, picture);
    if (chance(random, 0.2)) add_cable(random, picture);
  }
  return picture;
}

Surface draw_box_print(Random& random, const Vec3& size) {
  constexpr int kSide = 160;
  const bool tiled = chance(random, 0.3);
  const cv::Mat3b paper(kSide, kSide, draw_paint(random));
  const double ink = random.uniform(0.4, 1);
  const auto draw_print = [&](int side) {
    return chance(random, 0.5) ? draw_cutting(random, {side, side}) : draw_collage(random, {side, side});
  };
  std::array<cv::Mat3b, 6> sides;
  for (cv::Mat3b& side : sides) {
    side = draw_print(kSide);
    for (int tile = 0; tiled && tile < 4; ++tile) {
      draw_print(kSide / 2).copyTo(side({tile % 2 * kSide / 2, tile / 2 * kSide / 2, kSide / 2, kSide / 2}));
    }
    cv::addWeighted(side, ink, paper, 1 - ink, 0, side);
  }
  const auto print = [sides, extent = Vec3f(size.cast<float>())](const Vec3f& point) {
    const Vec3f at = point.cwiseQuotient(extent);
    int axis = 0;
    at.cwiseAbs().maxCoeff(&axis);
    return sample(sides[at[axis] > 0 ? axis : axis + 3], at[(axis + 1) % 3] + 0.5F, at[(axis + 2) % 3] + 0.5F);
  };
  return {.print = print};
}

void subsample_chroma(cv::Mat3b& picture) {
  cv::Mat planes;
  cv::cvtColor(picture, planes, cv::COLOR_BGR2YUV_I420);
  cv::cvtColor(planes, picture, cv::COLOR_YUV2BGR_I420);
  // A decoder interpolates it, and leaves no blocks.
  cv::cvtColor(picture, planes, cv::COLOR_BGR2YCrCb);
  cv::Mat smooth;
  cv::GaussianBlur(planes, smooth, {5, 5}, 1.1);
  cv::mixChannels(smooth, planes, {1, 1, 2, 2});
  cv::cvtColor(planes, picture, cv::COLOR_YCrCb2BGR);
}

}  // namespace edgepose::evaluation
