#pragma once

#include "capture/ffmpeg/video_writer.hpp"
#include "capture/source.hpp"
#include "io/results/result_writer.hpp"
#include "io/scene/scene_file.hpp"
#include "ros/output/ros_output.hpp"
#include "session/exports/export.hpp"
#include "session/run_options.hpp"

namespace edgepose {

/// The pose files, the overlay video, the exports and the refined calibrations of one run.
class Outputs {
 public:
  /// Changes no file before the first write(). Throws InputError unless all can be written.
  Outputs(const BuiltScene& built, const RunOptions& options, const std::vector<SourceInfo>& sources);

  /// Skips a frame that is not later than all written so far.
  void write(const Scene& scene, const FrameSet& frames, const FrameResult& result);
  /// For the report: something that the user has been told.
  void note(const std::string& notice);
  /// Completes the files, and returns what the user should know of them. A run that was stopped before its first
  /// frame leaves all as it was.
  std::vector<std::string> finish();

  /// Null without --mcap and --ros2.
  RosOutput* ros() const { return ros_.get(); }
  /// Whether there is a file of poses.
  bool has_poses() const { return has_poses_; }
  /// -1 before the first.
  std::int64_t last_index() const { return last_index_; }

 private:
  void write_overlay(const Scene& scene, const FrameSet& frames, const FrameResult& result);

  std::vector<std::filesystem::path> calibration_paths_;  ///< one for each camera, or none
  ResultWriter poses_;
  std::unique_ptr<RosOutput> ros_;
  std::vector<std::unique_ptr<Export>> exports_;
  bool has_poses_;
  std::filesystem::path overlay_path_;
  std::vector<SourceInfo> sources_;
  std::vector<Image> shown_;              ///< in the overlay's tiles
  std::unique_ptr<VideoWriter> overlay_;  ///< from the first frame on
  std::vector<Lens> lenses_;              ///< as of the last frame
  std::vector<std::string> notices_;
  std::int64_t last_index_ = -1;
};

}  // namespace edgepose
