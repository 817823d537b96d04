#include "io/calibration/calibration_tables.hpp"

#include <algorithm>

#include "base/limits.hpp"
#include "base/text_file.hpp"
#include "base/wording.hpp"
#include "io/calibration/calibration_vendors.hpp"
#include "io/calibration/pose_file.hpp"

namespace edgepose {
namespace {

bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }

void add_words(DocumentNode& list, std::string_view words, int line) {
  for (std::string_view word = take_word(words); !word.empty(); word = take_word(words)) {
    list.children.push_back(scalar_node("", word, line));
  }
}

/// Takes the words before a line's numbers off its front.
std::string take_ost_label(std::string_view& rest) {
  std::string label;
  for (std::string_view ahead = rest;; rest = ahead) {
    const std::string_view word = take_word(ahead);
    if (word.empty() || !is_letter(word.front()) || word == "nan" || word == "inf") return label;
    label.append(label.empty() ? "" : " ").append(word);
  }
}

/// The [sections] of an ost.txt, each a map of its labels to the lists of words after them.
std::vector<DocumentNode> ost_sections(std::string_view text) {
  std::vector<DocumentNode> sections;
  for (int line = 1; !text.empty(); ++line) {
    std::string_view rest = take_table_line(text);
    if (rest.starts_with('[') && rest.ends_with(']')) {
      sections.push_back(empty_node(DocumentNode::Kind::kMap, std::string(rest.substr(1, rest.size() - 2)), line));
    } else if (!sections.empty() && !rest.empty()) {  // the calibrator prints other things first
      std::vector<DocumentNode>& entries = sections.back().children;
      std::string label = holds(rest, ":") ? std::string(take_until(rest, ':')) : take_ost_label(rest);
      if (!label.empty() || entries.empty())
        entries.push_back(empty_node(DocumentNode::Kind::kList, std::move(label), line));
      add_words(entries.back(), rest, line);
    }
  }
  return sections;
}

CalibrationTable parse_ost(std::string_view text, const std::filesystem::path& path) {
  CalibrationTable table{"ROS ost.txt", empty_node(DocumentNode::Kind::kMap, "", 1)};
  std::vector<DocumentNode> size;
  for (DocumentNode& section : ost_sections(text)) {
    for (DocumentNode& entry : section.children) {
      if (entry.key == "distortion" && entry.children.empty()) {
        refuse("{}:{}: has no numbers after `distortion`; copy the whole file", path.string(), entry.line);
      }
      if (entry.children.size() == 1) entry = scalar_node(entry.key, entry.children.front().text, entry.line);
    }
    if (lower_case(section.key) == "image") {
      size = std::move(section.children);
    } else if (section.key != "externals") {
      if (std::ranges::find(section.children, "distortion", &DocumentNode::key) == section.children.end()) {
        refuse("{}:{}: the camera {} has no `distortion`; copy the whole file", path.string(), section.line,
               excerpt(section.key));
      }
      section.children.insert(section.children.end(), size.begin(), size.end());
      table.root.children.push_back(std::move(section));
    }
  }
  return table;
}

/// Without what comes along when text is copied from a terminal or a web page: colour codes and no-break spaces.
std::string as_plain_text(std::string_view text) {
  std::string plain;
  while (!text.empty()) {
    if (text.starts_with("\x1b[")) {
      take_until(text, 'm');
    } else {
      const bool space = text.starts_with(kNoBreakSpace);
      plain += space ? ' ' : text.front();
      text.remove_prefix(space ? kNoBreakSpace.size() : 1);
    }
  }
  return plain;
}

using LabelledParser = CalibrationTable (*)(std::string_view, const std::filesystem::path&);

/// For text with a label that only one tool writes; null for any other.
LabelledParser labelled_parser(std::string_view text) {
  if (is_colmap_text(text)) return parse_colmap_text;
  while (!text.empty()) {
    const std::string_view line = take_table_line(text);
    if (line == "[image]") return parse_ost;
    if (is_realsense_label(line)) return parse_realsense_text;
    if (is_zed_label(line)) return parse_zed;
    if (is_kitti_label(line)) return parse_kitti;
    if (is_bouguet_label(line)) return parse_bouguet;
  }
  return nullptr;
}

/// The numbers of a matrix as NumPy, MATLAB or a spreadsheet saves or prints it; none for any other text.
std::vector<double> bare_numbers(std::string_view text, const std::filesystem::path& path) {
  std::string rows;
  bool started = false;
  while (!text.empty()) {
    std::string_view ahead = text;
    const std::string_view whole = take_until(ahead, '\n');
    std::string_view line = take_table_line(text);
    if (line.find_first_of(":{<") != std::string_view::npos) return {};
    if (line.starts_with("```")) line = {};
    if (!spreadsheet_error(whole).empty() && !holds(whole, ":") && is_row_of_numbers(whole))
      line = whole;                                   // no comment
    line.remove_prefix(line.find_last_of("=(") + 1);  // K = np.array([[...
    started = started || is_row_of_numbers(line);
    rows.append(started ? line : "").push_back('\n');  // a title, or the names of columns
  }
  std::ranges::replace_if(
      rows, [](char c) { return c == '"' || c == ')' || c == '|'; }, ' ');
  // Where semicolons or tabs part the columns and no number has a point, a comma is the decimal sign.
  const bool decimal_commas =
      !holds(rows, ".") && (std::ranges::count(rows, ';') >= 6 || std::ranges::count(rows, '\t') >= 6);
  if (decimal_commas) std::ranges::replace(rows, ',', '.');
  return parse_number_list(rows, path);
}

}  // namespace

