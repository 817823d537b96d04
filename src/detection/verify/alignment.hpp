#pragma once

#include "detection/frame/search_frame.hpp"
#include "detection/templates/templates.hpp"
#include "detection/verify/profiles.hpp"

namespace edgepose {

/// One reading of the picture about a pose, and the fit to it.
struct AlignmentPass {
  std::size_t zoom = 1;         ///< of the view's edges; the finer one also has all of its points on faces
  float step = 0;               ///< cells
  std::array<float, 3> widths;  ///< steps: the reach of an edge's pull in each iteration
};

/// What the last pass saw about the pose that it left.
struct alignas(64) Sighted {
  EdgeFindings edges;
  FaceReadings faces;
  PointColumn face_weight;  ///< 1 where a point of a face can be seen
  const EdgeProfiles* profiles = nullptr;
  std::span<const EdgePoint> edge_points;
  std::span<const FacePoint> face_points;
  Sampling sampling;
  float cell = 0;        ///< pixels
  float depth_step = 0;  ///< radii: what a step is in depth
};

/// Moves poses onto the edges of the picture and the surface of its depth, in all six freedoms. Each thread needs its
/// own.
class Aligner {
 public:
  Aligner(const Templates& templates, const SearchImage& image);

  /// Shifts a pose along its ray onto the measured surface. False where that is out of reach.
  bool settle_in_depth(const ModelView& view, CentredPose& pose);
  /// Returns the share of the view's edges that found one in the picture.
  float align(const ModelView& view, const AlignmentPass& pass, CentredPose& pose);
  /// After align(), with what it left. Valid until the next call.
  const Sighted& sighted(const CentredPose& pose);

 private:
  /// A point of a face and the measured one on its ray, as a row of the fit in steps.
  struct DepthRow {
    Eigen::Matrix<float, 6, 1> row;
    float gap = 0;
  };

  void aim_profiles(const CentredPose& pose);
  void aim_faces(std::span<const FacePoint> faces, const CentredPose& pose);
  void pair_with_depth(const CentredPose& pose);
  float iterate(float width, float damping);

  const SearchImage& image_;
  float radius_;
  EdgeProfiles profiles_;
  Sighted sighted_;
  std::vector<DepthRow> depth_rows_;
  PoseChange change_{};
};

}  // namespace edgepose
