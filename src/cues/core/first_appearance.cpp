#include "cues/core/first_appearance.hpp"

#include <algorithm>

#include "cues/texture/patch_memory.hpp"
#include "geometry/colour_bins.hpp"
#include "model/bvh.hpp"

namespace edgepose {
namespace {

/// A patch's samples lie these shares of the radius apart: for a body that is small, middling and large in the image.
constexpr std::array kPrintedShares{1.0F / 25, 1.0F / 55, 1.0F / 120};
/// Each counts as seen from the range at which that is so many finest steps.
constexpr float kPrintedStep = 1.8F;
/// For each of those, so many points are tried and at most so many kept.
constexpr std::size_t kPrintedTries = 600;
constexpr std::size_t kMostPrinted = 200;
/// A scan's colours have noise and faint shading of their own, so a print needs more gradient (grey levels a sample)
/// than a frame's patch does.
constexpr float kLeastPrintedGradient = 5;
/// Unlike a frame's patch, it is no highlight or finger.
constexpr float kPrintedReliability = 0.7F;

/// The grey level of the surface below a point of a patch's plane. Empty where the surface has left that plane, or
/// where one triangle is as large as the patch: its colours are then a blend of far corners, and no print.
std::optional<float> printed_grey(const Model& model, const Vec3f& point, const Vec3f& normal, float step) {
  const Vec3f origin = point + kPatchFlatness * step * normal;
  const std::optional<RayHit> hit = model.bvh().cast(origin, -normal, 2 * kPatchFlatness * step, HitWanted::kNearest);
  if (!hit) return std::nullopt;
  const Mesh& mesh = model.mesh();
  const Triangle& triangle = mesh.triangles[hit->triangle];
  const Vec3 place = model.centre() + origin.cast<double>() - hit->distance * normal.cast<double>();
  double sum = 0;
  double area = 0;
  for (std::size_t k = 0; k < 3; ++k) {
    const Vec3 next = mesh.vertices[triangle[(k + 1) % 3]] - place;
    const Vec3 last = mesh.vertices[triangle[(k + 2) % 3]] - place;
    if ((next - last).norm() > kPatchSide * step) return std::nullopt;
    const auto [red, green, blue] = mesh.colours[triangle[k]];
    const double opposite = next.cross(last).norm();
    sum += opposite * grey_level({static_cast<float>(blue), static_cast<float>(green), static_cast<float>(red)});
    area += opposite;
  }
  return area > 0 ? std::optional(static_cast<float>(sum / area)) : std::nullopt;
}

std::optional<Patch> printed_patch(const Model& model, const SurfacePoint& at, float step, float range) {
  Patch patch;
  patch.point = at.point;
  patch.across = step * at.normal.unitOrthogonal();
  patch.down = patch.across.cross(at.normal);
  patch.view = range * at.normal;
  constexpr float kMiddle = (kPatchSide - 1) / 2.0F;
  std::size_t sample = 0;
  for (int row = 0; row < kPatchSide; ++row) {
    for (int column = 0; column < kPatchSide; ++column) {
      const Vec3f point = at.point + (static_cast<float>(column) - kMiddle) * patch.across +
                          (static_cast<float>(row) - kMiddle) * patch.down;
      const std::optional<float> grey = printed_grey(model, point, at.normal, step);
      if (!grey) return std::nullopt;
      patch.samples[sample++] = *grey;
    }
  }
  if (!describe_patch(patch, kLeastPrintedGradient)) return std::nullopt;
  patch.reliability = kPrintedReliability;
  return patch;
}

}  // namespace

Appearance first_appearance(const Model& model, double focal) {
  Appearance appearance;
  if (model.mesh().colours.empty()) return appearance;
  for (const float share : kPrintedShares) {
    const float step = share * static_cast<float>(model.radius());
    const float range = static_cast<float>(focal) * step / kPrintedStep;
    const std::size_t most = appearance.patches.size() + kMostPrinted;
    for (const SurfacePoint& point : model.surface().first(std::min(kPrintedTries, model.surface().size()))) {
      if (const std::optional<Patch> patch = printed_patch(model, point, step, range))
        appearance.patches.push_back(*patch);
      if (appearance.patches.size() == most) break;
    }
  }
  return appearance;
}

}  // namespace edgepose
