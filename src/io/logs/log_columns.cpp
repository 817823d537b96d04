// From a table's columns to poses and joint values, with all that can be checked without pictures.
#include <algorithm>
#include <array>
#include <cmath>

#include "base/wording.hpp"
#include "io/logs/log_file.hpp"

namespace edgepose {
namespace {

constexpr std::array<std::string_view, 7> kPoseColumns{"x", "y", "z", "qx", "qy", "qz", "qw"};
/// A quaternion's length may be this far from 1, as when it has two decimals.
constexpr double kQuaternionSlack = 0.05;
/// A logger now and then stamps two rows alike. Beyond this share of the rows, the stamps have lost their digits.
constexpr double kMostRepeatedStamps = 0.1;
/// No robot moves so fast (m/s) for a tenth of its log, and every robot does in millimetres.
constexpr double kIncredibleSpeed = 100;
/// A reading may pass its joint's limit by this much (radians or metres): zeros are off, and limits are cautious.
constexpr double kHingeSlack = 1.5;
constexpr double kSlideSlack = 0.2;
/// Radians. Without limits to go by, one joint may turn further, but not most joints of an arm.
constexpr double kMostUsualAngle = 2 * kPi + 1;

std::size_t width_of(const LogTable& table) { return table.values.size() / table.stamps.size(); }

std::string place_of_row(const LogTable& table, std::size_t row) {
  return table.lines.empty() ? fmt::format("{}, message {}", table.source, row + 1)
                             : fmt::format("{}:{}", table.source, table.lines[row]);
}

/// Some columns of a table, without the rows in which one of them is empty.
struct Selection {
  std::vector<double> stamps;
  std::vector<double> values;
  std::vector<std::size_t> rows;
};

Selection select_columns(const LogTable& table, std::span<const std::size_t> columns) {
  Selection chosen;
  std::size_t repeats = 0;
  for (std::size_t row = 0; row < table.stamps.size(); ++row) {
    const double stamp = table.stamps[row];
    if (row > 0 && !(stamp >= table.stamps[row - 1])) {
      refuse("{}: time runs backwards, from {} to {} s; sort the rows by time, or split logs that were joined",
             place_of_row(table, row), table.stamps[row - 1], stamp);
    }
    bool whole = true;
    const auto cell = [&](std::size_t column) { return table.values[row * width_of(table) + column]; };
    for (const std::size_t column : columns) {
      if (std::isinf(cell(column))) {
        refuse("{}: column {} holds no number; write one such as 0.25, with the same decimal mark throughout",
               place_of_row(table, row),
               table.columns.empty() ? std::to_string(column + 2) : excerpt(table.columns[column]));
      }
      whole = whole && !std::isnan(cell(column));
    }
    if (!whole) continue;
    if (!chosen.stamps.empty() && stamp == chosen.stamps.back()) {
      if (static_cast<double>(++repeats) <= 1 + kMostRepeatedStamps * static_cast<double>(table.stamps.size()))
        continue;
      refuse("{}: time stands still at {} s, as in many rows before; save the time stamps with all their digits",
             place_of_row(table, row), stamp);
    }
    chosen.stamps.push_back(stamp);
    chosen.rows.push_back(row);
    for (const std::size_t column : columns) chosen.values.push_back(cell(column));
  }
  if (chosen.stamps.empty()) refuse("{}: no row has a number in every column; fill the empty cells", table.source);
  return chosen;
}

void check_single(const LogTable& table, std::size_t column) {
  if (std::ranges::count(table.columns, table.columns[column]) > 1) {
    refuse("{}: two columns are called {}; remove one", table.source, excerpt(table.columns[column]));
  }
}

std::array<std::size_t, 7> pose_columns(const LogTable& table) {
  std::array<std::size_t, 7> columns{0, 1, 2, 3, 4, 5, 6};
  if (table.columns.empty()) {
    if (width_of(table) == columns.size()) return columns;
    refuse("{}: has {} columns and no header; a log has the 8 columns time,x,y,z,qx,qy,qz,qw", table.source,
           width_of(table) + 1);
  }
  for (std::size_t k = 0; k < columns.size(); ++k) {
    const std::string name(kPoseColumns[k]);
    const auto found = std::ranges::find_if(table.columns, [&](const std::string& column) {
      return lower_case(column) == name || (k < 3 && lower_case(column) == "t" + name);
    });
    if (found == table.columns.end()) {
      refuse("{}: the column {} is missing, and is not {}; a log has the columns time,x,y,z,qx,qy,qz,qw", table.source,
             name, one_of(table.columns));
    }
    columns[k] = static_cast<std::size_t>(found - table.columns.begin());
    check_single(table, columns[k]);
  }
  return columns;
}

struct Span {
  double least = 0;
  double most = 0;

