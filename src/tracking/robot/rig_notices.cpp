#include "tracking/robot/rig_notices.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "geometry/matrix.hpp"
#include "model/mounts.hpp"

namespace edgepose {
namespace {

/// Seconds without a row, and without a surprise, before anything is said.
constexpr double kToldSilence = 0.5;
constexpr double kCalmTime = 0.3;
/// Seconds without a surprise after which an open mount counts as known.
constexpr double kSettledTime = 0.5;
/// Seconds that the robot's moves get to tell a push from a bump.
constexpr double kRivalTime = 1;
/// A mount has moved from these many metres or radians on, and this chi-square. Less may be an error of the model or
/// of the lens.
constexpr double kBumpShift = 8e-3;
constexpr double kBumpTurn = 0.5 * kDegree;
constexpr double kPushRadii = 0.06;
constexpr double kPushTurn = 3 * kDegree;
constexpr double kMovedChiSquare = 40;
/// No sag or zero of a joint is as large as this, in radians or metres.
constexpr double kWrongHinge = 12 * kDegree;
constexpr double kWrongSlide = 0.03;

bool is_open(const Tie& tie) { return tie.kind == Tie::Kind::kMount && tie.parent && !tie.stated; }

std::optional<std::string> mount_notice(const RigLayout& layout, std::size_t node, RigBelief& belief, bool has_rival) {
  const Tie& tie = layout.ties[node];
  TieValue& value = belief.ties[node];
  const bool is_camera = layout.is_camera(tie.index);
  // The first sightings of an open mount may have been false.
  if (!tie.stated && !value.proven) value.disturbed = false;
  value.proven = value.proven || belief.calm_for >= kSettledTime;
  if (!tie.stated && !value.disturbed) value.settled = value.pose;
  if (belief.calm_for < (has_rival ? kRivalTime : kCalmTime)) return std::nullopt;
  const Vec6 moved = pose_error(value.settled, value.pose, pivot_of_tie(layout, node));
  const Mat6 covariance = belief.covariance.block<6, 6>(tie.first, tie.first);
  // A spin that does not show may be anything, so each part must be certain by itself.
  const auto exceeds = [&](Eigen::Index first, double least) {
    const Vec3 part = moved.segment<3>(first);
    const double variance = part.normalized().dot(covariance.block<3, 3>(first, first) * part.normalized());
    return part.norm() > least && part.squaredNorm() > kMovedChiSquare * variance;
  };
  if (!exceeds(0, is_camera ? kBumpShift : kPushRadii * layout.nodes.radius(tie.index)) &&
      !exceeds(3, is_camera ? kBumpTurn : kPushTurn))
    return std::nullopt;
  value.settled = value.pose;
  value.disturbed = false;
  const std::string& on = layout.name(tie.reversed ? node : *tie.parent);
  const std::string amount =
      fmt::format("{:.1f} mm and {:.1f} degrees", 1000 * moved.head<3>().norm(), moved.tail<3>().norm() / kDegree);
  if (is_camera) {
    return fmt::format(
        "{} seems to have been bumped: it is {} from its mount on {}. Tracking allows for that; run `edgepose "
        "hand-eye` without a `mount` to measure it anew",
        layout.name(tie.index), amount, on);
  }
  return fmt::format("{} has moved by {} on {}: it has been pushed{}", layout.name(tie.index), amount, on,
                     has_rival ? ", unless the camera has shifted on its mount" : "");
}

}  // namespace

RigNotices::RigNotices(const RigLayout& layout) : silent_for_(layout.clocks()), wrong_for_(layout.ties.size()) {}

void RigNotices::of_scene(const RigLayout& layout, std::vector<std::string>& notices) {
  const Scene& scene = layout.nodes.scene();
  for (std::size_t camera = 0; camera < scene.cameras.size(); ++camera) {
    // One view fixes one open mount, but not two.
    const auto needs_two = [&](std::size_t view) {
      int open = 0;
      for (std::optional at = layout.nodes.body_of(view); at; at = layout.ties[*at].parent)
        open += is_open(layout.ties[*at]) ? 1 : 0;
      return open != 1;
    };
    const Camera& own = scene.cameras[camera];
    if (!own.mount || (own.mount->pose && carriage_of(scene, camera) != Carriage::kUnknown)) continue;
    const std::size_t node = layout.nodes.camera_node(camera);
    if (layout.ties[node].kind == Tie::Kind::kPinned && !std::ranges::all_of(layout.nodes.views_of(node), needs_two))
      continue;
    notices.push_back(fmt::format(
        "the mount of {} on {} is not known, so tracking cannot tell where that is; `edgepose hand-eye SCENE "
        "--out NEW_SCENE` finds it",
        own.name, own.mount->on));
  }
}

void RigNotices::of_logs(const RigLayout& layout, const RigStep& step, const RigBelief& belief,
                         std::vector<std::string>& notices) {
  for (std::size_t clock = 0; clock < layout.clocks(); ++clock) {
    const auto is_read = [&](std::size_t node) { return belief.ties[node].read && layout.ties[node].clock == clock; };
    double& silent_for = silent_for_[clock];
    if (std::isinf(silent_for)) continue;
    silent_for = std::ranges::any_of(layout.order, is_read) ? 0 : silent_for + step.dt;
    if (silent_for < kToldSilence) continue;
    silent_for = std::numeric_limits<double>::infinity();
    const Samples* samples = samples_of(layout, step.frames, clock);
    const Scene& scene = layout.nodes.scene();
    const std::string& name =
        clock < scene.logs.size() ? scene.logs[clock].name : scene.readings[clock - scene.logs.size()].name;
    std::string why = "nothing has come";
    if (samples != nullptr && !samples->stamps.empty()) {
      const bool within = step.time > samples->stamps.front() && step.time < samples->stamps.back();
      why = within ? "its rows have a gap there, or differ too much"
                   : fmt::format("its rows run from {:.3f} to {:.3f} s, so check the clocks", samples->stamps.front(),
                                 samples->stamps.back());
    }
    notices.push_back(fmt::format(
        "{}{}{} has no values at the pictures' time, {:.3f} s: {}. Meanwhile tracking goes by the pictures alone",
        layout.source(clock), layout.source(clock).empty() ? "" : ": ", name, step.time, why));
  }
}

void RigNotices::of_motion(const RigLayout& layout, double dt, RigBelief& belief, bool has_rival,
                           std::vector<std::string>& notices) {
  const Scene& scene = layout.nodes.scene();
  // While a lens is estimated, all ranges move with it.
  const bool calibrated =
      std::ranges::none_of(scene.cameras, [](const Camera& one) { return one.unknown_lens || one.refine.any(); });
  for (const std::size_t node : layout.order) {
    const Tie& tie = layout.ties[node];
    if (tie.kind == Tie::Kind::kMount && tie.parent && belief.ties[node].known && calibrated) {
      if (std::optional<std::string> notice = mount_notice(layout, node, belief, has_rival))
        notices.push_back(std::move(*notice));
    }
    if (tie.kind != Tie::Kind::kJoint || !belief.ties[node].read || std::isinf(wrong_for_[node])) continue;
    const Joint& joint = scene.joints[tie.index];
    const bool turns = joint.type == JointType::kHinge;
    const double stated = scene.readings[tie.clock - scene.logs.size()].joints[tie.column].offset.value_or(0);
    const double off = std::abs(belief.mean[tie.first] + belief.mean[tie.offset()] - stated);
    const double least = turns ? kWrongHinge : kWrongSlide;
    wrong_for_[node] = off < least ? 0 : wrong_for_[node] + dt;
    if (wrong_for_[node] < kCalmTime) continue;
    wrong_for_[node] = std::numeric_limits<double>::infinity();
    notices.push_back(fmt::format(
        "the pictures show the joint {} {:.0f} {} from its reading, and are believed; check its sign, its unit and its "
        "zero, as `edgepose hand-eye` does",
        joint.name, turns ? off / kDegree : 1000 * off, turns ? "degrees" : "mm"));
  }
}

}  // namespace edgepose
