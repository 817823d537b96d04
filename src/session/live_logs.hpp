#pragma once

#include <deque>
#include <fstream>

#include "capture/bag/robot_topics.hpp"
#include "geometry/frame.hpp"
#include "io/scene/scene_file.hpp"

namespace edgepose {

/// The last seconds of a log or of readings whose rows come one by one.
class RecentRows {
 public:
  /// A stamp that is earlier than the last starts afresh, and the same one replaces the last row.
  void add_pose(double stamp, const Pose& pose);
  /// One value for each column of the readings; NaN for a joint that has none.
  void add_values(double stamp, std::vector<double> values, const Readings& readings, const Scene& scene);
  /// Null before the first row.
  std::shared_ptr<const Samples> samples() const;

 private:
  void add(double stamp, std::vector<double> row);

  std::deque<std::pair<double, std::vector<double>>> rows_;
};

/// Those of a scene's logs and readings that come from live topics.
class LiveLogs {
 public:
  /// Subscribes to what is new in this scene, which was built from `file`. Throws InputError.
  void follow(const SceneFile& file, const BuiltScene& built);
  /// Gives the frames all that has come by now.
  void hear(const Scene& scene, FrameSet& frames);

  /// From now on, hear() also writes the rows to CSV files in this folder; an empty path ends that.
  void record_into(const std::filesystem::path& folder);
  /// The scene with those files in place of the topics.
  SceneFile recorded(SceneFile file) const;

 private:
  struct Feed {
    std::string key;  ///< its topic, and a log's frames
    std::unique_ptr<LiveTable> topic;
    std::vector<std::string> joints{};  ///< of readings: each column's name in the URDF
    RecentRows rows{};
    std::ofstream file{};
    std::vector<std::size_t> written{};  ///< the topic's columns that the file has
  };

  std::filesystem::path file_of(std::size_t clock) const;
  void write(std::size_t clock, const TopicTable& table);

  std::vector<std::unique_ptr<Feed>> feeds_;  ///< for each log, and then for all readings; null where it is not live
  std::filesystem::path folder_;
};

}  // namespace edgepose
