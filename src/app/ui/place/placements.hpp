#pragma once

#include "app/ui/place/acquisition.hpp"

/// The placements of a scene along its footage, as the window edits them. The first is the scene's own first poses.
namespace edgepose::ui {

struct PlacementSpan {
  std::int64_t frame = 0;
  std::int64_t first = 0;     ///< the frame that it tracks backwards to, or its own
  std::int64_t earliest = 0;  ///< the frame that it could track backwards to
};
std::vector<PlacementSpan> spans_of(const SceneFile& file);
/// That of the placement at `frame`, or else of one that would be added there.
PlacementSpan span_at(const SceneFile& file, std::int64_t frame);

/// The pose that looks the same through a lens whose focal length is `growth` times as long.
Pose refocused(const Pose& camera_from_body, const Model& model, double growth);

/// The scene with the poses of a result for first poses, seen through lenses of these focal lengths.
Scene scene_through(const Scene& scene, const FrameResult& result, const std::vector<double>& focal_lengths);

/// Whether any body that is tracked has a pose, clicks or lines.
bool has_placement(const Scene& scene);

/// Adds or replaces the placement at `frame`, with the first poses of `placed`; all others stay. `built` was built from
/// `file`, and `placed` from that. Throws InputError where its marks give no pose.
SceneFile with_placement(SceneFile file, const BuiltScene& built, std::int64_t frame, const Scene& placed);
/// The first placement cannot be removed.
SceneFile without_placement(SceneFile file, std::int64_t frame);
/// The placement at `frame` tracks backwards to `first`, or as near to it as it can.
SceneFile tracked_back_to(SceneFile file, std::int64_t frame, std::int64_t first);

/// Reads a body's model in other units. Where its poses fit the images, `keep_fit` moves it along the line of sight so
/// that they still do.
SceneFile with_units(SceneFile file, const BuiltScene& built, std::size_t body, Units units, bool keep_fit);

}  // namespace edgepose::ui
