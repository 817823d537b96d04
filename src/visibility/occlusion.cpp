#include "visibility/occlusion.hpp"

#include <algorithm>
#include <limits>

#include "model/bvh.hpp"

namespace edgepose {
namespace {

/// A body hides a point that lies this share of the range behind it; nearer, the two only touch.
constexpr float kTouching = 1e-3F;
/// The ray that looks for an abutting body passes this many pixels outside a site.
constexpr float kAbuttingPixels = 3;
/// Two surfaces coincide within this share of the radius, which is how well one camera gives a range.
constexpr double kCoinciding = 0.2;
constexpr std::size_t kCoincidenceProbes = 96;
/// Of the bodies whose images may touch one, only so many that overlap it most count, or a heap would take for ever.
constexpr std::size_t kMostNeighbours = 16;

}  // namespace

bool Neighbours::Other::meets(const Vec3f& ray, float from, float to) const {
  if (centre.cross(ray).squaredNorm() > radius * radius * ray.squaredNorm()) return false;
  const Vec3f own = from_target * ray;
  return bvh->cast(eye + from * own, own, to - from, HitWanted::kAny).has_value();
}

void Neighbours::gather(std::span<const PlacedModel> bodies, std::size_t target) {
  target_ = bodies[target];
  eye_ = target_.eye().cast<float>();
  others_.clear();
  for (std::size_t i = 0; i < bodies.size(); ++i) {
    const PlacedModel& body = bodies[i];
    if (i == target || body.model == nullptr || body.model->mesh().triangles.empty()) continue;
    if (!body.may_hide(target_) && !target_.may_hide(body)) continue;
    const Mat3& rotation = target_.camera_from_body.rotation;
    others_.push_back({&body.model->bvh(), (body.camera_from_body.rotation.transpose() * rotation).cast<float>(),
                       body.eye().cast<float>(), (rotation.transpose() * body.centre()).cast<float>(),
                       static_cast<float>(body.model->radius())});
  }
  if (others_.size() <= kMostNeighbours) return;
  const auto gap = [&](const Other& other) {
    return (other.centre.normalized() + eye_.normalized()).norm() - other.radius / other.centre.norm();
  };
  std::ranges::nth_element(others_, others_.begin() + kMostNeighbours, {}, gap);
  others_.resize(kMostNeighbours);
}

bool Neighbours::hide(const Vec3f& point) const {
  return std::ranges::any_of(others_, [&](const Other& other) { return other.meets(point - eye_, 0, 1 - kTouching); });
}

void Neighbours::cover(const SiteSet& set, float focal, std::vector<Cover>& covers) const {
  covers.assign(set.sites.size(), Cover::kFree);
  for (std::size_t i = 0; i < set.sites.size() && !others_.empty(); ++i) {
    const Site& site = set.sites[i];
    const Vec3f ray = site.point - eye_;
    if (hide(site.point)) {
      covers[i] = Cover::kHidden;
    } else if (i < set.outline) {
      const Vec3f beside = ray + kAbuttingPixels / focal * site.tangent.cross(ray).normalized() * ray.norm();
      const auto abuts = [&](const Other& other) { return other.meets(beside, 0, std::numeric_limits<float>::max()); };
      if (std::ranges::any_of(others_, abuts)) covers[i] = Cover::kAbutting;
    }
  }
}

double Neighbours::shared_surface() const {
  if (others_.empty()) return 0;
  const auto depth = static_cast<float>(kCoinciding * target_.model->radius()) / eye_.norm();
  const std::span<const SurfacePoint> surface = target_.model->surface();
  int facing = 0;
  int shared = 0;
  for (const SurfacePoint& probe : surface.first(std::min(surface.size(), kCoincidenceProbes))) {
    const Vec3f ray = probe.point - eye_;
    if (ray.dot(probe.normal) > 0) continue;
    ++facing;
    const auto coincides = [&](const Other& other) {
      return !other.meets(ray, 0, 1 - depth) && other.meets(ray, 1 - depth, 1 + depth);
    };
    shared += std::ranges::any_of(others_, coincides) ? 1 : 0;
  }
  return shared / std::max(static_cast<double>(facing), 1.0);
}

}  // namespace edgepose
