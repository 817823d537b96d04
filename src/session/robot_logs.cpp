#include "session/robot_logs.hpp"

#include "io/logs/log_file.hpp"

namespace edgepose {
namespace {

std::vector<RobotJoint> joints_of_entry(const BuiltScene& built, std::size_t entry) {
  std::vector<RobotJoint> joints;
  for (std::size_t j = 0; j < built.joints.size(); ++j) {
    const JointOrigin& origin = built.joints[j];
    if (!origin.urdf_joint.empty() && origin.entry == entry) joints.push_back({origin.urdf_joint, j});
  }
  return joints;
}

}  // namespace

void read_robot_logs(const SceneFile& file, BuiltScene& built) {
  for (std::size_t i = 0; i < file.logs.size(); ++i) {
    const LogEntry& given = file.logs[i];
    if (!given.source.empty()) built.scene.logs[i].samples = logged_poses(read_log_table(given.source));
  }
  for (std::size_t i = 0; i < built.readings.size(); ++i) {
    const ReadingsEntry& given = *file.bodies[built.readings[i]].readings;
    if (given.source.empty()) continue;
    const Readings read = joint_readings(read_log_table(given.source), joints_of_entry(built, built.readings[i]),
                                         built.scene.joints, given.offsets, built.notices);
    built.scene.readings[i].joints = read.joints;
    built.scene.readings[i].samples = read.samples;
  }
}

}  // namespace edgepose
