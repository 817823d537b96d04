#pragma once

#include "model/bvh.hpp"
#include "model/texture.hpp"

namespace edgepose {

/// What a ray meets of a skin: at origin + distance * direction.
struct SkinHit {
  float distance = 0;
  Vec3f normal;  ///< unit, on either side
  Bgr colour{};
  /// Metres: the finest detail that the skin can hold there, which is a pixel of its picture or else the triangle.
  float grain = 0;
};

/// The colours and textures of a model's surface. It keeps the triangles of the file, since welding and simplifying
/// would tear the pictures off. Coordinates are relative to the model's centre.
class Skin {
 public:
  /// The mesh has colours, a texture map with all of its pictures, or both.
  Skin(Mesh mesh, const Vec3& centre, double radius);

  /// In the model's frame.
  const Mesh& mesh() const { return mesh_; }
  bool textured() const { return mesh_.texture_map != nullptr; }

  /// The nearest hit with a distance below `limit`. Its colour is the mean over about `blur` metres.
  std::optional<SkinHit> cast(const Vec3f& origin, const Vec3f& direction, float limit, float blur) const;
  /// At a point of the model's surface, whose unit `normal` points to the side that is seen.
  std::optional<Bgr> colour_at(const Vec3f& point, const Vec3f& normal, float blur) const;

 private:
  Mesh mesh_;
  Vec3 centre_;
  float slack_;  ///< how far the model's own surface may lie from this one
  Bvh bvh_;
};

}  // namespace edgepose
