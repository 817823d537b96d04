#pragma once

#include <vector>

#include "model/bvh.hpp"

namespace edgepose {

/// Asks of many rays whether each meets a mesh. A single ray waits for every box that it must fetch, and for every turn
/// that it takes; these go down the tree a level at a time, so that they wait together. It keeps its buffers.
class RayBatch {
 public:
  void clear() { rays_.clear(); }
  /// As for Bvh::cast().
  void add(const Vec3f& origin, const Vec3f& direction, float limit);
  void cast(const Bvh& bvh);
  /// After cast(), by the order in which they were added.
  bool struck(std::size_t ray) const { return rays_[ray].struck; }

 private:
  struct Ray {
    Vec3f origin;
    Vec3f direction;
    Vec3f inverse;
    float limit = 0;
    std::array<std::uint8_t, 3> entry{};  ///< for each axis, the bound of a box that it meets first
    bool struck = false;
  };
  /// A ray at a node, or at a leaf.
  struct Visit {
    std::uint32_t ray;
    std::uint32_t place;
  };
  /// Its room only grows, so that nothing is cleared in vain.
  struct Visits {
    std::vector<Visit> room;
    std::size_t count = 0;

    Visit* room_for(std::size_t more);
  };

  void descend(const Bvh& bvh);
  void strike_leaves(const Bvh& bvh);

  std::vector<Ray> rays_;
  Visits level_;
  Visits below_;
  Visits leaves_;
};

}  // namespace edgepose
