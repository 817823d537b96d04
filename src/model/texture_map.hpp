#pragma once

#include "model/mesh.hpp"

namespace edgepose {

class Texture;

/// A place in a picture: (0, 0) is its top left corner, and (1, 1) its bottom right one.
using TexturePlace = std::array<float, 2>;

/// What lies beyond a picture's border.
enum class Wrap : std::uint8_t { kRepeat, kClamp, kMirror };

/// One use of a picture.
struct Material {
  std::uint32_t picture = 0;
  VertexColour tint{255, 255, 255};  ///< multiplies the picture
  std::array<Wrap, 2> wrap{};        ///< across and down

  auto operator<=>(const Material&) const = default;
};

inline constexpr std::uint32_t kNoMaterial = ~0U;

/// The colour of triangles that have neither a picture nor colours, in a mesh whose others do.
inline constexpr VertexColour kUnpainted{128, 128, 128};

struct MappedTriangle {
  std::uint32_t material = kNoMaterial;  ///< without one, it has the colours of its vertices
  std::array<TexturePlace, 3> corners{};
};

/// How pictures lie on a mesh.
struct TextureMap {
  std::vector<std::shared_ptr<const Texture>> pictures;  ///< null only while the model's file is being read
  std::vector<Material> materials;
  std::vector<MappedTriangle> triangles;  ///< one for each of the mesh's
};

}  // namespace edgepose
