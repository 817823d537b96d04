#include "session/live_logs.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <system_error>

#include "capture/bag/bag_source.hpp"

namespace edgepose {
namespace {

/// Seconds: longer than any delay between a robot and a camera.
constexpr double kRecentRowsTime = 2;

}  // namespace

void RecentRows::add(double stamp, std::vector<double> row) {
  if (!rows_.empty() && rows_.back().first > stamp) rows_.clear();
  if (!rows_.empty() && rows_.back().first == stamp) rows_.pop_back();
  rows_.emplace_back(stamp, std::move(row));
  // Two rows are a pose that is fixed, or all that slow pictures have.
  while (rows_.size() > 2 && rows_[1].first < stamp - kRecentRowsTime) rows_.pop_front();
}

void RecentRows::add_pose(double stamp, const Pose& pose) {
  const Vec3& place = pose.translation;
  const Vec4 turn = pose.quaternion_xyzw();
  add(stamp, {place.x(), place.y(), place.z(), turn.x(), turn.y(), turn.z(), turn.w()});
}

void RecentRows::add_values(double stamp, std::vector<double> values, const Readings& readings, const Scene& scene) {
  if (!rows_.empty() && (rows_.back().first > stamp || rows_.back().second.size() != values.size())) rows_.clear();
  for (std::size_t k = 0; k < values.size() && !rows_.empty(); ++k) {
    // An encoder leaps by a whole turn at the end of its scale.
    const double turns = std::round((values[k] - rows_.back().second[k]) / (2 * kPi));
    if (scene.joints[readings.joints[k].joint].type == JointType::kHinge && std::isfinite(turns))
      values[k] -= 2 * kPi * turns;
  }
  add(stamp, std::move(values));
}

std::shared_ptr<const Samples> RecentRows::samples() const {
  if (rows_.empty()) return nullptr;
  std::vector<double> stamps;
  std::vector<double> values;
  for (const auto& [stamp, row] : rows_) {
    stamps.push_back(stamp);
    values.insert(values.end(), row.begin(), row.end());
  }
  return std::make_shared<const Samples>(std::move(stamps), rows_.front().second.size(), std::move(values));
}

void LiveLogs::follow(const SceneFile& file, const BuiltScene& built) {
  std::vector<std::unique_ptr<Feed>> feeds;
  const auto add = [&](const std::filesystem::path& source, const std::string& key, const auto& subscribe) {
    const auto known = std::ranges::find_if(feeds_, [&](const auto& feed) { return feed && feed->key == key; });
    if (!is_ros2(source)) return feeds.emplace_back().get();
    return feeds
        .emplace_back(known != feeds_.end() ? std::move(*known) : std::make_unique<Feed>(Feed{key, subscribe()}))
        .get();
  };
  for (const LogEntry& log : file.logs) {
    add(log.source, fmt::format("{} {} {}", log.source.string(), log.parent, log.name),
        [&] { return subscribe_transforms(log.source, log.parent, log.name); });
  }
  for (std::size_t k = 0; k < built.readings.size(); ++k) {
    const BodyEntry& body = file.bodies[built.readings[k]];
    const std::filesystem::path& source = body.readings->source;
    Feed* feed = add(source, fmt::format("{} {}", source.string(), body.urdf.string()),
                     [&] { return subscribe_joint_states(source); });
    if (feed == nullptr) continue;
    feed->joints.clear();
    for (const ReadJoint& read : built.scene.readings[k].joints)
      feed->joints.push_back(built.joints[read.joint].urdf_joint);
  }
  feeds_ = std::move(feeds);
}

void LiveLogs::hear(const Scene& scene, FrameSet& frames) {
  for (std::size_t clock = 0; clock < feeds_.size(); ++clock) {
    if (!feeds_[clock]) continue;
    Feed& feed = *feeds_[clock];
    const TopicTable table = feed.topic->take();
    for (std::size_t i = 0; i < table.stamps.size(); ++i) {
      const double* row = &table.values[i * table.columns.size()];
      if (clock < scene.logs.size()) {
        feed.rows.add_pose(table.stamps[i], Pose::from_quaternion(Vec3(row), Vec4(row + 3)));
        continue;
      }
      std::vector<double> values;
      for (const std::string& joint : feed.joints) {
        const auto column = std::ranges::find(table.columns, joint);
        values.push_back(column == table.columns.end() ? std::nan("") : row[column - table.columns.begin()]);
      }
      feed.rows.add_values(table.stamps[i], std::move(values), scene.readings[clock - scene.logs.size()], scene);
    }
    frames.heard.resize(feeds_.size());
    frames.heard[clock] = feed.rows.samples();
    if (!folder_.empty() && !table.stamps.empty()) write(clock, table);
  }
}

std::filesystem::path LiveLogs::file_of(std::size_t clock) const { return folder_ / fmt::format("robot{}.csv", clock); }

void LiveLogs::write(std::size_t clock, const TopicTable& table) {
  Feed& feed = *feeds_[clock];
  if (!feed.file.is_open()) {
    feed.file.open(file_of(clock));
    feed.file << "time";
    feed.written.clear();
    for (std::size_t k = 0; k < table.columns.size(); ++k) {
      if (!feed.joints.empty() && std::ranges::count(feed.joints, table.columns[k]) == 0) continue;
      feed.written.push_back(k);
      feed.file << ',' << table.columns[k];
    }
    feed.file << '\n';
  }
  for (std::size_t i = 0; i < table.stamps.size(); ++i) {
    feed.file << fmt::format("{}", table.stamps[i]);
    for (const std::size_t k : feed.written)
      feed.file << fmt::format(",{}", table.values[i * table.columns.size() + k]);
    feed.file << '\n';
  }
  if (!feed.file.flush())
    throw std::system_error(errno, std::generic_category(), "cannot write " + file_of(clock).string());
}

void LiveLogs::record_into(const std::filesystem::path& folder) {
  folder_ = folder;
  for (const std::unique_ptr<Feed>& feed : feeds_) {
    if (feed) feed->file = {};
  }
}

SceneFile LiveLogs::recorded(SceneFile file) const {
  std::size_t clock = 0;
  const auto redirect = [&](std::filesystem::path& source) {
    if (is_ros2(source)) source = file_of(clock);
    ++clock;
  };
  for (LogEntry& log : file.logs) redirect(log.source);
  for (BodyEntry& body : file.bodies) {
    if (body.readings) redirect(body.readings->source);
  }
  return file;
}

}  // namespace edgepose
