#pragma once

#include <array>
#include <vector>

#include "model/model.hpp"

namespace edgepose {

/// A view is measured in cells: it is scaled so that it reaches at most this far from the model's centre.
inline constexpr int kReach = 14;
/// It is kept at three resolutions, of 1, 2 and 4 pixels to a cell.
inline constexpr std::size_t kZooms = 3;
/// The points on edges at each of them, and those on plain surface.
inline constexpr std::array<std::size_t, kZooms> kEdgePoints{32, 64, 128};
inline constexpr std::size_t kPlainPoints = 32;

/// A point on an edge that a view shows. Like all lengths here, it is in radii from the model's centre.
struct EdgePoint {
  Vec3f point;
  Vec3f normal;       ///< unit, across the edge and the line of sight; outwards on the outline
  float outline = 0;  ///< 1 against the background, and 0 within the model
};

/// What a camera sees that looks at the model's centre. Points may repeat where a view has too few.
struct ModelView {
  Eigen::Matrix3f camera_from_model;
  float range = 0;
  float cell = 0;  ///< the tangent of a cell's angle
  std::array<std::vector<EdgePoint>, kZooms> edges;
  std::vector<Vec3f> plain;  ///< far from all edges; none for a model of lines
};

/// Draws a model into a z-buffer, and picks points on the edges of that picture. Detail that is too fine for a
/// resolution blurs away there, as it does in a camera.
class ViewRenderer {
 public:
  explicit ViewRenderer(const Model& model);

  /// From `range` radii along the unit vector `direction`. It has no edges where nothing shows.
  ModelView render(const Vec3& direction, float range) const;

 private:
  Mesh mesh_;
  std::vector<Vec3f> vertices_;
  std::vector<Vec3f> normals_;  ///< of the triangles
};

}  // namespace edgepose
