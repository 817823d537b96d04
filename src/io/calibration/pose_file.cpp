#include "io/calibration/pose_file.hpp"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "base/file_kinds.hpp"
#include "base/limits.hpp"
#include "base/text_file.hpp"
#include "base/wording.hpp"
#include "io/calibration/calibration_keys.hpp"
#include "io/calibration/calibration_tables.hpp"
#include "io/calibration/pose_columns.hpp"
#include "io/calibration/pose_matrices.hpp"
#include "io/document/checked_pose.hpp"

namespace edgepose {
namespace {

/// How far from unit length a rotation may be: two decimals typed by hand pass, a scale or a wrong number does not.
constexpr double kRotationTolerance = 0.03;

/// Split at tabs, semicolons or commas, whichever comes first in that list, or else at spaces. Without brackets around
/// the row, and without quotes.
std::vector<std::string> cells_of(std::string_view line) {
  while (line.starts_with(' ') || line.starts_with('[')) line.remove_prefix(1);
  while (line.ends_with(' ') || (line.ends_with(']') && !holds(line, "["))) line.remove_suffix(1);
  std::vector<std::string> cells;
  const char separator = holds(line, ";") ? ';' : holds(trimmed(line), "\t") ? '\t' : holds(line, ",") ? ',' : ' ';
  for (bool more = !line.empty(); more;) {
    more = line.find(separator) != std::string_view::npos;
    std::string cell(trimmed(take_until(line, separator)));
    std::erase(cell, '"');
    if (separator == ' ' && !cells.empty() && cell.find_first_of("[(") == 0) {
      cells.back() += cell;  // a unit
    } else if (separator != ' ' || !cell.empty()) {
      cells.push_back(std::move(cell));
    }
  }
  return cells;
}

/// A time, a position and a quaternion, with spaces between them.
bool is_tum_row(std::string_view row) {
  const std::vector<std::string> cells = cells_of(row);
  if (cells.size() != 8 || row.find_first_of(",;") != std::string_view::npos) return false;
  Vec4 turn;
  for (std::size_t i = 0; i < 4; ++i)
    turn[static_cast<Eigen::Index>(i)] = parse_number(cells[4 + i]).value_or(HUGE_VAL);
  return std::abs(turn.norm() - 1) < kRotationTolerance;
}

struct PoseLine {
  int number = 0;
  std::string_view text;
};

/// The lines of a table: the last one before the numbers that names a pose's columns, as a comment or not; the other
/// words there; and the rows.
struct PoseTable {
  std::optional<PoseLine> heading;
  bool heading_is_comment = false;
  std::optional<PoseLine> unknown_heading;  ///< the last line of other words that is no comment
  std::string remarks;
  std::vector<PoseLine> rows;

  explicit PoseTable(std::string_view text) {
    for (int number = 1; !text.empty(); ++number) {
      const std::string_view whole = take_until(text, '\n');
      if (whole.starts_with("```")) continue;
      const std::string_view content =
          whole.substr(0, spreadsheet_error(whole).empty() ? whole.find('#') : whole.size());
      const bool blank = content.find_first_not_of(" \t,;\"[]") == std::string_view::npos;
      const std::string_view words = whole.substr(std::min(whole.find_first_not_of("#% \t"), whole.size()));
      if (rows.empty() && names_a_pose(cells_of(words))) {
        heading = {number, words};
        heading_is_comment = blank;
      } else if (!blank && (heading || !rows.empty() || is_row_of_numbers(content))) {
        rows.push_back({number, content});
      } else if (rows.empty()) {
        if (!blank && std::ranges::count(cells_of(content), "") == 0) unknown_heading = {number, content};
        remarks.append(whole).push_back('\n');
      }
    }
    if (!heading && !unknown_heading && remarks.find_first_not_of(" \n") == std::string::npos && !rows.empty() &&
        is_tum_row(rows[0].text)) {
      heading = {rows[0].number, "time x y z qx qy qz qw"};
    }
  }

  bool has_a_cell_for_each_name() const {
    return rows.size() == 1 && cells_of(rows[0].text).size() == cells_of(heading->text).size();
  }

