#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "model/bsp.hpp"
#include "model/bvh.hpp"
#include "model/edges.hpp"
#include "visibility/gl_canvas.hpp"
#include "visibility/visibility.hpp"

namespace edgepose {
namespace {

using Vec2f = Eigen::Vector2f;

/// Room around the points for their markers, in canvas pixels.
constexpr float kCanvasMargin = 2;
/// A marker is drawn this many canvas pixels' worth nearer than its point, clear of the faces that it lies on. The
/// depth buffer needs more, since those faces slope across the marker; the tree orders it exactly.
constexpr float kTreeClearance = 0.5F;
constexpr float kDepthClearance = 2;
/// A point counts as seen if its marker went to a point at most this many canvas pixels' worth nearer.
constexpr float kSharedMarker = 8;
/// The tree orders a point, not its marker, which reaches this many canvas pixels from it. On a plane seen at a sine
/// below the next, that is far beyond the plane, where the marker would wrongly come first. A ray settles such points.
constexpr float kMarkerReach = 1.5F;
constexpr float kGrazing = 0.15F;
/// The near plane, as a share of the nearest point's depth.
constexpr float kNearPlane = 0.01F;

/// An undistorted picture, cropped to the points.
class Crop {
 public:
  explicit Crop(const VisibilityQuery& query) {
    Eigen::AlignedBox2f box;
    near_ = query.points[0].z();
    for (const Vec3f& point : query.points) {
      box.extend(point.hnormalized());
      near_ = std::min(near_, point.z());
    }
    near_ *= kNearPlane;
    focal_ = std::min(query.focal, (kVisibilityPixels - 2 * kCanvasMargin - 1) / (box.sizes().maxCoeff() + 1e-9F));
    corner_ = box.min() - Vec2f::Constant(kCanvasMargin / focal_);
    size_ = (focal_ * box.sizes().array() + 2 * kCanvasMargin).ceil();
  }

  int width() const { return static_cast<int>(size_.x()); }
  int height() const { return static_cast<int>(size_.y()); }
  float focal() const { return focal_; }

  /// With the far plane at infinity.
  CanvasVertex face_vertex(const Vec3f& point) const {
    const Vec2f xy = 2 * focal_ * (point.head<2>() - point.z() * corner_).cwiseQuotient(size_);
    return {{xy.x() - point.z(), xy.y() - point.z(), point.z() - 2 * near_, point.z()}, 0};
  }

  CanvasVertex marker_vertex(const Vec2f& pixel, float depth, std::uint32_t index) const {
    return {{2 * pixel.x() / size_.x() - 1, 2 * pixel.y() / size_.y() - 1, 1 - 2 * near_ / depth, 1}, index};
  }

  /// The first of the two by two pixels whose centres surround a point.
  Vec2f marker_corner(const Vec3f& point) const {
    return (focal_ * (point.hnormalized() - corner_).array() - 0.5F).cast<int>().cast<float>();
  }

 private:
  Vec2f corner_;
  Vec2f size_;
  float focal_ = 1;
  float near_ = 0;
};

/// Each point is a marker of four pixels that carries its index. It is seen if it keeps any of them: a point on an
/// outline always has one outside the faces that it bounds.
class GlVisibility final : public Visibility {
 public:
  std::span<const std::uint32_t> visible(const VisibilityQuery& query) override {
    if (getpid() != owner_) return rays_->visible(query);  // a forked child has none of the driver's threads
    const PlacedModel& target = query.bodies[query.target];
    seen_.resize(query.points.size());
    std::iota(seen_.begin(), seen_.end(), 0);
    const auto hides = [&](const PlacedModel& body) { return body.may_hide(target); };
    const auto hiders = std::count_if(query.bodies.begin(), query.bodies.end(), hides);
    if (hiders == 0 || seen_.empty()) return seen_;

    const Crop crop(query);
    const bool by_tree = hiders == 1 && target.model->bsp() != nullptr;
    stream_.clear();
    grazed_.assign(seen_.size(), false);
    if (by_tree) {
      add_in_tree_order(query, crop);
    } else {
      add_for_depth_test(query, crop);
    }
    const std::span<const std::uint32_t> pixels =
        canvas_.draw(stream_, crop.width(), crop.height(), by_tree ? HiddenBy::kStencil : HiddenBy::kDepth);
    const auto width = static_cast<std::size_t>(crop.width());
    const Vec3f eye = target.eye().cast<float>();
    const Eigen::Matrix3f to_body = target.camera_from_body.rotation.transpose().cast<float>();
    const auto slack = by_tree ? 0 : static_cast<float>(3 * target.model->coarse_error());
    std::erase_if(seen_, [&](std::uint32_t i) {
      const Vec3f& point = query.points[i];
      const Vec2f corner = crop.marker_corner(point);
      const std::uint32_t* p =
          &pixels[static_cast<std::size_t>(corner.y()) * width + static_cast<std::size_t>(corner.x())];
      const std::array marker{p[0], p[1], p[width], p[width + 1]};
      if (std::ranges::count(marker, 0U) == 4) return true;
      // Two points that are close in space may share one marker. Other markers leave it open what lies behind them.
      const auto keeps = [&](std::uint32_t index) {
        if (index == 0 || index == i + 1) return index != 0;
        const Vec3f& other = query.points[index - 1];
        return crop.marker_corner(other) == corner && point.z() - other.z() < kSharedMarker * point.z() / crop.focal();
      };
      const bool kept = std::ranges::any_of(marker, keeps);
      if (!kept && hiders > 1) return true;
      // A wall thinner than the marker's clearance has not hidden it; a ray of that length finds the wall.
      const Vec3f ray = to_body * point;
      const float reach = grazed_[i] || !kept ? 1 : kDepthClearance / crop.focal() + slack / point.z();
      return target.model->bvh()
          .cast(eye + ray * (1 - kRayClearance / query.focal), -ray, reach, HitWanted::kAny)
          .has_value();
    });
    return seen_;
  }

