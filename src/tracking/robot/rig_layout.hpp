#pragma once

#include "tracking/state/assembly.hpp"

namespace edgepose {

/// What gives a node its pose in its parent, or in the world.
struct Tie {
  enum class Kind : std::uint8_t {
    kNone,    ///< the robot says nothing of it
    kPinned,  ///< it is where the tracker has it, exactly: a fixed camera, or what the world is tied to
    kSolved,  ///< a camera that only the pictures place
    kFree,    ///< a root that may move as any body does
    kMount,   ///< constant, but not exactly known
    kFixed,
    kJoint,  ///< one with readings, or one that mimics that
    kLog,
  };

  Kind kind = Kind::kNone;
  std::optional<std::size_t> parent{};  ///< empty for the world
  std::size_t index = 0;                ///< of the joint or the log; for a mount, the node that is mounted
  std::optional<Pose> stated{};         ///< of a mount or a fixed joint
  /// The way from a pinned node to its root leads up through mounts, whose poses are then those of parents in children.
  bool reversed = false;
  std::size_t clock = 0;   ///< of a log or a joint: the logs come first, and then the readings
  std::size_t column = 0;  ///< of a joint's readings
  std::size_t leader = 0;  ///< the node whose tie has the unknowns: its own, but for a joint that mimics

  /// Its unknowns: `size` errors; as many velocities, unless it is constant; and a joint's offset.
  Eigen::Index first = 0;
  Eigen::Index size = 0;

  bool is_read() const { return kind == Kind::kJoint || kind == Kind::kLog; }
  bool moves() const { return is_read() || kind == Kind::kFree; }
  Eigen::Index velocity() const { return first + size; }
  Eigen::Index offset() const { return first + 2 * size; }
};

/// A scene's nodes as a forest that hangs from the world, and the unknowns of its ties.
struct RigLayout {
  /// `placed` says which nodes have a first pose.
  RigLayout(const Nodes& scene_nodes, const std::vector<bool>& placed);

  std::size_t clocks() const { return nodes.scene().logs.size() + nodes.scene().readings.size(); }
  /// Each clock has its delay, and the present frame's departure from that.
  static Eigen::Index delay(std::size_t clock) { return 2 * static_cast<Eigen::Index>(clock); }
  static Eigen::Index jitter(std::size_t clock) { return delay(clock) + 1; }
  const std::string& source(std::size_t clock) const;
  bool is_camera(std::size_t node) const { return node >= nodes.bodies(); }
  const std::string& name(std::size_t node) const;

  const Nodes& nodes;
  std::vector<Tie> ties;           ///< for each node
  std::vector<std::size_t> order;  ///< those that have one, parents first
  Eigen::Index tie_unknowns = 0;   ///< they come first
  /// For each view of a body that has a tie: the first of six more, the lasting part of its pictures' error.
  std::vector<std::optional<Eigen::Index>> lasting;
  Eigen::Index unknowns = 0;
};

/// Whether a scene has any log, readings or mount.
bool has_robot(const Scene& scene);

}  // namespace edgepose
