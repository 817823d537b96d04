#include "detection/verify/alignment.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>

namespace edgepose {
namespace {

// The score's weights, in nats for a term that is whole. They were fitted to rank the right pose first in the
// evaluation's scenes.
constexpr float kOutlineWeight = 28;
constexpr float kCreaseWeight = 33;
constexpr float kStrayEdgeWeight = 15;    ///< against edges where the model has none
constexpr float kOwnColourWeight = 10;    ///< for one colour inside the outline and others outside
constexpr float kKnownColourWeight = 18;  ///< the same for colours that are known
constexpr float kDepthWeight = 12;
constexpr float kSeenWeight = 15;     ///< for lying within the image
constexpr float kScaleWeight = 1.8F;  ///< for each e-fold in size: chance has fewer places to fake a large part
/// An edge that lies so many pixels from its point counts half.
constexpr float kHitDistance = 1.2F;
/// Radii: no point is projected from nearer.
constexpr float kLeastDepth = 0.05F;
/// Pixels searched each way in each step. The view is chosen anew after each pair.
constexpr std::array<std::array<int, 2>, 2> kStepReaches{{{4, 3}, {2, 2}}};
constexpr float kDamping = 0.002F;

struct PlainPixel {
  std::size_t index = 0;
  float range = 0;  ///< of the model's surface there, in radii
};

using Column = NormalSearch::Column;
using Points = Eigen::Matrix<float, Eigen::Dynamic, 3, 0, NormalSearch::kMost, 3>;

/// A view's edge points, a column for each coordinate.
struct EdgeColumns {
  Points points;
  Points normals;
  Column outline;

  explicit EdgeColumns(const std::vector<EdgePoint>& edges)
      : points(edges.size(), 3), normals(edges.size(), 3), outline(edges.size()) {
    for (Eigen::Index i = 0; const EdgePoint& edge : edges) {
      points.row(i) = edge.point;
      normals.row(i) = edge.normal;
      outline[i++] = edge.outline;
    }
  }
};

const ModelView& view_of(const Templates& templates, const TemplateMatch& match) {
  return templates.sphere_at(match.centre.norm()).nearest(-match.rotation.transpose() * match.centre);
}

Column turned(const Points& points, const TemplateMatch& match, int axis) {
  return points.col(0) * match.rotation(axis, 0) + points.col(1) * match.rotation(axis, 1) +
         points.col(2) * match.rotation(axis, 2);
}

/// Projects the points, and searches along their normals. Returns their depths.
Column search_edges(const EdgeColumns& edges, const ImagePatch& patch, const TemplateMatch& match, int reach,
                    NormalSearch& search) {
  const Column z = (turned(edges.points, match, 2) + match.centre.z()).max(kLeastDepth);
  search.x = (turned(edges.points, match, 0) + match.centre.x()) * patch.focal / z;
  search.y = (turned(edges.points, match, 1) + match.centre.y()) * patch.focal / z;
  search.normal_x = turned(edges.normals, match, 0);
  search.normal_y = turned(edges.normals, match, 1);
  const Column length = (search.normal_x.square() + search.normal_y.square() + 1e-6F).sqrt();
  search.normal_x /= length;
  search.normal_y /= length;
  search_normals(patch, reach, search);
  return z;
}

/// A damped Gauss-Newton step towards the edges that were found.
void step_to_edges(const EdgeColumns& edges, const ImagePatch& patch, int reach, TemplateMatch& match) {
  NormalSearch search;
  const Column z = search_edges(edges, patch, match, reach, search);
  const Column by_x = search.normal_x * patch.focal / z;
  const Column by_y = search.normal_y * patch.focal / z;
  const Column by_z = -(search.normal_x * search.x + search.normal_y * search.y) / z;
  const std::array<Column, 3> arm{turned(edges.points, match, 0), turned(edges.points, match, 1), z - match.centre.z()};
  const std::array<Column, 6> jacobian{by_x,
                                       by_y,
                                       by_z * match.centre.z(),
                                       arm[1] * by_z - arm[2] * by_y,
                                       arm[2] * by_x - arm[0] * by_z,
                                       arm[0] * by_y - arm[1] * by_x};
  const Column weight = search.response * (0.6F + 0.4F * edges.outline) /
                        (1 + (search.offset * (1.5F / static_cast<float>(reach))).square());
  // Each unknown moves the points by about as much, so one damping serves all.
  Eigen::Matrix<float, 6, 6> information =
      Eigen::Matrix<float, 6, 6>::Identity() *
      (kDamping * static_cast<float>(z.size()) * static_cast<float>(square(patch.focal / match.centre.z())));
  Eigen::Matrix<float, 6, 1> gradient;
  for (int a = 0; a < 6; ++a) {
    const Column weighted = weight * jacobian[static_cast<std::size_t>(a)];
    gradient[a] = (weighted * search.offset).sum();
    for (int b = 0; b <= a; ++b) information(a, b) += (weighted * jacobian[static_cast<std::size_t>(b)]).sum();
  }
  const Eigen::Matrix<float, 6, 1> change = information.llt().solve(gradient) * 1.2F;
  match.centre += Vec3f(change[0], change[1], change[2] * match.centre.z());
  match.centre.z() = std::max(match.centre.z(), 0.5F);
  match.rotation = Eigen::Quaternionf(1, change[3] / 2, change[4] / 2, change[5] / 2).normalized() * match.rotation;
}

/// Of the pixel nearest to (x, y) from the middle.
std::size_t pixel_index(const ImagePatch& patch, float x, float y) {
  const auto index = [&](float at) {
    return static_cast<int>(std::clamp(at + patch.middle() + 0.5F, 1.0F, static_cast<float>(patch.side - 2)));
  };
  return static_cast<std::size_t>(patch.origin() + std::ptrdiff_t{index(y)} * patch.side + index(x));
}

/// Says how like a body's own colour a pixel is. Most parts are of one paint, whichever that may be.
class OwnColour {
 public:
  OwnColour(const ImagePatch& patch, std::span<const PlainPixel> plain) : patch_(patch) {
    for (const PlainPixel& pixel : plain) colour_ += shade_free(pixel.index) / static_cast<float>(plain.size());
    // Once more, without what covers the part.
    Vec3f sum = Vec3f::Zero();
    float weights = 1e-6F;
    for (const PlainPixel& pixel : plain) {
      const auto weight = static_cast<float>(square(likeness(pixel.index)));
      sum += weight * shade_free(pixel.index);
      weights += weight;
    }
    colour_ = sum / weights;
  }

