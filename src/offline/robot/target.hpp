#pragma once

#include "offline/measure/measurer.hpp"
#include "offline/measure/pace.hpp"
#include "offline/robot/first_values.hpp"
#include "offline/robot/rig_fit.hpp"
#include "tracking/find/finder.hpp"

namespace edgepose::offline {

/// How far a robot's pose may be from where one find puts it.
inline constexpr Reach kRoughReach{6, true};

/// A part or an arm as one camera sees it, with nothing else in the scene.
class Target {
 public:
  /// `bodies` are those that joints link, as indices of the rig's scene.
  Target(const Rig& rig, std::size_t camera, std::vector<std::size_t> bodies, const TrackerOptions& options);

  std::size_t camera() const { return camera_; }
  const std::vector<std::size_t>& bodies() const { return bodies_; }

  /// Tracks it through the footage, from its first pose or from where it is found. `kept` are frames of that footage,
  /// of which the first is that of the first poses. The poses of each kept frame are added to its entry of `seen`.
  void follow(Footage& footage, std::span<const FrameSet> kept, std::span<SeenPoses> seen, const Pace& pace);
  /// The same for stills, each of which is searched.
  void find_in_stills(std::span<const FrameSet> kept, std::span<SeenPoses> seen, const Pace& pace);

  /// Reads a frame where the fit puts the bodies, and adds what it says.
  void measure(const FrameSet& frames, const RigFit& fit, const Reach& reach, std::vector<Observation>& observations);

 private:
  FrameSet own_frames(const FrameSet& frames) const;
  /// With the joints' first values as the readings give them.
  Scene scene_at(double time) const;
  std::optional<FrameResult> find(const FrameSet& frames);
  std::size_t track_from(const Scene& scene, Footage& footage, std::span<const FrameSet> kept,
                         std::span<SeenPoses> seen, const Pace& pace);
  std::vector<Observation> measure_at(const FrameSet& frames, std::span<const std::optional<Pose>> poses, Guess guess,
                                      const Reach& reach);
  bool carry_over(std::span<const FrameSet> kept, std::span<const std::size_t> stills, std::size_t found,
                  std::span<SeenPoses> seen);
  bool note(const FrameResult& result, SeenPoses& seen) const;

  const Rig& rig_;
  std::size_t camera_;
  std::vector<std::size_t> bodies_;
  std::vector<std::size_t> joints_;
  Scene scene_;
  TrackerOptions options_;
  Measurer measurer_;
  std::optional<Finder> finder_;
  double exposure_ = 0;
  bool depth_agrees_ = false;  ///< a tracker or a search has used the depth images
};

/// One for each camera and each part or arm that it is tied to. Throws InputError where there is none.
std::vector<Target> targets_of(const Rig& rig, const TrackerOptions& options);

}  // namespace edgepose::offline