DocumentNode empty_node(DocumentNode::Kind kind, std::string key, int line) {
  return {kind, line, std::move(key), "", {}};
}

DocumentNode words_node(std::string key, std::string_view words, int line) {
  DocumentNode list = empty_node(DocumentNode::Kind::kList, std::move(key), line);
  add_words(list, words, line);
  return list;
}

DocumentNode rig_pose_node(const Pose& rig_from_camera, int line) {
  Eigen::Matrix<double, 3, 4, Eigen::RowMajor> rows;
  rows << rig_from_camera.rotation, rig_from_camera.translation;
  return numbers_node("T_imu_cam", {rows.data(), static_cast<std::size_t>(rows.size())}, line);
}

std::string_view take_table_line(std::string_view& text) {
  std::string_view line = take_until(text, '\n');
  return trimmed(take_until(line, '#'));
}

std::string_view spreadsheet_error(std::string_view line) {
  const std::string_view rest = line.substr(std::min(line.find('#'), line.size()));
  for (const std::string_view error : {"#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"}) {
    if (rest.starts_with(error)) return error;
  }
  return {};
}

bool is_row_of_numbers(std::string_view line) {
  std::string cells(line);
  std::ranges::replace_if(
      cells,
      [](char c) {
        return holds(",;[]\"|", {&c, 1});
      },
      ' ');
  int numbers = 0;
  int words = 0;
  for (std::string_view rest = cells, cell = take_word(rest); !cell.empty(); cell = take_word(rest)) {
    const std::size_t digit = cell.find_first_of("0123456789");
    ++(digit != std::string_view::npos && digit == cell.find_first_not_of("+-.") ? numbers : words);
  }
  return numbers > words;
}

DocumentNode scalar_node(std::string key, std::string_view text, int line) {
  return {DocumentNode::Kind::kScalar, line, std::move(key), std::string(text), {}};
}

DocumentNode numbers_node(std::string key, std::span<const double> values, int line) {
  DocumentNode list = empty_node(DocumentNode::Kind::kList, std::move(key), line);
  for (const double value : values) list.children.push_back(scalar_node("", exact_number(value), line));
  return list;
}

bool is_labelled_table(std::string_view text) { return labelled_parser(as_plain_text(text)) != nullptr; }

std::optional<CalibrationTable> parse_calibration_table(std::string_view text, const std::filesystem::path& path) {
  if (text.size() > kMostDocumentBytes) return std::nullopt;
  const std::string plain = as_plain_text(text);
  if (const LabelledParser parse = labelled_parser(plain)) return parse(plain, path);
  const std::vector<double> values = bare_numbers(text, path);
  constexpr double kBeyondAnyPose = 10;  // a focal length in pixels is far more
  if (values.empty() || values.size() == 6 || values.size() == 7) return std::nullopt;
  if (values.size() != 9 && (values.size() < 9 ? std::ranges::max(values) : values.front()) < kBeyondAnyPose)
    return std::nullopt;
  if (values.size() != 9 && values.size() != 12 && values.size() != 16) {
    refuse(
        "{}: has {} numbers; write only the nine of the camera matrix, as fx 0 cx, 0 fy cy, 0 0 1, or a YAML file with "
        "`K` and `D`",
        path.string(), values.size());
  }
  CalibrationTable table{"camera matrix", empty_node(DocumentNode::Kind::kMap, "", 1)};
  table.root.children.push_back(numbers_node("K", values, 1));
  return table;
}

}  // namespace edgepose