  float likeness(std::size_t i) const { return 1 / (1 + (shade_free(i) - colour_).squaredNorm()); }

 private:
  /// Scaled so that light and shade on one paint move it by about 1.
  Vec3f shade_free(std::size_t i) const {
    const float scale = 12 / (patch_.grey[i] + 25);
    return {patch_.blue[i] * scale, patch_.red[i] * scale, 7 * patch_.grey[i] / (patch_.grey[i] + 100)};
  }

  const ImagePatch& patch_;
  Vec3f colour_ = Vec3f::Zero();
};

/// Those of a view's plain points that lie within the image.
std::vector<PlainPixel> plain_pixels(const ModelView& view, const ImagePatch& patch, const TemplateMatch& match) {
  std::vector<PlainPixel> pixels;
  pixels.reserve(view.plain.size());
  for (const Vec3f& point : view.plain) {
    const Vec3f at = match.rotation * point + match.centre;
    const float scale = patch.focal / std::max(at.z(), kLeastDepth);
    const std::size_t i = pixel_index(patch, at.x() * scale, at.y() * scale);
    if (patch.seen[i] > 0) pixels.push_back({i, at.norm()});
  }
  return pixels;
}

/// From -1 to 1: whether the depth image has the surface's shape, at about its range.
float depth_agreement(const ImagePatch& patch, std::span<const PlainPixel> plain, float radius) {
  constexpr float kShapeTolerance = 0.08F;  // radii
  constexpr float kRangeTolerance = 0.07F;  // of the range
  std::vector<float> gaps;
  for (const PlainPixel& pixel : plain) {
    if (patch.range[pixel.index] > 0) gaps.push_back(patch.range[pixel.index] / radius - pixel.range);
  }
  if (gaps.empty()) return 0;
  std::ranges::sort(gaps);
  const float median = gaps[gaps.size() / 2];
  const auto within = [](float error) { return 1 / (1 + error * error); };
  float sum = 0;
  for (const float gap : gaps) {
    sum += 2 * within((gap - median) / kShapeTolerance) * within(median / (kRangeTolerance * plain[0].range)) - 1;
  }
  return sum / static_cast<float>(plain.size());
}

float score_of(const ModelView& view, const EdgeColumns& edges, const ImagePatch& patch, std::size_t zoom,
               const TemplateMatch& match, float radius) {
  NormalSearch search;
  search_edges(edges, patch, match, 3, search);
  const std::vector<PlainPixel> plain = plain_pixels(view, patch, match);
  const OwnColour own(patch, plain);
  const Column hits = search.response / (1 + (search.offset / kHitDistance).square().square());
  const float gap = 0.9F + 0.8F * static_cast<float>(zoom);
  float on_outline = 0;
  float on_creases = 0;
  float outline_points = 0;
  float seen_points = 0;
  for (Eigen::Index k = 0; k < hits.size(); ++k) {
    const auto beside = [&](float out) {
      return pixel_index(patch, search.x[k] + out * search.normal_x[k], search.y[k] + out * search.normal_y[k]);
    };
    if (patch.seen[beside(0)] == 0) continue;
    ++seen_points;
    if (edges.outline[k] == 0) {
      on_creases += kCreaseWeight * hits[k];
      continue;
    }
    ++outline_points;
    const std::size_t in = beside(-gap);
    const std::size_t out = beside(gap);
    on_outline += kOutlineWeight * hits[k] + kOwnColourWeight * (own.likeness(in) - own.likeness(out));
    if (patch.has_shares) on_outline += kKnownColourWeight * (patch.share[in] - 0.5F * patch.share[out]);
  }
  // A few blanks keep a handful of points from winning by luck.
  const auto count = static_cast<float>(hits.size());
  float score = on_outline / (outline_points + count / 20) + on_creases / (seen_points + count / 20) +
                kSeenWeight * seen_points / count -
                kScaleWeight * std::log(patch.focal / static_cast<float>(100 << zoom));
  for (const PlainPixel& pixel : plain)
    score -= kStrayEdgeWeight * patch.strength[pixel.index] / static_cast<float>(plain.size());
  return score + (patch.has_ranges ? kDepthWeight * depth_agreement(patch, plain, radius) : 0);
}

}  // namespace

TemplateMatch aligned(const Templates& templates, const ImagePatch& patch, std::size_t zoom, TemplateMatch match) {
  const ModelView* view = &view_of(templates, match);
  EdgeColumns edges(view->edges[zoom]);
  for (const auto& reaches : kStepReaches) {
    for (const int reach : reaches) step_to_edges(edges, patch, reach, match);
    const ModelView* nearest = &view_of(templates, match);
    if (nearest != view) edges = EdgeColumns(nearest->edges[zoom]);
    view = nearest;
  }
  match.score = score_of(*view, edges, patch, zoom, match, static_cast<float>(templates.radius()));
  return match;
}

}  // namespace edgepose
