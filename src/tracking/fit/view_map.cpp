#include "tracking/fit/view_map.hpp"

namespace edgepose {

ViewMap::ViewMap(const Nodes& nodes, const Assembly& assembly, const Configuration& configuration, std::size_t view) {
  const std::size_t body = nodes.body_of(view);
  const std::size_t camera = nodes.camera_of(view);
  const Pose& world_from_camera = configuration.world_from_node[nodes.camera_node(camera)];
  const Mat6 to_camera_axes = adjoint({world_from_camera.rotation.transpose(), Vec3::Zero()});
  if (const auto block = assembly.block_of(body)) parts_[count_++] = {*block, to_camera_axes};
  if (const auto block = assembly.block_of(nodes.camera_node(camera))) {
    const Vec3 lever = configuration.world_from_node[body] * nodes.pivot(body) - world_from_camera.translation;
    parts_[count_++] = {*block, -to_camera_axes * pivot_shift(lever)};
  }
}

ViewVector ViewMap::change(std::span<const Vec6> steps) const {
  ViewVector sum = ViewVector::Zero();
  for (const Part& part : parts()) sum.head<6>() += part.map * steps[part.block];
  return sum;
}

void ViewMap::add(const ViewEquations& view, NormalEquations& equations) const {
  for (const Part& a : parts()) {
    for (const Part& b : parts()) {
      if (b.block > a.block) continue;
      const Mat6 information = a.map.transpose() * view.information.topLeftCorner<6, 6>() * b.map;
      if (a.block == b.block) {
        equations.add(a.block, information, a.map.transpose() * view.gradient.head<6>());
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
      sum.topLeftCorner<6, 6>() += a.map * solved.covariance(a.block, b.block) * b.map.transpose();
    }
  }
  return sum;
}

}  // namespace edgepose
