#include "io/calibration/pose_columns.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "base/limits.hpp"
#include "base/text_file.hpp"
#include "base/wording.hpp"
#include "io/calibration/calibration_keys.hpp"
#include "io/document/checked_pose.hpp"

namespace edgepose {
namespace {

/// What a column holds.
struct PoseColumn {
  enum class Part { kOther, kPosition, kQuaternion, kRotationVector, kAngle };

  Part part = Part::kOther;
  std::size_t axis = 0;  ///< of x, y, z and w
  double unit = 1;       ///< metres or radians
};

/// Takes a unit, as in x_mm, "x [mm]" and "rx (deg)", off the end of a name in lower case.
double take_column_unit(std::string& name) {
  const std::map<std::string, double> units{{"m", 1},   {"cm", 0.01},     {"mm", 0.001},       {"in", 0.0254},
                                            {"rad", 1}, {"deg", kDegree}, {"degrees", kDegree}};
  const std::size_t start = name.find_last_of("_[(/ ");
  if (start == std::string::npos) return 1;
  const auto unit = units.find(plain_spelling(name.substr(start)));
  if (unit == units.end()) return 1;
  name.resize(start);
  return unit->second;
}

PoseColumn column_named(const std::string& written) {
  using Part = PoseColumn::Part;
  std::string name = lower_case(written);
  const double unit = take_column_unit(name);
  name = plain_spelling(name);
  const auto is_any = [](std::string_view word, Spellings words) { return std::ranges::count(words, word) > 0; };
  if (is_any(name, {"roll", "pitch", "yaw"})) return {Part::kAngle};
  if (name.empty()) return {};
  const std::string_view stem = std::string_view(name).substr(0, name.size() - 1);
  const auto ends_in = [&](Spellings ends) {
    return std::ranges::any_of(ends, [&](std::string_view end) { return stem.ends_with(end); });
  };
  std::size_t axis = std::string_view("xyzw").find(name.back());
  if (const std::size_t index = std::string_view("0123").find(name.back()); index != std::string_view::npos) {
    // A list's order must be in its name, since half of all tools put w first.
    if (ends_in({"xyzw"})) return {Part::kQuaternion, index};
    if (ends_in({"wxyz"})) return {Part::kQuaternion, (index + 3) % 4};
    if (stem.size() > 1) axis = index < 3 ? index : axis;
    if (ends_in({"quat", "quaternion", "orientation", "rotation"})) return {};
  }
  if (axis == std::string_view::npos) return {};
  if (is_any(stem, {"q", "qrs"}) || ends_in({"quat", "quaternion", "orientation", "rotation"}) || name == "w") {
    return {Part::kQuaternion, axis};
  }
  if (axis == 3) return {};
  if (is_any(stem, {"r", "tu"}) || ends_in({"rvec", "rotvec", "rotationvector"})) {
    return {Part::kRotationVector, axis, unit};
  }
  if (is_any(stem, {"", "t", "p", "prsr"}) || ends_in({"pos", "position", "trans", "translation", "tvec"})) {
    return {Part::kPosition, axis, unit};
  }
  return {};
}

void collect_named(const Field& field, const std::string& name, std::vector<NamedValue>& values) {
  if (!field.is_map() && !field.is_list()) values.push_back({name, field.node().text, field.line()});
  std::size_t index = 0;
  for (const Field& child : field.children()) {
    const std::string own = field.is_list() ? std::to_string(index++) : child.key();
    collect_named(child, name.empty() ? own : fmt::format("{}.{}", name, own), values);
  }
}

}  // namespace

bool names_a_pose(const std::vector<std::string>& names) {
  std::map<PoseColumn::Part, int> counts;
  for (const std::string& name : names) ++counts[column_named(name).part];
  using enum PoseColumn::Part;
  return counts[kPosition] >= 3 && counts[kQuaternion] + counts[kRotationVector] + counts[kAngle] >= 3;
}

bool is_pose_column(const std::string& name) { return column_named(name).part != PoseColumn::Part::kOther; }

Pose pose_from_named(const std::vector<NamedValue>& values) {
  using enum PoseColumn::Part;
  std::map<PoseColumn::Part, std::array<std::optional<double>, 4>> parts;
  const std::string& place = values.front().place;
  for (const NamedValue& value : values) {
    const PoseColumn column = column_named(value.name);
    if (column.part == kOther) continue;
    std::optional<double>& slot = parts[column.part][column.axis];
    if (column.part == kAngle) continue;
    if (slot) refuse("{}: has a second {}; keep only one pose in the file", value.place, excerpt(value.name));
    if (value.text.empty()) refuse("{}: {} is empty; fill in its number", value.place, excerpt(value.name));
    slot = parse_number(value.text);
    if (!slot || std::abs(*slot) > kMostMagnitude) {
      refuse("{}: has {} for {}; {}", value.place, excerpt(value.text), excerpt(value.name), number_advice(value.text));
    }
    *slot *= column.unit;
  }
  const auto numbers = [&](PoseColumn::Part part, std::string_view what, std::size_t count) {
    Vec4 vector = Vec4::Zero();
    for (std::size_t axis = 0; axis < count; ++axis) {
      if (!parts[part][axis]) refuse("{}: lacks the {} of its {}; add it", place, "xyzw"[axis], what);
      vector[static_cast<Eigen::Index>(axis)] = *parts[part][axis];
    }
    return vector;
  };
  const Vec3 position = numbers(kPosition, "position", 3).head<3>();
  if (parts.contains(kQuaternion)) {
    return pose_from_quaternion(position, numbers(kQuaternion, "quaternion", 4), place + ": the quaternion");
  }
  if (!parts.contains(kRotationVector)) {
    refuse(
        "{}: has roll, pitch and yaw, which tools apply in different orders; give a quaternion, as qx, qy, qz and qw",
        place);
  }
  return pose_from_rotation_vector(position, numbers(kRotationVector, "rotation vector", 3).head<3>(),
                                   place + ": the rotation vector");
}

std::vector<NamedValue> named_values(const Field& root) {
  std::vector<NamedValue> values;
  collect_named(root, "", values);
  return values;
}

}  // namespace edgepose
