#include "detection/surface/surface_points.hpp"

#include <cmath>

#include "base/worker_pool.hpp"
#include "detection/frame/planes.hpp"

namespace edgepose {
namespace {

/// Radii between the points that are paired, and the reach of the window that gives each its normal.
constexpr float kPointSpacing = 0.1F;
constexpr float kNormalReach = 0.11F;
/// Squares: a body with a smaller radius shows too little of its shape.
constexpr float kLeastRadiusSquares = 8;
/// A window has at most so many samples each way.
constexpr int kWindowSamples = 3;

struct MeasuredPoint {
  int x = 0;
  int y = 0;
  float squares_in_radius = 0;
  Vec3f point;  ///< radii
};

/// About kPointSpacing apart, wherever a body of this radius may show.
std::vector<MeasuredPoint> spread_points(const SearchImage& image, const DetectOptions& options, float radius) {
  const SearchFrame& frame = image.frame;
  const SquareMap& ranges = frame.ranges;
  const float size = radius * static_cast<float>(frame.lens.fx) / static_cast<float>(ranges.step);
  std::vector<MeasuredPoint> points;
  for (int y = 0; y < ranges.squares.height; ++y) {
    for (int x = 0; x < ranges.squares.width; ++x) {
      const float range = ranges.squares.at(x, y);
      if (range == 0 || size < kLeastRadiusSquares * range) continue;
      const int stride = std::max(2, static_cast<int>(std::lrint(kPointSpacing * size / range)));
      if (y % stride != 0 || x % stride != 0) continue;
      const Vec2 pixel(ranges.pixel_of(x), ranges.pixel_of(y));
      if (options.range && (range < options.range->nearest - radius || range > options.range->farthest + radius))
        continue;
      if (options.box && options.box->exteriorDistance(pixel) > radius * frame.lens.fx / range) continue;
      if (frame.on_large_plane(ranges.pixel_of(x), ranges.pixel_of(y), radius)) continue;
      if (image.claimed != nullptr && image.claimed->at_pixel(ranges.pixel_of(x), ranges.pixel_of(y)) > 0) continue;
      points.push_back({x, y, size / range, frame.rays.at(x, y) * (range / radius)});
    }
  }
  return points;
}

/// On the plane through its surroundings; none where those are too few.
std::optional<OrientedPoint> oriented(const SearchFrame& frame, const MeasuredPoint& measured, float radius) {
  const int reach = std::max(2, static_cast<int>(std::lrint(kNormalReach * measured.squares_in_radius)));
  const int stride = (reach + kWindowSamples - 1) / kWindowSamples;
  const float own = frame.ranges.squares.at(measured.x, measured.y);
  const float jump = 1.5F * static_cast<float>(reach) * radius / measured.squares_in_radius + 2 * depth_noise(own);
  PlaneFit fit;
  int window = 0;
  for (int y = measured.y - reach; y <= measured.y + reach; y += stride) {
    for (int x = measured.x - reach; x <= measured.x + reach; x += stride, ++window) {
      const float range = frame.rays.holds(x, y) ? frame.ranges.squares.at(x, y) : 0;
      if (range > 0 && std::abs(range - own) < jump) fit.add(frame.rays.at(x, y), range);
    }
  }
  if (5 * fit.count() < 2 * window) return std::nullopt;
  const Vec3f plane = fit.solve();
  const Vec3f& ray = frame.rays.at(measured.x, measured.y);
  if (!(ray.dot(plane) > 0)) return std::nullopt;
  return OrientedPoint{ray / (ray.dot(plane) * radius), -plane.normalized()};
}

}  // namespace

std::vector<CentredPose> propose_from_surface(const Templates& templates, const SearchImage& image,
                                              const DetectOptions& options, std::size_t anchors) {
  const auto radius = static_cast<float>(templates.radius());
  const std::vector<MeasuredPoint> measured = spread_points(image, options, radius);
  if (measured.empty()) return {};
  // The golden ratio spreads any run of anchors evenly.
  std::vector<const MeasuredPoint*> chosen;
  for (std::size_t k = 0; k < std::min(anchors, measured.size() / 2); ++k) {
    const double share = std::fmod(static_cast<double>(options.cursor + k) * std::numbers::phi, 1);
    chosen.push_back(&measured[static_cast<std::size_t>(share * static_cast<double>(measured.size()))]);
  }
  std::vector<OrientedPoint> points;
  for (const MeasuredPoint& point : measured) {
    const auto reaches = [&](const MeasuredPoint* anchor) { return (anchor->point - point.point).squaredNorm() < 4; };
    if (std::ranges::none_of(chosen, reaches)) continue;
    if (const std::optional<OrientedPoint> own = oriented(image.frame, point, radius)) points.push_back(*own);
  }
  const PointPairs& pairs = templates.point_pairs();
  std::vector<std::vector<CentredPose>> found(chosen.size());
  share_out(options.pool, chosen.size(), [&](std::size_t k) {
    if (const auto anchor = oriented(image.frame, *chosen[k], radius)) found[k] = pairs.poses_at(*anchor, points);
  });
  std::vector<CentredPose> poses;
  for (const std::vector<CentredPose>& some : found) poses.insert(poses.end(), some.begin(), some.end());
  return poses;
}

}  // namespace edgepose
