#include "app/ui/run/stretch_edits.hpp"

#include <algorithm>

#include "app/ui/place/placements.hpp"
#include "base/wording.hpp"

namespace edgepose::ui {
namespace {

/// What is left of the spans outside `cut`.
std::vector<FrameSpan> spans_without(const std::vector<FrameSpan>& spans, const FrameSpan& cut) {
  std::vector<FrameSpan> rest;
  for (const FrameSpan& span : spans) {
    if (span.first < cut.first) rest.push_back({span.first, std::min(span.last.value_or(cut.first), cut.first - 1)});
    if (cut.last && (!span.last || span.last > cut.last))
      rest.push_back({std::max(span.first, *cut.last + 1), span.last});
  }
  return rest;
}

/// The span, widened to take in all that it meets.
FrameSpan joined_with(FrameSpan span, const std::vector<FrameSpan>& others) {
  for (const FrameSpan& other : others) {
    if (other.holds(span.first)) span.first = other.first;
    if (span.last && other.holds(*span.last)) span.last = other.last;
  }
  return span;
}

void add_span(std::vector<FrameSpan>& spans, const FrameSpan& span) {
  spans = spans_without(spans, span);
  spans.insert(std::ranges::upper_bound(spans, span.first, {}, &FrameSpan::first), span);
}

bool has_any_pose(const Sample& sample) {
  return std::ranges::any_of(sample.bodies, [](const BodySample& body) { return body.status != Status::kLost; });
}

SceneFile placed_as_in(const SceneFile& file, const BuiltScene& built, const Sample& sample) {
  const auto estimate = [](const PoseSample& pose) {
    return pose.world ? std::optional(Estimate{*pose.world}) : std::nullopt;
  };
  FrameResult result;
  for (const BodySample& body : sample.bodies) result.bodies.emplace_back().world = estimate(body.pose);
  for (std::size_t c = 0; c < sample.cameras.size(); ++c) {
    result.cameras.push_back({estimate(sample.cameras[c]), {}, built.scene.cameras[c].lens});
    result.cameras.back().lens.fx = sample.focal_lengths[c];
  }
  result.joints.resize(sample.joints.size());
  return with_placement(file, built, sample.index, scene_through(built.scene, result, sample.focal_lengths));
}

}  // namespace

std::optional<std::int64_t> reach_of(const SceneFile& file, std::int64_t frame) {
  const std::vector<PlacementSpan> spans = spans_of(file);
  const auto next = std::ranges::upper_bound(spans, frame, {}, &PlacementSpan::frame);
  return next == spans.end() ? std::nullopt : std::optional(std::max(next->first - 1, frame));
}

StretchEdit with_stretch_cleared(SceneFile file, const FrameSpan& stretch) {
  add_span(file.cleared, joined_with(stretch, file.cleared));
  return {std::move(file), stretch};
}

StretchEdit with_stretch_refined(SceneFile file, const FrameSpan& stretch) {
  FrameSpan span{file.first_frame()};
  for (const PlacementSpan& placement : spans_of(file)) {
    if (placement.frame <= stretch.first && placement.frame > file.start_frame) span.first = placement.frame;
    if (!span.last && stretch.last && placement.frame >= *stretch.last && placement.frame > span.first)
      span.last = placement.frame;
  }
  span = joined_with(span, file.refined);
  add_span(file.refined, span);
  return {std::move(file), span};
}

StretchEdit with_stretch_retracked(SceneFile file, const BuiltScene& built, const History& history,
                                   const FrameSpan& stretch, StretchEnd from) {
  const Sample* before = nullptr;
  const Sample* after = nullptr;
  for (const Sample& sample : history.samples()) {
    if (!has_any_pose(sample)) continue;
    if (sample.index <= stretch.first) before = &sample;
    if (after == nullptr && stretch.last && sample.index >= *stretch.last) after = &sample;
  }
  if ((from == StretchEnd::kFirst ? before : after) == nullptr) {
    refuse("No frame {} this stretch has a pose to start from. Place the model there first.",
           from == StretchEnd::kFirst ? "before" : "after");
  }
  std::erase_if(file.placements, [&](const LaterPlacement& later) { return stretch.holds(later.frame); });
  FrameSpan changed = stretch;
  if (from == StretchEnd::kLast) {
    file = tracked_back_to(placed_as_in(file, built, *after), after->index, stretch.first);
    changed.last = reach_of(file, after->index);
  } else {
    file = placed_as_in(file, built, *before);
    changed = {before->index, reach_of(file, before->index)};
    // A placement that reached back into the stretch now stops at its end.
    for (const PlacementSpan& span : spans_of(file)) {
      if (span.frame <= before->index || !stretch.last || span.first > *stretch.last) continue;
      file = tracked_back_to(std::move(file), span.frame, *stretch.last + 1);
      changed.last = span.frame;
    }
  }
  file.cleared = spans_without(file.cleared, stretch);
  const FrameSpan unrefined = joined_with(changed, file.refined);
  file.refined = spans_without(file.refined, unrefined);
  return {std::move(file), unrefined};
}

}  // namespace edgepose::ui
