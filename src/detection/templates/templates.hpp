#pragma once

#include <span>

#include "detection/templates/views.hpp"

namespace edgepose {

/// A view is tried at so many turns about the line of sight.
inline constexpr std::size_t kRolls = 24;

/// The views from one range. Perspective changes a part's look, so a near part has views of its own.
struct ViewSphere {
  std::vector<ModelView> views;
  /// The views that are matched: all but those that a symmetry makes like an earlier one.
  std::vector<std::uint32_t> distinct{};
  /// For each of those and each roll, the probe() of each coarse edge point: without colours, and with them.
  std::array<std::vector<std::uint16_t>, 2> probes{};
  float middle_size = 0;  ///< the median of range x cell: a cell's side in radii

  /// The view whose direction is nearest to that of `eye`, a point of the model's frame.
  const ModelView& nearest(const Vec3f& eye) const;
};

class Templates {
 public:
  /// `views` are those of each sphere, the farthest first.
  Templates(const Model& model, std::vector<std::vector<ModelView>> views);

  const Vec3& centre() const { return centre_; }
  double radius() const { return radius_; }
  /// There is nothing to see of the model.
  bool empty() const { return spheres_.empty(); }
  /// The one that suits a part this many radii away.
  const ViewSphere& sphere_at(float range) const;
  /// The one that suits an image whose cells have this tangent.
  const ViewSphere& sphere_for(float cell) const;
  /// How often each colour_bin() would be seen on the model, in any light; empty where it has no colours.
  std::span<const float> colours() const { return colours_; }

 private:
  Vec3 centre_;
  double radius_;
  std::vector<ViewSphere> spheres_;
  std::vector<float> colours_;
};

}  // namespace edgepose
