#pragma once

#include <span>

#include "model/model.hpp"

namespace edgepose {

enum class HitWanted { kNearest, kAny };

/// A hierarchy of boxes for casting rays, four boxes or four triangles at a time. Coordinates are relative to the
/// model's centre.
class Bvh {
 public:
  Bvh(const Mesh& mesh, const Vec3& centre);

  /// A hit on origin + t * direction with 0 < t < limit.
  std::optional<RayHit> cast(const Vec3f& origin, const Vec3f& direction, float limit, HitWanted wanted) const;

 private:
  friend class RayBatch;

  static constexpr std::size_t kWidth = 4;
  using Four = Eigen::Array4f;
  using FourPoints = std::array<Four, 3>;

  struct Leaf {
    FourPoints corner;
    FourPoints u;
    FourPoints v;
    std::array<std::uint32_t, kWidth> triangle{};
  };
  struct Node {
    std::array<FourPoints, 2> bounds;          ///< low and high; an unused place has an empty box
    std::array<std::int32_t, kWidth> child{};  ///< a node, or the complement of a leaf's index
  };
  struct Item;
  /// Where a ray meets the planes of a leaf's triangles.
  struct Crossings {
    Four distance;
    Four inside;  ///< the least barycentric coordinate
  };

  static std::size_t split(std::span<Item> items, int depth);
  std::int32_t build(std::span<Item> items, int depth);
  std::int32_t add_leaf(std::span<const Item> items);
  static Crossings cross_leaf(const Leaf& leaf, const Vec3f& origin, const Vec3f& direction);
  static bool meets(const Leaf& leaf, const Vec3f& origin, const Vec3f& direction, float limit);
  static bool strike(const Leaf& leaf, const Vec3f& origin, const Vec3f& direction, float& limit, RayHit& hit);

  std::vector<Leaf> leaves_;
  std::vector<Node> nodes_;  ///< the root first
};

}  // namespace edgepose
