#include "io/results/result_rows.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace edgepose {

std::vector<RowSubject> subjects_of(const Scene& scene, std::optional<std::size_t> reference) {
  std::vector<RowSubject> subjects;
  for (std::size_t i = 0; i < scene.bodies.size(); ++i) {
    if (!scene.bodies[i].occluder && reference != i)
      subjects.push_back({RowSubject::Kind::kBody, i, scene.bodies[i].name});
  }
  for (std::size_t i = 0; reference && i < scene.cameras.size(); ++i) {
    const std::string& name = scene.cameras[i].name;
    const bool taken = std::ranges::find(scene.bodies, name, &Body::name) != scene.bodies.end();
    subjects.push_back({RowSubject::Kind::kCamera, i, taken ? "camera:" + name : name});
  }
  return subjects;
}

ResultRow row_of(const RowSubject& subject, const FrameResult& result, std::optional<std::size_t> reference) {
  const bool is_body = subject.kind == RowSubject::Kind::kBody;
  const BodyResult& body = result.bodies.at(is_body ? subject.index : reference.value_or(0));
  ResultRow row{&subject, body.status, body.world, &body, body.velocity, body.velocity_sigma};
  if (reference) {
    row.estimate = is_body ? body.relative : result.cameras.at(subject.index).relative;
    row.velocity = is_body ? body.relative_velocity : result.cameras.at(subject.index).relative_velocity;
    row.velocity_sigma =
        is_body ? body.relative_velocity_sigma : result.cameras.at(subject.index).relative_velocity_sigma;
    const BodyResult& base = result.bodies.at(*reference);
    if (base.status == Status::kWeak && base.reason != Reason::kOccluder && row.status == Status::kTracking) {
      row.status = Status::kWeak;
    }
  }
  if (!row.estimate) row.status = Status::kLost;
  if (row.status == Status::kLost) {
    row.estimate.reset();
    row.velocity.reset();
  }
  return row;
}

std::string reason_of(const ResultRow& row) {
  return row.status == row.evidence->status ? std::string(to_string(row.evidence->reason))
                                            : fmt::format("the reference body is {}", to_string(row.status));
}

void StrainTally::add(const JointResult& joint) {
  if (!joint.strained) return;
  ++frames;
  widest = {std::max(widest.distance, joint.gap.distance), std::max(widest.angle, joint.gap.angle)};
}

std::string StrainTally::in_words() const {
  return fmt::format("strained in {} frame{}, by up to {:.1f} mm and {:.1f} degrees", frames, frames == 1 ? "" : "s",
                     1000 * widest.distance, widest.angle / kDegree);
}

std::string parent_name(const Scene& scene, std::optional<std::size_t> reference) {
  if (reference) return scene.bodies.at(*reference).name;
  const Camera& first = scene.cameras.at(0);
  return first.world_from_camera || first.moving ? "world" : first.name;
}

std::vector<JointColumn> joint_columns(const Scene& scene) {
  std::vector<JointColumn> columns;
  for (std::size_t j = 0; j < scene.joints.size(); ++j) {
    const Joint& joint = scene.joints[j];
    const int count = freedom_count(joint.type);
    for (int value = 0; value < count; ++value) {
      columns.push_back({count == 1 ? joint.name : fmt::format("{}.{}", joint.name, value), j, value,
                         joint.type == JointType::kSlide || (joint.type == JointType::kPlane && value > 0)});
    }
  }
  return columns;
}

std::string nine_digits(double value, std::string_view otherwise) {
  return std::isfinite(value) ? fmt::format("{:.9g}", value + 0.0) : std::string(otherwise);
}

std::string time_digits(double seconds) {
  return std::abs(seconds) < 1000 ? nine_digits(seconds) : fmt::format("{:.6f}", seconds);
}

std::array<double, 7> pose_numbers(const Pose& pose) {
  const Vec4 q = pose.quaternion_xyzw();
  return {pose.translation.x(), pose.translation.y(), pose.translation.z(), q[0], q[1], q[2], q[3]};
}

}  // namespace edgepose
