#pragma once

#include "offline/measure/measurer.hpp"
#include "offline/offline.hpp"

namespace edgepose::offline {

/// Bodies that joints link, or a moving camera: its nodes have poses in the same frames.
struct Part {
  Assembly assembly;
  std::size_t group = 0;  ///< parts of one group depend on each other, as all do where a camera moves
};

/// The parts of a scene whose poses the images can tell, in the order of their groups.
std::vector<Part> parts_of(const Nodes& nodes);

/// Which joints are imposed in a frame.
std::vector<bool> imposed_at(const OfflineJob& job, std::int64_t frame);

/// All that is estimated of one frame, and what its pictures say.
struct ClipFrame {
  double time = 0;
  Guess guess;
  std::vector<bool> imposed;  ///< for each joint
  std::vector<bool> solved;   ///< for each part: it is among the unknowns
  std::vector<bool> linked;   ///< for each part: its motion to the next frame is known to be smooth
  std::vector<Observation> observations;
};

struct Clip {
  const Nodes& nodes;
  std::vector<Part> parts;
  std::vector<ClipFrame> frames{};
  std::vector<bool> zooms{};  ///< for each camera: its focal length changes

  /// From the first camera to a body's centre; for a camera, from the anchor to it.
  Vec3 ray(std::size_t frame, std::size_t node) const;
  /// Metres along that ray that count as much as a radian, or as the node's radius across it.
  double depth_scale(std::size_t frame, std::size_t node) const;
  /// A node's motion from one frame to another, about its pivot.
  Vec6 motion(std::size_t from, std::size_t to, std::size_t node) const;
  /// The size of such a motion, in radians and radii.
  double size_of(const Vec6& motion, std::size_t frame, std::size_t node) const;

  /// Sets `linked`: not across a cut, a leap of the clock, or a frame in which the part is not solved.
  void link_frames();
  /// Moves a pose that leaps out and back in one frame onto its neighbours' course; its observations then count for
  /// little.
  void flatten_spikes();
  /// Sets the guesses' velocities from their poses.
  void find_velocities();
};

}  // namespace edgepose::offline
