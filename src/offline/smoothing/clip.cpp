#include "offline/smoothing/clip.hpp"

#include <algorithm>
#include <cmath>

namespace edgepose::offline {
namespace {

/// Seconds. Frames that are further apart say nothing of each other.
constexpr double kLongestStep = 1;
/// A step that differs by so many radians or radii from those on both sides of it is a cut.
constexpr double kCut = 0.5;
/// A range counts as so many radii at most, since it is measured that much worse.
constexpr double kRangeShare = 0.3;
/// A path has a corner, as in a bounce, where it bends by this much in a frame, and so many times more than nearby.
constexpr double kCorner = 0.02;
constexpr double kCornerRatio = 5;
/// The share of its size by which the path about a spike may differ from a spike's.
constexpr double kSpikeSlack = 0.6;

/// The parabola through three frames: its velocity at one of them, and how far it bends in a frame.
struct Parabola {
  Vec6 velocity;
  double bend = 0;
};

Parabola parabola_through(const Clip& clip, std::size_t first, std::size_t at, std::size_t node) {
  const auto time = [&](std::size_t k) { return clip.frames[first + k].time - clip.frames[at].time; };
  const auto slope = [&](std::size_t k) {
    return Vec6((clip.motion(at, first + k + 1, node) - clip.motion(at, first + k, node)) / (time(k + 1) - time(k)));
  };
  const Vec6 before = slope(0);
  const Vec6 curve = (slope(1) - before) / (time(2) - time(0));
  return {before - curve * (time(0) + time(1)), clip.size_of(curve, at, node) * square(time(2) - time(0)) / 2};
}

/// Of the three parabolas that pass a frame, those without a corner; together they are exact to the fourth order.
Vec6 velocity_at(const Clip& clip, std::size_t part, std::size_t at, std::size_t node) {
  const auto linked = [&](std::size_t frame) { return frame < clip.frames.size() && clip.frames[frame].linked[part]; };
  std::array<std::optional<Parabola>, 3> parabolas;
  double least = HUGE_VAL;
  for (std::size_t back = 0; back <= std::min<std::size_t>(at, 2); ++back) {
    if (!linked(at - back) || !linked(at - back + 1)) continue;
    parabolas[back] = parabola_through(clip, at - back, at, node);
    least = std::min(least, parabolas[back]->bend);
  }
  for (std::optional<Parabola>& parabola : parabolas) {
    if (parabola && parabola->bend > std::max(kCorner, kCornerRatio * least)) parabola.reset();
  }
  const auto& [ahead, centred, behind] = parabolas;
  if (ahead && centred && behind) return (ahead->velocity + 4 * centred->velocity + behind->velocity) / 6;
  if (centred) return centred->velocity;
  if (ahead && behind) return (ahead->velocity + behind->velocity) / 2;
  if (ahead || behind) return (ahead ? ahead : behind)->velocity;
  if (!linked(at) && (at == 0 || !linked(at - 1))) return Vec6::Zero();
  const std::size_t other = linked(at) ? at + 1 : at - 1;
  return clip.motion(at, other, node) / (clip.frames[other].time - clip.frames[at].time);
}

}  // namespace

std::vector<Part> parts_of(const Nodes& nodes) {
  const Scene& scene = nodes.scene();
  bool one_group = false;
  for (std::size_t camera = 0; camera < nodes.cameras(); ++camera) one_group = one_group || nodes.solves_for(camera);
  std::vector<Part> parts;
  for (Assembly& linkage : linked_bodies(nodes, std::vector<bool>(scene.joints.size(), true))) {
    if (!linkage.views.empty()) parts.push_back({std::move(linkage), one_group ? 0 : parts.size()});
  }
  for (std::size_t camera = 0; camera < nodes.cameras(); ++camera) {
    if (!nodes.solves_for(camera)) continue;
    const std::span<const std::size_t> views = nodes.views_of(nodes.camera_node(camera));
    parts.push_back({{{nodes.camera_node(camera)}, {}, {views.begin(), views.end()}}, 0});
  }
  return parts;
}

std::vector<bool> imposed_at(const OfflineJob& job, std::int64_t frame) {
  std::vector<bool> imposed(job.key_frames.front().scene.joints.size(), true);
  for (const JointSwitch& change : job.switches) {
    if (change.frame <= frame) imposed[change.joint] = change.imposed;
  }
  return imposed;
}

Vec3 Clip::ray(std::size_t frame, std::size_t node) const {
  const std::vector<Pose>& world_from = frames[frame].guess.configuration.world_from_node;
  const std::size_t other = node < nodes.bodies() ? nodes.camera_node(0) : nodes.anchor().value_or(0);
  const Vec3 ray = world_from[node] * nodes.pivot(node) - world_from[other] * nodes.pivot(other);
  return ray.isZero(0) ? Vec3::UnitZ() : ray;
}

double Clip::depth_scale(std::size_t frame, std::size_t node) const {
  return std::max(nodes.radius(node), kRangeShare * ray(frame, node).norm());
}

Vec6 Clip::motion(std::size_t from, std::size_t to, std::size_t node) const {
  return pose_error(frames[from].guess.configuration.world_from_node[node],
                    frames[to].guess.configuration.world_from_node[node], nodes.pivot(node));
}

double Clip::size_of(const Vec6& motion, std::size_t frame, std::size_t node) const {
  const Vec3 along = ray(frame, node).normalized();
  const double across = node < nodes.bodies() ? nodes.radius(node) : depth_scale(frame, node);
  return std::hypot(motion.head<3>().cross(along).norm() / across,
                    motion.head<3>().dot(along) / depth_scale(frame, node), motion.tail<3>().norm());
}

void Clip::link_frames() {
  const auto step = [&](std::size_t t) { return frames[t + 1].time - frames[t].time; };
  for (ClipFrame& frame : frames) frame.linked.assign(parts.size(), false);
  for (std::size_t part = 0; part < parts.size(); ++part) {
    const auto adjacent = [&](std::size_t t) {
      return t < frames.size() - 1 && frames[t].solved[part] && frames[t + 1].solved[part] && step(t) > 0 &&
             step(t) <= kLongestStep;
    };
    for (std::size_t t = 0; t < frames.size(); ++t) {
      frames[t].linked[part] =
          adjacent(t) && std::ranges::all_of(parts[part].assembly.nodes, [&](std::size_t node) {
            const Vec6 own = motion(t, t + 1, node);
            const auto like = [&](std::size_t k) {
              return adjacent(k) && size_of(own - motion(k, k + 1, node) * step(t) / step(k), t, node) < kCut;
            };
            return size_of(own, t, node) < kCut || (t > 0 && like(t - 1)) || like(t + 1);
          });
    }
  }
}

// A spike bends the path by 1, -2 and 1 in three frames on end; a bounce bends it once.
void Clip::flatten_spikes() {
  for (std::size_t part = 0; part < parts.size(); ++part) {
    if (parts[part].assembly.nodes.size() > 1) continue;
    const std::size_t node = parts[part].assembly.nodes[0];
    const auto bend = [&](std::size_t t) { return Vec6(motion(t, t - 1, node) + motion(t, t + 1, node)); };
    for (std::size_t t = 3; t + 3 < frames.size(); ++t) {
      const auto around = std::span(frames).subspan(t - 3, 6);
      if (!std::ranges::all_of(around, [&](const ClipFrame& frame) { return frame.linked[part]; })) continue;
      const Vec6 usual = (bend(t - 2) + bend(t + 2)) / 2;
      const Vec6 spike = (usual - bend(t)) / 2;
      const auto small = [&](const Vec6& rest) {
        return size_of(rest, t, node) < kSpikeSlack * size_of(spike, t, node);
      };
      if (!small(bend(t - 1) - usual - spike) || !small(bend(t + 1) - usual - spike) || !small(bend(t - 2) - usual))
        continue;
      frames[t].guess.configuration.move(nodes, node, -spike);
    }
  }
}

void Clip::find_velocities() {
  for (std::size_t t = 0; t < frames.size(); ++t) {
    frames[t].guess.velocities.assign(nodes.bodies() + nodes.cameras(), Vec6::Zero());
    for (std::size_t part = 0; part < parts.size(); ++part) {
      for (const std::size_t node : parts[part].assembly.nodes) {
        frames[t].guess.velocities[node] = velocity_at(*this, part, t, node);
      }
    }
  }
}

}  // namespace edgepose::offline
