#pragma once

#include <span>

#include "detection/templates/views.hpp"

namespace edgepose {

/// In the model's radii.
struct OrientedPoint {
  Vec3f point;
  Vec3f normal;  ///< unit, on the side that is seen
};

/// The pairs of a model's surface points, by what a rigid motion leaves of them: their distance and three angles
/// (Drost and others, 2010). Each pair of measured points votes for the poses that would put a like pair there.
class PointPairs {
 public:
  /// Any run of the points from the first is spread evenly.
  explicit PointPairs(std::span<const OrientedPoint> surface);

  /// The poses that most pairs of `anchor` with the others agree on.
  std::vector<CentredPose> poses_at(const OrientedPoint& anchor, std::span<const OrientedPoint> others) const;

 private:
  struct Entry {
    std::uint16_t first = 0;  ///< of points_
    std::uint8_t turn = 0;    ///< of the second point about the first one's normal, in 256ths
  };

  std::vector<OrientedPoint> points_;
  std::vector<std::uint32_t> starts_;  ///< in entries_, for each key and one more
  std::vector<Entry> entries_;
};

}  // namespace edgepose
