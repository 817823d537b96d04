#include "detection/templates/symmetries.hpp"

#include <algorithm>

#include "model/bvh.hpp"

namespace edgepose {
namespace {

/// A point lands on the surface within this many radii.
constexpr double kLandingTolerance = 0.025;
constexpr std::size_t kLandingProbes = 400;
/// Of those, so many may miss under a harmless symmetry.
constexpr std::ptrdiff_t kHarmlessMisses = 10;

std::ptrdiff_t misses_under(const Model& model, const Pose& turn) {
  const auto tolerance = static_cast<float>(kLandingTolerance * model.radius());
  const auto misses = [&](const SurfacePoint& probe) {
    const Vec3f point = (turn * (model.centre() + probe.point.cast<double>()) - model.centre()).cast<float>();
    const Vec3f normal = turn.rotation.cast<float>() * probe.normal;
    return !model.bvh().cast(point + tolerance * normal, -normal, 2 * tolerance, HitWanted::kAny);
  };
  return std::ranges::count_if(model.surface().first(std::min(model.surface().size(), kLandingProbes)), misses);
}

}  // namespace

SortedSymmetries sort_symmetries(const Model& model) {
  const auto colours = std::span(model.mesh().colours);
  const bool one_colour = std::ranges::all_of(colours, [&](const VertexColour& own) { return own == colours[0]; });
  SortedSymmetries sorted;
  for (const Pose& turn : model.symmetries()) {
    const CentredPose centred{turn.rotation.cast<float>(),
                              ((turn * model.centre() - model.centre()) / model.radius()).cast<float>()};
    const std::ptrdiff_t misses = misses_under(model, turn);
    (misses == 0 && one_colour ? sorted.exact : sorted.confusing).push_back(centred);
    if (misses <= kHarmlessMisses) sorted.harmless.push_back(centred);
  }
  for (int axis = 0; axis < 3; ++axis) {
    const Mat3 half_turn = rotation_exp(kPi * Vec3::Unit(axis));
    const auto same = [&](const Pose& turn) { return turn.rotation.isApprox(half_turn, 0.1); };
    if (std::ranges::none_of(model.symmetries(), same)) sorted.confusing.push_back({half_turn.cast<float>()});
  }
  return sorted;
}

}  // namespace edgepose
