#include "library/robot_intake.hpp"

#include <algorithm>
#include <cmath>

#include "base/wording.hpp"
#include "model/mounts.hpp"

namespace edgepose::v1 {
namespace {

/// Metres by which a slide's reading may pass its limits.
constexpr double kSlideOvershoot = 0.05;

bool takes_a_reading(const core::Joint& joint) { return freedom_count(joint.type) == 1 && !joint.mimic; }

void check_reading(const core::Joint& joint, double value) {
  if (!std::isfinite(value))
    refuse("the reading of {} is {}; leave out a joint that has none", excerpt(joint.name), value);
  if (!joint.limits) return;
  const bool turns = joint.type == core::JointType::kHinge;
  const double excess = std::max(joint.limits->lower - value, value - joint.limits->upper);
  // Some encoders count from 0 to a whole turn.
  if (turns ? excess < 1 || std::abs(value) <= 2 * kPi : excess < kSlideOvershoot) return;
  refuse("the reading of {} is {:.4g}, but its limits are {:.4g} and {:.4g}; give {}", excerpt(joint.name), value,
         joint.limits->lower, joint.limits->upper, turns ? "radians, not degrees" : "metres, not millimetres");
}

}  // namespace

bool RobotIntake::admit(const JointValues& readings, const LoggedPoses& logs, core::Scene& scene) {
  for (const auto& [name, pose] : logs) {
    checked_pose(pose, fmt::format("the logged pose of {}", excerpt(name)));
    if (std::ranges::count(scene.logs, name, &PoseLog::name) > 0) continue;
    std::vector<std::string> names(scene.logs.size());
    std::ranges::transform(scene.logs, names.begin(), &PoseLog::name);
    refuse("there is no log {}; {}", excerpt(name),
           names.empty() ? "name it and its parent among the scene's `logs`" : "use " + one_of(names));
  }
  core::Readings added{.name = "the robot"};
  for (const auto& [name, value] : readings) {
    const auto joint = std::ranges::find(scene.joints, name, &core::Joint::name);
    if (joint == scene.joints.end()) {
      std::vector<std::string> names;
      for (const core::Joint& one : scene.joints) {
        if (takes_a_reading(one)) names.push_back(one.name);
      }
      refuse("there is a reading of {}, which is no joint; {}", excerpt(name),
             names.empty() ? "the scene has no hinge or slide" : "use " + one_of(names));
    }
    if (!takes_a_reading(*joint)) continue;
    check_reading(*joint, value);
    const auto index = static_cast<std::size_t>(joint - scene.joints.begin());
    if (!reading_of(scene, index)) added.joints.push_back({index});
  }
  if (added.joints.empty()) return false;
  scene.readings.push_back(std::move(added));
  return true;
}

void RobotIntake::take(const JointValues& readings, const LoggedPoses& logs, const core::Scene& scene,
                       FrameSet& frames) {
  rows_.resize(scene.logs.size() + scene.readings.size());
  for (std::size_t k = 0; k < scene.logs.size(); ++k) {
    const auto given = logs.find(scene.logs[k].name);
    if (given != logs.end()) rows_[k].add_pose(frames.time, checked_pose(given->second, "a logged pose"));
  }
  for (std::size_t k = 0; k < scene.readings.size(); ++k) {
    std::vector<double> values;
    for (const ReadJoint& read : scene.readings[k].joints) {
      const auto given = readings.find(scene.joints[read.joint].name);
      values.push_back(given == readings.end() ? std::nan("") : given->second);
    }
    if (std::ranges::any_of(values, [](double value) { return std::isfinite(value); }))
      rows_[scene.logs.size() + k].add_values(frames.time, std::move(values), scene.readings[k], scene);
  }
  for (const RecentRows& rows : rows_) frames.heard.push_back(rows.samples());
}

void start_at_frames(core::Scene& scene, const FrameSet& frames) {
  for (std::size_t k = 0; k < scene.readings.size(); ++k) {
    const core::Readings& readings = scene.readings[k];
    const std::shared_ptr<const Samples>& heard = frames.heard[scene.logs.size() + k];
    std::optional<ReadValues> read;
    if (heard) read = values_at(*heard, frames.time);
    if (!heard && readings.samples) read = values_at(*readings.samples, frames.time + readings.delay.value_or(0));
    for (std::size_t column = 0; read && column < readings.joints.size(); ++column) {
      core::Joint& joint = scene.joints[readings.joints[column].joint];
      const double value = read->values[column] + readings.joints[column].offset.value_or(0);
      if (std::isfinite(value)) joint.first_value = value_within_limits(joint, value);
    }
  }
}

}  // namespace edgepose::v1
