#pragma once

#include <optional>

#include "model/texture_map.hpp"

namespace edgepose {

/// One <visual> of a link.
struct VisualShape {
  Mesh mesh;                                     ///< in metres
  std::shared_ptr<const TextureMap> bare_map{};  ///< its texture coordinates, where it has no picture of its own
  Pose link_from_shape{};
  // From the URDF's <material>.
  std::optional<VertexColour> colour{};
  std::shared_ptr<const Texture> picture{};  ///< needs `bare_map`
};

/// The URDF's colours are used where they tell how the link looks: every visual has some, and they are not all one
/// grey.
Mesh joined_visuals(std::vector<VisualShape> shapes);

}  // namespace edgepose
