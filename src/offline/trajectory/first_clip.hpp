#pragma once

#include "offline/trajectory/passes.hpp"

namespace edgepose::offline {

/// The cameras as the passes have left them: one lens and one shutter for the whole clip, but for a zoom.
struct SettledCamera {
  Lens lens;
  ShutterTimes shutter;
  bool zooms = false;
  bool has_depth = false;  ///< its depth images have agreed with the bodies
};
std::vector<SettledCamera> settled_cameras(const Scene& scene, const Passes& passes);

/// A clip with the poses of a path, its short gaps bridged, and the poses themselves for observations. The path's
/// bodies become `weak` in those gaps.
Clip first_clip(const OfflineJob& job, const Nodes& nodes, std::vector<Part> parts,
                std::span<const SettledCamera> cameras, std::vector<FrameResult>& path);

}  // namespace edgepose::offline
