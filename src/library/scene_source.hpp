#pragma once

#include "geometry/frame.hpp"
#include "io/scene/scene_file.hpp"
#include "library/frames.hpp"

namespace edgepose::v1 {

/// A scene whose sources stay closed, so that the size of its frames is known only once the caller gives some.
/// Models are read once. Calibration files are read again for frames that have another size, or depth.
/// Everything here throws core::InputError.
class SceneSource {
 public:
  /// Refuses all that can be known to be wrong without a frame.
  SceneSource(SceneFile file, const std::filesystem::path& looks);

  /// The cameras are at the sizes that they were calibrated at, and have no depth. The marks are in the sources'
  /// pixels.
  const core::Scene& scene() const { return built_.scene; }
  const SceneFile& file() const { return file_; }
  /// What was assumed of the models.
  const std::vector<std::string>& notices() const { return built_.notices; }

  /// The cameras for frames like these, and what was assumed of them. Only those with a depth image here have depth,
  /// which is registered and in millimetres unless the scene says otherwise.
  std::vector<core::Camera> cameras_for(const FrameSet& frames, std::span<const DepthIntake> depths,
                                        std::vector<std::string>& notices) const;
  /// Whether a camera's size is known without a frame, and not just guessed.
  bool has_size(std::size_t camera) const { return has_size_[camera]; }

  /// What the tracker is given where a camera is `mirrored`: flipped copies of its frames, and marks to match.
  FrameSet unmirrored(FrameSet frames) const;
  core::Scene unmirrored(core::Scene scene) const;

  /// An empty name stands for the first body that is no occluder.
  std::size_t body_named(std::string_view name) const;

 private:
  SceneFile file_;
  BuiltScene built_;
  std::vector<bool> has_size_;
  std::vector<std::string> camera_notices_;  ///< of scene()'s cameras
};

/// Whether each image, or each depth image, that the frames have is of its camera's size.
bool images_fit(const FrameSet& frames, const std::vector<core::Camera>& cameras);
bool depths_fit(const FrameSet& frames, const std::vector<core::Camera>& cameras);

/// Refuses frames of another size than the cameras'. A camera without depth may bring any.
void check_sizes(const FrameSet& frames, const std::vector<core::Camera>& cameras);

}  // namespace edgepose::v1
