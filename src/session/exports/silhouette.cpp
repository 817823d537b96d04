#include "session/exports/silhouette.hpp"

#include <algorithm>
#include <cmath>

namespace edgepose {
namespace {

constexpr double kNearestSurface = 1e-4;  ///< metres; what is nearer to the camera's plane is cut off

/// Each corner is (u, v, 1 / z), all of which are linear across the picture.
using ScreenTriangle = std::array<Vec3, 3>;

std::vector<ScreenTriangle> on_screen(const Mesh& mesh, const Pose& camera_from_body, const Lens& lens) {
  std::vector<Vec3> points;
  points.reserve(mesh.vertices.size());
  for (const Vec3& vertex : mesh.vertices) points.push_back(camera_from_body * vertex);
  std::vector<ScreenTriangle> triangles;
  for (const Triangle& triangle : mesh.triangles) {
    std::array<Vec3, 4> corners;
    std::size_t count = 0;
    const auto add = [&](const Vec3& p) {
      corners.at(count++) = {lens.fx * p.x() / p.z() + lens.cx, lens.fy * p.y() / p.z() + lens.cy, 1 / p.z()};
    };
    for (std::size_t i = 0; i < 3; ++i) {
      const Vec3& from = points[triangle[i]];
      const Vec3& to = points[triangle[(i + 1) % 3]];
      if (from.z() >= kNearestSurface) add(from);
      if ((from.z() >= kNearestSurface) != (to.z() >= kNearestSurface)) {
        add(from + (to - from) * (kNearestSurface - from.z()) / (to.z() - from.z()));
      }
    }
    for (std::size_t i = 2; i < count; ++i) triangles.push_back({corners[0], corners[i - 1], corners[i]});
  }
  return triangles;
}

cv::Rect pixels_within(const ScreenTriangle& triangle, const cv::Rect& canvas) {
  const auto span = [&](int axis, int first, int end) {
    const auto [low, high] = std::minmax({triangle[0][axis], triangle[1][axis], triangle[2][axis]});
    return std::pair(static_cast<int>(std::clamp<double>(std::ceil(low), first, end)),
                     static_cast<int>(std::clamp<double>(std::floor(high) + 1, first, end)));
  };
  const auto [left, right] = span(0, canvas.x, canvas.br().x);
  const auto [top, bottom] = span(1, canvas.y, canvas.br().y);
  return {left, top, right - left, bottom - top};
}

void fill_triangle(const ScreenTriangle& triangle, Silhouette& silhouette) {
  constexpr double kSeam = -1e-9;  // of a corner's weight, so that rounding leaves no pixel between two triangles
  const double ax = triangle[0].x();
  const double ay = triangle[0].y();
  const double bx = triangle[1].x() - ax;
  const double by = triangle[1].y() - ay;
  const double cx = triangle[2].x() - ax;
  const double cy = triangle[2].y() - ay;
  const double area = bx * cy - by * cx;
  if (area == 0) return;
  const cv::Rect pixels = pixels_within(triangle, silhouette.box);
  for (int y = pixels.y; y < pixels.br().y; ++y) {
    for (int x = pixels.x; x < pixels.br().x; ++x) {
      const double b = ((x - ax) * cy - (y - ay) * cx) / area;
      const double c = (bx * (y - ay) - by * (x - ax)) / area;
      if (b < kSeam || c < kSeam || 1 - b - c < kSeam) continue;
      const auto z =
          static_cast<float>(1 / ((1 - b - c) * triangle[0].z() + b * triangle[1].z() + c * triangle[2].z()));
      float& nearest = silhouette.depths(y - silhouette.box.y, x - silhouette.box.x);
      if (nearest == 0 || z < nearest) nearest = z;
    }
  }
}

}  // namespace

Silhouette silhouette_of(const Mesh& mesh, const Pose& camera_from_body, const Lens& pinhole, const cv::Rect& canvas) {
  const std::vector<ScreenTriangle> triangles = on_screen(mesh, camera_from_body, pinhole);
  Silhouette silhouette;
  for (const ScreenTriangle& triangle : triangles) {
    if (const cv::Rect pixels = pixels_within(triangle, canvas); !pixels.empty()) silhouette.box |= pixels;
  }
  if (silhouette.box.empty()) return {};
  silhouette.depths = cv::Mat_<float>(silhouette.box.size(), 0.0F);
  for (const ScreenTriangle& triangle : triangles) fill_triangle(triangle, silhouette);
  return silhouette;
}

}  // namespace edgepose