  /// The text with only the rows, each on its own line.
  std::string numbers() const {
    std::string text;
    int line = 1;
    for (const PoseLine& row : rows) {
      text.append(static_cast<std::size_t>(row.number - std::exchange(line, row.number)), '\n').append(row.text);
    }
    std::erase(text, '"');
    // As for a camera matrix: where semicolons or tabs part the columns and no number has a point, commas are decimal.
    if (!holds(text, ".") && !holds(text, "[") && std::ranges::count(text, ';') + std::ranges::count(text, '\t') >= 5) {
      std::ranges::replace(text, ',', '.');
    }
    return text;
  }
};

Pose pose_under_heading(const PoseTable& table, const std::filesystem::path& path) {
  const std::string name = path.string();
  const std::vector<std::string> names = cells_of(table.heading->text);
  if (table.rows.size() > 1 && !is_row_of_numbers(table.rows[0].text)) {
    refuse("{}:{}: has words where the numbers belong; put units into the heading, as in x [mm]", name,
           table.rows[0].number);
  }
  if (table.rows.size() != 1) {
    refuse("{}:{}: has {} rows under this heading; keep the one that is the pose", name, table.heading->number,
           table.rows.size());
  }
  const std::string place = fmt::format("{}:{}", name, table.rows[0].number);
  std::vector<std::string> cells = cells_of(table.rows[0].text);
  while (cells.size() > names.size() && cells.back().empty()) cells.pop_back();
  if (cells.size() != names.size()) {
    refuse("{}: has {} cells, and the heading names {}; fill in what is missing, and write decimals with a point",
           place, cells.size(), names.size());
  }
  std::vector<NamedValue> values;
  for (std::size_t i = 0; i < cells.size(); ++i) {
    if (!holds(table.rows[0].text, ".")) std::ranges::replace(cells[i], ',', '.');
    values.push_back({names[i], cells[i], place});
  }
  return pose_from_named(values);
}

/// A comment may have other words beside the names, and stand above a column.
Pose pose_under_comment(const PoseLine& comment, const std::vector<double>& values, const std::string& file) {
  std::vector<std::string> names = cells_of(comment.text);
  std::erase_if(names, [](const std::string& name) { return !is_pose_column(name); });
  if (names.size() != values.size()) {
    refuse("{}:{}: names {} values, and {} numbers follow; fill in what is missing, or mend this comment", file,
           comment.number, names.size(), values.size());
  }
  std::vector<NamedValue> named;
  named.reserve(names.size());
  for (std::size_t i = 0; i < names.size(); ++i) named.push_back({names[i], exact_number(values[i]), file});
  return pose_from_named(named);
}

/// Six numbers are a pose of their own, so a row or a column of seven must not lose one unseen.
void refuse_gap_among_seven(const PoseTable& table, const std::filesystem::path& path) {
  const std::vector<PoseLine>& rows = table.rows;
  int line = 0;
  if (rows.size() == 1 && !holds(rows[0].text, "[")) {
    const std::vector<std::string> cells = cells_of(rows[0].text);
    const bool matlab_end = trimmed(rows[0].text).ends_with(';') && cells.size() == 2;
    if (cells.size() == 7 && !matlab_end && std::ranges::count(cells, "") == 1) line = rows[0].number;
  } else if (rows.size() == 6 && rows.back().number - rows.front().number == 6 &&
             rows[3].number == rows[2].number + 1) {  // a blank line may part the position from the rotation
    line =
        std::ranges::adjacent_find(rows, [](const auto& a, const auto& b) { return b.number > a.number + 1; })->number +
        1;
  }
  if (line > 0)
    refuse("{}:{}: one of seven cells is empty; fill it in, or remove it from a pose of six", path.string(), line);
}

bool is_document(std::string_view text) {
  while (!text.empty()) {
    const std::string_view line = take_table_line(text);
    if (line.find_first_of("{<") != std::string_view::npos || line.ends_with(':') || holds(line, ": ")) return true;
  }
  return false;
}

/// Empty unless the document names a pose, and is no scene or calibration, which may hold poses too.
std::optional<std::vector<NamedValue>> pose_in_document(std::string_view text, const std::filesystem::path& path) {
  const DocumentNode document = parse_document(text, path);
  std::vector<NamedValue> values = named_values(Field(document, path));
  std::vector<std::string> names;
  for (const NamedValue& value : values) {
    const std::string plain = plain_spelling(value.name);
    for (const char* other : {"bodies", "camera", "intrinsic", "fx", "dist"}) {
      if (holds(plain, other)) return std::nullopt;
    }
    if (plain == "k0" || plain == "k00" || plain == "kdata0" || plain == "px") return std::nullopt;
    names.push_back(value.name);
  }
  return names_a_pose(names) ? std::optional(std::move(values)) : std::nullopt;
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
    std::string signs = line;
    std::erase_if(signs, [](char c) { return c == ' ' || c == '\t'; });
    signs.erase(signs.find_last_not_of(",;") + 1);  // spreadsheets pad their rows
    signs.erase(0, signs.find_first_not_of(",;"));
    if (holds(signs, ",,") || holds(signs, ";;")) {
      refuse("{}:{}: has an empty cell; fill in its number", path.string(), line_number);
    }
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
  const std::string name = path.string();
  const PoseTable table(text);
  if (is_document(text) && !table.heading) {
    if (const auto values = pose_in_document(text, path)) return pose_from_named(*values);
    const DocumentNode document = parse_document(text, path);
    if (const Field root(document, path); holds_only_pose_matrices(root)) return pose_from_matrices(root);
    if (table.rows.empty() || is_document(table.numbers())) {
      refuse("{}: has no pose; write `position: [x, y, z]` and `quaternion_xyzw: [x, y, z, w]`, or only the numbers",
             name);
    }
  }
  if (table.heading && (!table.heading_is_comment || table.has_a_cell_for_each_name())) {
    return pose_under_heading(table, path);
  }
  const std::vector<double> values = parse_number_list(table.numbers(), path);
  if (table.heading && values.size() < 12) return pose_under_comment(*table.heading, values, name);
  const std::string remarks = plain_spelling(table.remarks);
  if (table.unknown_heading && cells_of(table.unknown_heading->text).size() == values.size()) {
    refuse("{}:{}: this heading is not understood; call the columns x, y, z, qx, qy, qz and qw, or remove it", name,
           table.unknown_heading->number);
  }
  switch (values.size()) {
    case 6:
      refuse_gap_among_seven(table, path);
      return pose_from_rotation_vector(Vec3(values.data()), Vec3(&values[3]), name + ": the rotation vector");
    case 7: {
      const bool w_first = holds(remarks, "wxyz") || holds(remarks, "qwqx");
      const Vec4 xyzw = w_first ? Vec4(values[4], values[5], values[6], values[3]) : Vec4(&values[3]);
      return pose_from_quaternion(Vec3(values.data()), xyzw, name + ": the quaternion");
    }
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

bool looks_like_pose(std::string_view text) {
  constexpr double kBeyondAnyPose = 10;  // a camera matrix starts with a focal length in pixels, which is far more
  if (text.size() > kMostDocumentBytes || is_labelled_table(text)) return false;
  const PoseTable table(text);
  if (table.heading) return true;
  if (is_document(text)) {
    try {
      return pose_in_document(text, "") || holds_only_pose_matrices(Field(parse_document(text, ""), ""));
    } catch (const InputError&) {  // whoever reads it next says what is wrong
      return false;
    }
  }
  std::string numbers = table.numbers();
  std::ranges::replace_if(
      numbers,
      [](char c) {
        return holds(",;[]()|=", {&c, 1});
      },
      ' ');
  std::vector<double> values;
  for (std::string_view rest = numbers, word = take_word(rest); !word.empty(); word = take_word(rest)) {
    if (const auto value = parse_number(word); value || !values.empty()) values.push_back(value.value_or(0));
  }
  if (values.empty() || values.size() == 9) return false;
  const double largest = std::ranges::max(values);
  if (values.size() == 6 || values.size() == 7) return true;
  return (values.size() < 12 ? largest : values.front()) < kBeyondAnyPose;
}

Pose read_pose(const std::filesystem::path& path) {
  refuse_unsupported_kind(path);
  return parse_pose(read_text(path), path);
}

}  // namespace edgepose
