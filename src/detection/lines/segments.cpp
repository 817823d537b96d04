#include "detection/lines/segments.hpp"

#include <algorithm>
#include <cmath>
#include <opencv2/imgproc.hpp>

namespace edgepose {
namespace {

/// The detector takes about 3 ms for this many pixels.
constexpr double kDetectorPixels = 40000;
/// In the detector's pixels; shorter pieces are mostly texture, and their direction is poor.
constexpr double kShortestSegment = 8;
constexpr std::size_t kMostSegments = 100;
/// Edge points along a segment: enough for a fit, and far enough apart (pixels) to have independent noise.
constexpr int kMostStations = 16;
constexpr double kStationSpacing = 2;
/// Pixels; no sub-pixel edge point is better than this.
constexpr double kBestEdgeSigma = 0.05;

/// Rec. 601 luma, in 256ths of a grey level.
inline int luma_at(const Image& image, int x, int y) {
  const std::uint8_t* pixel = image.row(y) + static_cast<std::ptrdiff_t>(x) * image.channels();
  return image.format == PixelFormat::kGrey ? 256 * pixel[0] : 29 * pixel[0] + 150 * pixel[1] + 77 * pixel[2];
}

/// Bilinear; the point must lie within the pixels' centres.
double luma_between(const Image& image, const Vec2& point) {
  const int x = std::min(static_cast<int>(point.x()), image.width - 2);
  const int y = std::min(static_cast<int>(point.y()), image.height - 2);
  const double right = point.x() - x;
  const double down = point.y() - y;
  return (1 - down) * ((1 - right) * luma_at(image, x, y) + right * luma_at(image, x + 1, y)) +
         down * ((1 - right) * luma_at(image, x, y + 1) + right * luma_at(image, x + 1, y + 1));
}

/// Each pixel is the mean of four samples of a cell `step` wide, so the cost does not grow with the region. They lie on
/// a turned grid, which keeps level and upright edges from becoming stairs.
cv::Mat reduced_region(const Image& image, const Eigen::AlignedBox2d& region, double step) {
  cv::Mat small(static_cast<int>(region.sizes().y() / step), static_cast<int>(region.sizes().x() / step), CV_8UC1);
  const auto quarters = [&](int axis, int cell) {
    std::array<int, 4> places{};
    for (int i = 0; i < 4; ++i) places[i] = static_cast<int>(region.min()[axis] + (cell + (i + 0.5) / 4) * step);
    return places;
  };
  std::vector<std::array<int, 4>> columns(small.cols);
  for (int x = 0; x < small.cols; ++x) columns[x] = quarters(0, x);
  for (int y = 0; y < small.rows; ++y) {
    const std::array<int, 4> v = quarters(1, y);
    std::uint8_t* out = small.ptr(y);
    for (const std::array<int, 4>& u : columns) {
      const int sum = luma_at(image, u[1], v[0]) + luma_at(image, u[3], v[1]) + luma_at(image, u[0], v[2]) +
                      luma_at(image, u[2], v[3]);
      *out++ = static_cast<std::uint8_t>(sum / 1024);
    }
  }
  return small;
}

/// The steepest rise of brightness along `normal`, within `reach` pixels of `point`.
std::optional<Vec2> steepest_rise(const Image& image, const Vec2& point, const Vec2& normal, int reach) {
  const Eigen::AlignedBox2d inside(Vec2::Zero(), Vec2(image.width - 1, image.height - 1));
  const int half = reach + 2;
  if (!inside.contains(point - half * normal) || !inside.contains(point + half * normal)) return std::nullopt;
  std::optional<double> offset;
  double steepest = 0;
  std::array<double, 5> window{};
  for (int i = -half; i <= half; ++i) {
    window = {window[1], window[2], window[3], window[4], luma_between(image, point + i * normal)};
    const double before = window[2] - window[0];
    const double slope = window[3] - window[1];
    const double after = window[4] - window[2];
    if (i < 4 - half || slope <= steepest || slope <= before || slope < after) continue;
    steepest = slope;
    offset = i - 2 + (after - before) / (2 * (2 * slope - before - after));
  }
  if (!offset) return std::nullopt;
  return point + *offset * normal;
}

/// Sub-pixel points along a detected segment, without distortion: at z = 1, times fx.
std::vector<Vec2> undistorted_edge_points(const Image& image, const Lens& lens, const Vec2& from, const Vec2& to,
                                          int reach) {
  const Vec2 along = (to - from).normalized();
  const Vec2 to_bright(along.y(), -along.x());  // the detector keeps the dark side on the right
  const int stations = std::min(kMostStations, static_cast<int>((to - from).norm() / kStationSpacing));
  std::vector<Vec2> points;
  for (int i = 0; i < stations; ++i) {
    const std::optional<Vec2> pixel = steepest_rise(image, from + (to - from) * (i + 0.5) / stations, to_bright, reach);
    if (const auto ray = pixel ? unproject(lens, *pixel) : std::nullopt) points.emplace_back(lens.fx * ray->head<2>());
  }
  return points;
}

Vec2 direction_of_fit(const LineFit& fit) { return {std::cos(fit.angle), std::sin(fit.angle)}; }

/// Fits again without the points that a corner or a crossing edge has pulled aside.
std::optional<LineFit> fit_without_strays(std::vector<Vec2> points) {
  constexpr double kStraySigmas = 2.5;
  const std::optional<LineFit> first = fit_line(points, kBestEdgeSigma);
  if (!first) return std::nullopt;
  const Vec2 across = direction_of_fit(*first).unitOrthogonal();
  const double limit = kStraySigmas * std::sqrt(first->offset_variance * static_cast<double>(points.size()));
  std::erase_if(points, [&](const Vec2& point) { return std::abs(across.dot(point - first->centre)) > limit; });
  return fit_line(points, kBestEdgeSigma);
}

/// Moves a detected segment's ends on to the fitted line, and carries the fit's covariance to them.
std::optional<Segment> segment_on_fit(const LineFit& fit, const Lens& lens, const std::array<Vec2, 2>& detected) {
  const Vec2 along = direction_of_fit(fit);
  Segment segment;
  Vec2 by_offset;
  Vec2 by_angle;
  for (int end = 0; end < 2; ++end) {
    const std::optional<Vec3> ray = unproject(lens, detected[end]);
    if (!ray) return std::nullopt;
    const double arm = along.dot(lens.fx * ray->head<2>() - fit.centre);
    const auto seen = project_with_jacobian(lens, Vec2((fit.centre + arm * along) / lens.fx).homogeneous());
    if (!seen) return std::nullopt;
    const Mat2 to_pixels = seen->by_point.leftCols<2>() / lens.fx;
    segment.ends[end] = seen->pixel;
    by_offset[end] = to_pixels.determinant() / (to_pixels * along).norm();
    by_angle[end] = by_offset[end] * arm;
  }
  segment.covariance =
      fit.offset_variance * by_offset * by_offset.transpose() + fit.angle_variance * by_angle * by_angle.transpose();
  return segment;
}

}  // namespace

std::optional<LineFit> fit_line(std::span<const Vec2> points, double least_sigma) {
  if (points.size() < 3) return std::nullopt;
  const auto count = static_cast<double>(points.size());
  Vec2 centre = Vec2::Zero();
  for (const Vec2& point : points) centre += point / count;
  Mat2 scatter = Mat2::Zero();
  for (const Vec2& point : points) scatter += (point - centre) * (point - centre).transpose();
  // The scatter's eigenvalues, along and across the line, differ by this much.
  const double gap = std::hypot(scatter(0, 0) - scatter(1, 1), 2 * scatter(0, 1));
  if (!(gap > 1e-9 * scatter.trace())) return std::nullopt;
  const double variance = std::max((scatter.trace() - gap) / 2 / (count - 2), square(least_sigma));
  return LineFit{centre, std::atan2(2 * scatter(0, 1), scatter(0, 0) - scatter(1, 1)) / 2,
                 variance * (scatter.trace() + gap) / 2 / square(gap), variance / count};
}

std::vector<Segment> find_segments(const Image& image, const Lens& lens, const Eigen::AlignedBox2d& region) {
  // In whole pixels, from the first to beyond the last.
  const Eigen::AlignedBox2d area(Vec2(region.min().array().floor().max(0)),
                                 Vec2(region.max().array().ceil().min(Eigen::Array2d(image.width, image.height))));
  const double step = std::max(1.0, std::sqrt(std::abs(area.volume()) / kDetectorPixels));
  if (image.empty() || !(area.sizes().minCoeff() > kShortestSegment * step)) return {};

  std::vector<cv::Vec4f> detected;
  cv::createLineSegmentDetector(cv::LSD_REFINE_STD)->detect(reduced_region(image, area, step), detected);
  const auto length_of = [](const cv::Vec4f& line) { return std::hypot(line[2] - line[0], line[3] - line[1]); };
  std::erase_if(detected, [&](const cv::Vec4f& line) { return length_of(line) < kShortestSegment; });
  std::ranges::stable_sort(detected, std::greater(), length_of);
  detected.resize(std::min(detected.size(), kMostSegments));

  const auto in_image = [&](float x, float y) {
    return Vec2(area.min().array() + (Eigen::Array2d(x, y) + 0.5) * step - 0.5);
  };
  std::vector<Segment> segments;
  for (const cv::Vec4f& line : detected) {
    const std::array ends{in_image(line[0], line[1]), in_image(line[2], line[3])};
    const auto fit = fit_without_strays(undistorted_edge_points(image, lens, ends[0], ends[1], cvCeil(step)));
    if (const auto segment = fit ? segment_on_fit(*fit, lens, ends) : std::nullopt) segments.push_back(*segment);
  }
  return segments;
}

}  // namespace edgepose
