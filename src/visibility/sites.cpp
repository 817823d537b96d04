#include "visibility/sites.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>
#include <numbers>
#include <utility>

#include "visibility/sliding.hpp"

namespace edgepose {
namespace {

/// Nearer sites (pixels) would read the same pixels again.
constexpr float kLeastSpacing = 3;
/// However much is hidden, no more than the inverse of this is tried for each site wanted.
constexpr float kLeastVisibleShare = 0.15F;
/// A silhouette's own edges zigzag when they are shorter than this (pixels); the surface's normal is steadier.
constexpr float kSteadyLength = 6;
/// Parallel edges are told apart from this many pixels.
constexpr float kResolved = 1.2F;
/// Up to this many pixels, they are each other's twins.
constexpr float kTwinGap = 4.2F;
/// Sites are of one group while their normals agree to this cosine and they lie near one line.
constexpr float kGroupCosine = 0.94F;
constexpr float kGroupWidth = 2;  ///< pixels
constexpr float kGroupBend = 0.15F;
/// A contour is on the outline if the ray this many pixels outside it meets nothing.
constexpr float kClearPixels = 2;
constexpr float kOutlineShare = 0.5F;
/// A stretch of edge of this length (pixels) is one observation, and a longer one is worth the root of its length.
constexpr float kIndependentLength = 6;
/// The range may change by this share before the sites' spacing is off.
constexpr double kRangeChange = 0.12;
/// Where the border cuts the model, it may shift by this share of the field.
constexpr double kBorderShift = 0.04;
/// A surface seen at a smaller cosine gives no depth and shows no colour.
constexpr float kLeastFacing = 0.25F;

/// The unit normal of a tangent at a point of the camera's frame, in the plane z = 1.
Eigen::Vector2f flat_normal(const Vec3f& point, const Vec3f& tangent) {
  return tangent.cross(point).head<2>().normalized();
}

/// Good to a tenth: a float's bits rise almost as its logarithm does.
float rough_log(float value) {
  return static_cast<float>(std::bit_cast<std::int32_t>(value) - std::bit_cast<std::int32_t>(1.0F)) *
         (std::numbers::ln2_v<float> / (1 << 23));
}

Vec3f tangent_of(const ViewEdge& edge, float focal) {
  const bool own = edge.kind != EdgeKind::kSilhouette || edge.length * focal > kSteadyLength;
  return (own ? Vec3f(edge.b - edge.a) : edge.a.cross(edge.away)).normalized();
}

}  // namespace

bool SiteSet::serves(const PlacedModel& body, const FieldOfView& field, double turn) const {
  const Vec3 before = sampled_at.eye();
  const Vec3 now = body.eye();
  if ((now.normalized() - before.normalized()).norm() > turn) return false;
  if (std::abs(now.norm() - before.norm()) > kRangeChange * before.norm()) return false;
  if (within_field(sampled_at, field)) return true;
  const Vec6 moved = pose_error(sampled_at.camera_from_body, body.camera_from_body, body.model->centre());
  const double shift = moved.head<2>().norm() + std::abs(moved[5]) * body.model->radius();
  return shift <= kBorderShift * field.box.sizes().maxCoeff() * before.norm();
}

void SiteSampler::spread_along(const ViewEdge& edge, float spacing, float focal) {
  const auto count = static_cast<int>(edge.length * focal / spacing + 0.3F);
  for (int i = 0; i < count; ++i) {
    marks_.push_back({edge.at((static_cast<float>(i) + 0.5F) / static_cast<float>(count)), &edge});
  }
  if (count > 0) return;
  // Short edges, as on curves, take turns: one for each cell of the image, of depth and of direction.
  const Vec3f middle = (edge.a + edge.b) / 2;
  if (edge.kind != EdgeKind::kSilhouette && edge.length * middle.z() < 0.3F * (edge.b - edge.a).norm()) return;
  const Vec3f across = edge.kind == EdgeKind::kSilhouette ? edge.away : Vec3f(edge.b.cross(edge.a));
  const auto cell = [](float value) { return static_cast<std::uint32_t>(static_cast<int>(value + 65536)); };
  const float scale = focal / (1.25F * spacing);
  const std::uint32_t key =
      cell(scale * middle.x() / middle.z()) * 73856093U ^ cell(scale * middle.y() / middle.z()) * 19349663U ^
      cell(scale / 4 * rough_log(middle.z())) * 83492791U ^ (across.x() + across.y() > 0 ? 2654435761U : 1U);
  if (std::exchange(taken_[(key >> 8U) % taken_.size()], key) != key) marks_.push_back({middle, &edge});
}

SiteSampler::Spacing SiteSampler::spread(const PlacedModel& body, const FieldOfView& field, int most, SiteSet& set) {
  const std::vector<ViewEdge>& edges = finder_.find(body, field, table_);
  float creases = 0;
  float contours = 0;
  for (const ViewEdge& edge : edges) (edge.kind == EdgeKind::kCrease ? creases : contours) += edge.length * field.focal;
  const auto wanted = static_cast<float>(most);
  const float outline = contours * set.outline_share;
  const float inner = (creases + contours - outline) * set.visible_share;
  Spacing spacing;
  spacing.outline = std::max(kLeastSpacing, std::min(outline + inner, outline / kOutlineShare) / wanted);
  spacing.inner = std::max(spacing.outline, inner / std::max(wanted - outline / spacing.outline, 1.0F));

  constexpr std::size_t kTableSize = 4096;
  marks_.clear();
  taken_.assign(kTableSize, 0);
  for (const ViewEdge& edge : edges) {
    if (edge.kind != EdgeKind::kCrease) spread_along(edge, spacing.outline, field.focal);
  }
  for (const ViewEdge& edge : edges) {
    if (edge.kind == EdgeKind::kCrease) spread_along(edge, spacing.inner, field.focal);
  }
  keep_visible(body, field, set);
  find_outline(body, field.focal, spacing);
  pair_thin_faces(spacing.inner);

  // Half way only: where short edges take turns, the count grows faster than the spacing shrinks.
  const auto on_outline = static_cast<float>(std::ranges::count(marks_, true, &Mark::on_outline));
  const auto follow = [](float& share, float seen, float expected) {
    if (expected > 0) share = std::clamp(share * std::sqrt(seen / expected), kLeastVisibleShare, 1.0F);
  };
  follow(set.outline_share, on_outline * spacing.outline, outline);
  follow(set.visible_share, (static_cast<float>(marks_.size()) - on_outline) * spacing.inner, inner);
  return spacing;
}

/// Of the marks and of set.surface, in one query.
void SiteSampler::keep_visible(const PlacedModel& body, const FieldOfView& field, SiteSet& set) {
  const Eigen::Matrix3f to_body = body.camera_from_body.rotation.transpose().cast<float>();
  const Vec3f eye = body.eye().cast<float>();
  points_.clear();
  showings_.clear();
  for (const Mark& mark : marks_) {
    const bool listed = table_ != nullptr && mark.edge->kind != EdgeKind::kSilhouette;
    showings_.push_back(listed ? table_->showing(mark.edge->index, eye + to_body * mark.point, eye)
                               : Showing::kDoubtful);
    if (showings_.back() == Showing::kDoubtful) points_.push_back(mark.point);
  }
  const std::size_t doubted = points_.size();
  for (const std::uint32_t i : set.surface) {
    points_.emplace_back(
        (body.centre() + body.camera_from_body.rotation * body.model->surface()[i].point.cast<double>()).cast<float>());
  }
  const std::span<const std::uint32_t> seen =
      (table_ != nullptr ? rays_ : visibility_)->visible({{&body, 1}, 0, points_, field.focal});
  auto next = seen.begin();
  std::size_t kept = 0;
  for (std::size_t i = 0, asked = 0; i < marks_.size(); ++i) {
    const bool cleared = showings_[i] == Showing::kDoubtful && next != seen.end() && *next == asked++;
    next += cleared ? 1 : 0;
    if (cleared || showings_[i] == Showing::kSeen) marks_[kept++] = marks_[i];
  }
  marks_.resize(kept);
  for (kept = 0; next != seen.end(); ++next) set.surface[kept++] = set.surface[*next - doubted];
  set.surface.resize(kept);
}

/// Completes the marks, and thins the contours that have the body behind them to the spacing of inner edges.
void SiteSampler::find_outline(const PlacedModel& body, float focal, Spacing spacing) {
  const Eigen::Matrix3f to_body = body.camera_from_body.rotation.transpose().cast<float>();
  const Vec3f eye = body.eye().cast<float>();
  beside_.clear();
  for (Mark& mark : marks_) {
    mark.tangent = tangent_of(*mark.edge, focal);
    mark.pixel = focal * mark.point.hnormalized();
    mark.normal = flat_normal(mark.point, mark.tangent);
    const Eigen::Vector2f beside = mark.pixel + kClearPixels * mark.normal;
    if (!mark.is_crease())
      beside_.add(eye, to_body * Vec3f(beside.x(), beside.y(), focal), std::numeric_limits<float>::max());
  }
  beside_.cast(body.model->bvh());
  std::size_t kept = 0;
  std::size_t ray = 0;
  float turn = 0;
  for (Mark& mark : marks_) {
    if (!mark.is_crease()) {
      mark.on_outline = !beside_.struck(ray++);
      turn += mark.on_outline ? 0 : spacing.outline / spacing.inner;
      if (!mark.on_outline && turn < 1) continue;
      turn -= mark.on_outline ? 0 : 1;
    }
    marks_[kept++] = mark;
  }
  marks_.resize(kept);
}

// Where the two sides of a thin face blur into one edge, the contour stands for both.
void SiteSampler::pair_thin_faces(float spacing) {
  contours_.clear();
  for (Mark& mark : marks_) {
    if (!mark.is_crease()) contours_.push_back(&mark);
  }
  std::sort(contours_.begin(), contours_.end(),
            [](const Mark* a, const Mark* b) { return a->pixel.x() < b->pixel.x(); });
  const float along = 0.7F * spacing;
  const float near = std::hypot(along, kTwinGap);
  for (Mark& crease : marks_) {
    if (!crease.is_crease()) continue;
    auto next = std::partition_point(contours_.begin(), contours_.end(),
                                     [&](const Mark* mark) { return mark->pixel.x() < crease.pixel.x() - near; });
    for (; next != contours_.end() && (*next)->pixel.x() < crease.pixel.x() + near; ++next) {
      Mark& contour = **next;
      const Eigen::Vector2f offset = crease.pixel - contour.pixel;
      const float gap = offset.dot(contour.normal);
      if (offset.squaredNorm() > near * near || std::abs(gap) > kTwinGap) continue;
      if (std::abs(crease.normal.dot(contour.normal)) < kGroupCosine) continue;
      if (std::abs(gap) > kResolved) {
        contour.twin = gap > 0 ? Side::kOuter : Side::kInner;
        crease.twin = offset.dot(crease.normal) < 0 ? Side::kOuter : Side::kInner;
      } else if (offset.norm() <= std::hypot(along, kResolved)) {
        contour.gap = std::abs(gap);
        crease.gap = kResolved;
      }
    }
  }
  std::erase_if(marks_, [](const Mark& mark) { return mark.is_crease() && mark.gap != 0; });
}

std::uint16_t SiteSampler::group_of(const Mark& own) {
  // From the newest: neighbours mostly come one after the other.
  for (std::size_t i = groups_.size(); i-- > 0;) {
    if (groups_[i].normal.dot(own.normal) < kGroupCosine) continue;
    const Eigen::Vector2f offset = own.pixel - groups_[i].pixel;
    const float bend = kGroupBend * std::min(1.0F, 4 * (groups_[i].normal - own.normal).norm());
    if (std::abs(offset.dot(groups_[i].normal)) < kGroupWidth + bend * offset.norm()) {
      return static_cast<std::uint16_t>(i);
    }
  }
  groups_.push_back(own);
  return static_cast<std::uint16_t>(groups_.size() - 1);
}

// To the nearest stretch of outline that faces the other way.
void SiteSampler::measure_rooms(float spacing, SiteSet& set) {
  constexpr float kAmple = 1e4;
  constexpr float kRuledOut = 1e9;
  // The places and normals of four marks at a time. Where there are fewer, a normal of zero faces no one.
  const Eigen::Array4f zero = Eigen::Array4f::Zero();
  fours_.assign((set.outline + 3) / 4, {zero, zero, zero, zero});
  for (std::size_t i = 0; i < set.outline; ++i) {
    for (std::size_t axis = 0; axis < 2; ++axis) {
      fours_[i / 4][axis].data()[i % 4] = kept_[i].pixel.data()[axis];
      fours_[i / 4][2 + axis].data()[i % 4] = kept_[i].normal.data()[axis];
    }
  }
  for (std::size_t i = 0; i < set.outline; ++i) {
    const Mark& own = kept_[i];
    Eigen::Array4f inner = Eigen::Array4f::Constant(kAmple);
    Eigen::Array4f outer = inner;
    for (const std::array<Eigen::Array4f, 4>& other : fours_) {
      const Eigen::Array4f x = other[0] - own.pixel.x();
      const Eigen::Array4f y = other[1] - own.pixel.y();
      const Eigen::Array4f aside = (x * own.normal.y() - y * own.normal.x()).abs() - 0.7F * spacing;
      const Eigen::Array4f unfit = aside.max(other[2] * own.normal.x() + other[3] * own.normal.y() + 0.3F).max(0);
      const Eigen::Array4f out = x * own.normal.x() + y * own.normal.y();
      outer = outer.min(out.max(kRuledOut * unfit.max(-out)));
      inner = inner.min((-out).max(kRuledOut * unfit.max(out)));
    }
    set.sites[i].inner_room = inner.minCoeff();
    set.sites[i].outer_room = outer.minCoeff();
  }
}

void SiteSampler::weigh_sites(Spacing spacing, SiteSet& set) {
  group_sizes_.assign(groups_.size(), {});
  for (std::size_t i = 0; i < set.sites.size(); ++i) {
    auto& [count, length] = group_sizes_[set.sites[i].group];
    count += 1;
    length += i < set.outline ? spacing.outline : spacing.inner;
  }
  for (Site& site : set.sites) {
    const auto [count, length] = group_sizes_[site.group];
    const float lengths = length / kIndependentLength;
    site.worth = std::min({1.0F, lengths / count, std::sqrt(lengths) / count});
  }
}

std::shared_ptr<const VisibilityTable> SiteSampler::tabulate(const Model& model) {
  return std::make_shared<const VisibilityTable>(model, *visibility_);
}

SiteSet SiteSampler::sample(const PlacedModel& body, const FieldOfView& field, SiteBudget budget, const SiteSet* last,
                            std::shared_ptr<const VisibilityTable> table) {
  SiteSet set;
  set.sampled_at = body;
  set.budget = budget.edges;
  if (!table && last != nullptr) table = last->table;
  set.table = std::move(table);
  if (budget.edges == 0) return set;
  table_ = body.hides_its_back() ? set.table.get() : nullptr;
  if (last != nullptr) {
    set.visible_share = last->visible_share;
    set.outline_share = last->outline_share;
  }
  const Eigen::Matrix3f to_body = body.camera_from_body.rotation.transpose().cast<float>();
  const Vec3f centre = body.centre().cast<float>();
  const Vec3f eye = body.eye().cast<float>();
  const std::span<const SurfacePoint> surface = body.model->surface();
  for (std::uint32_t i = 0; i < surface.size() && std::cmp_less(set.surface.size(), budget.surface); ++i) {
    const Vec3f ray = eye - surface[i].point;
    const Vec3f point = to_body.transpose() * -ray;
    if (ray.dot(surface[i].normal) < kLeastFacing * ray.norm() || point.z() <= 0) continue;
    if (field.box.contains(point.hnormalized())) set.surface.push_back(i);
  }
  Spacing spacing = spread(body, field, budget.edges, set);

  const std::size_t count = std::min(marks_.size(), static_cast<std::size_t>(budget.edges));
  kept_.clear();
  for (const bool on_outline : {true, false}) {
    set.outline = kept_.size();
    for (std::size_t k = 0; k < count; ++k) {
      const Mark& mark = marks_[k * marks_.size() / count];
      if (mark.on_outline == on_outline) kept_.push_back(mark);
    }
  }
  const float thinning = static_cast<float>(marks_.size() + 1) / static_cast<float>(count + 1);
  spacing = {spacing.outline * thinning, spacing.inner * thinning};
  groups_.clear();
  set.sites.reserve(count);
  for (const Mark& mark : kept_) {
    Site& site = set.sites.emplace_back(Site{to_body * (mark.point - centre), to_body * mark.tangent});
    if (mark.edge->ridge != nullptr) site.faces = mark.edge->ridge->normals;
    site.gap = mark.gap;
    site.group = group_of(mark);
    site.kind = mark.edge->kind;
    site.twin = mark.twin;
  }
  set.groups = static_cast<int>(groups_.size());
  measure_rooms(spacing.outline, set);
  weigh_sites(spacing, set);
  set.without_sliding = sliding_projector(set.sites, body);
  return set;
}

}  // namespace edgepose