  double reach() const { return std::max(-least, most); }
  bool within(const JointLimits& limits, double unit, double slack) const {
    return least * unit >= limits.lower - slack && most * unit <= limits.upper + slack;
  }
};

Span span_of(const Selection& chosen, std::size_t column, std::size_t width) {
  Span span{chosen.values[column], chosen.values[column]};
  for (std::size_t i = column; i < chosen.values.size(); i += width) {
    span = {std::min(span.least, chosen.values[i]), std::max(span.most, chosen.values[i])};
  }
  return span;
}

void check_limits(const LogTable& table, const std::string& name, const Joint& joint, const Span& span) {
  const bool hinge = joint.type == JointType::kHinge;
  const double slack = hinge ? kHingeSlack : kSlideSlack;
  if (!joint.limits || span.within(*joint.limits, 1, slack)) return;
  const bool other_unit = span.within(*joint.limits, hinge ? kDegree : 1e-3, slack / 10);
  // Some encoders count from 0 to a whole turn.
  if (hinge && span.reach() <= 2 * kPi) return;
  refuse("{}: {} goes from {:.4g} to {:.4g}, but its limits are {:.4g} and {:.4g}; {}", table.source, name, span.least,
         span.most, joint.limits->lower, joint.limits->upper,
         !other_unit ? "give radians and metres, from the URDF's zero"
         : hinge     ? fmt::format("these look like degrees: give radians, or call the column \"{} (deg)\"", name)
                     : fmt::format("these look like millimetres: give metres, or call the column \"{} (mm)\"", name));
}

/// Takes out the leaps of a whole turn that an encoder makes at the end of its scale.
void unwrap(Selection& chosen, std::size_t column, std::size_t width) {
  for (std::size_t i = column + width; i < chosen.values.size(); i += width) {
    chosen.values[i] -= 2 * kPi * std::round((chosen.values[i] - chosen.values[i - width]) / (2 * kPi));
  }
}

bool takes_readings(const Joint& joint) { return freedom_count(joint.type) == 1 && !joint.mimic; }

/// The column of each joint that has one. Names match as they are, or else whatever their case.
std::optional<std::size_t> column_of(const LogTable& table, const std::string& name) {
  auto found = std::ranges::find(table.columns, name);
  if (found == table.columns.end()) found = std::ranges::find(table.columns, lower_case(name), lower_case);
  if (found == table.columns.end()) return std::nullopt;
  return static_cast<std::size_t>(found - table.columns.begin());
}

void check_names(const LogTable& table, std::span<const RobotJoint> robot, std::span<const Joint> scene_joints,
                 std::vector<std::string>& notices) {
  std::vector<std::string> unread;
  std::vector<std::string> unknown = table.columns;
  bool any = false;
  for (const RobotJoint& joint : robot) {
    const std::optional<std::size_t> column = column_of(table, joint.name);
    if (column) std::erase(unknown, table.columns[*column]);
    if (!takes_readings(scene_joints[joint.index])) continue;
    if (!column) unread.push_back(joint.name);
    any = any || column;
  }
  std::erase(unknown, "");
  if (!any && unread.empty()) refuse("{}: the robot has no joint that moves, so it takes no readings", table.source);
  if (table.columns.empty()) {
    refuse("{}: has no header; name the columns in the first row: time, then {}", table.source, one_of(unread));
  }
  if (!unknown.empty() && !unread.empty()) {
    refuse("{}: the column {} is unknown, and that of {} is missing; name each column after its joint in the URDF",
           table.source, excerpt(unknown.front()), one_of(unread));
  }
  if (!any) refuse("{}: has no column for {}; add one for each joint", table.source, one_of(unread));
  if (!unknown.empty()) {
    notices.push_back(
        fmt::format("{}: no joint is called {}; such a column is passed over", table.source, one_of(unknown)));
  }
  if (!unread.empty()) {
    notices.push_back(fmt::format("{}: the column of {} is missing; such a joint is left to the images", table.source,
                                  one_of(unread)));
  }
}

}  // namespace

std::shared_ptr<const Samples> logged_poses(const LogTable& table) {
  if (table.stamps.empty()) refuse("{}: has no poses", table.source);
  const std::array<std::size_t, 7> columns = pose_columns(table);
  Selection chosen = select_columns(table, columns);
  std::size_t too_fast = 0;
  for (std::size_t i = 0; i < chosen.rows.size(); ++i) {
    const double* row = &chosen.values[i * columns.size()];
    const double length = Vec4(row + 3).norm();
    if (!(std::abs(length - 1) < kQuaternionSlack)) {
      refuse("{}: qx, qy, qz and qw have the length {:.4g}; give a unit quaternion, not angles",
             place_of_row(table, chosen.rows[i]), length);
    }
    if (i == 0) continue;
    const double way = (Vec3(row) - Vec3(row - columns.size())).norm();
    too_fast += way > kIncredibleSpeed * (chosen.stamps[i] - chosen.stamps[i - 1]) ? 1U : 0U;
  }
  if (10 * too_fast > chosen.rows.size()) {
    refuse(
        "{}: the frame moves at more than {} m/s, so these look like millimetres; give metres, or call the columns "
        "\"x (mm)\" and so on",
        table.source, kIncredibleSpeed);
  }
  return std::make_shared<const Samples>(std::move(chosen.stamps), columns.size(), std::move(chosen.values));
}

Readings joint_readings(const LogTable& table, std::span<const RobotJoint> robot, std::span<const Joint> scene_joints,
                        const std::map<std::string, double>& offsets, std::vector<std::string>& notices) {
  if (table.stamps.empty()) refuse("{}: has no readings", table.source);
  check_names(table, robot, scene_joints, notices);
  Readings readings{.name = "", .source = table.source};
  std::vector<std::size_t> columns;
  std::vector<std::string> names;
  for (const RobotJoint& joint : robot) {
    const std::optional<std::size_t> column = column_of(table, joint.name);
    if (!column || !takes_readings(scene_joints[joint.index])) continue;
    check_single(table, *column);
    columns.push_back(*column);
    names.push_back(joint.name);
    const auto offset = offsets.find(joint.name);
    readings.joints.push_back({joint.index, offset == offsets.end() ? std::nullopt : std::optional(offset->second)});
  }
  for (const auto& [name, offset] : offsets) {
    if (std::ranges::count(names, name) > 0) continue;
    refuse("{}: there is an offset for {}, which has no readings; use {}", table.source, excerpt(name), one_of(names));
  }

  Selection chosen = select_columns(table, columns);
  std::size_t hinges = 0;
  std::size_t wide = 0;
  for (std::size_t k = 0; k < columns.size(); ++k) {
    const Joint& joint = scene_joints[readings.joints[k].joint];
    const Span span = span_of(chosen, k, columns.size());
    check_limits(table, names[k], joint, span);
    if (joint.type != JointType::kHinge) continue;
    ++hinges;
    wide += !joint.limits && span.reach() > kMostUsualAngle ? 1U : 0U;
    // A leap that is no whole turn stays one; as a wheel's value, it then differs by whole turns, which is harmless.
    if (span.reach() <= kMostUsualAngle && !joint.limits) unwrap(chosen, k, columns.size());
  }
  if (hinges > 2 && 2 * wide > hinges) {
    refuse(
        "{}: most joints go beyond a whole turn, so these look like degrees; give radians, or call the columns "
        "\"{} (deg)\" and so on",
        table.source, names.front());
  }
  readings.samples =
      std::make_shared<const Samples>(std::move(chosen.stamps), columns.size(), std::move(chosen.values));
  return readings;
}

}  // namespace edgepose
