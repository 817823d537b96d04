#include "model/ray_batch.hpp"

#include <algorithm>

namespace edgepose {
namespace {

/// So many rays go down together, and each visit's memory is asked for so many visits ahead.
constexpr std::size_t kRaysAtOnce = 128;
constexpr std::size_t kVisitsAhead = 6;
constexpr std::size_t kCacheLine = 64;

void fetch_ahead(std::span<const std::byte> bytes) {
  for (std::size_t at = 0; at < bytes.size(); at += kCacheLine) __builtin_prefetch(&bytes[at]);
  __builtin_prefetch(&bytes.back());
}

}  // namespace

RayBatch::Visit* RayBatch::Visits::room_for(std::size_t more) {
  if (room.size() < count + more) room.resize(2 * (count + more));
  return room.data();
}

void RayBatch::add(const Vec3f& origin, const Vec3f& direction, float limit) {
  Ray& ray = rays_.emplace_back(Ray{origin, direction, direction, limit});
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const float along = direction.data()[axis];
    ray.inverse.data()[axis] = along == 0 ? 1e30F : 1 / along;
    ray.entry[axis] = along < 0 ? 1 : 0;
  }
}

void RayBatch::descend(const Bvh& bvh) {
  below_.count = 0;
  Visit* const nodes = below_.room_for(Bvh::kWidth * level_.count);
  Visit* const leaves = leaves_.room_for(Bvh::kWidth * level_.count);
  const std::span<const Visit> visits = std::span(level_.room).first(level_.count);
  std::size_t node_count = 0;
  std::size_t leaf_count = leaves_.count;
  for (std::size_t i = 0; i < visits.size(); ++i) {
    fetch_ahead(std::as_bytes(std::span(&bvh.nodes_[visits[std::min(i + kVisitsAhead, visits.size() - 1)].place], 1)));
    const Visit visit = visits[i];
    const Ray& ray = rays_[visit.ray];
    const Bvh::Node& node = bvh.nodes_[visit.place];
    Bvh::Four from = Bvh::Four::Zero();
    Bvh::Four to = Bvh::Four::Constant(ray.limit);
#pragma GCC unroll 3
    for (std::size_t axis = 0; axis < 3; ++axis) {
      from = from.max((node.bounds[ray.entry[axis]][axis] - ray.origin.data()[axis]) * ray.inverse.data()[axis]);
      to = to.min((node.bounds[1U - ray.entry[axis]][axis] - ray.origin.data()[axis]) * ray.inverse.data()[axis]);
    }
#pragma GCC unroll 4
    for (std::size_t k = 0; k < Bvh::kWidth; ++k) {
      const auto met = static_cast<std::size_t>(from.data()[k] <= to.data()[k]);
      const std::int32_t child = node.child[k];
      nodes[node_count] = {visit.ray, static_cast<std::uint32_t>(child)};
      leaves[leaf_count] = {visit.ray, ~static_cast<std::uint32_t>(child)};
      node_count += met & static_cast<std::size_t>(child > 0);
      leaf_count += met & static_cast<std::size_t>(child < 0);
    }
  }
  below_.count = node_count;
  leaves_.count = leaf_count;
  std::swap(level_, below_);
}

void RayBatch::strike_leaves(const Bvh& bvh) {
  const std::span<const Visit> visits = std::span(leaves_.room).first(leaves_.count);
  for (std::size_t i = 0; i < visits.size(); ++i) {
    fetch_ahead(std::as_bytes(std::span(&bvh.leaves_[visits[std::min(i + kVisitsAhead, visits.size() - 1)].place], 1)));
    Ray& ray = rays_[visits[i].ray];
    ray.struck = ray.struck || Bvh::meets(bvh.leaves_[visits[i].place], ray.origin, ray.direction, ray.limit);
  }
  leaves_.count = 0;
}

void RayBatch::cast(const Bvh& bvh) {
  for (std::size_t first = 0; first < rays_.size() && !bvh.nodes_.empty(); first += kRaysAtOnce) {
    const std::size_t count = std::min(kRaysAtOnce, rays_.size() - first);
    Visit* const roots = level_.room_for(count);
    for (; level_.count < count; ++level_.count)
      roots[level_.count] = {static_cast<std::uint32_t>(first + level_.count), 0};
    while (level_.count > 0) {
      descend(bvh);
      strike_leaves(bvh);
    }
  }
}

}  // namespace edgepose
