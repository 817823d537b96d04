#include "detection/templates/views.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "model/mend.hpp"

namespace edgepose {
namespace {

using Vec2f = Eigen::Vector2f;

/// The canvas has the finest zoom, and a margin of two cells.
constexpr int kFinestZoom = 1 << (kZooms - 1);
constexpr int kCanvasSide = 2 * (kReach + 2) * kFinestZoom;
/// The mesh is simplified to this many triangles, if that moves it by less than half a pixel of the canvas.
constexpr std::size_t kCanvasTriangles = 3000;
constexpr double kCanvasError = 4e-3;

/// Pixels: rounding must not open a seam between triangles.
constexpr float kSeamOverlap = 1e-3F;

/// A pixel's channels: coverage, the normal, the depth and the colour. Each is scaled so that a step of 1 is about as
/// likely to show in a photograph as a square crease.
using Channels = Eigen::Array<float, 8, 1>;
constexpr float kCoverageGain = 3;
constexpr float kNormalGain = 0.7F;
constexpr float kDepthGain = 1.5F;
constexpr float kColourGain = 1.0F / 110;
/// Lesser steps are no edges.
constexpr float kLeastStep = 0.22F;
/// A crease shows less often than the outline does, so creases get points this much more sparsely.
constexpr float kCreaseShare = 0.6F;

struct Canvas {
  int side = 0;
  std::vector<Channels> pixels;
  std::vector<float> nearness;  ///< 1 / z, and 0 for the background

