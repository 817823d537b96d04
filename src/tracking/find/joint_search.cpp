#include "tracking/find/joint_search.hpp"

#include <algorithm>
#include <cmath>

namespace edgepose {
namespace {

/// Values lie this far apart: radians, or radii of the link that slides. A long slide gets no more than so many.
constexpr double kSweepStep = 20 * kDegree;
constexpr int kMostSweepValues = 18;
/// Radii to either side, for a slide without limits.
constexpr double kUnlimitedSlide = 3;
/// What is settled stays: its prior is this many times as sure.
constexpr double kSettledFirmness = 1e3;
/// Links whose sides agree to this share may be taken for each other.
constexpr double kLikeLinkSize = 0.02;

bool holds(std::span<const std::size_t> bodies, std::size_t body) { return std::ranges::count(bodies, body) > 0; }

/// The bodies that move with `moved` when only this joint does.
std::vector<std::size_t> side_of(const Situation& now, std::size_t joint, std::size_t moved) {
  std::vector<bool> imposed = now.state.imposed;
  imposed[joint] = false;
  const std::vector<Assembly> sides = linked_bodies(now.nodes, imposed);
  return std::ranges::find_if(sides, [&](const Assembly& side) { return holds(side.nodes, moved); })->nodes;
}

/// The present value first.
std::vector<double> values_to_try(const Joint& joint, double present, double radius) {
  const bool slides = joint.type == JointType::kSlide;
  const double reach = slides ? kUnlimitedSlide * radius : kPi;
  JointLimits span = joint.limits.value_or(JointLimits{present - reach, present + reach});
  if (!slides) span.upper = std::min(span.upper, span.lower + 2 * kPi);
  const double length = span.upper - span.lower;
  const auto count =
      static_cast<int>(std::min<double>(std::ceil(length / (kSweepStep * (slides ? radius : 1))), kMostSweepValues));
  std::vector<double> values{present};
  for (int k = 0; k < count; ++k) values.push_back(span.lower + length * (k + 0.5) / count);
  return values;
}

/// The links that a joint carries rigidly: `moved`, and those that are fixed to it. Through a link without a shape,
/// the next ones are taken as they stand.
std::vector<std::size_t> carried_links(const Situation& now, std::size_t moved, std::span<const std::size_t> side) {
  std::vector<std::size_t> links{moved};
  for (std::size_t k = 0; k < links.size(); ++k) {
    for (const std::size_t j : now.subject.assembly.joints) {
      const Joint& joint = now.nodes.scene().joints[j];
      const std::size_t other = joint.parent == links[k] ? joint.child : joint.child == links[k] ? joint.parent : moved;
      const bool shows = std::ranges::any_of(links, [&](std::size_t link) { return now.nodes.searched(link); });
      if ((joint.type == JointType::kFixed || !shows) && holds(side, other) && !holds(links, other))
        links.push_back(other);
    }
  }
  return links;
}

void sweep_joint(const Situation& now, Refiner& refiner, std::size_t index, std::size_t moved,
                 std::span<const std::size_t> settled, Start& start) {
  const Nodes& nodes = now.nodes;
  const Joint& joint = nodes.scene().joints[index];
  const std::size_t held = moved == joint.child ? joint.parent : joint.child;
  const std::vector<std::size_t> side = side_of(now, index, moved);
  if (freedom_count(joint.type) != 1 || holds(side, held)) return;
  const std::vector<std::size_t> links = carried_links(now, moved, side);
  Assembly assembly = now.subject.assembly;
  std::erase_if(assembly.views, [&](std::size_t view) { return !holds(links, nodes.body_of(view)); });
  if (assembly.views.empty()) return;

  const Start before = start;
  const std::vector<Pose>& world_from = before.configuration.world_from_node;
  const double present = joint_values(joint, world_from[joint.parent].inverse() * world_from[joint.child])[0];
  std::optional<double> most_nats;
  Fit trial;
  Prior prior;
  for (const double value : values_to_try(joint, present, nodes.radius(moved))) {
    const Pose parent_from_child = joint_pose(joint, value * Vec3::UnitX());
    const Pose motion = world_from[held] * (moved == joint.child ? parent_from_child : parent_from_child.inverse()) *
                        world_from[moved].inverse();
    Start tried = before;
    for (const std::size_t body : side) tried.configuration.world_from_node[body] = motion * world_from[body];
    prepare_trial(nodes, assembly, now.state.best.arrangement, tried, trial, prior);
    for (std::size_t block = 0; block < assembly.nodes.size(); ++block) {
      const std::size_t body = assembly.nodes[block];
      trial.arrangement.present[body] = holds(settled, body) || holds(links, body);
      if (holds(settled, body)) prior.information[block] *= kSettledFirmness;
      if (!trial.arrangement.present[body]) prior.information[block] /= kSettledFirmness;
    }
    refiner.refine(assembly, now.frame, prior, tried.plan, trial);
    const double nats = trial.nats(assembly.views);
    // The present value is the prior, and stands unless another beats it.
    if (most_nats && nats <= *most_nats) continue;
    if (most_nats || nats > 0) start.configuration = trial.arrangement.configuration;
    most_nats = most_nats ? nats : std::max(nats, 0.0) + winning_margin(nats);
  }
}

}  // namespace

std::vector<LinkPose> like_link_poses(const Situation& now, const LinkPose& found) {
  const Nodes& nodes = now.nodes;
  const Model& own = nodes.model(found.body);
  std::vector<LinkPose> poses;
  for (const std::size_t body : now.subject.assembly.nodes) {
    const Model& model = nodes.model(body);
    if (!model.size().isApprox(own.size(), kLikeLinkSize)) continue;
    const Pose pose = found.camera_from_body * Pose{.translation = own.centre() - model.centre()};
    poses.push_back({body, pose});
    for (const Pose& symmetry : model.symmetries()) poses.push_back({body, pose * symmetry});
  }
  if (!now.track().last_confirmed) return poses;
  const Configuration last = now.last_confirmed();
  std::ranges::sort(poses, std::greater<>(), [&](const LinkPose& link) {
    const Pose before = last.camera_from_body(nodes, nodes.view(nodes.camera_of(now.view), link.body));
    return link.camera_from_body.rotation.cwiseProduct(before.rotation).sum();
  });
  return poses;
}

Configuration settled_outwards(const Situation& now, Refiner& refiner, std::size_t known_body, Start start) {
  std::vector<std::size_t> settled{known_body};
  for (std::size_t k = 0; k < settled.size(); ++k) {
    for (const std::size_t j : now.subject.assembly.joints) {
      const Joint& joint = now.nodes.scene().joints[j];
      if (joint.parent != settled[k] && joint.child != settled[k]) continue;
      const std::size_t next = joint.parent == settled[k] ? joint.child : joint.parent;
      if (holds(settled, next)) continue;
      sweep_joint(now, refiner, j, next, settled, start);
      settled.push_back(next);
    }
  }
  return std::move(start.configuration);
}

}  // namespace edgepose
