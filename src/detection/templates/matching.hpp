#pragma once

#include "detection/templates/patch.hpp"
#include "detection/templates/templates.hpp"

namespace edgepose {

/// The view's camera_from_model, turned about the line of sight.
Eigen::Matrix3f rolled(const ModelView& view, std::size_t roll);

/// Where Matcher finds the responses for an edge point that lies `cells` from the centre with its normal at `angle`.
/// A `sided` one also asks for the body's colour behind it.
std::uint16_t probe(const Eigen::Vector2f& cells, float angle, bool sided);

/// A pose in a patch's camera, of the model's centre and in its radii.
struct TemplateMatch {
  Eigen::Matrix3f rotation;
  Vec3f centre;
  float score = 0;
};

/// Scores every view at every roll and at 8 x 8 positions of a patch, as sums of responses to edge orientations
/// (LINE-2D: Hinterstoisser and others, 2012).
class Matcher {
 public:
  Matcher();

  /// The best `most` matches that score above `least`, on a scale of 0 to 1, at ranges (in radii) within the limits.
  /// The patch has one pixel to a cell.
  std::vector<TemplateMatch> match(const ImagePatch& patch, const ViewSphere& sphere, const RangeLimits& limits,
                                   float least, std::size_t most);

 private:
  std::vector<std::uint8_t> strips_;
};

}  // namespace edgepose
