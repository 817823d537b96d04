#include "tracking/fit/view_map.hpp"

namespace edgepose {

ViewMap::ViewMap(const Nodes& nodes, const Assembly& assembly, const Configuration& configuration, std::size_t view) {
  const std::size_t body = nodes.body_of(view);
  const std::size_t camera = nodes.camera_of(view);
  const Pose& world_from_camera = configuration.world_from_node[nodes.camera_node(camera)];
  const Mat6 to_camera_axes = adjoint({world_from_camera.rotation.transpose(), Vec3::Zero()});
  if (const auto block = assembly.block_of(body)) parts_[count_++] = {*block, 0, to_camera_axes};
  if (const auto block = assembly.block_of(nodes.camera_node(camera))) {
    const Vec3 lever = configuration.world_from_node[body] * nodes.pivot(body) - world_from_camera.translation;
    parts_[count_++] = {*block, 0, -to_camera_axes * pivot_shift(lever)};
  }
  if (const auto block = assembly.block_of(nodes.lens_node(camera))) {
    // Six unknowns that end with the intrinsics begin with the read-out time, which no block moves.
    Mat6 selection = Mat6::Zero();
    selection.bottomLeftCorner<kIntrinsicCount, kIntrinsicCount>() =
        nodes.refined(camera).head<kIntrinsicCount>().asDiagonal();
    parts_[count_++] = {*block, kReadoutUnknown, selection};
    unknowns_ = kViewUnknowns;
  }
}

ViewVector ViewMap::change(std::span<const Vec6> steps) const {
  ViewVector sum = ViewVector::Zero();
  for (const Part& part : parts()) sum.segment<6>(part.first) += part.map * steps[part.block];
  return sum;
}

void ViewMap::add(const ViewEquations& view, NormalEquations& equations) const {
  for (const Part& a : parts()) {
    for (const Part& b : parts()) {
      if (b.block > a.block) continue;
      const Mat6 information = a.map.transpose() * view.information.block<6, 6>(a.first, b.first) * b.map;
      if (a.block == b.block) {
        equations.add(a.block, information, a.map.transpose() * view.gradient.segment<6>(a.first));
      } else {
        equations.couple(a.block, b.block, information);
      }
    }
  }
}

ViewMatrix ViewMap::covariance(NormalEquations& solved) const {
  ViewMatrix sum = ViewMatrix::Zero();
  for (const Part& a : parts()) {
    for (const Part& b : parts()) {
      sum.block<6, 6>(a.first, b.first) += a.map * solved.covariance(a.block, b.block) * b.map.transpose();
    }
  }
  return sum;
}

}  // namespace edgepose
