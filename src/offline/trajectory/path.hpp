#pragma once

#include "offline/trajectory/passes.hpp"

// Chooses between what the two passes say.
namespace edgepose::offline {

/// The parts of one group, whose poses are taken from one pass.
struct Group {
  std::vector<std::size_t> bodies;
  std::vector<std::size_t> leaders;  ///< one body of each linkage
  std::vector<std::size_t> joints;
  std::vector<std::size_t> cameras;  ///< that move
};
std::vector<Group> groups_of(std::span<const Part> parts, const Nodes& nodes);

/// Whether a body of the group is `tracking`.
bool is_confirmed(const Group& group, const FrameResult& result);
/// How much speaks for its poses; 0 where it has none.
double score_of(const Group& group, const FrameResult& result);
/// Whether both have poses that look alike in the cameras, each through its own lenses.
bool agree(const Nodes& nodes, const Group& group, const FrameResult& a, const FrameResult& b);

/// Moves a group that a lone camera sees, so that it looks through another lens as it did through the first.
void refocus(const Nodes& nodes, const Group& group, const Lens& from, const Lens& to, FrameResult& result);

/// For each group and frame the result of the better pass, with few changes between poses that differ, and with the
/// job's placements kept. Poses that differ little are averaged. One is `weak` where the other pass has about as much
/// support for another.
std::vector<FrameResult> best_path(const OfflineJob& job, const Nodes& nodes, std::span<const Part> parts,
                                   Passes passes);

}  // namespace edgepose::offline
