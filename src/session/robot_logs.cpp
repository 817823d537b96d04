#include "session/robot_logs.hpp"

#include <algorithm>
#include <cmath>

#include "base/url.hpp"
#include "base/wording.hpp"
#include "capture/bag/bag_source.hpp"
#include "capture/bag/robot_topics.hpp"
#include "io/logs/log_file.hpp"
#include "model/mounts.hpp"
#include "ros/dds/network.hpp"

namespace edgepose {
namespace {

LogTable as_log_table(TopicTable topic) {
  return {std::move(topic.source), std::move(topic.columns), std::move(topic.stamps), std::move(topic.values)};
}

LogTable table_in_file(const std::filesystem::path& source) {
  if (is_url(source)) {
    refuse("{}: cannot be read as a log; record the poses in a bag, or in a CSV file", source_name(source));
  }
  return read_log_table(source);
}

LogTable table_of(const LogEntry& log) {
  return is_bag(log.source) ? as_log_table(read_transforms(log.source, log.parent, log.name))
                            : table_in_file(log.source);
}

LogTable table_of(const ReadingsEntry& readings) {
  return is_bag(readings.source) ? as_log_table(read_joint_states(readings.source, readings.topic))
                                 : table_in_file(readings.source);
}

std::vector<RobotJoint> joints_of_entry(const BuiltScene& built, std::size_t entry) {
  std::vector<RobotJoint> joints;
  for (std::size_t j = 0; j < built.joints.size(); ++j) {
    const JointOrigin& origin = built.joints[j];
    if (!origin.urdf_joint.empty() && origin.entry == entry) joints.push_back({origin.urdf_joint, j});
  }
  return joints;
}

/// By the joints' names in the URDF, without their offsets.
using JointValues = std::map<std::string, double>;

JointValues newest_values(const std::filesystem::path& topic) {
  constexpr std::chrono::seconds kPatience(5);
  const std::unique_ptr<LiveTable> live = subscribe_joint_states(topic);
  TopicTable table;
  for (const ros::Deadline deadline(kPatience); table.stamps.empty() && deadline.pause();) table = live->take();
  if (table.stamps.empty()) {
    refuse("{}: no JointState came in {} s; start the robot's driver first", topic.string(), kPatience.count());
  }
  JointValues values;
  const std::span<const double> row = std::span(table.values).last(table.columns.size());
  for (std::size_t column = 0; column < row.size(); ++column) values[table.columns[column]] = row[column];
  return values;
}

JointValues recorded_values(const Readings& readings, const BuiltScene& built, double time) {
  JointValues values;
  const std::optional<ReadValues> read =
      readings.samples ? values_at(*readings.samples, time + readings.delay.value_or(0)) : std::nullopt;
  for (std::size_t column = 0; read && column < readings.joints.size(); ++column) {
    values[built.joints[readings.joints[column].joint].urdf_joint] = read->values[column];
  }
  return values;
}

}  // namespace

void read_robot_logs(const SceneFile& file, BuiltScene& built) {
  for (std::size_t i = 0; i < file.logs.size(); ++i) {
    const LogEntry& given = file.logs[i];
    if (!given.source.empty() && !is_ros2(given.source)) built.scene.logs[i].samples = logged_poses(table_of(given));
  }
  for (std::size_t i = 0; i < built.readings.size(); ++i) {
    const ReadingsEntry& given = *file.bodies[built.readings[i]].readings;
    if (given.source.empty() || is_ros2(given.source)) continue;
    const Readings read = joint_readings(table_of(given), joints_of_entry(built, built.readings[i]), built.scene.joints,
                                         given.offsets, built.notices);
    built.scene.readings[i].joints = read.joints;
    built.scene.readings[i].samples = read.samples;
  }
}

std::vector<std::string> start_with_robot(SceneFile& file, const BuiltScene& built, std::span<const FrameSize> sources,
                                          double time) {
  for (std::size_t i = 0; i < built.readings.size(); ++i) {
    const Readings& readings = built.scene.readings[i];
    BodyEntry& body = file.bodies[built.readings[i]];
    const JointValues values =
        is_ros2(body.readings->source) ? newest_values(body.readings->source) : recorded_values(readings, built, time);
    for (const auto& [joint, offset] : readings.joints) {
      const auto read = values.find(built.joints[joint].urdf_joint);
      if (read == values.end() || !std::isfinite(read->second)) continue;
      body.joint_values.emplace(read->first,
                                value_within_limits(built.scene.joints[joint], read->second + offset.value_or(0)));
    }
  }
  std::vector<std::string> notices;
  for (std::size_t c = 0; c < file.cameras.size(); ++c) {
    CameraEntry& camera = file.cameras[c];
    const std::string& rig = sources[c].rig;
    if (!camera.mount || camera.mount->pose || rig.empty()) continue;
    const std::optional<Pose> on_from_rig =
        rig == camera.mount->on ? Pose{} : read_mount(camera.source, camera.mount->on, rig);
    if (!on_from_rig) continue;
    camera.mount->pose = *on_from_rig * sources[c].rig_from_camera;
    notices.push_back(fmt::format("the mount of {} on {} is taken from the transforms of {}", camera.name,
                                  camera.mount->on, camera.source.string()));
  }
  return notices;
}

}  // namespace edgepose
