#pragma once

#include <span>

#include "estimation/linkage.hpp"
#include "model/scene.hpp"
#include "visibility/view_edges.hpp"

namespace edgepose {

/// Everything that has a pose is a node of six unknowns: first the bodies, then the cameras. A view is one body in one
/// camera.
class Nodes {
 public:
  explicit Nodes(const Scene& scene);

  const Scene& scene() const { return scene_; }
  std::size_t bodies() const { return scene_.bodies.size(); }
  std::size_t cameras() const { return scene_.cameras.size(); }
  std::size_t size() const { return bodies() + cameras(); }
  std::size_t camera_node(std::size_t camera) const { return bodies() + camera; }

  std::size_t views() const { return bodies() * cameras(); }
  std::size_t view(std::size_t camera, std::size_t body) const { return body * cameras() + camera; }
  std::size_t camera_of(std::size_t view) const { return view % cameras(); }
  std::size_t body_of(std::size_t view) const { return view / cameras(); }

  const Model& model(std::size_t body) const { return *scene_.bodies[body].model; }
  /// Whether its edges are searched for.
  bool searched(std::size_t body) const { return !scene_.bodies[body].occluder && !model(body).empty(); }
  /// A pose's error turns about this point: a body's centre, where shift and turn are least entangled.
  Vec3 pivot(std::size_t node) const { return node < bodies() ? model(node).centre() : Vec3::Zero(); }
  /// Metres. A camera, or a link without a shape, takes the largest body's.
  double radius(std::size_t node) const;
  /// The standard deviations of a camera's intrinsics, as its calibration or a guess leaves them.
  Intrinsics lens_sigma(std::size_t camera) const;
  /// Whether a camera's pose is among the unknowns. One that a robot carries moves too, but is told where it is.
  bool solves_for(std::size_t camera) const { return solved_[camera]; }
  /// Where that is so for all cameras, the world is tied to this body.
  std::optional<std::size_t> anchor() const { return anchor_; }
  /// Those of a body, or of a camera's node, in which something is searched for.
  std::span<const std::size_t> views_of(std::size_t node) const { return views_of_[node]; }

 private:
  const Scene& scene_;
  double largest_radius_ = 0;
  std::vector<bool> solved_;
  std::optional<std::size_t> anchor_;
  std::vector<std::vector<std::size_t>> views_of_;
};

/// The poses of all nodes, and the lenses.
struct Configuration {
  std::vector<Pose> world_from_node;  ///< bodies, then cameras
  std::vector<Intrinsics> lens_change;
  std::vector<Lens> lenses;  ///< the scene's, changed by that

  void move(const Nodes& nodes, std::size_t node, const Vec6& step);
  void change_lens(const Nodes& nodes, std::size_t camera, const Intrinsics& step);
  void take(std::size_t node, const Configuration& other) { world_from_node[node] = other.world_from_node[node]; }
  /// The step that takes a node to its value in `other`.
  Vec6 step_to(const Configuration& other, const Nodes& nodes, std::size_t node) const;
  Pose camera_from_body(const Nodes& nodes, std::size_t view) const;
};

/// Nodes that are solved together, and what ties them; all others stay where they are.
struct Assembly {
  std::vector<std::size_t> nodes;  ///< in the order of their blocks; linked bodies stand near each other
  std::vector<std::size_t> joints;
  std::vector<std::size_t> views;

  std::optional<std::size_t> block_of(std::size_t node) const;
};

/// One assembly for each set of bodies that the imposed joints connect.
std::vector<Assembly> linked_bodies(const Nodes& nodes, const std::vector<bool>& imposed);

/// A camera that moves ties all that it sees together: then one assembly of everything, else `linked`.
std::vector<Assembly> with_cameras(const Nodes& nodes, const std::vector<Assembly>& linked);

/// What is lost and found as one: linked bodies, or a moving camera.
struct Subject {
  Assembly assembly;
  std::optional<std::size_t> camera;

  /// Its node that a view shows, or from which it is seen.
  std::size_t node_in(const Nodes& nodes, std::size_t view) const {
    return camera ? nodes.camera_node(*camera) : nodes.body_of(view);
  }
  /// Moves it rigidly, so that a view has this pose.
  void move_to(const Nodes& nodes, std::size_t view, const Pose& camera_from_body, Configuration& configuration) const;
};

std::vector<Subject> subjects_of(const Nodes& nodes, const std::vector<Assembly>& linked);

/// Binds the joints of an assembly to the poses of a configuration.
class AssemblyLinkage {
 public:
  Linkage& bind(const Nodes& nodes, const Assembly& assembly, Configuration& configuration);
  /// Of a body that the bound joints name.
  const Link& link(std::size_t body) const { return links_[body]; }

 private:
  std::vector<Link> links_;
  Linkage linkage_;
};

}  // namespace edgepose