 private:
  /// What the walk through the tree needs.
  struct Walk {
    const VisibilityQuery& query;
    const Crop& crop;
    Eigen::Matrix3f rotation;
    Vec3f centre;
    Vec3f eye;
    bool cull;
  };

  void add_marker(const Crop& crop, const Vec3f& point, float depth, std::uint32_t index) {
    // This triangle holds the centres of the four pixels and of no others.
    const Vec2f corner = crop.marker_corner(point);
    for (const Vec2f& offset : {Vec2f(-0.1F, 0.4F), Vec2f(2.1F, 0.4F), Vec2f(1, 3)}) {
      stream_.push_back(crop.marker_vertex(corner + offset, depth, index + 1));
    }
  }

  void add_in_tree_order(const VisibilityQuery& query, const Crop& crop) {
    const PlacedModel& body = query.bodies[query.target];
    const Walk walk{query,
                    crop,
                    body.camera_from_body.rotation.cast<float>(),
                    body.centre().cast<float>(),
                    body.eye().cast<float>(),
                    body.model->edges().closed() && body.hides_its_back()};
    placed_.clear();
    for (const Vec3f& point : query.points) {
      placed_.emplace_back(walk.eye + walk.rotation.transpose() * point * (1 - kTreeClearance / crop.focal()));
    }
    order_ = seen_;
    add_cell(walk, &body.model->bsp()->root(), order_);
  }

  /// Front to back: the cell on the eye's side of the plane, the plane's faces, then the cell beyond.
  void add_cell(const Walk& walk, const Bsp::Node* node, std::span<std::uint32_t> points) {
    if (node == nullptr) {
      for (const std::uint32_t i : points) add_marker(walk.crop, walk.query.points[i], walk.query.points[i].z(), i);
      return;
    }
    const bool eye_in_front = node->height(walk.eye) > 0;
    const auto beyond = std::partition(points.begin(), points.end(),
                                       [&](std::uint32_t i) { return (node->height(placed_[i]) > 0) == eye_in_front; });
    if (std::abs(node->height(walk.eye)) < kGrazing * walk.eye.norm()) {
      for (const std::uint32_t i : std::span(points.begin(), beyond)) {
        const float reach = kMarkerReach * walk.query.points[i].z() / walk.crop.focal();
        if (std::abs(node->height(placed_[i])) < reach) grazed_[i] = true;
      }
    }
    add_cell(walk, (eye_in_front ? node->front : node->back).get(), {points.begin(), beyond});
    for (const Bsp::Face& face : node->faces) {
      if (walk.cull && face.reversed == eye_in_front) continue;
      for (const Vec3f& corner : face.corners) {
        stream_.push_back(walk.crop.face_vertex(walk.rotation * corner + walk.centre));
      }
    }
    add_cell(walk, (eye_in_front ? node->back : node->front).get(), {beyond, points.end()});
  }

  void add_for_depth_test(const VisibilityQuery& query, const Crop& crop) {
    const PlacedModel& target = query.bodies[query.target];
    for (const PlacedModel& body : query.bodies) {
      if (!body.may_hide(target)) continue;
      const Mesh& mesh = body.model->coarse_mesh();
      const bool cull = body.model->edges().closed() && body.hides_its_back();
      placed_.clear();
      for (const Vec3& vertex : mesh.vertices) placed_.emplace_back((body.camera_from_body * vertex).cast<float>());
      for (const auto& [a, b, c] : mesh.triangles) {
        if (cull && (placed_[b] - placed_[a]).cross(placed_[c] - placed_[a]).dot(placed_[a]) > 0) continue;
        for (const std::uint32_t corner : {a, b, c}) stream_.push_back(crop.face_vertex(placed_[corner]));
      }
    }
    const auto slack = static_cast<float>(2 * target.model->coarse_error());
    for (const std::uint32_t i : seen_) {
      const float depth = query.points[i].z();
      add_marker(crop, query.points[i], std::max(depth * (1 - kDepthClearance / crop.focal()) - slack, depth / 2), i);
    }
  }

  pid_t owner_ = getpid();
  std::unique_ptr<Visibility> rays_ = make_cpu_visibility();
  GlCanvas canvas_{kVisibilityPixels};
  std::vector<CanvasVertex> stream_;
  std::vector<Vec3f> placed_;
  std::vector<std::uint32_t> order_;
  std::vector<bool> grazed_;
  std::vector<std::uint32_t> seen_;
};

}  // namespace

std::unique_ptr<Visibility> make_gl_visibility() { return std::make_unique<GlVisibility>(); }

}  // namespace edgepose
