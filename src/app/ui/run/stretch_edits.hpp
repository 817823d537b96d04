#pragma once

#include "app/ui/run/history.hpp"
#include "io/scene/scene_file.hpp"

/// What can be done to a selected stretch of recorded footage. Each gives the scene that says it.
namespace edgepose::ui {

struct StretchEdit {
  SceneFile file;
  FrameSpan changed;  ///< no other frame gets other poses
};

/// Every body is lost there.
StretchEdit with_stretch_cleared(SceneFile file, const FrameSpan& stretch);

/// It is solved as a whole, from the placement before it to the one after it, or to the end of the footage.
StretchEdit with_stretch_refined(SceneFile file, const FrameSpan& stretch);

enum class StretchEnd { kFirst, kLast };

/// It is tracked afresh from the poses at one of its ends, or the nearest ones outside it, in place of the placements
/// within it. `built` was built from `file`. Throws InputError where the history has no such poses.
StretchEdit with_stretch_retracked(SceneFile file, const BuiltScene& built, const History& history,
                                   const FrameSpan& stretch, StretchEnd from);

/// The last frame before the first placement after `frame` takes over; empty where there is none.
std::optional<std::int64_t> reach_of(const SceneFile& file, std::int64_t frame);

}  // namespace edgepose::ui
