#include "model/mounts.hpp"

#include <algorithm>
#include <cmath>

namespace edgepose {

std::optional<std::size_t> body_called(const Scene& scene, const std::string& name) {
  const auto body = std::ranges::find(scene.bodies, name, &Body::name);
  if (body == scene.bodies.end()) return std::nullopt;
  return static_cast<std::size_t>(body - scene.bodies.begin());
}

std::optional<ReadingPlace> reading_of(const Scene& scene, std::size_t joint) {
  const std::size_t leader = scene.joints[joint].mimic.value_or(Mimic{joint}).leader;
  for (std::size_t k = 0; k < scene.readings.size(); ++k) {
    const std::vector<ReadJoint>& columns = scene.readings[k].joints;
    const auto column = std::ranges::find(columns, leader, &ReadJoint::joint);
    if (column != columns.end()) return ReadingPlace{k, static_cast<std::size_t>(column - columns.begin())};
  }
  return std::nullopt;
}

double value_within_limits(const Joint& joint, double value) {
  if (!joint.limits) return value;
  const auto [lower, upper] = *joint.limits;
  const double middle = (lower + upper) / 2;
  if (joint.type == JointType::kHinge && (value < lower || value > upper))
    value = middle + std::remainder(value - middle, 2 * kPi);
  return std::clamp(value, lower, upper);
}

Carriage carriage_of(const Scene& scene, std::size_t camera) {
  const std::optional<Mount>& own = scene.cameras[camera].mount;
  if (!own) return Carriage::kNone;
  Carriage carriage = Carriage::kNone;
  bool stated = own->pose.has_value();
  std::optional<std::size_t> at = body_called(scene, own->on);
  // The count ends a ring of mounts.
  for (std::size_t steps = 0; at && steps < scene.bodies.size(); ++steps) {
    const Body& body = scene.bodies[*at];
    const auto log = std::ranges::find(scene.logs, body.name, &PoseLog::name);
    const auto joint = std::ranges::find(scene.joints, *at, &Joint::child);
    bool moves = false;
    at.reset();
    if (log != scene.logs.end()) {
      at = body_called(scene, log->parent);
      moves = true;
    } else if (body.mount) {
      at = body_called(scene, body.mount->on);
      stated = stated && body.mount->pose;
    } else if (joint != scene.joints.end()) {
      moves = reading_of(scene, static_cast<std::size_t>(joint - scene.joints.begin())).has_value();
      if (moves || joint->type == JointType::kFixed) at = joint->parent;
    }
    if (moves) carriage = stated ? Carriage::kKnown : Carriage::kUnknown;
  }
  return carriage;
}

}  // namespace edgepose
