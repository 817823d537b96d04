#pragma once

#include <fstream>

#include "capture/ffmpeg/video_writer.hpp"
#include "capture/source.hpp"
#include "geometry/frame.hpp"
#include "io/results/draft.hpp"
#include "io/scene/scene_file.hpp"

namespace edgepose {

/// Fills a folder with all that a replay needs: scene.yaml, a lossless video and a time stamp file for each camera
/// and each depth source, and copies of the calibrations and models.
class Recorder {
 public:
  /// The folder must be new or empty. `first_index` is the run's frame that becomes frame 0. Throws InputError.
  Recorder(std::filesystem::path folder, const std::vector<SourceInfo>& sources, std::int64_t first_index);
  /// Leaves the folder as it was found if no frame was written.
  ~Recorder();
  Recorder(const Recorder&) = delete;
  Recorder& operator=(const Recorder&) = delete;

  /// Writes the scene that replays `file`, in place of any earlier one. Throws InputError.
  void save(const SceneFile& file, std::span<const std::filesystem::path> inputs);

  /// Writes the scene of the last save() again with these, whose frames are the recording's.
  void save_joint_changes(std::vector<JointChange> changes);

  void write(const FrameSet& frames);
  void finish();

  std::int64_t frames() const { return frames_; }

 private:
  /// A video with its time stamps.
  struct Track {
    std::filesystem::path path;
    std::size_t camera = 0;
    VideoFormat format;
    std::unique_ptr<VideoWriter> video;
    std::ofstream stamps;
    bool has_image = false;
  };

  void add_track(const std::string& name, std::size_t camera, const VideoFormat& format);
  void keep_stated_lens(const Track& track, CameraEntry& camera) const;
  void discard() noexcept;

  std::filesystem::path folder_;
  Draft draft_;  ///< of a folder that was made here, until its first frame
  std::int64_t first_index_;
  std::int64_t frames_ = 0;
  std::vector<SourceInfo> sources_;
  std::vector<Track> tracks_;  ///< the cameras', then the depth sources'
  SceneFile saved_;
};

}  // namespace edgepose
