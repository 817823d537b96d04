#include "evaluation/generator/pictures.hpp"

#include <array>
#include <opencv2/imgproc.hpp>

#include "base/error.hpp"
#include "capture/replay/reader.hpp"
#include "geometry/image_mat.hpp"

namespace edgepose::evaluation {
namespace {

constexpr std::string_view kPhotographFolder = "/usr/share/doc/opencv-doc/examples/data";
constexpr std::array kPhotographs{"aero1.jpg",        "aero3.jpg",        "aloeL.jpg",        "baboon.jpg",
                                  "basketball1.png",  "board.jpg",        "box_in_scene.png", "building.jpg",
                                  "butterfly.jpg",    "fruits.jpg",       "graf1.png",        "home.jpg",
                                  "left.jpg",         "left04.jpg",       "leuvenA.jpg",      "messi5.jpg",
                                  "rubberwhale1.png", "squirrel_cls.jpg", "starry_night.jpg", "stuff.jpg"};

cv::Point draw_pixel(Random& random, cv::Size size) {
  return {draw_whole(random, 0, size.width), draw_whole(random, 0, size.height)};
}

}  // namespace

cv::Mat3b draw_photograph(Random& random, cv::Size size) {
  const std::filesystem::path path =
      std::filesystem::path(kPhotographFolder) / kPhotographs[draw_whole(random, 0, kPhotographs.size() - 1)];
  if (!std::filesystem::exists(path)) throw InputError(path.string() + " is missing; install the package opencv-doc");
  const Image image = open_reader({.path = path})->read().value().picture.image;
  cv::Mat whole = to_mat(image);
  if (whole.channels() == 1) cv::cvtColor(whole, whole, cv::COLOR_GRAY2BGR);
  const double scale =
      random.uniform(0.75, 1) * std::min(1.0 * whole.cols / size.width, 1.0 * whole.rows / size.height);
  const cv::Size part(static_cast<int>(scale * size.width), static_cast<int>(scale * size.height));
  cv::Mat3b picture;
  cv::resize(whole({draw_pixel(random, whole.size() - part), part}), picture, size, 0, 0,
             scale > 1 ? cv::INTER_AREA : cv::INTER_CUBIC);
  if (chance(random, 0.5)) cv::flip(picture, picture, 1);
  return picture;
}

cv::Mat3b draw_collage(Random& random, cv::Size size) {
  std::array<cv::Scalar, 7> palette;
  for (cv::Scalar& colour : palette) {
    const double grey = random.uniform(30, 225);
    const Vec3 tint = random.normal3(38);
    colour = {grey + tint.x(), grey + tint.y(), grey + tint.z()};
  }
  constexpr std::array kWords{"500 ml", "FRESH", "No. 42", "Lemon", "KEEP DRY", "original", "Type B", "1987"};
  constexpr int kMarks = 130;
  const double unit = std::sqrt(size.area()) / 100;
  cv::Mat3b picture(size);
  picture.setTo(palette[0]);
  for (int i = 0; i < kMarks; ++i) {
    // Later marks are smaller, so that there is detail at every scale.
    const double reach = unit * std::lerp(32, 5, std::sqrt(1.0 * i / kMarks));
    const cv::Point at = draw_pixel(random, size);
    const cv::Point extent = draw_pixel(random, cv::Size2d(2 * reach, 2 * reach));
    const cv::Scalar& colour = palette[draw_whole(random, 0, palette.size() - 1)];
    const int stroke = 1 + static_cast<int>(reach / 14);
    switch (draw_whole(random, 0, 4)) {
      case 0:
        cv::circle(picture, at, extent.x / 2, colour, cv::FILLED, cv::LINE_AA);
        break;
      case 1:
        cv::line(picture, at, at + 3 * cv::Point(extent.x - extent.y, extent.y), colour, stroke, cv::LINE_AA);
        break;
      case 2:
        cv::putText(picture, kWords[draw_whole(random, 0, kWords.size() - 1)], at, cv::FONT_HERSHEY_DUPLEX, reach / 45,
                    colour, stroke / 2 + 1, cv::LINE_AA);
        break;
      default:
        cv::rectangle(picture, at - extent / 2, at + extent / 2, colour, cv::FILLED);
    }
  }
  return picture;
}

cv::Mat3b draw_picture(Random& random, cv::Size size) {
  return chance(random, 0.8) ? draw_photograph(random, size) : draw_collage(random, size);
}

cv::Mat3b draw_marker_board(Random& random, cv::Size size, int pitch) {
  constexpr int kCells = 8;  // of a pitch: a marker of six, with its black rim, and a gap of two
  const int cell = pitch / kCells;
  cv::Mat3b board(size, cv::Vec3b::all(225));
  for (int y = 0; y * cell < size.height; ++y) {
    for (int x = 0; x * cell < size.width; ++x) {
      const auto [low, high] = std::minmax({x % kCells, y % kCells});
      const bool black = high <= 5 && (low == 0 || high == 5 || chance(random, 0.5));
      if (black) cv::rectangle(board, {x * cell, y * cell, cell, cell}, cv::Scalar::all(35), cv::FILLED);
    }
  }
  return board;
}

}  // namespace edgepose::evaluation
