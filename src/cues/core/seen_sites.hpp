#pragma once

#include <span>

#include "cues/core/sight.hpp"
#include "cues/core/terms.hpp"
#include "visibility/sites.hpp"

namespace edgepose {

/// Sites as a sight shows them: what Sight::see() gives for one point, for all at once.
struct SeenSites {
  std::array<Column, 3> arm;       ///< from the body's centre, in the camera's axes
  std::array<Column, 3> tangent;   ///< in the camera's axes
  std::array<Column, 6> by_point;  ///< the pixel's derivative, by columns
  std::array<Column, 2> pixel;     ///< where its row of the image saw it
  std::array<Column, 2> normal;    ///< unit, outwards
  Column speed;                    ///< along the normal, pixels a second
  Column delay;                    ///< see SeenPoint
  Column inside;                   ///< 1 where the site is in the image; else 0, and the rest means nothing

  /// A site within `margin` pixels of the image's border is not inside.
  void see(const Sight& sight, std::span<const Site> sites, float margin);
  /// Sets how each site moves along its normal with the pose and the read-out time.
  void linearise(Jacobian& jacobian) const;

  Vec3 arm_of(std::size_t site) const { return {arm[0][site], arm[1][site], arm[2][site]}; }
  Vec2 pixel_of(std::size_t site) const { return {pixel[0][site], pixel[1][site]}; }
};

}  // namespace edgepose
