#pragma once

#include "capture/ffmpeg/video_writer.hpp"
#include "capture/source.hpp"
#include "io/results/result_writer.hpp"
#include "io/scene/scene_file.hpp"
#include "session/run_options.hpp"

namespace edgepose {

/// The pose files, the overlay video and the refined calibrations of one run.
class Outputs {
 public:
  /// Changes no file unless all can be written. Throws InputError.
  Outputs(const BuiltScene& built, const RunOptions& options, const std::vector<SourceInfo>& sources);

  /// Skips a frame that is not later than all written so far.
  void write(const Scene& scene, const FrameSet& frames, const FrameResult& result);
  void finish();

  /// Whether there is a file of poses.
  bool has_poses() const { return has_poses_; }
  /// -1 before the first.
  std::int64_t last_index() const { return last_index_; }

 private:
  std::vector<std::filesystem::path> calibration_paths_;  ///< one for each camera, or none
  ResultWriter poses_;
  bool has_poses_;
  std::filesystem::path overlay_path_;
  SourceInfo first_source_;
  std::vector<Image> shown_;              ///< in the overlay's tiles
  std::unique_ptr<VideoWriter> overlay_;  ///< from the first frame on
  std::vector<Lens> lenses_;              ///< as of the last frame
  std::int64_t last_index_ = -1;
};

}  // namespace edgepose
