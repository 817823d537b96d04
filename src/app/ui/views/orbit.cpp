#include "app/ui/views/orbit.hpp"

#include <algorithm>
#include <cmath>

namespace edgepose::ui {
namespace {

constexpr double kOrbitDistance = 5;  ///< model radii; about the perspective of a part in front of a webcam

}  // namespace

void Framing::zoom_about(const Vec2& pivot, double notches) {
  constexpr double kZoomPerNotch = 1.25;
  constexpr double kMostZoom = 64;
  const double wanted = std::clamp(zoom * std::pow(kZoomPerNotch, notches), 1.0, kMostZoom);
  shift = wanted == 1 ? Vec2::Zero() : Vec2(pivot + (shift - pivot) * wanted / zoom);
  zoom = wanted;
}

Mat3 trackball(const Vec2& radians) { return rotation_exp({radians.y(), -radians.x(), 0}); }

Vec3 upward_axis(const Model& model) {
  constexpr double kTouching = 0.02;  // of the model's height: points this near to the lowest lie on the table
  constexpr std::array<double, 3> kFavour = {1, 1.25, 1.6};
  Vec3 best = Vec3::UnitZ();
  // A round part has no side to lie on.
  double broadest = 0.02 * square(model.radius());
  for (const int axis : {2, 1, 0}) {
    for (const double way : {1, -1}) {
      const double height = model.size()[axis];
      Eigen::AlignedBox3d base;
      for (const Vec3& vertex : model.mesh().vertices) {
        if (way * (vertex - model.centre())[axis] <= (kTouching - 0.5) * height) base.extend(vertex);
      }
      if (base.isEmpty()) continue;
      const double favour = way > 0 ? kFavour.at(static_cast<std::size_t>(axis)) : 1;
      const double breadth = favour * base.sizes()[(axis + 1) % 3] * base.sizes()[(axis + 2) % 3];
      if (breadth <= broadest) continue;
      broadest = breadth;
      best = way * Vec3::Unit(axis);
    }
  }
  return best;
}

Orbit::Orbit(const Vec3& up)
    : view_from_body(rotation_exp({120 * kDegree, 0, 0}) * rotation_exp({0, 0, -35 * kDegree}) *
                     rotation_between(up, Vec3::UnitZ())) {}

Lens Orbit::lens(int width, int height) const {
  constexpr double kFill = 0.96;  // of the pane's shorter side, for the model's bounding sphere
  const double focal = framing.zoom * kFill * std::min(width, height) / 2 * std::sqrt(square(kOrbitDistance) - 1);
  return {width, height, focal, focal, (width - 1) / 2.0 + framing.shift.x(), (height - 1) / 2.0 + framing.shift.y()};
}

Pose Orbit::camera_from(const Ball& ball) const {
  return {view_from_body, Vec3(0, 0, kOrbitDistance * ball.radius) - view_from_body * ball.centre};
}

void Orbit::fill_with(const Model& model) {
  constexpr double kEnough = 0.7;  // of the bounding sphere's radius
  constexpr double kLeast = 0.02;  // a single line, seen end on, has no extent at all
  double extent = kLeast * model.radius();
  for (const Vec3& vertex : model.mesh().vertices) {
    extent = std::max(extent, (view_from_body * (vertex - model.centre())).head<2>().norm());
  }
  framing = {std::max(1.0, kEnough * model.radius() / extent)};
}

Picker::Picker(std::shared_ptr<const Model> model) : model_(std::move(model)), edges_(model_->sharp_edges()) {
  // The facets of a round hole bend by less, and their vertices cannot be found in an image.
  constexpr double kLeastCornerBend = 35 * kDegree;
  for (const auto& [a, b] : edges_) {
    neighbours_[a].push_back(b);
    neighbours_[b].push_back(a);
  }
  for (const auto& [index, others] : neighbours_) {
    const Vec3& point = vertex(index);
    if (others.size() != 2 || (point - vertex(others[0])).normalized().dot((vertex(others[1]) - point).normalized()) <
                                  std::cos(kLeastCornerBend)) {
      corners_.push_back(point);
    }
  }
}

bool Picker::visible(const Vec3& point, const Pose& camera_from_body) const {
  constexpr double kSkin = 2e-3;  // model radii; a point's own faces do not hide it
  const Vec3 eye = camera_from_body.inverse().translation;
  const std::optional<RayHit> hit = model_->cast(eye, (point - eye).normalized());
  return !hit || hit->distance > (point - eye).norm() - kSkin * model_->radius();
}

std::optional<Picker::EdgePoint> Picker::nearest_edge(const Aim& aim) const {
  std::optional<EdgePoint> nearest;
  double least = aim.reach;
  for (const Line& edge : edges_) {
    const Vec3 a = aim.camera_from_body * vertex(edge[0]);
    const Vec3 b = aim.camera_from_body * vertex(edge[1]);
    const std::optional<Vec2> from = project(aim.lens, a);
    const std::optional<Vec2> to = project(aim.lens, b);
    if (!from || !to || from == to) continue;
    const Vec2 run = *to - *from;
    const double seen = std::clamp(run.dot(aim.pixel - *from) / run.squaredNorm(), 0.0, 1.0);
    const double distance = (*from + seen * run - aim.pixel).norm();
    if (distance >= least) continue;
    const double share = seen * a.z() / (seen * a.z() + (1 - seen) * b.z());  // undoes the perspective
    const Vec3 point = vertex(edge[0]) + share * (vertex(edge[1]) - vertex(edge[0]));
    if (!visible(point, aim.camera_from_body)) continue;
    least = distance;
    nearest = EdgePoint{edge, point};
  }
  return nearest;
}

std::optional<PickedPoint> Picker::point(const Aim& aim) const {
  std::optional<PickedPoint> picked;
  double least = aim.reach;
  for (const Vec3& corner : corners_) {
    const std::optional<Vec2> pixel = project(aim.lens, aim.camera_from_body * corner);
    if (!pixel || (*pixel - aim.pixel).norm() >= least || !visible(corner, aim.camera_from_body)) continue;
    least = (*pixel - aim.pixel).norm();
    picked = PickedPoint{corner, Feature::kCorner};
  }
  if (picked) return picked;
  if (const auto on_edge = nearest_edge({aim.lens, aim.camera_from_body, aim.pixel, aim.reach / 2})) {
    return PickedPoint{on_edge->point, Feature::kEdge};
  }
  return surface_point(aim);
}

std::optional<PickedPoint> Picker::surface_point(const Aim& aim) const {
  const std::optional<Vec3> ray = unproject(aim.lens, aim.pixel);
  if (!ray) return std::nullopt;
  const Pose body_from_camera = aim.camera_from_body.inverse();
  const Vec3 direction = body_from_camera.rotation * ray->normalized();
  const std::optional<RayHit> hit = model_->cast(body_from_camera.translation, direction);
  if (!hit) return std::nullopt;
  const auto [a, b, c] = model_->mesh().triangles[hit->triangle];
  return PickedPoint{body_from_camera.translation + hit->distance * direction, Feature::kSurface,
                     (vertex(b) - vertex(a)).cross(vertex(c) - vertex(a)).normalized()};
}

/// The last vertex on the straight run of sharp edges that leads from one vertex through another.
std::uint32_t Picker::straight_on(std::uint32_t from, std::uint32_t through) const {
  constexpr double kMostBend = 0.2 * kDegree;  // the rounding of a file's coordinates, not a curve
  const Vec3 direction = (vertex(through) - vertex(from)).normalized();
  for (;;) {
    const std::vector<std::uint32_t>& others = neighbours_.at(through);
    const auto next = std::ranges::find_if(others, [&](std::uint32_t other) {
      return (vertex(other) - vertex(through)).normalized().dot(direction) > std::cos(kMostBend);
    });
    if (next == others.end()) return through;
    through = *next;
  }
}

std::optional<StraightEdge> Picker::edge(const Aim& aim) const {
  const std::optional<EdgePoint> nearest = nearest_edge(aim);
  if (!nearest) return std::nullopt;
  const auto [a, b] = nearest->edge;
  return StraightEdge{vertex(straight_on(b, a)), vertex(straight_on(a, b))};
}

/// Follows sharp edges both ways for as long as they lie on one circle.
std::optional<PickedAxis> Picker::rim_through(const Line& edge) const {
  constexpr double kMostBend = 46 * kDegree;  // an octagon passes for a hole
  constexpr double kRoundness = 0.01;         // of the radius
  constexpr std::size_t kFewestCorners = 6;   // any three lie on a circle, and a chamfer's four do
  const auto centre_of = [&](std::uint32_t a, std::uint32_t b, std::uint32_t c) -> PickedAxis {
    const Vec3 u = vertex(a) - vertex(b);
    const Vec3 v = vertex(c) - vertex(b);
    const Vec3 normal = u.cross(v);
    return {vertex(b) + (u.squaredNorm() * v - v.squaredNorm() * u).cross(normal) / (2 * normal.squaredNorm()),
            normal.normalized()};
  };
  const auto bends_gently = [&](std::uint32_t a, std::uint32_t b, std::uint32_t c) {
    return (vertex(b) - vertex(a)).normalized().dot((vertex(c) - vertex(b)).normalized()) > std::cos(kMostBend);
  };
  for (const Line& first : {edge, Line{edge[1], edge[0]}}) {
    for (const std::uint32_t third : neighbours_.at(first[1])) {
      if (!bends_gently(first[0], first[1], third)) continue;
      const PickedAxis circle = centre_of(first[0], first[1], third);
      const double radius = (vertex(third) - circle.point).norm();
      if (!(radius < 10 * model_->radius())) continue;  // a straight edge in several pieces
      std::vector<std::uint32_t> chain{first[0], first[1], third};
      const auto continues = [&](std::uint32_t next) {
        const Vec3 spoke = vertex(next) - circle.point;
        return std::ranges::count(chain, next) == 0 && bends_gently(chain[chain.size() - 2], chain.back(), next) &&
               std::abs(spoke.norm() - radius) + std::abs(spoke.dot(circle.direction)) < kRoundness * radius;
      };
      for (int side = 0; side < 2;) {
        const std::vector<std::uint32_t>& others = neighbours_.at(chain.back());
        if (const auto next = std::ranges::find_if(others, continues); next != others.end()) {
          chain.push_back(*next);
        } else {
          std::ranges::reverse(chain);
          ++side;
        }
      }
      const std::size_t count = chain.size();
      if (count >= kFewestCorners) return centre_of(chain[0], chain[count / 3], chain[2 * count / 3]);
    }
  }
  return std::nullopt;
}

std::optional<PickedAxis> Picker::axis(const Aim& aim) const {
  std::optional<PickedAxis> picked;
  if (const std::optional<EdgePoint> nearest = nearest_edge(aim)) {
    const auto [a, b] = nearest->edge;
    const Vec3& from = vertex(straight_on(b, a));
    const Vec3& to = vertex(straight_on(a, b));
    picked = rim_through(nearest->edge).value_or(PickedAxis{(from + to) / 2, (to - from).normalized()});
  } else if (const std::optional<PickedPoint> on_face = surface_point(aim)) {
    picked = {on_face->point, on_face->normal};
  }
  if (picked && picked->direction.maxCoeff() < -picked->direction.minCoeff()) picked->direction *= -1;
  return picked;
}

}  // namespace edgepose::ui
