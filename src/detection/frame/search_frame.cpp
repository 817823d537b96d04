#include "detection/frame/search_frame.hpp"

#include <cmath>
#include <opencv2/imgproc.hpp>

#include "detection/frame/planes.hpp"
#include "geometry/image_mat.hpp"

namespace edgepose {
namespace {

/// No level has fewer pixels a side.
constexpr int kLeastLevelSide = 8;
/// The map of ranges has about so many squares across.
constexpr int kRangesAcross = 320;
/// The noise and the colour of a level are judged at about so many pixels a side.
constexpr int kJudgedAcross = 24;
/// Grey levels: a picture whose channels never differ by more is a grey one.
constexpr int kGreyTolerance = 6;

int channel_of(std::int32_t pixel, int channel) { return pixel >> (8 * channel) & 255; }

template <typename Visit>
void visit_some_pixels(const Grid<std::int32_t>& pixels, const Visit& visit) {
  const int stride = std::max(1, std::min(pixels.width, pixels.height) / kJudgedAcross);
  for (int y = 1; y + 1 < pixels.height; y += stride) {
    for (int x = 1; x + 1 < pixels.width; x += stride) visit(x, y);
  }
}

/// The mean of the lesser half of the steps.
float grain_of(const Grid<std::int32_t>& pixels) {
  std::vector<int> steps;
  visit_some_pixels(pixels, [&](int x, int y) {
    const auto green = [&](int right, int down) { return channel_of(pixels.at(x + right, y + down), 1); };
    steps.push_back(std::abs(green(1, 0) - green(-1, 0)) + std::abs(green(0, 1) - green(0, -1)));
  });
  const std::size_t half = steps.size() / 2;
  std::ranges::nth_element(steps, steps.begin() + static_cast<std::ptrdiff_t>(half));
  int sum = 0;
  for (const int step : std::span(steps).first(half)) sum += step;
  return static_cast<float>(sum) / static_cast<float>(2 * half + 1);
}

bool has_colour(const Grid<std::int32_t>& pixels) {
  bool found = false;
  visit_some_pixels(pixels, [&](int x, int y) {
    const std::int32_t pixel = pixels.at(x, y);
    const auto [low, high] = std::minmax({channel_of(pixel, 0), channel_of(pixel, 1), channel_of(pixel, 2)});
    found = found || high - low > kGreyTolerance;
  });
  return found;
}

std::vector<PyramidLevel> pyramid_of(const Image& image) {
  std::vector<PyramidLevel> levels;
  const auto add_level = [&](int width, int height) {
    levels.push_back({Grid<std::int32_t>::filled(width, height)});
    return cv::Mat(height, width, CV_8UC4, levels.back().pixels.values.data());
  };
  cv::Mat level = add_level(image.width, image.height);
  cv::cvtColor(to_mat(image), level, image.channels() == 3 ? cv::COLOR_BGR2BGRA : cv::COLOR_GRAY2BGRA);
  while (std::min(level.cols, level.rows) >= 2 * kLeastLevelSide) {
    cv::Mat next = add_level(level.cols / 2, level.rows / 2);
    cv::resize(level(cv::Rect(0, 0, 2 * next.cols, 2 * next.rows)), next, next.size(), 0, 0, cv::INTER_AREA);
    level = next;
  }
  for (PyramidLevel& each : levels) each.grain = grain_of(each.pixels);
  return levels;
}

bool is_pinhole(const Lens& lens) {
  const bool flat = std::ranges::all_of(lens.distortion, [](double k) { return k == 0; });
  return lens.skew == 0 && (lens.model == LensModel::kNone || (lens.model == LensModel::kRadTan && flat));
}

SquareMap with_gaps_filled(SquareMap ranges) {
  cv::Mat1f values(ranges.squares.height, ranges.squares.width, ranges.squares.values.data());
  cv::Mat1f farthest;
  for (int pass = 0; pass < 2; ++pass) {
    cv::dilate(values, farthest, cv::Mat());
    farthest.copyTo(values, values == 0);
  }
  return ranges;
}

/// Gives each square the nearest of the depth image's points in it.
void register_depth(const DepthImage& depth, const DepthCamera& camera, SearchFrame& frame) {
  const Lens& lens = frame.lens;
  const Lens& own = camera.lens;
  SquareMap& ranges = frame.ranges = SquareMap::over(lens.width, lens.height, std::max(1, lens.width / kRangesAcross));
  frame.rays = Grid<Vec3f>::filled(ranges.squares.width, ranges.squares.height, Vec3f::UnitZ());
  const bool plain_depth = is_pinhole(own);
  const auto ray_of = [&](int u, int v) {
    return plain_depth ? Vec3((u - own.cx) / own.fx, (v - own.cy) / own.fy, 1) : unproject(own, Vec2(u, v));
  };
  const auto pixel_of = [&](const Vec3& p) {
    return frame.pinhole && p.z() > 0 ? Vec2(lens.fx * p.x() / p.z() + lens.cx, lens.fy * p.y() / p.z() + lens.cy)
                                      : project(lens, p);
  };
  // A sample of the depth image covers `span` squares; more than one where that image is the coarser.
  const double squares_in_pixel = lens.fx / (own.fx * ranges.step);
  const int step = std::max(1, static_cast<int>(1.05 / squares_in_pixel));
  const int span = static_cast<int>(std::ceil(step * squares_in_pixel - 0.06));
  for (int v = step / 2; v < depth.height; v += step) {
    for (int u = step / 2; u < depth.width; u += step) {
      const std::optional<Vec3> ray = depth.row(v)[u] == 0 ? std::nullopt : ray_of(u, v);
      if (!ray) continue;
      const Vec3 point = camera.camera_from_depth * (*ray * (depth.row(v)[u] * camera.unit));
      const std::optional<Vec2> pixel = pixel_of(point);
      if (!pixel || !(pixel->minCoeff() > -0.5 && pixel->x() < lens.width && pixel->y() < lens.height)) continue;
      const auto range = static_cast<float>(point.norm());
      const int left = ranges.square_of(static_cast<float>(pixel->x())) - span / 2;
      const int top = ranges.square_of(static_cast<float>(pixel->y())) - span / 2;
      for (int y = std::max(top, 0); y < std::min(top + span, ranges.squares.height); ++y) {
        for (int x = std::max(left, 0); x < std::min(left + span, ranges.squares.width); ++x) {
          if (ranges.squares.at(x, y) != 0 && range >= ranges.squares.at(x, y)) continue;
          ranges.squares.at(x, y) = range;
          frame.rays.at(x, y) = point.cast<float>() / range;
        }
      }
    }
  }
}

}  // namespace

std::size_t SearchFrame::level_for(float step) const {
  return std::min(static_cast<std::size_t>(std::max(std::log2(step / 0.9F), 0.0F)), pyramid.size() - 1);
}

std::shared_ptr<const SearchFrame> prepare_frame(const Image& image, const Lens& lens, const DepthImage& depth,
                                                 const DepthCamera& depth_camera) {
  auto frame = std::make_shared<SearchFrame>(SearchFrame{lens, is_pinhole(lens)});
  if (std::min(image.width, image.height) < 2 * kLeastLevelSide) return frame;
  frame->pyramid = pyramid_of(image);
  frame->coloured = has_colour(frame->pyramid[0].pixels);
  if (depth.empty()) return frame;
  register_depth(depth, depth_camera, *frame);
  frame->filled_ranges = with_gaps_filled(frame->ranges);
  frame->plane_areas = find_plane_areas(*frame);
  return frame;
}

}  // namespace edgepose
