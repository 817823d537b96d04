#include "io/calibration/pose_file.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "base/file_kinds.hpp"
#include "base/limits.hpp"
#include "base/text_file.hpp"
#include "base/wording.hpp"
#include "io/document/checked_pose.hpp"

namespace edgepose {
namespace {

/// How far from unit length a rotation may be: two decimals typed by hand pass, a scale or a wrong number does not.
constexpr double kRotationTolerance = 0.03;

/// The error that a spreadsheet has saved in a cell of the line, and that would pass for a comment; empty for none.
std::string_view spreadsheet_error(std::string_view line) {
  const std::string_view rest = line.substr(std::min(line.find('#'), line.size()));
  for (const std::string_view error : {"#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"}) {
    if (rest.starts_with(error)) return error;
  }
  return {};
}

}  // namespace

std::vector<double> parse_number_list(std::string_view text, const std::filesystem::path& path) {
  std::vector<double> values;
  for (int line_number = 1; !text.empty(); ++line_number) {
    std::string_view whole_line = take_until(text, '\n');
    if (const std::string_view error = spreadsheet_error(whole_line); !error.empty()) {
      refuse("{}:{}: has the spreadsheet error {}; mend that cell, and save it again", path.string(), line_number,
             error);
    }
    std::string line(take_until(whole_line, '#'));
    std::ranges::replace_if(
        line, [](char c) { return c == '[' || c == ']' || c == ';'; }, ' ');
    std::string_view rest = line;
    for (std::string_view word = take_word(rest); !word.empty(); word = take_word(rest)) {
      // One comma between digits, with no point, could be either a decimal comma or a separator.
      const bool ambiguous = std::ranges::count(word, ',') == 1 && !word.starts_with(',') && !word.ends_with(',') &&
                             word.find('.') == std::string_view::npos;
      while (!word.empty()) {
        const std::string_view part = ambiguous ? word : take_until(word, ',');
        if (part.empty()) continue;
        const std::optional<double> value = parse_number(part);
        if (!value || std::abs(*value) > kMostMagnitude) {
          refuse("{}:{}: has {}; {}", path.string(), line_number, excerpt(part), number_advice(part));
        }
        values.push_back(*value);
      }
    }
  }
  return values;
}

Pose pose_from_rows(std::span<const double> rows, const std::string& place) {
  if (rows.size() != 12 && rows.size() != 16) {
    refuse("{} has {} numbers; write the four rows of a 4x4 matrix", place, rows.size());
  }
  if (rows.size() == 16 && (Vec4(&rows[12]) - Vec4::UnitW()).norm() > 1e-6) {
    refuse("{} has the last row {}, not [0, 0, 0, 1]; if that is the position, transpose the matrix", place,
           exact_list(rows.subspan(12)));
  }
  Pose pose{Mat3{{rows[0], rows[1], rows[2]}, {rows[4], rows[5], rows[6]}, {rows[8], rows[9], rows[10]}},
            {rows[3], rows[7], rows[11]}};
  Mat3& rotation = pose.rotation;
  if ((rotation.transpose() * rotation - Mat3::Identity()).cwiseAbs().maxCoeff() > kRotationTolerance) {
    refuse("{} is no rigid motion: the columns of its 3x3 part must have length 1 and be at right angles", place);
  }
  if (rotation.col(0).cross(rotation.col(1)).dot(rotation.col(2)) < 0) {
    refuse("{} is a reflection, not a rotation; use right-handed axes", place);
  }
  // Newton-Schulz steps to the nearest rotation; each doubles the digits.
  for (int step = 0; step < 5; ++step) rotation = 1.5 * rotation - 0.5 * rotation * rotation.transpose() * rotation;
  return pose;
}

Pose pose_from_quaternion(const Vec3& position, const Vec4& xyzw, const std::string& place) {
  if (std::abs(xyzw.norm() - 1) > kRotationTolerance) {
    refuse("{} has length {:.3g}; a rotation's quaternion has length 1, and [0, 0, 0, 1] is no turn", place,
           xyzw.norm());
  }
  return Pose::from_quaternion(position, xyzw);
}

Pose pose_from_rotation_vector(const Vec3& position, const Vec3& rotation_vector, const std::string& place) {
  if (rotation_vector.norm() > 2 * kPi + kRotationTolerance) {
    refuse("{} turns by {:.4g} radians, more than a full turn; give radians, not degrees", place,
           rotation_vector.norm());
  }
  return {rotation_exp(rotation_vector), position};
}

Pose parse_pose(std::string_view text, const std::filesystem::path& path) {
  const std::vector<double> values = parse_number_list(text, path);
  const std::string name = path.string();
  switch (values.size()) {
    case 6:
      return pose_from_rotation_vector(Vec3(values.data()), Vec3(&values[3]), name + ": the rotation vector");
    case 7:
      return pose_from_quaternion(Vec3(values.data()), Vec4(&values[3]), name + ": the quaternion");
    case 12:
    case 16:
      return pose_from_rows(values, name + ": the matrix");
    default:
      refuse(
          "{}: has {} numbers; a pose has 6 (position, rotation vector), 7 (position, xyzw quaternion) or 16 (the rows "
          "of a 4x4 matrix)",
          name, values.size());
  }
}

Pose read_pose(const std::filesystem::path& path) {
  refuse_unsupported_kind(path);
  return parse_pose(read_text(path), path);
}

}  // namespace edgepose
