#pragma once

#include "support/is_near.hpp"
#include "support/messages.hpp"
#include "support/shapes.hpp"
#include "support/studio.hpp"

namespace edgepose::testing {

/// Seconds by which the logs' stamps are late.
inline constexpr double kLogDelay = 0.04;

inline Lens cell_lens() { return Lens::from_fov(400, 300, 45 * kDegree); }

/// 100 rows a second, from before the first frame to long after the last, but for those that are empty.
std::shared_ptr<const Samples> logged_rows(const std::function<std::vector<double>(double)>& row);
std::vector<double> pose_row(const Pose& pose);

/// Adds the frames "base" and "flange" as the last two bodies, and the log of one in the other.
void add_flange(Scene& scene, std::shared_ptr<const Samples> rows);

/// Those of all results, one after the other.
std::string all_notices(std::span<const FrameResult> results);

/// From 0 at `from` smoothly to 1 at `to`.
double eased(double time, double from, double to);

inline TrackerOptions on_cpu(std::optional<std::size_t> relative_to = {}) {
  return {.visibility = VisibilityMethod::kCpu, .relative_to = relative_to};
}

}  // namespace edgepose::testing
