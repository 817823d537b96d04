#include <Eigen/LU>
#include <algorithm>
#include <cmath>
#include <map>

#include "base/binary.hpp"
#include "base/limits.hpp"
#include "base/text_file.hpp"
#include "base/wording.hpp"
#include "io/calibration/calibration_vendors.hpp"

namespace edgepose {
namespace {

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
    {"SIMPLE_DIVISION", "f cx cy k"},
    {"DIVISION", "fx fy cx cy k"},
    {"SIMPLE_FISHEYE", "f cx cy"},
    {"FISHEYE", "fx fy cx cy"},
    {"EUCM", ""},
    {"EQUIRECTANGULAR", ""},
});

constexpr std::string_view kColmapAdvice = "run COLMAP with OPENCV, FULL_OPENCV or OPENCV_FISHEYE";

using ColmapValues = std::map<std::string_view, double>;

/// In the division model, the ray at the angle t has the radius r with tan t = r / (1 + k r^2). This fits the fisheye
/// model's r = t (1 + k1 t^2 + ... + k4 t^8) to it, from the centre to the furthest corner.
void replace_division(ColmapValues& values, const std::string& place) {
  constexpr int kSamples = 64;
  constexpr double kMostError = 0.1;  // pixels; less than a calibration's own
  const double k = values.extract("k").mapped();
  const double corner = std::hypot(std::max(values["cx"], values["width"] - values["cx"]) / values["fx"],
                                   std::max(values["cy"], values["height"] - values["cy"]) / values["fy"]);
  std::vector<std::pair<Vec4, double>> equations;
  Eigen::Matrix4d normal = Eigen::Matrix4d::Zero();
  Vec4 right = Vec4::Zero();
  const double widest = std::atan2(corner, 1 + k * corner * corner);
  for (int i = 1; i <= kSamples; ++i) {
    const double r = corner * i / kSamples;
    const double t = std::atan2(r, 1 + k * r * r);
    const double s = square(t / widest);  // near 1, for the conditioning
    const auto& [terms, rest] = equations.emplace_back(t * Vec4(s, s * s, s * s * s, square(s * s)), r - t);
    normal += terms * terms.transpose();
    right += terms * rest;
  }
  const Vec4 fit = normal.inverse() * right;
  for (const auto& [terms, rest] : equations) {
    if (!(std::abs(terms.dot(fit) - rest) * values["fx"] <= kMostError)) {
      refuse("{}: has a DIVISION lens that none of edgepose's models matches within {} pixels; {}", place, kMostError,
             kColmapAdvice);
    }
  }
  int power = 0;
  for (const std::string_view name : {"k1", "k2", "k3", "k4"}) {
    values[name] = fit[power] / std::pow(widest, 2 * (power + 1));
    ++power;
  }
}

/// `next` gives the line's numbers in turn, from the width on, and is told what each is.
template <typename Next>
DocumentNode colmap_camera(std::string_view id, std::string_view model_name, const std::string& place, int line,
                           Next next) {
  const auto* const model = std::ranges::find(kColmapModels, model_name, &ColmapModel::name);
  if (model == kColmapModels.end() || model->parameters.empty()) {
    refuse("{}: has the lens model {}, which edgepose lacks; {}", place, excerpt(model_name), kColmapAdvice);
  }
  ColmapValues values;
  for (const std::string_view side : {"width", "height"}) values[side] = next(side);
  for (std::string_view names = model->parameters; !names.empty();) {
    const std::string_view name = take_word(names);
    const double value = next(name);
    if (name == "f") {
      values["fx"] = values["fy"] = value;
    } else {
      values[name] = name.starts_with('c') ? value - 0.5 : value;  // COLMAP has the first pixel's centre at 0.5
    }
  }
  const bool division = values.contains("k");
  if (division) replace_division(values, place);
  DocumentNode camera = empty_node(DocumentNode::Kind::kMap, std::string(id), line);
  camera.children.push_back(
      scalar_node("distortion_model", division || holds(model_name, "FISHEYE") ? "fisheye" : "radtan", line));
  for (const auto& [key, value] : values) {
    camera.children.push_back(scalar_node(std::string(key), exact_number(value), line));
  }
  return camera;
}

}  // namespace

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
