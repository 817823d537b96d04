#pragma once

#include <opencv2/core/mat.hpp>

#include "support/random.hpp"
#include "support/render.hpp"

namespace edgepose::testing {

/// A textured model, and the same print by a formula of its own, for the renderer.
struct PrintedPart {
  Mesh mesh;
  Print print;

  Mesh bare() const { return {mesh.vertices, mesh.triangles, {}}; }
};

/// The picture holds the six faces: x, y and z from left to right, the negative ones above the positive ones.
PrintedPart printed_box(const Vec3& size, const cv::Mat3b& picture);
/// The picture goes once round the z axis, and the ends are plain.
PrintedPart printed_can(double radius, double length, const cv::Mat3b& picture);

/// Bars, discs and words in any colours.
cv::Mat3b doodle(unsigned seed, cv::Size size = {768, 384});

/// A light that is not the one in which a texture was made.
struct OtherLight {
  Vec3 towards = Vec3::UnitZ();  ///< unit, in the camera's axes
  double ambient = 0.5;          ///< its share of the light
  Colour gains = Colour::Ones();
  double gamma = 1;
  double gloss = 0;  ///< levels at the middle of the highlight

  static OtherLight draw(Random& random);
  /// Of a printed part at this pose.
  Image render(const Renderer& renderer, const PrintedPart& part, const Pose& camera_from_body, int frame = 0) const;
};

double degrees_between(const Pose& a, const Pose& b);

}  // namespace edgepose::testing
