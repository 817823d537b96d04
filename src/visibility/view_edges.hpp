#pragma once

#include <vector>

#include "geometry/lens.hpp"
#include "model/edges.hpp"
#include "visibility/placed_model.hpp"

namespace edgepose {

class VisibilityTable;

/// What an image takes in, as a box in the plane z = 1 without distortion.
struct FieldOfView {
  explicit FieldOfView(const Lens& lens);

  Eigen::AlignedBox2f box;
  float focal = 1;  ///< pixels for each unit of that plane
};

/// Whether the border of the image leaves all of a body's bounding sphere.
bool within_field(const PlacedModel& body, const FieldOfView& field);

enum class EdgeKind : std::uint8_t {
  kCrease,      ///< the body on both sides, or an explicit line
  kContour,     ///< the body on the inner side only
  kSilhouette,  ///< the same, where a smooth surface turns away
};

/// An edge as one camera would see it if nothing were in the way, cut to the field.
struct ViewEdge {
  Vec3f a;  ///< in the camera's frame. Running from a to b, a contour has its outer side on the left in the image.
  Vec3f b;
  Vec3f away;    ///< of a silhouette: the surface's normal, in the camera's axes
  float length;  ///< in the plane z = 1
  EdgeKind kind;
  std::uint32_t index = 0;      ///< among EdgeSet::sharp(), unless it is a silhouette
  const Edge* ridge = nullptr;  ///< where it is a sharp ridge of a solid

  /// The point that is this share of the way from a to b in the image.
  Vec3f at(float share) const;
};

/// Finds a model's edges for a view. It keeps its buffers from call to call.
class ViewEdgeFinder {
 public:
  /// With a table, it leaves out the edges that are hidden from all directions nearby.
  const std::vector<ViewEdge>& find(const PlacedModel& body, const FieldOfView& field,
                                    const VisibilityTable* table = nullptr);

 private:
  std::vector<const Edge*> silhouettes_;
  std::vector<ViewEdge> edges_;
};

}  // namespace edgepose
