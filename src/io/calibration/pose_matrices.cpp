#include "io/calibration/pose_matrices.hpp"

#include <algorithm>
#include <cmath>

#include "base/text_file.hpp"
#include "base/wording.hpp"
#include "io/calibration/calibration_keys.hpp"
#include "io/document/checked_pose.hpp"

namespace edgepose {
namespace {

/// A document's arrays of numbers, by what their sizes make them.
struct PoseArrays {
  std::vector<Field> transforms;
  std::vector<Field> rotations;
  std::vector<Field> translations;
  std::optional<Field> unit;
  bool other_numbers = false;

  explicit PoseArrays(const Field& root) { collect(root); }

 private:
  static bool is_array(const Field& field) {
    if (field.is_map()) return field.find("rows") && field.find("data");
    return field.is_list() && std::ranges::any_of(field.children(), [](const Field& item) {
             return item.is_scalar() ? parse_number(item.text()).has_value() : item.is_list() && is_array(item);
           });
  }

  /// With 0 for what is no number, which is refused by name once the file is known to be a pose.
  static std::vector<double> loose_numbers(const Field& array) {
    if (array.is_map()) return array.numbers();
    if (!array.is_list()) return {parse_number(array.node().text).value_or(0)};
    std::vector<double> values;
    for (const Field& item : array.children()) std::ranges::copy(loose_numbers(item), std::back_inserter(values));
    return values;
  }

  void collect(const Field& field) {
    constexpr double kBeyondARotation = 1.1;
    const std::string key = plain_spelling(field.key());
    if (is_array(field)) {
      const std::vector<double> values = loose_numbers(field);
      const bool turns = !values.empty() && std::abs(values[0]) < kBeyondARotation;
      if (turns && (values.size() == 12 || values.size() == 16)) {
        transforms.push_back(field);
      } else if (turns && values.size() == 9) {
        rotations.push_back(field);
      } else if (values.size() == 3) {
        translations.push_back(field);
      } else {
        other_numbers = true;
      }
    } else if (key == "unit" || key == "units") {
      unit = field;
    } else if (field.is_scalar() && parse_number(field.text())) {
      const Spellings labels{"id", "time", "stamp", "frame", "index", "score", "version"};
      other_numbers |= std::ranges::none_of(labels, [&](std::string_view label) { return key.ends_with(label); });
    } else {
      for (const Field& child : field.children()) collect(child);
    }
  }
};

/// Metres for a translation of 1. BOP's files are in millimetres.
double translation_unit(const Field& holder, const std::optional<Field>& stated) {
  const std::string key = lower_case(holder.key());
  if (!stated) return key.starts_with("cam_t_") || key.ends_with("_mm") ? 1e-3 : 1;
  for (const auto& [name, metres] : {std::pair("m", 1.0), {"cm", 1e-2}, {"mm", 1e-3}, {"in", 0.0254}}) {
    if (stated->text() == name) return metres;
  }
  stated->refuse_value("use m, cm, mm or in");
}

}  // namespace

bool holds_only_pose_matrices(const Field& root) {
  const PoseArrays arrays(root);
  return !arrays.other_numbers && arrays.rotations.size() == arrays.translations.size() &&
         arrays.transforms.size() + arrays.rotations.size() > 0;
}

Pose pose_from_matrices(const Field& root) {
  const PoseArrays arrays(root);
  if (const std::size_t count = arrays.transforms.size() + arrays.rotations.size(); count != 1) {
    refuse("{}: has {} poses; keep only one in the file", root.line(), count);
  }
  const bool whole = !arrays.transforms.empty();
  const Field& matrix = whole ? arrays.transforms[0] : arrays.rotations[0];
  const Field& shift = whole ? matrix : arrays.translations[0];
  std::vector<double> rows = whole ? matrix.numbers() : matrix.numbers(9);
  if (!whole) {
    const std::vector<double> translation = shift.numbers(3);
    for (std::ptrdiff_t row = 0; row < 3; ++row) {
      rows.insert(rows.begin() + 4 * row + 3, translation[static_cast<std::size_t>(row)]);
    }
  }
  Pose pose = pose_from_rows(rows, matrix.place());
  pose.translation *= translation_unit(shift, arrays.unit);
  return pose;
}

}  // namespace edgepose