  explicit Canvas(int new_side) : side(new_side), pixels(at(0, side), Channels::Zero()), nearness(at(0, side), 0) {}
  std::size_t at(int x, int y) const { return static_cast<std::size_t>(std::ptrdiff_t{y} * side + x); }
  float middle() const { return static_cast<float>(side - 1) / 2; }
};

/// A thin view gets the whole reach, and a round one less, so that both have about as much outline.
float cell_for(const std::vector<Vec3f>& projected, float range) {
  constexpr int kWays = 8;
  using Ways = Eigen::Array<float, kWays, 1>;
  const Ways angles = Ways::LinSpaced(0, static_cast<float>(kPi * (kWays - 1) / kWays));
  const Ways cosines = angles.cos();
  const Ways sines = angles.sin();
  Ways low = Ways::Constant(std::numeric_limits<float>::max());
  Ways high = -low;
  // A rod that is seen end on must not be magnified without bound.
  float reach = 0.4F / range;
  for (const Vec3f& vertex : projected) {
    reach = std::max(reach, vertex.head<2>().norm());
    low = low.min(vertex.x() * cosines + vertex.y() * sines);
    high = high.max(vertex.x() * cosines + vertex.y() * sines);
  }
  const float roundness = (high - low).minCoeff() / (2 * reach);
  return reach / (kReach - 0.6F - 3.5F * roundness);
}

/// The corners are pixels and 1 / z.
void fill_triangle(const std::array<Vec3f, 3>& corners, const Channels& channels, Canvas& canvas) {
  const auto& [a, b, c] = corners;
  const float area = (b.x() - a.x()) * (c.y() - a.y()) - (b.y() - a.y()) * (c.x() - a.x());
  if (std::abs(area) < 1e-6F) return;
  const Vec3f low = a.cwiseMin(b).cwiseMin(c);
  const Vec3f high = a.cwiseMax(b).cwiseMax(c);
  const Vec3f by_x = Vec3f(b.y() - c.y(), c.y() - a.y(), a.y() - b.y()) / area;
  const Vec3f by_y = Vec3f(c.x() - b.x(), a.x() - c.x(), b.x() - a.x()) / area;
  const Vec3f nearnesses(a.z(), b.z(), c.z());
  const float slope = by_x.dot(nearnesses);
  for (int y = static_cast<int>(low.y()) + 1; y <= static_cast<int>(high.y()); ++y) {
    // The weights below a's own column; the row's span is where all three are positive.
    const Vec3f weights = Vec3f::UnitX() + by_y * (static_cast<float>(y) - a.y());
    float left = low.x();
    float right = high.x();
    for (int k = 0; k < 3; ++k) {
      if (by_x[k] > 0) left = std::max(left, a.x() - weights[k] / by_x[k]);
      if (by_x[k] < 0) right = std::min(right, a.x() - weights[k] / by_x[k]);
    }
    if (!(left <= right)) continue;
    const float below_a = weights.dot(nearnesses);
    for (int x = static_cast<int>(left - kSeamOverlap) + 1; x <= static_cast<int>(right + kSeamOverlap); ++x) {
      const float nearness = std::min(below_a + slope * (static_cast<float>(x) - a.x()), high.z());
      const std::size_t i = canvas.at(x, y);
      if (nearness <= canvas.nearness[i]) continue;
      canvas.nearness[i] = nearness;
      canvas.pixels[i] = channels;
    }
  }
}

Canvas halved(const Canvas& fine) {
  Canvas coarse(fine.side / 2);
  for (int y = 0; y < fine.side; ++y) {
    for (int x = 0; x < fine.side; ++x) {
      const std::size_t i = coarse.at(x / 2, y / 2);
      coarse.pixels[i] += 0.25F * fine.pixels[fine.at(x, y)];
      coarse.nearness[i] = std::max(coarse.nearness[i], fine.nearness[fine.at(x, y)]);
    }
  }
  return coarse;
}

/// A place of a canvas, from its middle, that may become a point of the view.
struct Spot {
  Vec2f pixel;
  Vec2f normal;
  float nearness = 0;
  float worth = 0;
  bool outline = false;
  std::size_t index = 0;  ///< of its pixel
};

/// The ridges of the gradient of all channels together (Di Zenzo, 1986).
std::vector<Spot> edge_spots(const Canvas& canvas) {
  const auto row = static_cast<std::size_t>(canvas.side);
  const std::vector<Channels>& p = canvas.pixels;
  std::vector<float> steps(p.size(), 0);
  std::vector<Eigen::Vector4f> tensors(p.size());
  for (std::size_t i = row + 1; i + row + 1 < p.size(); ++i) {
    const auto covered = [&](std::size_t k) { return canvas.nearness[k] > 0; };
    if (!covered(i - row - 1) && !covered(i - row + 1) && !covered(i) && !covered(i + row - 1) && !covered(i + row + 1))
      continue;
    const Channels falling = p[i + row + 1] - p[i - row - 1];
    const Channels rising = p[i - row + 1] - p[i + row - 1];
    const Channels x = (2 * (p[i + 1] - p[i - 1]) + falling + rising) / 4;
    const Channels y = (2 * (p[i + row] - p[i - row]) + falling - rising) / 4;
    const Vec2f doubled((x * x - y * y).sum(), 2 * (x * y).sum());
    steps[i] = std::sqrt(doubled.norm());
    tensors[i] << doubled.x(), doubled.y(), x[0], y[0];
  }
  std::vector<Spot> spots;
  for (int y = 2; y + 2 < canvas.side; ++y) {
    for (int x = 2; x + 2 < canvas.side; ++x) {
      const std::size_t i = canvas.at(x, y);
      if (steps[i] < kLeastStep) continue;
      const bool upright = tensors[i].x() > 0;
      const std::size_t across = upright ? 1 : row;
      const float before = steps[i - across];
      const float after = steps[i + across];
      // A curved or slanted face has a gradient too, but no ridge.
      const float prominence = steps[i] - (steps[i - 2 * across] + steps[i + 2 * across]) / 2;
      if (steps[i] <= before || steps[i] < after) continue;
      const Vec2f inwards = tensors[i].tail<2>();
      Spot spot{.pixel = Vec2f(x, y) - Vec2f::Constant(canvas.middle()),
                .normal = Vec2f(tensors[i].x(), tensors[i].y()).normalized(),
                .nearness = std::max({canvas.nearness[i], canvas.nearness[i - across], canvas.nearness[i + across]}),
                .outline = inwards.norm() > 0.4F * kCoverageGain,
                .index = i};
      if (spot.nearness == 0 || (!spot.outline && prominence < kLeastStep / 2)) continue;
      spot.pixel[upright ? 0 : 1] += (after - before) / (2 * (2 * steps[i] - before - after));
      spot.normal =
          (upright ? Vec2f(1 + spot.normal.x(), spot.normal.y()) : Vec2f(spot.normal.y(), 1 - spot.normal.x()))
              .normalized();
      if (spot.normal.dot(inwards) > 0) spot.normal = -spot.normal;
      spot.worth = spot.outline ? 1 : kCreaseShare * std::sqrt(std::min(steps[i], 1.0F));
      spots.push_back(spot);
    }
  }
  return spots;
}

/// The staircase of the pixels turns and shifts each spot a little, so it takes the mean of those beside it on its
/// edge.
Spot smoothed(Spot spot, const std::vector<Spot>& spots) {
  constexpr float kAlong = 2.6F;  // pixels
  Vec2f normal = Vec2f::Zero();
  Vec2f shift = Vec2f::Zero();
  float count = 0;
  // The spots of edges are in the order of their rows.
  const auto first =
      std::ranges::lower_bound(spots, spot.pixel.y() - kAlong - 1, {}, [](const Spot& s) { return s.pixel.y(); });
  for (auto other = first; other != spots.end() && other->pixel.y() < spot.pixel.y() + kAlong + 1; ++other) {
    const Vec2f way = other->pixel - spot.pixel;
    if (way.squaredNorm() > kAlong * kAlong || other->outline != spot.outline) continue;
    const float agreement = other->normal.dot(spot.normal);
    if (std::abs(way.dot(spot.normal)) > 1 || std::abs(agreement) < 0.75F) continue;
    normal += std::copysign(1.0F, agreement) * other->normal;
    shift += way;
    ++count;
  }
  if (count == 0) return spot;
  spot.normal = normal.normalized();
  spot.pixel += spot.normal * (spot.normal.dot(shift) / count);
  return spot;
}

/// The channels a pixel ahead of a spot, less those a pixel behind it.
Channels step_across(const Canvas& canvas, const Spot& spot) {
  if (spot.outline || spot.index == 0) return Channels::Zero();
  const std::ptrdiff_t ahead = std::lrint(spot.normal.y()) * canvas.side + std::lrint(spot.normal.x());
  const Channels* here = &canvas.pixels[spot.index];
  return here[ahead] - here[-ahead];
}

/// Covered pixels, about a cell apart. Their worth is greatest where they lie clear of the edges.
std::vector<Spot> face_spots(const Canvas& finest, const std::vector<Spot>& edges) {
  constexpr int kClear = 3;  // pixels
  std::vector<float> clearances(finest.pixels.size(), 1);
  for (const Spot& edge : edges) {
    const Eigen::Vector2i at = (edge.pixel.array() + finest.middle() + 0.5F).cast<int>();
    for (int y = std::max(at.y() - kClear, 0); y <= std::min(at.y() + kClear, finest.side - 1); ++y) {
      for (int x = std::max(at.x() - kClear, 0); x <= std::min(at.x() + kClear, finest.side - 1); ++x) {
        const auto squared = static_cast<float>((Eigen::Vector2i(x, y) - at).squaredNorm());
        clearances[finest.at(x, y)] = std::min(clearances[finest.at(x, y)], (squared + 0.3F) / (kClear * kClear));
      }
    }
  }
  std::vector<Spot> spots;
  for (int y = 0; y < finest.side; y += 2) {
    for (int x = y % 4; x < finest.side; x += 4) {
      const std::size_t i = finest.at(x, y);
      if (finest.nearness[i] == 0) continue;
      const Vec2f pixel = Vec2f(x, y) - Vec2f::Constant(finest.middle());
      spots.push_back({pixel, Vec2f::UnitX(), finest.nearness[i], std::sqrt(clearances[i]), false, i});
    }
  }
  return spots;
}

/// Each is the one that is farthest, times its worth, from those picked before.
std::vector<Spot> spread_out(const std::vector<Spot>& spots, std::size_t count) {
  if (spots.empty()) return {};
  Eigen::ArrayXf x(spots.size());
  Eigen::ArrayXf y(spots.size());
  Eigen::ArrayXf worth(spots.size());
  for (Eigen::Index i = 0; const Spot& spot : spots) {
    x[i] = spot.pixel.x();
    y[i] = spot.pixel.y();
    worth[i++] = spot.worth * spot.worth;
  }
  Eigen::ArrayXf gaps = worth * (x * x + y * y + kCanvasSide * kCanvasSide);
  std::vector<Spot> picked;
  while (picked.size() < std::min(count, spots.size())) {
    const Spot& next =
        spots[static_cast<std::size_t>(std::find(gaps.begin(), gaps.end(), gaps.maxCoeff()) - gaps.begin())];
    gaps = gaps.min(worth * ((x - next.pixel.x()).square() + (y - next.pixel.y()).square()));
    picked.push_back(next);
  }
  for (std::size_t i = 0; picked.size() < count; ++i) picked.push_back(picked[i]);
  return picked;
}

/// Appends a spot for each pixel of a line that the surface does not hide. Its ends are as a triangle's corners.
void add_line_spots(const Vec3f& from, const Vec3f& to, const Canvas& finest, float shrink, std::vector<Spot>& spots) {
  const Vec2f along = (to - from).head<2>();
  const int count = static_cast<int>(std::ceil(along.norm() * shrink));
  for (int k = 0; k < count; ++k) {
    const Vec3f at = from + (to - from) * (static_cast<float>(k) + 0.5F) / static_cast<float>(count);
    if (at.z() < 0.99F * finest.nearness[finest.at(static_cast<int>(at.x()), static_cast<int>(at.y()))]) continue;
    spots.push_back({(at.head<2>() - Vec2f::Constant(finest.middle())) * shrink, along.unitOrthogonal(), at.z(), 1});
  }
}

}  // namespace

ViewRenderer::ViewRenderer(const Model& model) {
  if (!(model.radius() > 0)) return;
  mesh_ = simplified(model.mesh(), kCanvasTriangles, kCanvasError).mesh;
  for (const Vec3& vertex : mesh_.vertices) {
    vertices_.emplace_back(((vertex - model.centre()) / model.radius()).cast<float>());
  }
  for (const auto& [a, b, c] : mesh_.triangles) {
    normals_.push_back((vertices_[b] - vertices_[a]).cross(vertices_[c] - vertices_[a]).normalized());
  }
}

struct ViewRenderer::Rendering {
  ModelView view;                ///< without its points
  std::vector<Vec3f> projected;  ///< the vertices, as pixels and 1 / z
  Canvas finest;
};

ViewRenderer::Rendering ViewRenderer::rasterised(const Vec3& direction, float range) const {
  ModelView view{
      .camera_from_model = frame_about(-direction).transpose().cast<float>(), .range = range, .edges{}, .faces{}};
  std::vector<Vec3f> projected;
  projected.reserve(vertices_.size());
  for (const Vec3f& vertex : vertices_) {
    const Vec3f point = view.camera_from_model * vertex + range * Vec3f::UnitZ();
    projected.emplace_back(Vec3f(point.x(), point.y(), 1) / point.z());
  }
  view.cell = cell_for(projected, range);

  Canvas finest(kCanvasSide);
  for (Vec3f& vertex : projected) {
    vertex.head<2>() = vertex.head<2>() * (kFinestZoom / view.cell) + Vec2f::Constant(finest.middle());
  }
  const Vec3f eye = range * direction.cast<float>();
  for (std::size_t t = 0; t < normals_.size(); ++t) {
    const Triangle& triangle = mesh_.triangles[t];
    Channels channels = Channels::Zero();
    channels[0] = kCoverageGain;
    channels.segment<3>(1) = normals_[t] * std::copysign(kNormalGain, normals_[t].dot(eye - vertices_[triangle[0]]));
    for (std::size_t k = 0; k < 3 && !mesh_.colours.empty(); ++k) {
      const VertexColour& colour = mesh_.colours[triangle[k]];
      channels.tail<3>() += Eigen::Array3f(colour[0], colour[1], colour[2]) * (kColourGain / 3);
    }
    fill_triangle({projected[triangle[0]], projected[triangle[1]], projected[triangle[2]]}, channels, finest);
  }
  for (std::size_t i = 0; i < finest.pixels.size(); ++i) {
    if (finest.nearness[i] > 0) finest.pixels[i][4] = kDepthGain * (1 / finest.nearness[i] - range);
  }
  return {std::move(view), std::move(projected), std::move(finest)};
}

ModelDrawing ViewRenderer::draw(const Vec3& direction, float range) const {
  const Rendering rendering = rasterised(direction, range);
  ModelDrawing drawing{rendering.view.camera_from_model, rendering.view.cell / 2, {}};
  drawing.pixels.reserve(ModelDrawing::kSide * ModelDrawing::kSide);
  for (const Channels& sums : halved(rendering.finest).pixels) {
    const float cover = sums[0] / kCoverageGain;
    const Channels means = sums / std::max(cover, 1e-3F);
    drawing.pixels.push_back(
        {cover, means.segment<3>(1) / kNormalGain, means[4] / kDepthGain, means.tail<3>() / kColourGain});
  }
  return drawing;
}

ModelView ViewRenderer::render(const Vec3& direction, float range, std::size_t coarsest) const {
  Rendering rendering = rasterised(direction, range);
  ModelView& view = rendering.view;
  const std::vector<Vec3f>& projected = rendering.projected;
  const Canvas& finest = rendering.finest;
  Canvas coarser(0);
  for (std::size_t zoom = kZooms; zoom-- > coarsest;) {
    const Canvas& canvas = zoom + 1 == kZooms ? finest : coarser;
    const auto pixels_in_cell = static_cast<float>(1 << zoom);
    const auto in_model = [&](const Spot& spot) -> Vec3f {
      const Vec3f ray = (spot.pixel * (view.cell / pixels_in_cell)).homogeneous();
      return view.camera_from_model.transpose() * (ray / spot.nearness - range * Vec3f::UnitZ());
    };
    const std::vector<Spot> on_faces = edge_spots(canvas);
    std::vector<Spot> spots = on_faces;
    for (const auto& [a, b] : mesh_.lines) {
      add_line_spots(projected[a], projected[b], finest, pixels_in_cell / kFinestZoom, spots);
    }
    for (const Spot& picked : spread_out(spots, kEdgePoints[zoom])) {
      const Spot spot = zoom + 1 == kZooms && picked.index != 0 ? smoothed(picked, on_faces) : picked;
      const Channels step = step_across(canvas, spot);
      view.edges[zoom].push_back({in_model(spot), view.camera_from_model.topRows<2>().transpose() * spot.normal,
                                  step.segment<3>(1) / kNormalGain, step.tail<3>() / kColourGain,
                                  spot.outline ? 1.0F : 0.0F});
    }
    for (const Spot& spot :
         spread_out(zoom + 1 == kZooms ? face_spots(finest, spots) : std::vector<Spot>(), kFacePoints)) {
      const Channels& channels = finest.pixels[spot.index];
      view.faces.push_back({in_model(spot), channels.segment<3>(1) / kNormalGain, channels.tail<3>() / kColourGain,
                            spot.worth * spot.worth});
    }
    if (zoom > coarsest) coarser = halved(canvas);
  }
  return std::move(view);
}

}  // namespace edgepose
