#include "tracking/robot/rig_layout.hpp"

#include <algorithm>

#include "model/mounts.hpp"

namespace edgepose {
namespace {

/// Each node's tie as the scene gives it.
std::vector<Tie> stated_ties(const Nodes& nodes) {
  const Scene& scene = nodes.scene();
  std::vector<Tie> ties(nodes.size());
  for (std::size_t j = scene.joints.size(); j-- > 0;) {
    const Joint& joint = scene.joints[j];
    if (joint.type == JointType::kFixed) ties[joint.child] = {Tie::Kind::kFixed, joint.parent, j, joint.rest};
    if (const std::optional<ReadingPlace> place = reading_of(scene, j)) {
      ties[joint.child] = {Tie::Kind::kJoint, joint.parent, j, {}, false, scene.logs.size() + place->readings,
                           place->column};
    }
  }
  for (std::size_t node = 0; node < nodes.size(); ++node) {
    const bool is_body = node < nodes.bodies();
    const std::optional<Mount>& mount = is_body ? scene.bodies[node].mount : scene.cameras[node - nodes.bodies()].mount;
    const std::optional<std::size_t> on = mount ? body_called(scene, mount->on) : std::nullopt;
    if (on && (is_body || !nodes.solves_for(node - nodes.bodies())))
      ties[node] = {Tie::Kind::kMount, on, node, mount->pose};
  }
  for (std::size_t k = 0; k < scene.logs.size(); ++k) {
    const std::optional<std::size_t> frame = body_called(scene, scene.logs[k].name);
    const std::optional<std::size_t> parent = body_called(scene, scene.logs[k].parent);
    if (frame && parent) ties[*frame] = {Tie::Kind::kLog, parent, k, {}, false, k};
  }
  return ties;
}

/// The node and those above it, up to its root; empty in a ring.
std::vector<std::size_t> way_up(const std::vector<Tie>& ties, std::size_t node) {
  std::vector<std::size_t> way{node};
  while (ties[way.back()].parent && way.size() <= ties.size()) way.push_back(*ties[way.back()].parent);
  return way.size() <= ties.size() ? way : std::vector<std::size_t>();
}

/// Makes a node the root of its tree, unless that has one in the world, or something moves between the two.
bool pin(std::size_t node, std::vector<Tie>& ties) {
  const std::vector<std::size_t> way = way_up(ties, node);
  if (way.empty() || ties[way.back()].kind != Tie::Kind::kNone ||
      std::ranges::any_of(way, [&](std::size_t one) { return ties[one].moves(); }))
    return false;
  for (std::size_t k = way.size() - 1; k > 0; --k) {
    ties[way[k]] = ties[way[k - 1]];
    ties[way[k]].parent = way[k - 1];
    ties[way[k]].reversed = true;
  }
  ties[node] = {Tie::Kind::kPinned};
  return true;
}

void tie_to_world(const Nodes& nodes, const std::vector<bool>& placed, std::vector<Tie>& ties) {
  std::vector<bool> robotic(nodes.size());
  for (std::size_t node = 0; node < nodes.size(); ++node) {
    if (ties[node].kind == Tie::Kind::kNone || ties[node].kind == Tie::Kind::kFixed) continue;
    const std::vector<std::size_t> way = way_up(ties, node);
    if (!way.empty()) robotic[way.back()] = true;
  }
  for (std::size_t node = 0; node < nodes.size(); ++node) {
    const std::vector<std::size_t> way = way_up(ties, node);
    if (way.empty() || !robotic[way.back()]) ties[node] = {};
  }
  for (std::size_t camera = 0; camera < nodes.cameras(); ++camera) {
    const std::size_t node = nodes.camera_node(camera);
    if (!ties[node].parent) {
      ties[node] = {nodes.solves_for(camera) ? Tie::Kind::kSolved : Tie::Kind::kPinned};
    } else if (placed[node]) {
      pin(node, ties);
    }
  }
  if (const auto anchor = nodes.anchor(); anchor && (ties[*anchor].parent || robotic[*anchor])) pin(*anchor, ties);
  // A robot that carries a camera stands still, or the world could not be told from it.
  for (std::size_t camera = 0; camera < nodes.cameras(); ++camera) {
    const std::size_t root = way_up(ties, nodes.camera_node(camera)).back();
    if (ties[root].kind == Tie::Kind::kNone && carriage_of(nodes.scene(), camera) == Carriage::kKnown)
      ties[root] = {Tie::Kind::kMount, {}, root};
  }
  for (std::size_t body = 0; body < nodes.bodies(); ++body) {
    if (!robotic[body] || ties[body].kind != Tie::Kind::kNone) continue;
    ties[body] = {nodes.scene().bodies[body].occluder && placed[body] ? Tie::Kind::kPinned : Tie::Kind::kFree};
  }
}

}  // namespace

bool has_robot(const Scene& scene) {
  const auto is_mounted = [](const auto& one) { return one.mount.has_value(); };
  return !scene.logs.empty() || !scene.readings.empty() || std::ranges::any_of(scene.cameras, is_mounted) ||
         std::ranges::any_of(scene.bodies, is_mounted);
}

RigLayout::RigLayout(const Nodes& scene_nodes, const std::vector<bool>& placed)
    : nodes(scene_nodes), ties(stated_ties(nodes)), lasting(nodes.views()), unknowns(delay(clocks())) {
  tie_to_world(nodes, placed, ties);
  std::vector<std::pair<std::size_t, std::size_t>> by_depth;
  for (std::size_t node = 0; node < ties.size(); ++node) {
    Tie& tie = ties[node];
    tie.leader = node;
    if (tie.kind == Tie::Kind::kNone) continue;
    by_depth.emplace_back(way_up(ties, node).size(), node);
    if (tie.kind == Tie::Kind::kPinned || tie.kind == Tie::Kind::kFixed) continue;
    if (tie.kind == Tie::Kind::kJoint) {
      const std::optional<Mimic>& mimic = nodes.scene().joints[tie.index].mimic;
      if (mimic) tie.leader = nodes.scene().joints[mimic->leader].child;
      if (mimic) continue;
    }
    tie.first = unknowns;
    tie.size = tie.kind == Tie::Kind::kJoint ? 1 : 6;
    unknowns += (tie.moves() ? 2 : 1) * tie.size + (tie.kind == Tie::Kind::kJoint ? 1 : 0);
  }
  std::ranges::sort(by_depth);
  for (const auto& [depth, node] : by_depth) order.push_back(node);
  tie_unknowns = unknowns;
  for (std::size_t view = 0; view < nodes.views(); ++view) {
    if (!nodes.searched(nodes.body_of(view)) || ties[nodes.body_of(view)].kind == Tie::Kind::kNone) continue;
    lasting[view] = unknowns;
    unknowns += 6;
  }
}

const std::string& RigLayout::source(std::size_t clock) const {
  const Scene& scene = nodes.scene();
  return clock < scene.logs.size() ? scene.logs[clock].source : scene.readings[clock - scene.logs.size()].source;
}

const std::string& RigLayout::name(std::size_t node) const {
  return is_camera(node) ? nodes.scene().cameras[node - nodes.bodies()].name : nodes.scene().bodies[node].name;
}

}  // namespace edgepose
