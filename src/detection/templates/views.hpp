#pragma once

#include <array>
#include <span>
#include <vector>

#include "model/model.hpp"

namespace edgepose {

/// A view is measured in cells: it is scaled so that it reaches at most this far from the model's centre.
inline constexpr int kReach = 14;
/// It is kept at three resolutions, of 1, 2 and 4 pixels to a cell.
inline constexpr std::size_t kZooms = 3;
/// The points on edges at each of them, and those on the surface.
inline constexpr std::array<std::size_t, kZooms> kEdgePoints{32, 64, 128};
inline constexpr std::size_t kFacePoints = 64;

/// A pose of the model's centre, in its radii.
struct CentredPose {
  Eigen::Matrix3f rotation = Eigen::Matrix3f::Identity();
  Vec3f centre = Vec3f::Zero();

  Vec3f operator*(const Vec3f& point) const { return rotation * point + centre; }
  CentredPose operator*(const CentredPose& other) const { return {rotation * other.rotation, *this * other.centre}; }
  /// The camera, in the model's frame.
  Vec3f eye() const { return -(rotation.transpose() * centre); }
};

/// A point on an edge that a view shows. Like all lengths here, it is in radii from the model's centre.
struct EdgePoint {
  Vec3f point;
  Vec3f normal;       ///< unit, across the edge and the line of sight; outwards on the outline
  Vec3f turn;         ///< by how much the surface's normal changes along `normal`; zero on the outline
  Vec3f paint;        ///< the same for its red, green and blue, in levels
  float outline = 0;  ///< 1 against the background, and 0 within the model
};

/// A point of the surface that a view shows.
struct FacePoint {
  Vec3f point;
  Vec3f normal;
  Vec3f colour;     ///< red, green and blue; zero where the model has none
  float clear = 0;  ///< 1 where no edge is near, and 0 on one
};

/// What a camera sees that looks at the model's centre. Points may repeat where a view has too few, and the first of
/// them are spread as evenly as all.
struct ModelView {
  Eigen::Matrix3f camera_from_model;
  float range = 0;
  float cell = 0;  ///< the tangent of a cell's angle
  std::array<std::vector<EdgePoint>, kZooms> edges;
  std::vector<FacePoint> faces;  ///< none for a model of lines
};

/// The model as a small picture, at two pixels to a cell, with its centre in the middle.
struct ModelDrawing {
  static constexpr std::size_t kSide = 4 * std::size_t{kReach + 2};

  /// Means over the part of it that the model covers.
  struct Pixel {
    float cover = 0;
    Vec3f normal;
    float depth = 0;  ///< behind the centre
    Vec3f colour;
  };

  Eigen::Matrix3f camera_from_model;
  float pixel = 0;  ///< the tangent of a pixel's angle
  std::vector<Pixel> pixels;
};

/// Draws a model into a z-buffer, and picks points on the edges of that picture. Detail that is too fine for a
/// resolution blurs away there, as it does in a camera.
class ViewRenderer {
 public:
  explicit ViewRenderer(const Model& model);

  /// From `range` radii along the unit vector `direction`, at the zooms from `coarsest` on. It has no edges where
  /// nothing shows.
  ModelView render(const Vec3& direction, float range, std::size_t coarsest = 0) const;
  ModelDrawing draw(const Vec3& direction, float range) const;

  /// What is drawn, in radii from the centre.
  std::span<const Vec3f> vertices() const { return vertices_; }
  std::span<const Triangle> triangles() const { return mesh_.triangles; }

 private:
  struct Rendering;

  Rendering rasterised(const Vec3& direction, float range) const;

  Mesh mesh_;
  std::vector<Vec3f> vertices_;
  std::vector<Vec3f> normals_;  ///< of the triangles
};

}  // namespace edgepose
