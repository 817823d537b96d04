#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <vector>

#include "geometry/pose.hpp"

namespace edgepose {

struct TextureMap;

using Triangle = std::array<std::uint32_t, 3>;
using Line = std::array<std::uint32_t, 2>;
/// Red, green and blue, as sRGB.
using VertexColour = std::array<std::uint8_t, 3>;

/// Triangles and explicit lines, in metres. As read from a file, vertices may repeat and the winding may be anything.
struct Mesh {
  std::vector<Vec3> vertices;
  std::vector<Triangle> triangles;
  std::vector<Line> lines;              ///< edges to track whether or not the surface bends there
  std::vector<VertexColour> colours{};  ///< one for each vertex, or none
  /// Where the file knows its true edges, as a STEP file does: for each triangle, the smooth face that it is part of.
  /// Triangles with one number never make a crease, at whatever angle they meet. One for each triangle, or none.
  std::vector<std::uint32_t> faces{};
  /// Where each triangle lies in which picture, or null. It goes by the triangles' order, and that of their corners.
  std::shared_ptr<const TextureMap> texture_map{};

  /// Adds another mesh, moved by `this_from_other`.
  void append(const Mesh& other, const Pose& this_from_other = {});
};

}  // namespace edgepose
