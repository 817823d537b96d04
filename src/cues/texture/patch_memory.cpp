#include "cues/texture/patch_memory.hpp"

#include <algorithm>
#include <cmath>

#include "cues/texture/given_look.hpp"
#include "model/bvh.hpp"

namespace edgepose {
namespace {

constexpr std::size_t kChosenPatches = 32;
constexpr std::size_t kMostPatches = 800;  // beside the given ones
/// So many points are tried for a new patch in each frame, and in the first.
constexpr std::size_t kTriedPoints = 16;
constexpr std::size_t kFirstTriedPoints = 256;
/// A patch's samples lie this share of the body's radius apart, within these finest steps.
constexpr double kSampleShare = 1.0 / 55;
constexpr double kLeastSampleStep = 1.2;
constexpr double kMostSampleStep = 2.4;
/// A patch is used within this cosine of the direction from which it was made.
constexpr float kLikeView = 0.7F;
/// One that is so reliable is print, which looks the same from all sides: it is also used wherever its surface faces
/// the camera well enough to make one.
constexpr float kProvenReliability = 0.8F;
/// It is made only where the surface faces the camera by this cosine.
constexpr float kLeastPatchFacing = 0.4F;
/// The least gradient (grey levels a sample) that it must have in every direction, and the least share of its best.
constexpr float kLeastGradient = 2;
constexpr float kLeastRoundness = 0.25F;
/// The gradient, as a share of its contrast, at which a patch is placed as well as any.
constexpr float kSharpGradient = 0.4F;

/// Highlights, shadows and fingers do not move with the surface, so a new patch is on probation.
constexpr float kFirstReliability = 0.35F;
constexpr float kReliabilityRate = 0.25F;
/// A cell whose patch has less merit gets a new one.
constexpr float kServingMerit = 0.2F;
/// A patch gains one credit when it agrees. Missing, it may only be covered; elsewhere, it is not on the surface.
constexpr float kFirstCredit = 1.5F;
constexpr float kMostCredit = 30;
constexpr float kMissingCost = 0.5F;
constexpr float kElsewhereCost = 2;
/// A given patch is never dropped, since a hand may cover it for long. At this reliability it yields its cell.
constexpr float kLeastGivenReliability = 0.1F;

double sample_step(const View& view) {
  const double unit = view.shot().unit;
  return std::clamp(kSampleShare * view.sight().radius(), kLeastSampleStep * unit, kMostSampleStep * unit);
}

}  // namespace

bool lies_flat(const Patch& patch, const Bvh& bvh, const Vec3f& eye) {
  const float tolerance = kPatchFlatness * std::max(patch.across.norm(), patch.down.norm()) / patch.view.norm();
  constexpr float kHalf = kPatchSide / 2.0F;
  return std::ranges::all_of(std::array<std::array<float, 2>, 5>{{{-1, -1}, {1, 1}, {1, -1}, {-1, 1}, {0, 0}}},
                             [&](const std::array<float, 2>& corner) {
                               const Vec3f ray =
                                   patch.point + kHalf * (corner[0] * patch.across + corner[1] * patch.down) - eye;
                               const std::optional<RayHit> hit = bvh.cast(eye, ray, 1 + tolerance, HitWanted::kNearest);
                               return hit && hit->distance > 1 - tolerance;
                             });
}

bool describe_patch(Patch& patch, float least_gradient) {
  Eigen::Map<Eigen::Array<float, kPatchSide, kPatchSide>> grey(patch.samples.data());
  constexpr int kInner = kPatchSide - 2;
  const Eigen::Array<float, kInner, kInner> across =
      (grey.block<kInner, kInner>(2, 1) - grey.block<kInner, kInner>(0, 1)) / 2;
  const Eigen::Array<float, kInner, kInner> down =
      (grey.block<kInner, kInner>(1, 2) - grey.block<kInner, kInner>(1, 0)) / 2;
  const float xx = across.square().mean();
  const float yy = down.square().mean();
  const float xy = (across * down).mean();
  const float apart = std::sqrt((xx - yy) * (xx - yy) / 4 + xy * xy);
  const std::array gradients{std::sqrt((xx + yy) / 2 + apart), std::sqrt(std::max((xx + yy) / 2 - apart, 0.0F))};
  if (gradients[1] < std::max(least_gradient, kLeastRoundness * gradients[0])) return false;
  grey -= grey.mean();
  const float contrast = std::sqrt(grey.square().mean());
  grey /= contrast * kPatchSide;
  const float angle = std::atan2(2 * xy, xx - yy) / 2;
  patch.directions = {Eigen::Vector2f(std::cos(angle), std::sin(angle)),
                      Eigen::Vector2f(-std::sin(angle), std::cos(angle))};
  for (std::size_t k = 0; k < 2; ++k) patch.sharpness[k] = std::min(gradients[k] / (kSharpGradient * contrast), 1.0F);
  patch.reliability = kFirstReliability;
  patch.credit = kFirstCredit;
  return true;
}

std::optional<SeenPatch> see_patch(const Sight& sight, const Patch& patch) {
  const std::optional<SeenPoint> point = sight.see(patch.point, kPatchSide);
  if (!point) return std::nullopt;
  SeenPatch seen{*point, {}};
  seen.steps << point->projection.by_point * (sight.rotation() * patch.across.cast<double>()),
      point->projection.by_point * (sight.rotation() * patch.down.cast<double>());
  return seen.steps.determinant() > 0 ? std::optional(seen) : std::nullopt;
}

void set_grid(const SeenPatch& seen, std::size_t index, PatchGrids& grids) {
  for (int axis = 0; axis < 2; ++axis) {
    const auto column = static_cast<std::size_t>(axis);
    grids.origin[column][index] = static_cast<float>(seen.point.projection.pixel[axis]);
    grids.across[column][index] = static_cast<float>(seen.steps(axis, 0));
    grids.down[column][index] = static_cast<float>(seen.steps(axis, 1));
  }
}

std::optional<std::size_t> PatchMemory::cell_of(const View& view, const Vec3f& point) const {
  const Vec3 place = view.sight().centre() + view.sight().rotation() * point.cast<double>();
  if (!(place.z() > 0) || !box_.contains(place.hnormalized())) return std::nullopt;
  const Vec2 cell = (place.hnormalized() - box_.min()) / cell_;
  return static_cast<std::size_t>(static_cast<int>(cell.y()) * kCellsAcross + static_cast<int>(cell.x()));
}

void PatchMemory::fill_cells(const View& view, std::span<const Patch> patches) {
  const Sight& sight = view.sight();
  const Lens& lens = sight.lens();
  const Vec2 reach = Vec2::Constant(1.15 * sight.radius() / lens.fx);
  const Vec2 middle =
      sight.centre().z() > sight.body().model->radius() ? Vec2(sight.centre().hnormalized()) : Vec2::Zero();
  box_ = Eigen::AlignedBox2d(middle - reach, middle + reach);
  cell_ = std::max(2.001 * reach.x() / kCellsAcross, kPatchSide * sample_step(view) / lens.fx);
  cells_.fill({});
  const Vec3f eye = sight.body().eye().cast<float>();
  for (std::uint32_t index = 0; index < patches.size(); ++index) {
    const Patch& patch = patches[index];
    const Vec3f ray = eye - patch.point;
    const float range = std::sqrt(ray.squaredNorm() / patch.view.squaredNorm());
    const float likeness = std::max(ray.dot(patch.view) / (range * patch.view.squaredNorm()), kLikeView);
    const bool like = likeness > kLikeView;
    const bool print = patch.origin == PatchOrigin::kGiven || patch.reliability >= kProvenReliability;
    if (!(like || print) || std::max(range, 1 / range) > kLikeRange) continue;
    const Vec3f normal = patch.down.cross(patch.across);
    if (normal.dot(ray) < (like ? 0.6F : 1) * kLeastPatchFacing * normal.norm() * ray.norm()) continue;
    const std::optional<std::size_t> cell = cell_of(view, patch.point);
    const float merit = (0.5F + 0.5F * (likeness - kLikeView) / (1 - kLikeView)) * (patch.reliability + 0.05F);
    if (cell && merit > cells_[*cell].merit) cells_[*cell] = {index, merit};
  }
}

std::span<const std::uint32_t> PatchMemory::choose(const View& view, std::span<const Patch> patches) {
  chosen_.clear();
  if (patches.empty()) return chosen_;
  fill_cells(view, patches);
  const auto end = std::partition(cells_.begin(), cells_.end(), [](const Choice& cell) { return cell.merit > 0; });
  std::sort(cells_.begin(), end, [](const Choice& a, const Choice& b) {
    return a.merit != b.merit ? a.merit > b.merit : a.patch < b.patch;
  });
  const PlacedModel& body = view.sight().body();
  const Vec3f eye = body.eye().cast<float>();
  for (auto cell = cells_.begin(); cell != end && chosen_.size() < kChosenPatches; ++cell) {
    const Patch& patch = patches[cell->patch];
    const Vec3f ray = patch.point - eye;
    if (!view.sight().see(patch.point, kPatchSide) || view.setting().neighbours->hide(patch.point)) continue;
    if (!body.model->bvh().cast(eye, ray, 1 - patch.across.norm() / ray.norm(), HitWanted::kAny))
      chosen_.push_back(cell->patch);
  }
  return chosen_;
}

void PatchMemory::add_patches(const View& view, Appearance& appearance) {
  fill_cells(view, appearance.patches);
  const Sight& sight = view.sight();
  const Model& model = *sight.body().model;
  const std::span<const SurfacePoint> surface = model.surface();
  const Vec3f eye = sight.body().eye().cast<float>();
  const std::size_t wanted = appearance.next_point == 0 ? kFirstTriedPoints : kTriedPoints;
  tried_.clear();
  for (std::size_t k = 0; k < std::min(4 * wanted, surface.size()) && tried_.size() < wanted; ++k) {
    const SurfacePoint& point = surface[appearance.next_point++ % surface.size()];
    const Vec3f ray = eye - point.point;
    if (ray.dot(point.normal) < kLeastPatchFacing * ray.norm()) continue;
    const std::optional<std::size_t> cell = cell_of(view, point.point);
    if (!cell || cells_[*cell].merit >= kServingMerit) continue;
    Patch& patch = tried_.emplace_back();
    patch.point = point.point;
    patch.view = ray;
    // The camera's own axes, slid along the ray onto the surface.
    const double depth = (sight.centre() + sight.rotation() * point.point.cast<double>()).z();
    const auto on_surface = [&](int axis) {
      const Vec3f step =
          (sight.rotation().row(axis).transpose() * sample_step(view) * depth / sight.lens().fx).cast<float>();
      return Vec3f(step - step.dot(point.normal) / ray.dot(point.normal) * ray);
    };
    patch.across = on_surface(0);
    patch.down = on_surface(1);
    const std::optional<SeenPatch> seen = see_patch(sight, patch);
    if (!seen || view.behind_something(seen->point)) tried_.pop_back();
  }
  grids_.reset(tried_.size());
  for (std::size_t p = 0; p < tried_.size(); ++p) set_grid(*see_patch(sight, tried_[p]), p, grids_);
  read_patches(view.shot().image, grids_, kPatchSide, samples_);
  for (std::size_t p = 0; p < tried_.size(); ++p) {
    Patch& patch = tried_[p];
    for (std::size_t k = 0; k < kPatchSamples; ++k) patch.samples[k] = samples_[k * padded(tried_.size()) + p];
    Choice& cell = cells_[*cell_of(view, patch.point)];
    if (cell.merit >= kServingMerit || !describe_patch(patch, kLeastGradient)) continue;
    if (!lies_flat(patch, model.bvh(), eye) || view.setting().neighbours->hide(patch.point)) continue;
    cell.merit = kServingMerit;
    patch.origin = appearance.look.in_step ? PatchOrigin::kFrame : PatchOrigin::kOutOfStep;
    if (appearance.patches.size() <
        kMostPatches + (appearance.look.given ? appearance.look.given->patches.size() : 0)) {
      appearance.patches.push_back(patch);
    } else {
      *std::ranges::min_element(appearance.patches, {}, [](const Patch& old) {
        return std::pair(old.origin == PatchOrigin::kGiven, old.credit);
      }) = patch;
    }
  }
}

void PatchMemory::note_fates(const Evidence& evidence, Belief belief, Appearance& appearance) {
  for (const auto& [index, fate] : evidence.patches) {
    Patch& patch = appearance.patches[index];
    const bool agrees = fate == PatchFate::kAgrees;
    if (!agrees && belief != Belief::kConfirmed) continue;
    patch.reliability += kReliabilityRate * ((agrees ? 1.0F : 0.0F) - patch.reliability);
    if (patch.origin == PatchOrigin::kGiven) {
      patch.reliability = std::max(patch.reliability, kLeastGivenReliability);
      continue;
    }
    patch.credit = agrees ? std::min(patch.credit + 1, kMostCredit)
                          : patch.credit - (fate == PatchFate::kMissing ? kMissingCost : kElsewhereCost);
  }
  std::erase_if(appearance.patches, [](const Patch& patch) { return patch.credit <= 0; });
}

}  // namespace edgepose
