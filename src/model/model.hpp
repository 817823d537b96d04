#pragma once

#include <memory>
#include <optional>
#include <span>

#include "model/mesh.hpp"

namespace edgepose {

class Bsp;
class Bvh;
class EdgeSet;
class Skin;

/// Where a ray meets a surface: at origin + distance * direction.
struct RayHit {
  double distance = 0;
  std::uint32_t triangle = 0;
};

/// A point of the surface, relative to the model's centre.
struct SurfacePoint {
  Vec3f point;
  Vec3f normal;         ///< unit, on the side that is seen
  VertexColour colour;  ///< where the model has a skin
};

/// A rigid shape, prepared for tracking. Immutable, so threads may share it.
class Model {
 public:
  /// Welds, mends the winding and finds the edges. Vertices must be finite and indices in range. The mesh may be open,
  /// of lines only, or empty (a link without a shape).
  explicit Model(const Mesh& raw);
  ~Model();
  Model(const Model&) = delete;
  Model& operator=(const Model&) = delete;

  /// Welded, with closed parts wound outwards and enclosed ones dropped; simplified where it has more triangles than an
  /// image can show. It has no texture map: a textured model has its mean colour at every vertex.
  const Mesh& mesh() const { return mesh_; }
  bool empty() const { return mesh_.vertices.empty(); }
  /// Centre and sides of the bounding box, and the radius about that centre; all zero if empty.
  const Vec3& centre() const { return centre_; }
  const Vec3& size() const { return size_; }
  double radius() const { return radius_; }

  /// The nearest triangle of mesh() along a ray in the model's frame, from either side.
  std::optional<RayHit> cast(const Vec3& origin, const Vec3& direction) const;
  /// Creases, open boundaries and explicit lines, as vertices of mesh().
  std::vector<Line> sharp_edges() const;

  /// Points all over what can be seen of the surface; any run of them from the first is spread evenly.
  std::span<const SurfacePoint> surface() const { return surface_; }
  /// See find_symmetries().
  std::span<const Pose> symmetries() const { return symmetries_; }

  /// The colours and textures of the surface, in full detail. Null where it has none.
  const Skin* skin() const { return skin_.get(); }

  const EdgeSet& edges() const { return *edges_; }
  const Bvh& bvh() const { return *bvh_; }
  /// Null where the mesh is too dense for a useful tree.
  const Bsp* bsp() const { return bsp_.get(); }
  /// Few enough triangles to draw every frame, and how far they may lie from mesh(), in metres.
  const Mesh& coarse_mesh() const { return coarse_mesh_; }
  double coarse_error() const { return coarse_error_; }

 private:
  Mesh mesh_;
  Mesh coarse_mesh_;
  double coarse_error_ = 0;
  Vec3 centre_ = Vec3::Zero();
  Vec3 size_ = Vec3::Zero();
  double radius_ = 0;
  std::vector<SurfacePoint> surface_;
  std::vector<Pose> symmetries_;
  std::unique_ptr<const EdgeSet> edges_;
  std::unique_ptr<const Bvh> bvh_;
  std::unique_ptr<const Bsp> bsp_;
  std::unique_ptr<const Skin> skin_;
};

}  // namespace edgepose
