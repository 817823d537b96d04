#include "visibility/view_edges.hpp"

#include <algorithm>
#include <cmath>

#include "visibility/visibility_table.hpp"

namespace edgepose {
namespace {

/// tan 80 degrees: a plane cannot hold much more of a fisheye's view.
constexpr double kWidestField = 5.7;
/// The near plane, as a share of the model's radius.
constexpr float kNearShare = 1e-3F;

/// How an edge shows to an eye, if it does. `solid`: see PlacedModel::hides_its_back().
std::optional<EdgeKind> kind_seen(const Edge& edge, const Vec3f& eye, bool solid) {
  if (edge.shape == EdgeShape::kLine) return EdgeKind::kCrease;
  if (edge.shape == EdgeShape::kBoundary) return EdgeKind::kContour;
  const Vec3f ray = eye - edge.a;
  const bool first = edge.normals[0].dot(ray) > 0;
  const bool second = edge.normals[1].dot(ray) > 0;
  if (solid && edge.shape == EdgeShape::kValley && (first || second)) return std::nullopt;
  if (solid && edge.shape == EdgeShape::kRidge && !first && !second) return std::nullopt;
  return first == second ? EdgeKind::kCrease : EdgeKind::kContour;
}

/// Cuts an edge to the pyramid of the field; false if nothing is left.
bool cut_to_field(ViewEdge& edge, const Eigen::AlignedBox2f& box, float near) {
  const auto inside = [&](const Vec3f& p) {
    return std::array{p.z() - near, p.x() - box.min().x() * p.z(), box.max().x() * p.z() - p.x(),
                      p.y() - box.min().y() * p.z(), box.max().y() * p.z() - p.y()};
  };
  const std::array<float, 5> a = inside(edge.a);
  const std::array<float, 5> b = inside(edge.b);
  float from = 0;
  float to = 1;
  for (std::size_t wall = 0; wall < a.size(); ++wall) {
    if (a[wall] < 0 && b[wall] < 0) return false;
    if (a[wall] < 0) from = std::max(from, a[wall] / (a[wall] - b[wall]));
    if (b[wall] < 0) to = std::min(to, a[wall] / (a[wall] - b[wall]));
  }
  const Vec3f along = edge.b - edge.a;
  edge.b = edge.a + to * along;
  edge.a += from * along;
  return from < to;
}

}  // namespace

bool PlacedModel::hides_its_back() const { return (2 * eye().cwiseAbs() - model->size()).maxCoeff() > 0; }

bool PlacedModel::may_hide(const PlacedModel& other) const {
  if (model == nullptr || model->mesh().triangles.empty()) return false;
  const Vec3 here = centre();
  const Vec3 there = other.centre();
  if (here.norm() - model->radius() > there.norm() + other.model->radius()) return false;
  if (here.norm() <= model->radius() || there.norm() <= other.model->radius()) return true;
  const double apart = std::atan2(here.cross(there).norm(), here.dot(there));
  return apart < std::asin(model->radius() / here.norm()) + std::asin(other.model->radius() / there.norm());
}

FieldOfView::FieldOfView(const Lens& lens) : focal(static_cast<float>(std::sqrt(lens.fx * lens.fy))) {
  for (const double x : {-0.5, lens.cx, lens.width - 0.5}) {
    for (const double y : {-0.5, lens.cy, lens.height - 0.5}) {
      const std::optional<Vec3> ray = unproject(lens, {x, y});
      const Vec2 beyond = kWidestField * Vec2(x - lens.cx, y - lens.cy).normalized();
      const Vec2 point = ray ? Vec2(ray->head<2>()) : beyond;
      box.extend(point.cwiseMax(-kWidestField).cwiseMin(kWidestField).cast<float>());
    }
  }
}

bool within_field(const PlacedModel& body, const FieldOfView& field) {
  const Vec3 centre = body.centre();
  const double depth = centre.z() - body.model->radius();
  if (depth <= 0) return false;
  const Eigen::Vector2f reach = Eigen::Vector2f::Constant(static_cast<float>(body.model->radius() / depth));
  const Eigen::Vector2f middle = centre.hnormalized().cast<float>();
  return field.box.contains(Eigen::AlignedBox2f(middle - reach, middle + reach));
}

Vec3f ViewEdge::at(float share) const { return a + share * a.z() / (share * a.z() + (1 - share) * b.z()) * (b - a); }

const std::vector<ViewEdge>& ViewEdgeFinder::find(const PlacedModel& body, const FieldOfView& field,
                                                  const VisibilityTable* table) {
  const Eigen::Matrix3f rotation = body.camera_from_body.rotation.cast<float>();
  const Vec3f centre = body.centre().cast<float>();
  const Vec3f eye = body.eye().cast<float>();
  const float near = kNearShare * static_cast<float>(body.model->radius());
  const bool solid = body.hides_its_back();
  const bool whole = within_field(body, field);
  edges_.clear();
  const auto add = [&](const Edge& edge, EdgeKind kind, const Vec3f& away, std::uint32_t index) {
    ViewEdge seen{rotation * edge.a + centre, rotation * edge.b + centre, away, 0, kind, index};
    if (kind != EdgeKind::kSilhouette && solid && edge.shape == EdgeShape::kRidge) seen.ridge = &edge;
    if (!whole && !cut_to_field(seen, field.box, near)) return;
    if ((edge.b - edge.a).cross(edge.a - eye).dot(edge.away) < 0) std::swap(seen.a, seen.b);
    seen.length = (seen.a.head<2>() * seen.b.z() - seen.b.head<2>() * seen.a.z()).norm() / (seen.a.z() * seen.b.z());
    if (seen.length > 0) edges_.push_back(seen);
  };
  const std::span<const Edge> sharp = body.model->edges().sharp();
  const Directions directions = table != nullptr ? table->towards(eye) : 0;
  for (std::uint32_t i = 0; i < sharp.size(); ++i) {
    if (table != nullptr && !table->may_show(i, directions)) continue;
    if (const std::optional<EdgeKind> kind = kind_seen(sharp[i], eye, solid)) add(sharp[i], *kind, Vec3f::Zero(), i);
  }
  silhouettes_.clear();
  body.model->edges().find_silhouettes(eye, silhouettes_);
  for (const Edge* edge : silhouettes_) add(*edge, EdgeKind::kSilhouette, rotation * edge->away, 0);
  return edges_;
}

}  // namespace edgepose
