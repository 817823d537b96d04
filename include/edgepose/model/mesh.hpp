#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "edgepose/geometry/pose.hpp"

namespace edgepose {

using Triangle = std::array<std::uint32_t, 3>;
using Line = std::array<std::uint32_t, 2>;

/// Triangles and explicit lines, in metres. As read from a file, vertices may repeat and the winding may be anything.
struct Mesh {
  std::vector<Vec3> vertices;
  std::vector<Triangle> triangles;
  std::vector<Line> lines;  ///< edges to track whether or not the surface bends there

  /// Adds another mesh, moved by `this_from_other`.
  void append(const Mesh& other, const Pose& this_from_other = {});
};

}  // namespace edgepose
