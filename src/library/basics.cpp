#include "library/basics.hpp"

#include <algorithm>
#include <cmath>

#include "base/limits.hpp"
#include "base/wording.hpp"
#include "io/calibration/pose_file.hpp"
#include "io/document/checked_pose.hpp"

namespace edgepose::v1 {

std::string_view version() { return EDGEPOSE_VERSION; }

void check_numbers(std::span<const double> numbers, const std::string& subject) {
  for (const double number : numbers) {
    if (!(std::abs(number) <= kMostMagnitude)) {
      refuse("{} holds {}; use finite numbers up to {:g}", subject, number, kMostMagnitude);
    }
  }
}

Vec3 checked_vector(const Vector3& vector, const std::string& subject) {
  check_numbers(vector, subject);
  return Vec3(vector.data());
}

core::Pose checked_pose(const Pose& pose, const std::string& subject) {
  std::vector<double> rows;
  for (const auto& row : pose) rows.insert(rows.end(), row.begin(), row.end());
  check_numbers(rows, subject);
  return pose_from_rows(rows, subject);
}

Pose public_pose(const core::Pose& pose) {
  const auto row = [&](int r) {
    return std::array{pose.rotation(r, 0), pose.rotation(r, 1), pose.rotation(r, 2), pose.translation[r]};
  };
  return {row(0), row(1), row(2), {0, 0, 0, 1}};
}

Pose pose_from_quaternion(const Vector3& position, const Quaternion& xyzw) {
  return with_public_errors([&] {
    check_numbers(xyzw, "the quaternion");
    return public_pose(
        core::pose_from_quaternion(checked_vector(position, "the position"), Vec4(xyzw.data()), "the quaternion"));
  });
}

Pose pose_from_rotation_vector(const Vector3& position, const Vector3& rotation_vector) {
  return with_public_errors([&] {
    const std::string subject = "the rotation vector";
    return public_pose(core::pose_from_rotation_vector(checked_vector(position, "the position"),
                                                       checked_vector(rotation_vector, subject), subject));
  });
}

Pose read_pose(const std::filesystem::path& path) {
  return with_public_errors([&] { return public_pose(core::read_pose(path)); });
}

Quaternion quaternion_xyzw(const Pose& pose) {
  const Vec4 turn = with_public_errors([&] { return checked_pose(pose, "the pose").quaternion_xyzw(); });
  return {turn.x(), turn.y(), turn.z(), turn.w()};
}

}  // namespace edgepose::v1
