#include "io/calibration/calibration_tables.hpp"

#include <algorithm>

#include "base/binary.hpp"
#include "base/limits.hpp"
#include "base/text_file.hpp"
#include "base/wording.hpp"
#include "io/calibration/pose_file.hpp"

namespace edgepose {
namespace {

DocumentNode empty_node(DocumentNode::Kind kind, std::string key, int line) {
  return {kind, line, std::move(key), "", {}};
}

/// Without its comment.
std::string_view take_table_line(std::string_view& text) {
  std::string_view line = take_until(text, '\n');
  return trimmed(take_until(line, '#'));
}

bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }

struct ColmapModel {
  std::string_view name;
  std::string_view parameters;  ///< none for a model that edgepose lacks; f is both focal lengths
};

/// In the order of COLMAP's numbers for them.
constexpr auto kColmapModels = std::to_array<ColmapModel>({
    {"SIMPLE_PINHOLE", "f cx cy"},
    {"PINHOLE", "fx fy cx cy"},
    {"SIMPLE_RADIAL", "f cx cy k1"},
    {"RADIAL", "f cx cy k1 k2"},
    {"OPENCV", "fx fy cx cy k1 k2 p1 p2"},
    {"OPENCV_FISHEYE", "fx fy cx cy k1 k2 k3 k4"},
    {"FULL_OPENCV", "fx fy cx cy k1 k2 p1 p2 k3 k4 k5 k6"},
    {"FOV", ""},
    {"SIMPLE_RADIAL_FISHEYE", "f cx cy k1"},
    {"RADIAL_FISHEYE", "f cx cy k1 k2"},
    {"THIN_PRISM_FISHEYE", ""},
    {"RAD_TAN_THIN_PRISM_FISHEYE", ""},
});

/// `next` gives the line's numbers in turn, from the width on, and is told what each is.
template <typename Next>
DocumentNode colmap_camera(std::string_view id, std::string_view model_name, const std::string& place, int line,
                           Next next) {
  const auto* const model = std::ranges::find(kColmapModels, model_name, &ColmapModel::name);
  if (model == kColmapModels.end() || model->parameters.empty()) {
    refuse("{}: has the lens model {}, which edgepose lacks; run COLMAP with OPENCV, FULL_OPENCV or OPENCV_FISHEYE",
           place, excerpt(model_name));
  }
  DocumentNode camera = empty_node(DocumentNode::Kind::kMap, std::string(id), line);
  const auto add = [&](std::string_view key, double value) {
    camera.children.push_back(scalar_node(std::string(key), exact_number(value), line));
  };
  camera.children.push_back(scalar_node("distortion_model", holds(model_name, "FISHEYE") ? "fisheye" : "radtan", line));
  for (const std::string_view side : {"width", "height"}) add(side, next(side));
  for (std::string_view names = model->parameters; !names.empty();) {
    const std::string_view name = take_word(names);
    const double value = next(name);
    if (name == "f") {
      add("fx", value);
      add("fy", value);
    } else {
      add(name, name.starts_with('c') ? value - 0.5 : value);  // COLMAP has the first pixel's centre at 0.5
    }
  }
  return camera;
}

/// Its lines are such as `1 PINHOLE 640 480 ...`.
bool is_colmap_text(std::string_view text) {
  std::string_view line;
  while (line.empty() && !text.empty()) line = take_table_line(text);
  const bool numbered = parse_number(take_word(line)).has_value();
  const std::string_view model = take_word(line);
  return numbered && !model.empty() &&
         std::ranges::all_of(model, [](char c) { return c == '_' || (c >= 'A' && c <= 'Z'); }) &&
         parse_number(take_word(line));
}

CalibrationTable parse_colmap_text(std::string_view text, const std::filesystem::path& path) {
  CalibrationTable table{"COLMAP", empty_node(DocumentNode::Kind::kMap, "", 1)};
  for (int line = 1; !text.empty(); ++line) {
    std::string_view rest = take_table_line(text);
    if (rest.empty()) continue;
    const std::string place = fmt::format("{}:{}", path.string(), line);
    const std::string_view id = take_word(rest);
    const std::string_view model = take_word(rest);
    table.root.children.push_back(colmap_camera(id, model, place, line, [&](std::string_view name) {
      const std::string_view word = take_word(rest);
      if (word.empty()) refuse("{}: ends before the {} of its {} camera; copy the whole line", place, name, model);
      const std::optional<double> value = parse_number(word);
      if (!value) refuse("{}: has {} for {}; {}", place, excerpt(word), name, number_advice(word));
      return *value;
    }));
    if (!rest.empty()) refuse("{}: has more numbers than a {} camera; check the model's name", place, model);
  }
  return table;
}

/// To a list.
void add_words(DocumentNode& entry, std::string_view words, int line) {
  for (std::string_view word = take_word(words); !word.empty(); word = take_word(words)) {
    entry.children.push_back(scalar_node("", word, line));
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

constexpr std::string_view kRealSenseHeading = "Intrinsic of \"";

/// Each block starts with `Intrinsic of "Color" / 640x480 / {...}`, and becomes the camera `Color 640x480`.
CalibrationTable parse_realsense_listing(std::string_view text) {
  CalibrationTable table{"RealSense", empty_node(DocumentNode::Kind::kMap, "", 1)};
  std::vector<DocumentNode>& cameras = table.root.children;
  const std::initializer_list<std::string_view> keys{"Width", "Height", "PPX",        "PPY",
                                                     "Fx",    "Fy",     "Distortion", "Coeffs"};
  for (int line = 1; !text.empty(); ++line) {
    std::string_view rest = take_table_line(text);
    if (rest.starts_with(kRealSenseHeading)) {
      rest.remove_prefix(kRealSenseHeading.size());
      const std::string_view stream = take_until(rest, '"');
      take_until(rest, '/');
      cameras.push_back(empty_node(DocumentNode::Kind::kMap, fmt::format("{} {}", stream, take_word(rest)), line));
    } else if (const std::string_view key = take_until(rest, ':');
               !cameras.empty() && std::ranges::find(keys, key) != keys.end()) {
      DocumentNode& entry = cameras.back().children.emplace_back(scalar_node(std::string(key), trimmed(rest), line));
      if (key == "Coeffs") add_words(entry = empty_node(DocumentNode::Kind::kList, "Coeffs", line), rest, line);
    }
  }
  return table;
}

/// As pyrealsense2 prints its intrinsics: [ 640x480  p[321.5 238.2]  f[500.5 501.5]  Brown Conrady [0 0 0 0 0] ].
CalibrationTable parse_realsense_line(std::string_view rest) {
  CalibrationTable table{"RealSense", empty_node(DocumentNode::Kind::kMap, "", 1)};
  const auto add = [&](const char* key, std::string_view text) {
    table.root.children.push_back(scalar_node(key, trimmed(text), 1));
  };
  take_until(rest, '[');
  add("width", take_until(rest, 'x'));
  add("height", take_word(rest));
  for (const auto& [first, second] : {std::pair("ppx", "ppy"), {"fx", "fy"}}) {
    take_until(rest, '[');
    add(first, take_word(rest));
    add(second, take_until(rest, ']'));
  }
  add("distortion_model", take_until(rest, '['));
  add_words(table.root.children.emplace_back(empty_node(DocumentNode::Kind::kList, "coeffs", 1)), take_until(rest, ']'),
            1);
  return table;
}

/// Whether most of its cells start as numbers do, so that one bad cell does not make a row a title.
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

/// The numbers of a matrix as NumPy, MATLAB or a spreadsheet saves or prints it; none for any other text.
std::vector<double> bare_numbers(std::string_view text, const std::filesystem::path& path) {
  std::string rows;
  bool started = false;
  while (!text.empty()) {
    std::string_view line = take_table_line(text);
    if (line.find_first_of(":{<") != std::string_view::npos) return {};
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

DocumentNode scalar_node(std::string key, std::string_view text, int line) {
  return {DocumentNode::Kind::kScalar, line, std::move(key), std::string(text), {}};
}

DocumentNode numbers_node(std::string key, std::span<const double> values, int line) {
  DocumentNode list = empty_node(DocumentNode::Kind::kList, std::move(key), line);
  for (const double value : values) list.children.push_back(scalar_node("", exact_number(value), line));
  return list;
}

std::optional<CalibrationTable> parse_calibration_table(std::string_view text, const std::filesystem::path& path) {
  if (text.size() > kMostDocumentBytes) return std::nullopt;
  if (is_colmap_text(text)) return parse_colmap_text(text, path);
  for (std::string_view rest = text; !rest.empty();) {
    const std::string_view line = take_table_line(rest);
    if (line == "[image]") return parse_ost(text, path);
    if (line.starts_with(kRealSenseHeading)) return parse_realsense_listing(text);
    if (line.starts_with('[') && line.ends_with("] ]") && holds(line, " p[") && holds(line, " f["))
      return parse_realsense_line(line);
  }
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

CalibrationTable parse_colmap_binary(std::string_view bytes, const std::filesystem::path& path) {
  const auto refuse_other = [&] {
    refuse("{}: is not a whole cameras.bin of COLMAP; give that file, or cameras.txt", path.string());
  };
  const auto take = [&](NumberType type) {
    if (bytes.size() < type.bytes) refuse_other();
    const double value = number_from(bytes, type);
    bytes.remove_prefix(type.bytes);
    return value;
  };
  using Kind = NumberType::Kind;
  if (bytes.size() > kMostDocumentBytes) refuse_other();
  CalibrationTable table{"COLMAP", empty_node(DocumentNode::Kind::kMap, "", 0)};
  const double count = take({Kind::kUnsigned, 8});
  while (static_cast<double>(table.root.children.size()) < count) {
    const std::string id = exact_number(take({Kind::kUnsigned, 4}));
    const auto number = static_cast<std::size_t>(take({Kind::kUnsigned, 4}));
    const std::string model =
        number < kColmapModels.size() ? std::string(kColmapModels[number].name) : fmt::format("number {}", number);
    table.root.children.push_back(colmap_camera(id, model, path.string(), 0, [&](std::string_view name) {
      return take({name == "width" || name == "height" ? Kind::kUnsigned : Kind::kFloat, 8});
    }));
  }
  if (!bytes.empty()) refuse_other();
  return table;
}

}  // namespace edgepose
