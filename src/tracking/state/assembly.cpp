#include "tracking/state/assembly.hpp"

#include <algorithm>

#include "model/mounts.hpp"

namespace edgepose {

namespace {

/// A lens of which only a field of view was stated or assumed: the standard deviations of its log focal length, of its
/// centre as a share of the width, and of k1, over ordinary webcams and phones.
constexpr double kGuessedFocal = 0.18;
constexpr double kGuessedCentre = 0.015;
constexpr double kGuessedK1 = 0.08;

}  // namespace

Nodes::Nodes(const Scene& scene) : scene_(scene), views_of_(bodies() + cameras()) {
  for (std::size_t view = 0; view < views(); ++view) {
    if (!searched(body_of(view))) continue;
    views_of_[body_of(view)].push_back(view);
    views_of_[camera_node(camera_of(view))].push_back(view);
  }
  for (const Body& body : scene.bodies) largest_radius_ = std::max(largest_radius_, body.model->radius());
  if (largest_radius_ == 0) largest_radius_ = 1;
  for (std::size_t camera = 0; camera < cameras(); ++camera)
    solved_.push_back(scene.cameras[camera].moving && carriage_of(scene, camera) != Carriage::kKnown);
  if (std::ranges::count(solved_, false) > 0) return;
  for (std::size_t body = 0; body < bodies() && !anchor_; ++body) {
    if (searched(body)) anchor_ = body;
  }
}

double Nodes::radius(std::size_t node) const {
  return node < bodies() && !model(node).empty() ? model(node).radius() : largest_radius_;
}

Intrinsics Nodes::lens_sigma(std::size_t camera) const {
  const Camera& own = scene_.cameras[camera];
  if (!own.guessed_lens || !own.calibration_sigma.isZero(0)) return own.calibration_sigma;
  const double centre = kGuessedCentre * own.lens.width;
  return {kGuessedFocal, 0, centre, centre, kGuessedK1};
}

void Configuration::move(const Nodes& nodes, std::size_t node, const Vec6& step) {
  world_from_node[node] = perturbed(world_from_node[node], step, nodes.pivot(node));
}

void Configuration::change_lens(const Nodes& nodes, std::size_t camera, const Intrinsics& step) {
  lens_change[camera] += step;
  lenses[camera] = perturbed(nodes.scene().cameras[camera].lens, lens_change[camera]);
}

Vec6 Configuration::step_to(const Configuration& other, const Nodes& nodes, std::size_t node) const {
  return pose_error(world_from_node[node], other.world_from_node[node], nodes.pivot(node));
}

Pose Configuration::camera_from_body(const Nodes& nodes, std::size_t view) const {
  return world_from_node[nodes.camera_node(nodes.camera_of(view))].inverse() * world_from_node[nodes.body_of(view)];
}

std::optional<std::size_t> Assembly::block_of(std::size_t node) const {
  const auto found = std::find(nodes.begin(), nodes.end(), node);
  if (found == nodes.end()) return std::nullopt;
  return static_cast<std::size_t>(found - nodes.begin());
}

std::vector<Assembly> linked_bodies(const Nodes& nodes, const std::vector<bool>& imposed) {
  const std::vector<Joint>& joints = nodes.scene().joints;
  std::vector<std::vector<std::size_t>> neighbours(nodes.bodies());
  const auto link = [&](std::size_t a, std::size_t b) {
    neighbours[a].push_back(b);
    neighbours[b].push_back(a);
  };
  for (std::size_t j = 0; j < joints.size(); ++j) {
    if (!imposed[j]) continue;
    link(joints[j].parent, joints[j].child);
    if (joints[j].mimic && imposed[joints[j].mimic->leader])
      link(joints[j].child, joints[joints[j].mimic->leader].child);
  }
  std::vector<Assembly> assemblies;
  std::vector<bool> reached(nodes.bodies(), false);
  for (std::size_t root = 0; root < nodes.bodies(); ++root) {
    if (reached[root]) continue;
    Assembly& assembly = assemblies.emplace_back();
    // Depth first, which keeps the KKT system's envelope narrow.
    for (std::vector<std::size_t> stack{root}; !stack.empty();) {
      const std::size_t body = stack.back();
      stack.pop_back();
      if (reached[body]) continue;
      reached[body] = true;
      assembly.nodes.push_back(body);
      stack.insert(stack.end(), neighbours[body].rbegin(), neighbours[body].rend());
      for (std::size_t camera = 0; camera < nodes.cameras() && nodes.searched(body); ++camera) {
        assembly.views.push_back(nodes.view(camera, body));
      }
    }
    for (std::size_t j = 0; j < joints.size(); ++j) {
      if (imposed[j] && assembly.block_of(joints[j].parent)) assembly.joints.push_back(j);
    }
  }
  return assemblies;
}

std::vector<Assembly> with_cameras(const Nodes& nodes, const std::vector<Assembly>& linked) {
  Assembly all;
  for (const Assembly& part : linked) {
    all.nodes.insert(all.nodes.end(), part.nodes.begin(), part.nodes.end());
    all.joints.insert(all.joints.end(), part.joints.begin(), part.joints.end());
    all.views.insert(all.views.end(), part.views.begin(), part.views.end());
  }
  for (std::size_t camera = 0; camera < nodes.cameras(); ++camera) {
    if (nodes.solves_for(camera)) all.nodes.push_back(nodes.camera_node(camera));
  }
  return all.nodes.size() == nodes.bodies() ? linked : std::vector<Assembly>{all};
}

void Subject::move_to(const Nodes& nodes, std::size_t view, const Pose& camera_from_body,
                      Configuration& configuration) const {
  std::vector<Pose>& world_from = configuration.world_from_node;
  const Pose world_from_body = world_from[nodes.body_of(view)];
  Pose& world_from_camera = world_from[nodes.camera_node(nodes.camera_of(view))];
  if (camera) {
    world_from_camera = world_from_body * camera_from_body.inverse();
    return;
  }
  const Pose motion = world_from_camera * camera_from_body * world_from_body.inverse();
  for (const std::size_t node : assembly.nodes) world_from[node] = motion * world_from[node];
}

std::vector<Subject> subjects_of(const Nodes& nodes, const std::vector<Assembly>& linked) {
  std::vector<Subject> subjects;
  subjects.reserve(linked.size());
  for (const Assembly& linkage : linked) subjects.push_back({linkage, std::nullopt});
  for (std::size_t camera = 0; camera < nodes.cameras(); ++camera) {
    if (!nodes.solves_for(camera)) continue;
    const std::span<const std::size_t> views = nodes.views_of(nodes.camera_node(camera));
    subjects.push_back({{{nodes.camera_node(camera)}, {}, {views.begin(), views.end()}}, camera});
  }
  return subjects;
}

Linkage& AssemblyLinkage::bind(const Nodes& nodes, const Assembly& assembly, Configuration& configuration) {
  links_.assign(assembly.joints.empty() ? 0 : nodes.bodies(), {});
  for (std::size_t block = 0; block < assembly.nodes.size(); ++block) {
    const std::size_t node = assembly.nodes[block];
    if (node >= links_.size()) continue;
    links_[node] = {&configuration.world_from_node[node], nodes.pivot(node), nodes.radius(node), block};
  }
  linkage_.bind(nodes.scene().joints, assembly.joints, links_, assembly.nodes.size());
  return linkage_;
}

}  // namespace edgepose
