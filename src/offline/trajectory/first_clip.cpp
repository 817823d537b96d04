#include "offline/trajectory/first_clip.hpp"

#include <algorithm>
#include <cmath>

#include "offline/smoothing/unknowns.hpp"
#include "offline/trajectory/path.hpp"

namespace edgepose::offline {
namespace {

/// A refined focal length is a zoom's if its logarithm spans more than this, once the lens has settled.
constexpr double kZoomSpan = 0.08;
/// A pose rests on its own pictures from so many nats on.
constexpr double kOwnNats = 10;
/// How far a tracked pose is off, in pixels, when it is confirmed and when it is not.
constexpr double kConfirmedPixels = 0.3;
constexpr double kWeakPixels = 1.5;
/// A gap is bridged if it lasts no longer (seconds), and its ends are no further apart (radians and radii) than this,
/// or than their velocities explain.
constexpr double kLongestBridge = 0.6;
constexpr double kBridgedMotion = 1;

double quantile_of(std::vector<double> values, double share) {
  const auto place = values.begin() + std::lround(share * static_cast<double>(values.size() - 1));
  std::ranges::nth_element(values, place);
  return *place;
}

Intrinsics change_between(const Lens& from, const Lens& to) {
  const double focal = std::log(to.fx / from.fx);
  return {focal, std::log(to.fy / from.fy) - focal, to.cx - from.cx, to.cy - from.cy,
          to.distortion[0] - from.distortion[0]};
}

bool rests_on_pictures(const BodyResult& body) {
  double nats = 0;
  for (const CueResult& cue : body.cues) nats += cue.support;
  return body.world && (body.status == Status::kTracking || nats >= kOwnNats);
}

ClipFrame frame_of(const Nodes& nodes, std::span<const SettledCamera> cameras, const FrameResult& result) {
  ClipFrame frame;
  frame.time = result.time;
  Guess& guess = frame.guess;
  const auto add = [&](const auto& node) {
    guess.configuration.world_from_node.push_back(node.world ? node.world->pose : Pose{});
    guess.present.push_back(node.world.has_value());
  };
  std::ranges::for_each(result.bodies, add);
  std::ranges::for_each(result.cameras, add);
  for (std::size_t camera = 0; camera < nodes.cameras(); ++camera) {
    const Lens& stated = nodes.scene().cameras[camera].lens;
    Intrinsics change = change_between(stated, cameras[camera].lens);
    if (cameras[camera].zooms) change[0] = change_between(stated, result.cameras[camera].lens)[0];
    guess.configuration.lens_change.push_back(change);
    guess.configuration.lenses.push_back(perturbed(stated, change));
    guess.shutters.push_back(cameras[camera].shutter);
  }
  return frame;
}

/// The tracker's poses stand in for the pictures until those are read again.
void observe_poses(const Clip& clip, const FrameResult& result, ClipFrame& frame) {
  const Nodes& nodes = clip.nodes;
  const Configuration& now = frame.guess.configuration;
  for (const auto& [assembly, group] : clip.parts) {
    const bool present =
        std::ranges::all_of(assembly.nodes, [&](std::size_t node) { return frame.guess.present[node]; });
    frame.solved.push_back(present && std::ranges::any_of(assembly.views, [&](std::size_t view) {
                             return rests_on_pictures(result.bodies[nodes.body_of(view)]) &&
                                    result.cameras[nodes.camera_of(view)].world;
                           }));
    if (!frame.solved.back() || assembly.nodes[0] >= nodes.bodies()) continue;
    for (const std::size_t view : assembly.views) {
      const std::size_t body = nodes.body_of(view);
      const std::size_t camera = nodes.camera_of(view);
      if (!result.cameras[camera].world || !rests_on_pictures(result.bodies[body])) continue;
      Observation seen{camera, body, now.camera_from_body(nodes, view), frame.guess.shutters[camera].readout,
                       now.lens_change[camera]};
      seen.equations.information.topLeftCorner<6, 6>() =
          information_of_pixels(result.bodies[body].status == Status::kTracking ? kConfirmedPixels : kWeakPixels,
                                now.lenses[camera].fx, seen.camera_from_body * nodes.pivot(body), nodes.radius(body));
      seen.complete(ViewVector::Zero(), nodes.radius(body), nodes.pivot(body));
      frame.observations.push_back(seen);
    }
  }
}

/// Where all cameras move, the world is tied to one body, which each pass may have put a little differently.
void hold_anchor(const Nodes& nodes, std::vector<FrameResult>& path) {
  std::optional<Pose> world_from_anchor;
  for (FrameResult& result : path) {
    if (!nodes.anchor() || !result.bodies[*nodes.anchor()].world) continue;
    const Pose own = result.bodies[*nodes.anchor()].world->pose;
    if (!world_from_anchor) world_from_anchor = own;
    const Pose motion = *world_from_anchor * own.inverse();
    const auto move = [&](auto& node) {
      if (node.world) node.world->pose = motion * node.world->pose;
    };
    std::ranges::for_each(result.bodies, move);
    std::ranges::for_each(result.cameras, move);
  }
}

bool can_bridge(const Clip& clip, std::size_t part, std::size_t from, std::size_t to) {
  const double time = clip.frames[to].time - clip.frames[from].time;
  if (!(time > 0 && time <= kLongestBridge)) return false;
  return std::ranges::all_of(clip.parts[part].assembly.nodes, [&](std::size_t node) {
    const Vec6 motion = clip.motion(from, to, node);
    const Vec6 expected =
        time * (clip.frames[from].guess.velocities[node] + clip.frames[to].guess.velocities[node]) / 2;
    return std::min(clip.size_of(motion, from, node), clip.size_of(motion - expected, from, node)) < kBridgedMotion;
  });
}

void bridge(Clip& clip, std::size_t part, std::size_t from, std::size_t to, std::vector<FrameResult>& path) {
  const Nodes& nodes = clip.nodes;
  AssemblyLinkage binding;
  for (std::size_t t = from + 1; t < to; ++t) {
    ClipFrame& frame = clip.frames[t];
    const double share = static_cast<double>(t - from) / static_cast<double>(to - from);
    for (const std::size_t node : clip.parts[part].assembly.nodes) {
      frame.guess.configuration.world_from_node[node] =
          perturbed(clip.frames[from].guess.configuration.world_from_node[node], share * clip.motion(from, to, node),
                    nodes.pivot(node));
      frame.guess.present[node] = true;
      if (node >= nodes.bodies() || path[t].bodies[node].status != Status::kLost) continue;
      path[t].bodies[node].status = Status::kWeak;
      path[t].bodies[node].reason = Reason::kFewEdges;
    }
    frame.solved[part] = true;
    const Assembly assembly = imposed_assembly(clip.parts[part], frame);
    binding.bind(nodes, assembly, frame.guess.configuration).close(even_metric(nodes, assembly));
  }
}

}  // namespace

std::vector<SettledCamera> settled_cameras(const Scene& scene, const Passes& passes) {
  const auto uses_depth = [](const FrameResult& result) {
    return std::ranges::any_of(
        result.bodies, [](const BodyResult& body) { return body.cues[index_of(CueKind::kDepth)].measurements > 0; });
  };
  std::vector<SettledCamera> cameras;
  for (std::size_t camera = 0; camera < scene.cameras.size(); ++camera) {
    const Camera& stated = scene.cameras[camera];
    std::vector<double> focals;
    std::vector<double> exposures;
    SettledCamera settled{passes.backwards.front().cameras[camera].lens, {}};
    for (const FrameResult& result : passes.backwards) {
      if (std::ranges::count(result.bodies, Status::kTracking, &BodyResult::status) == 0) continue;
      focals.push_back(std::log(result.cameras[camera].lens.fx));
      exposures.push_back(result.cameras[camera].exposure);
    }
    if (!focals.empty()) {
      settled.zooms = stated.refine.focal && quantile_of(focals, 0.95) - quantile_of(focals, 0.05) > kZoomSpan;
      settled.shutter.exposure = quantile_of(exposures, 0.5);
    }
    settled.shutter.readout = stated.readout.value_or(passes.forwards.back().cameras[camera].readout);
    settled.has_depth = std::ranges::any_of(passes.backwards, uses_depth);
    cameras.push_back(settled);
  }
  return cameras;
}

Clip first_clip(const OfflineJob& job, const Nodes& nodes, std::vector<Part> parts,
                std::span<const SettledCamera> cameras, std::vector<FrameResult>& path) {
  Clip clip{nodes, std::move(parts)};
  for (const SettledCamera& camera : cameras) clip.zooms.push_back(camera.zooms);
  for (const Group& group : groups_of(clip.parts, nodes)) {
    for (FrameResult& result : path) {
      if (!cameras[0].zooms) refocus(nodes, group, result.cameras[0].lens, cameras[0].lens, result);
    }
  }
  hold_anchor(nodes, path);
  clip.frames.reserve(path.size());
  for (const FrameResult& result : path) {
    ClipFrame& frame = clip.frames.emplace_back(frame_of(nodes, cameras, result));
    frame.imposed = imposed_at(job, result.index);
    observe_poses(clip, result, frame);
  }
  clip.link_frames();
  clip.find_velocities();
  for (std::size_t part = 0; part < clip.parts.size(); ++part) {
    std::optional<std::size_t> last;
    for (std::size_t t = 0; t < clip.frames.size(); ++t) {
      if (!clip.frames[t].solved[part]) continue;
      if (last && t > *last + 1 && can_bridge(clip, part, *last, t)) bridge(clip, part, *last, t, path);
      last = t;
    }
  }
  clip.link_frames();
  return clip;
}

}  // namespace edgepose::offline
