#pragma once

#include <span>

#include "geometry/colour_bins.hpp"
#include "model/texture_map.hpp"

namespace edgepose {

/// A larger picture is scaled down to so many pixels a side, which is still more than a camera resolves of a part.
inline constexpr int kMostTextureSide = 2048;

/// A picture that can be read at any blur.
class Texture {
 public:
  /// Copies the picture, which is grey or in colour, and not empty.
  explicit Texture(const Image& picture);

  /// In colour, and within kMostTextureSide.
  const Image& picture() const { return levels_.front(); }

  /// The mean over a square of about `blur` pixels a side.
  Bgr colour(const TexturePlace& place, float blur, const std::array<Wrap, 2>& wrap) const;

 private:
  std::vector<Image> levels_;  ///< each half the size of the one before, down to one pixel
};

/// For a mesh with one picture, which repeats. `places` has one for each vertex.
std::shared_ptr<const TextureMap> map_texture(const Mesh& mesh, std::span<const TexturePlace> places,
                                              const Image& picture);

Bgr to_bgr(const VertexColour& colour);
VertexColour to_vertex_colour(const Bgr& colour);

}  // namespace edgepose
