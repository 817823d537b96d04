#include "detection/templates/search_image.hpp"

#include <cmath>
#include <opencv2/imgproc.hpp>

#include "detection/templates/object_colours.hpp"
#include "detection/templates/templates.hpp"
#include "geometry/image_mat.hpp"

namespace edgepose {
namespace {

/// No patch is coarser than a level of this many pixels a side.
constexpr int kLeastLevelSide = 8;
/// The map of ranges has about so many squares across.
constexpr int kRangesAcross = 213;

std::vector<Grid<std::int32_t>> pyramid_of(const Image& image) {
  std::vector<Grid<std::int32_t>> levels;
  const auto add_level = [&](int width, int height) {
    levels.push_back(
        {width, height, std::vector<std::int32_t>(static_cast<std::size_t>(width) * static_cast<std::size_t>(height))});
    return cv::Mat(height, width, CV_8UC4, levels.back().values.data());
  };
  cv::Mat level = add_level(image.width, image.height);
  cv::cvtColor(to_mat(image), level, image.channels() == 3 ? cv::COLOR_BGR2BGRA : cv::COLOR_GRAY2BGRA);
  while (std::min(level.cols, level.rows) >= 2 * kLeastLevelSide) {
    cv::Mat next = add_level(level.cols / 2, level.rows / 2);
    cv::resize(level(cv::Rect(0, 0, 2 * next.cols, 2 * next.rows)), next, next.size(), 0, 0, cv::INTER_AREA);
    level = next;
  }
  return levels;
}

/// A depth camera has no depth on a step, which is what shows an outline. So each gap takes the farthest range beside
/// it.
void fill_gaps(Grid<float>& ranges) {
  cv::Mat1f values(ranges.height, ranges.width, ranges.values.data());
  cv::Mat1f farthest;
  for (int pass = 0; pass < 2; ++pass) {
    cv::dilate(values, farthest, cv::Mat());
    farthest.copyTo(values, values == 0);
  }
}

/// The nearest of the depth image's points in each square.
Grid<float> registered_ranges(const DepthImage& depth, const DepthCamera& camera, const Lens& lens, int square) {
  Grid<float> ranges{lens.width / square + 1, lens.height / square + 1};
  ranges.values.resize(static_cast<std::size_t>(ranges.width) * static_cast<std::size_t>(ranges.height), 0);
  // A sample of the depth image covers `span` squares; more than one where that image is the coarser.
  const double squares_in_pixel = lens.fx / (camera.lens.fx * square);
  const int step = std::max(1, static_cast<int>(1 / squares_in_pixel));
  const int span = static_cast<int>(std::ceil(step * squares_in_pixel - 0.01));
  for (int v = step / 2; v < depth.height; v += step) {
    for (int u = step / 2; u < depth.width; u += step) {
      const std::optional<Vec3> ray = depth.row(v)[u] == 0 ? std::nullopt : unproject(camera.lens, Vec2(u, v));
      if (!ray) continue;
      const Vec3 point = camera.camera_from_depth * (*ray * (depth.row(v)[u] * camera.unit));
      const std::optional<Vec2> pixel = project(lens, point);
      if (!pixel || !(pixel->minCoeff() >= 0 && pixel->x() < lens.width && pixel->y() < lens.height)) continue;
      const auto range = static_cast<float>(point.norm());
      const int left = static_cast<int>(pixel->x()) / square - span / 2;
      const int top = static_cast<int>(pixel->y()) / square - span / 2;
      for (int y = std::max(top, 0); y < std::min(top + span, ranges.height); ++y) {
        for (int x = std::max(left, 0); x < std::min(left + span, ranges.width); ++x) {
          if (ranges.at(x, y) == 0 || range < ranges.at(x, y)) ranges.at(x, y) = range;
        }
      }
    }
  }
  fill_gaps(ranges);
  return ranges;
}

}  // namespace

SearchImage search_image(const Templates& templates, const Image& image, const Lens& lens,
                         const DetectOptions& options) {
  SearchImage searched{lens, pyramid_of(image), {}};
  if (!options.colour_odds.empty()) {
    searched.shares = shares_from_odds(options.colour_odds);
  } else if (options.model_colours && !templates.colours().empty() && image.format == PixelFormat::kBgr) {
    searched.shares = shares_against(templates.colours(), image);
  }
  if (!options.depth.empty()) {
    searched.range_step = std::max(1, lens.width / kRangesAcross);
    searched.ranges = registered_ranges(options.depth, options.depth_camera, lens, searched.range_step);
  }
  return searched;
}

}  // namespace edgepose
