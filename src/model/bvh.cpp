#include "model/bvh.hpp"

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>
#include <limits>

namespace edgepose {
namespace {

/// Triangles and boxes grow by this share, so that no ray slips between two neighbours through rounding.
constexpr float kOverlap = 1e-5F;
constexpr std::size_t kSplitBins = 12;
/// Below this depth runs are halved, whatever their areas. That bounds the depth, and so the stack of a cast.
constexpr int kDeepestChoice = 20;
constexpr std::size_t kStackSize = 128;

float half_area(const Eigen::AlignedBox3f& box) {
  if (box.isEmpty()) return 0;
  const Vec3f sides = box.sizes();
  return sides.x() * sides.y() + sides.y() * sides.z() + sides.z() * sides.x();
}

}  // namespace

struct Bvh::Item {
  Eigen::AlignedBox3f box;
  std::array<Vec3f, 3> corners;
  std::uint32_t triangle = 0;
};

Bvh::Bvh(const Mesh& mesh, const Vec3& centre) {
  std::vector<Item> items(mesh.triangles.size());
  for (std::uint32_t t = 0; t < items.size(); ++t) {
    items[t].triangle = t;
    for (std::size_t k = 0; k < 3; ++k) {
      items[t].corners[k] = (mesh.vertices[mesh.triangles[t][k]] - centre).cast<float>();
      items[t].box.extend(items[t].corners[k]);
    }
  }
  if (!items.empty()) build(items, 0);
}

// The cut with the least surface area times triangles on its two sides, which is what a ray pays for.
std::size_t Bvh::split(std::span<Item> items, int depth) {
  Eigen::AlignedBox3f middles;
  for (const Item& item : items) middles.extend(item.box.center());
  const auto bin_of = [&](const Item& item, int axis) {
    const float share = (item.box.center()[axis] - middles.min()[axis]) / middles.sizes()[axis];
    return std::min(static_cast<std::size_t>(share * kSplitBins), kSplitBins - 1);
  };
  float least = std::numeric_limits<float>::max();
  int best_axis = -1;
  std::size_t best_bin = 0;
  for (int axis = 0; axis < 3 && depth < kDeepestChoice; ++axis) {
    if (!(middles.sizes()[axis] > 0)) continue;
    std::array<Eigen::AlignedBox3f, kSplitBins> boxes;
    std::array<std::size_t, kSplitBins> counts{};
    for (const Item& item : items) {
      const std::size_t bin = bin_of(item, axis);
      boxes[bin].extend(item.box);
      ++counts[bin];
    }
    std::array<Eigen::AlignedBox3f, kSplitBins> above = boxes;
    for (std::size_t bin = kSplitBins - 1; bin-- > 0;) above[bin].extend(above[bin + 1]);
    Eigen::AlignedBox3f below;
    const auto leaves = [](std::size_t count) { return std::ceil(static_cast<float>(count) / kWidth); };
    for (std::size_t bin = 0, count = 0; bin + 1 < kSplitBins; ++bin) {
      below.extend(boxes[bin]);
      count += counts[bin];
      const float cost = half_area(below) * leaves(count) + half_area(above[bin + 1]) * leaves(items.size() - count);
      if (count == 0 || count == items.size() || cost >= least) continue;
      least = cost;
      best_axis = axis;
      best_bin = bin;
    }
  }
  if (best_axis < 0) return items.size() / 2;
  const auto upper =
      std::partition(items.begin(), items.end(), [&](const Item& item) { return bin_of(item, best_axis) <= best_bin; });
  return static_cast<std::size_t>(upper - items.begin());
}

std::int32_t Bvh::add_leaf(std::span<const Item> items) {
  Leaf& leaf = leaves_.emplace_back();
  for (std::size_t k = 0; k < kWidth; ++k) {
    const Item& item = items[std::min(k, items.size() - 1)];
    leaf.triangle[k] = item.triangle;
    for (std::size_t axis = 0; axis < 3; ++axis) {
      leaf.corner[axis].data()[k] = item.corners[0].data()[axis];
      leaf.u[axis].data()[k] = item.corners[1].data()[axis] - item.corners[0].data()[axis];
      leaf.v[axis].data()[k] = item.corners[2].data()[axis] - item.corners[0].data()[axis];
    }
  }
  return ~static_cast<std::int32_t>(leaves_.size() - 1);
}

std::int32_t Bvh::build(std::span<Item> items, int depth) {
  std::array<std::span<Item>, kWidth> runs{items};
  for (std::size_t count = 1; count < kWidth; ++count) {
    std::span<Item>& longest = *std::ranges::max_element(runs, {}, [](std::span<Item> run) { return run.size(); });
    if (longest.size() <= kWidth) break;
    const std::size_t cut = split(longest, depth);
    runs[count] = longest.subspan(cut);
    longest = longest.first(cut);
  }
  const std::size_t self = nodes_.size();
  nodes_.emplace_back();
  for (std::size_t k = 0; k < kWidth; ++k) {
    Eigen::AlignedBox3f box;
    for (const Item& item : runs[k]) box.extend(item.box);
    const float margin = runs[k].empty() ? 0 : kOverlap * box.sizes().maxCoeff();
    for (std::size_t axis = 0; axis < 3; ++axis) {
      nodes_[self].bounds[0][axis].data()[k] = box.min().data()[axis] - margin;
      nodes_[self].bounds[1][axis].data()[k] = box.max().data()[axis] + margin;
    }
    if (runs[k].empty()) continue;
    const std::int32_t child = runs[k].size() <= kWidth ? add_leaf(runs[k]) : build(runs[k], depth + 1);
    nodes_[self].child[k] = child;
  }
  return static_cast<std::int32_t>(self);
}

// Cramer's rule for origin + t * direction = corner + a * u + b * v.
inline Bvh::Crossings Bvh::cross_leaf(const Leaf& leaf, const Vec3f& origin, const Vec3f& direction) {
  const auto cross = [](const FourPoints& p, const FourPoints& q) {
    return FourPoints{p[1] * q[2] - p[2] * q[1], p[2] * q[0] - p[0] * q[2], p[0] * q[1] - p[1] * q[0]};
  };
  const auto dot = [](const FourPoints& p, const FourPoints& q) {
    return Four(p[0] * q[0] + p[1] * q[1] + p[2] * q[2]);
  };
  const FourPoints ray{Four::Constant(direction.x()), Four::Constant(direction.y()), Four::Constant(direction.z())};
  const FourPoints offset{origin.x() - leaf.corner[0], origin.y() - leaf.corner[1], origin.z() - leaf.corner[2]};
  const FourPoints across = cross(ray, leaf.v);
  const FourPoints up = cross(offset, leaf.u);
  const Four scale = 1 / dot(leaf.u, across);
  const Four a = dot(offset, across) * scale;
  const Four b = dot(ray, up) * scale;
  return {dot(leaf.v, up) * scale, a.min(b).min(1 - a - b)};
}

bool Bvh::meets(const Leaf& leaf, const Vec3f& origin, const Vec3f& direction, float limit) {
  const auto [t, inside] = cross_leaf(leaf, origin, direction);
  const Four margin = (inside + kOverlap).min(t).min(limit - t);
  return std::count_if(margin.data(), margin.data() + kWidth, [](float value) { return value > 0; }) > 0;
}

bool Bvh::strike(const Leaf& leaf, const Vec3f& origin, const Vec3f& direction, float& limit, RayHit& hit) {
  const auto [t, inside] = cross_leaf(leaf, origin, direction);
  bool struck = false;
  for (std::size_t k = 0; k < kWidth; ++k) {
    if (!(inside.data()[k] >= -kOverlap && t.data()[k] > 0 && t.data()[k] < limit)) continue;
    limit = t.data()[k];
    hit = {limit, leaf.triangle[k]};
    struck = true;
  }
  return struck;
}

std::optional<RayHit> Bvh::cast(const Vec3f& origin, const Vec3f& direction, float limit, HitWanted wanted) const {
  if (nodes_.empty()) return std::nullopt;
  std::array<float, 3> inverse{};
  std::array<std::size_t, 3> entry{};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const float along = direction.data()[axis];
    inverse[axis] = along == 0 ? 1e30F : 1 / along;
    entry[axis] = along < 0 ? 1 : 0;
  }
  RayHit hit;
  bool struck = false;
  std::array<std::int32_t, kStackSize> stack;
  stack[0] = 0;
  for (std::size_t height = 1; height > 0;) {
    const std::int32_t next = stack[--height];
    if (next < 0) {
      struck = strike(leaves_[~static_cast<std::uint32_t>(next)], origin, direction, limit, hit) || struck;
      if (struck && wanted == HitWanted::kAny) break;
      continue;
    }
    const Node& node = nodes_[static_cast<std::size_t>(next)];
    Four from = Four::Zero();
    Four to = Four::Constant(limit);
    for (std::size_t axis = 0; axis < 3; ++axis) {
      from = from.max((node.bounds[entry[axis]][axis] - origin.data()[axis]) * inverse[axis]);
      to = to.min((node.bounds[1 - entry[axis]][axis] - origin.data()[axis]) * inverse[axis]);
    }
    for (std::size_t k = 0; k < kWidth; ++k) {
      stack[height] = node.child[k];
      // The root is no one's child, so 0 marks an unused place.
      height += static_cast<std::size_t>(from.data()[k] <= to.data()[k]) & static_cast<std::size_t>(node.child[k] != 0);
    }
  }
  return struck ? std::optional(hit) : std::nullopt;
}

}  // namespace edgepose
