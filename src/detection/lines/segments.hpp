#pragma once

#include <optional>
#include <span>
#include <vector>

#include "geometry/image.hpp"
#include "geometry/lens.hpp"
#include "geometry/segment.hpp"

namespace edgepose {

/// The line through `centre` along (cos angle, sin angle).
struct LineFit {
  Vec2 centre;
  double angle = 0;
  /// Of the angle, and of the offset across the line at `centre`, where the two are independent.
  double angle_variance = 0;
  double offset_variance = 0;
};

/// Minimises the squared distances across the line. The points' noise is taken from their scatter, but as no less than
/// `least_sigma`. Empty for fewer than three points, or points without a main direction.
std::optional<LineFit> fit_line(std::span<const Vec2> points, double least_sigma = 0);

/// The straight edges within a region of the image (pixels; it may reach outside), the longest first. A large region is
/// searched at a lower resolution, so the work is bounded; each segment is then fitted to sub-pixel edge points of the
/// full image, with the lens's distortion removed.
std::vector<Segment> find_segments(const Image& image, const Lens& lens, const Eigen::AlignedBox2d& region);

}  // namespace edgepose
