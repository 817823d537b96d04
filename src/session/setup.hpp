#pragma once

#include "session/stretch.hpp"

namespace edgepose {

/// A scene file, made ready to track.
struct Setup {
  /// `looks` is a folder of appearances, or empty. Throws InputError.
  Setup(SceneFile scene_file, const std::vector<FrameSize>& sizes, ModelCache& cache,
        const std::filesystem::path& looks = {});

  /// The index of the stretch that holds a frame; of the first, for the frames before it.
  std::size_t stretch_at(std::int64_t frame) const;

  /// Without a window nobody can mend the start. Throws InputError where no body can be tracked or found; else says
  /// which are searched for.
  std::vector<std::string> check_headless() const;

  /// What a frame that is not tracked shows: the cameras, and no body.
  FrameResult untracked(const FrameSet& frames) const;

  /// Imposes and relaxes the joints as the scene does in the frames from `first` to `last`.
  void change_joints(Tracker& tracker, std::int64_t first, std::int64_t last) const;

  SceneFile file;
  BuiltScene built;
  FirstPoses poses;
  std::vector<Stretch> stretches;
  /// Of the file's refined stretches, by their first frames; each from its first frame that is tracked on.
  std::map<std::int64_t, std::vector<FrameResult>> solved;
  bool placed = false;  ///< a body has a first pose, now or at a later placement
};

/// What to tell a user whose camera has the wrong `mirrored`.
std::string mirror_advice(const CameraEntry& camera);

/// The scene with its first poses at `frame`, with all joints imposed, and without the placements up to there.
SceneFile starting_at(SceneFile file, std::int64_t frame);

/// The frames that a scene names mean nothing to a camera that has just been opened.
SceneFile for_live_cameras(SceneFile file);

/// Adds `shift` to the frames that a scene names, other than its start frame.
SceneFile with_frames_shifted(SceneFile file, std::int64_t shift);

}  // namespace edgepose
