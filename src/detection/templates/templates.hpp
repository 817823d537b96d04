#pragma once

#include <mutex>
#include <span>

#include "detection/surface/point_pairs.hpp"
#include "detection/templates/symmetries.hpp"

namespace edgepose {

/// A view is tried at so many turns about the line of sight.
inline constexpr std::size_t kRolls = 24;

/// A matched view whose direction is next to another's.
struct ViewNeighbour {
  std::uint32_t index = 0;  ///< in ViewSphere::distinct
  float rolls = 0;          ///< it looks most like the other when it is rolled on by so many, from 0 to kRolls
};

/// The views from one range. Perspective changes a part's look, so a near part has views of its own.
struct ViewSphere {
  std::vector<ModelView> views;
  Eigen::Matrix3Xf axes{};  ///< the views' lines of sight, in the model's frame
  /// The views that are matched: all but those that a symmetry makes like an earlier one.
  std::vector<std::uint32_t> distinct{};
  std::vector<std::vector<ViewNeighbour>> neighbours{};  ///< for each of those
  /// For each of those and each roll, the probe() of each coarse edge point: without colours, and with them.
  std::array<std::vector<std::uint16_t>, 2> probes{};
  float middle_size = 0;  ///< the median of range x cell: a cell's side in radii

  /// The view whose direction is nearest to that of `eye`, a point of the model's frame.
  const ModelView& nearest(const Vec3f& eye) const;
};

class Templates {
 public:
  /// `views` are those of each sphere, the farthest first.
  Templates(const Model& model, ViewRenderer renderer, std::vector<std::vector<ModelView>> views);

  const Vec3& centre() const { return centre_; }
  double radius() const { return radius_; }
  CentredPose centred(const Pose& camera_from_body) const;
  Pose in_metres(const CentredPose& pose) const;

  /// There is nothing to see of the model.
  bool empty() const { return spheres_.empty(); }
  /// The one that suits an image whose cells have this tangent.
  const ViewSphere& sphere_for(float cell) const;
  /// The stored view that is most like a pose's.
  const ModelView& view_near(const CentredPose& pose) const;
  const ViewRenderer& renderer() const { return renderer_; }
  const SortedSymmetries& symmetries() const { return symmetries_; }
  /// How often each colour_bin() would be seen on the model, in any light; empty where it has no colours.
  std::span<const float> colours() const { return colours_; }
  /// Those colours are its vertices', and no texture's.
  bool views_have_colours() const { return views_have_colours_; }
  /// Built when they are first asked for, which is only with depth.
  const PointPairs& point_pairs() const;

 private:
  Vec3 centre_;
  double radius_;
  ViewRenderer renderer_;
  SortedSymmetries symmetries_;
  std::vector<ViewSphere> spheres_;
  std::vector<float> colours_;
  bool views_have_colours_;
  std::vector<OrientedPoint> surface_;
  mutable std::once_flag pairs_built_;
  mutable std::optional<PointPairs> pairs_;
};

}  // namespace edgepose
