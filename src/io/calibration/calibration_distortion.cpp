#include "io/calibration/calibration_distortion.hpp"

#include <algorithm>
#include <cmath>

#include "base/text_file.hpp"
#include "base/wording.hpp"

namespace edgepose {
namespace {

/// What the name of a lens model says of the distortion.
enum class NamedModel {
  kUnknown,
  kOpen,  ///< such as "pinhole", which may have any
  kRadTan,
  kFisheye,
  kRealSenseBrown,  ///< "inverse" or "modified": kRadTan, but with the tangential terms after the radial ones
  kLacking
};

constexpr std::string_view kLackingAdvice =
    "edgepose lacks that lens model. Calibrate again as a pinhole with radtan (plumb_bob, rational_polynomial) or "
    "equidistant (fisheye) distortion, for example with `edgepose calibrate`";
constexpr std::string_view kChoosingAdvice =
    "To choose, add `distortion_model: equidistant` for a fisheye lens or `distortion_model: radtan` for an ordinary "
    "one";

/// Keys that can only name a lens model, and keys that may name a product instead.
const Spellings kLensModelKeys{"distortionmodel", "distortiontype",  "modeltype",
                               "lensmodel",       "projectionmodel", "projectionmodeltype"};
const Spellings kLooseModelKeys{"cameramodel", "cameratype", "model", "type", "distortion"};

const Spellings kRadTanTerms{"k1", "k2", "p1", "p2", "k3", "k4", "k5", "k6", "s1", "s2", "s3", "s4", "taux", "tauy"};
const Spellings kFisheyeTerms{"k1", "k2", "k3", "k4", "k5"};
const Spellings kDistortionLists{"distortioncoefficients",
                                 "distortioncoeffs",
                                 "distortioncoeff",
                                 "distcoeffs",
                                 "distcoeff",
                                 "distcoefs",
                                 "distcoefficients",
                                 "distortionparameters",
                                 "distortionparams",
                                 "distortion",
                                 "dist",
                                 "d",
                                 "coeffs",
                                 "kc"};

bool is_among(std::string_view word, Spellings words) { return std::ranges::find(words, word) != words.end(); }

NamedModel model_named(const std::string& text) {
  std::string name = plain_spelling(text);
  for (const std::string_view prefix : {"rs2", "distortion", "cameramodeltype"}) {
    if (name.starts_with(prefix)) name.erase(0, prefix.size());
  }
  if (name == "inversebrownconrady" || name == "modifiedbrownconrady") return NamedModel::kRealSenseBrown;
  for (const std::string_view part : {"omni", "sphere", "spherical", "scaramuzza", "prism", "fisheye62",
                                      "equirectangular", "division", "ftheta", "unified"}) {
    if (holds(name, part)) return NamedModel::kLacking;
  }
  if (is_among(name, {"ds", "eucm", "ucm", "mei", "cata", "ocam", "fov", "pinholefov", "dsnone", "eucmnone"}))
    return NamedModel::kLacking;
  if (holds(name, "kannala") || is_among(name, {"equidistant", "equidistant4", "equi", "pinholeequi", "fisheye", "kb4",
                                                "kb8", "opencvfisheye"})) {
    return NamedModel::kFisheye;
  }
  if (is_among(name,
               {"plumbbob", "rationalpolynomial", "rational", "radtan", "radtan8", "pinholeradtan", "pinholeradtan8",
                "radialtangential", "brownconrady", "brown", "opencv", "fullopencv", "pinholefull"})) {
    return NamedModel::kRadTan;
  }
  const bool open =
      name.starts_with("perspective") || is_among(name, {"pinhole", "simplepinhole", "rectified", "none", ""});
  return open ? NamedModel::kOpen : NamedModel::kUnknown;
}

/// ViSP and RealSense may give the model's place in their enumerations.
NamedModel model_of_field(const CalibrationKeys& keys, const Field& field) {
  using enum NamedModel;
  const std::string& text = field.node().text;
  if (text.size() != 1 || text[0] < '0' || text[0] > '9') return model_named(text);
  const auto number = static_cast<std::size_t>(text[0] - '0');
  constexpr std::array kVisp{kOpen, kRadTan, kFisheye};
  constexpr std::array kRealSense{kOpen, kRealSenseBrown, kRealSenseBrown, kLacking, kRadTan, kFisheye};
  if (keys.peek({"px"}) != nullptr && number < kVisp.size()) return kVisp[number];
  return keys.peek({"ppx"}) != nullptr && number < kRealSense.size() ? kRealSense[number] : kUnknown;
}

struct StatedModel {
  NamedModel model = NamedModel::kOpen;
  const Field* field = nullptr;
};

/// Several keys may have a say, as Kalibr's camera_model and distortion_model do; the most particular one counts.
StatedModel stated_model(const CalibrationKeys& keys) {
  StatedModel stated{keys.has_fisheye_group() ? NamedModel::kFisheye : NamedModel::kOpen};
  const auto hear = [&](NamedModel model, const Field* field) {
    if (model > stated.model) stated = {model, field};
  };
  // VINS, which has a model_type, says with `fisheye` only whether to mask the picture's corners.
  const Field* flag = keys.take_shared({"fisheyemodel", "fisheye", "isfisheye", "usefisheye"});
  if (flag != nullptr && flag->is_scalar() && keys.peek({"modeltype"}) == nullptr) {
    hear(flag->boolean() ? NamedModel::kFisheye : NamedModel::kRadTan, flag);
  }
  std::set<const Field*> heard;
  for (const Spellings spellings : {kLensModelKeys, kLooseModelKeys}) {
    for (const std::string_view key : spellings) {
      const Field* field = key == "distortion" ? keys.peek({key}) : keys.take_shared({key});
      if (field == nullptr || !field->is_scalar() || is_array(*field) || !heard.insert(field).second) continue;
      const NamedModel model = model_of_field(keys, *field);
      if (model == NamedModel::kLacking || (model == NamedModel::kUnknown && is_among(key, kLensModelKeys))) {
        field->refuse_value(kLackingAdvice);
      }
      if (model == NamedModel::kUnknown) {
        keys.log().note(*field,
                        fmt::format("is {}, which is not a lens model that edgepose knows; took no notice of it",
                                    excerpt(field->node().text)));
      }
      hear(model, keys.understand(field));
    }
  }
  return stated;
}

/// Coefficients that each have a key of their own. ViSP's kud is k1; its kdu is the reverse mapping, and not needed.
std::vector<double> named_coefficients(const CalibrationKeys& keys, bool fisheye) {
  const Spellings from_two{"k2", "k3", "k4", "k5"};  // camodocal's k1 is the 1 before the angle itself
  const bool camodocal = keys.peek({"mu"}) != nullptr && keys.peek({"k1"}) == nullptr;
  std::vector<double> values;
  for (const std::string_view name : !fisheye ? kRadTanTerms : camodocal ? from_two : kFisheyeTerms) {
    const Field* field = name == "k1" ? keys.take({name, "kud"}) : keys.take({name});
    values.push_back(field != nullptr ? field->number() : 0);
  }
  return values;
}

/// For a list of four, which is k1 k2 p1 p2 or a fisheye's k1 k2 k3 k4.
bool guess_fisheye(const std::vector<double>& values, const Field& field, CalibrationLog& log) {
  constexpr double kMostTangential = 0.02;  // real lenses have a tenth of that
  if (values == std::vector<double>(4)) return false;
  const bool fisheye = std::max(std::abs(values[2]), std::abs(values[3])) > kMostTangential;
  log.note(field, fmt::format("has four coefficients and no model; assumed {}. {}",
                              fisheye ? "a fisheye's k1 k2 k3 k4, since the last two are too large for p1 and p2"
                                      : "the radial-tangential k1 k2 p1 p2, not a fisheye's",
                              kChoosingAdvice));
  return fisheye;
}

/// Without a model, a k4 is a fisheye's unless p1 and p2, or the rest of the rational model, stand beside it.
bool guess_fisheye_from_names(const CalibrationKeys& keys) {
  const Field* k4 = keys.peek({"k4"});
  if (k4 == nullptr || keys.peek({"k6"}) != nullptr) return false;
  const bool fisheye = keys.peek({"p1", "p2"}) == nullptr;
  const Field* k1 = keys.peek({"k1"});
  if (k4->number() == 0 && (!fisheye || k1 == nullptr || k1->number() == 0)) return false;
  keys.log().note(*k4,
                  fmt::format("comes without a model; assumed {}. {}",
                              fisheye ? "a fisheye's k1 k2 k3 k4" : "that it divides, as in OpenCV's rational model",
                              kChoosingAdvice));
  return fisheye;
}

/// Whatever their names say, librealsense projects both of its variants forwards. They differ from the ordinary model
/// by about 3 |p| r^2 (f^2 - 1), where f is the radial factor, which is a hundredth of a pixel in its cameras.
void note_brown_variant(const Field& model, const Lens& lens, CalibrationLog& log) {
  constexpr double kCornerSquared = 0.5;   // r^2 at the corner of a usual image
  constexpr double kMostDeviation = 2e-4;  // focal lengths; about a tenth of a pixel
  const auto& d = lens.distortion;
  const double radial = 1 + kCornerSquared * (d[0] + kCornerSquared * (d[1] + kCornerSquared * d[4]));
  if (3 * std::hypot(d[2], d[3]) * kCornerSquared * std::abs(square(radial) - 1) > kMostDeviation) {
    log.note(model,
             "is taken as the ordinary Brown-Conrady model, from which these coefficients differ by over 0.1 pixels");
  }
}

/// Files often repeat the list's coefficients by name.
void understand_repeats(const CalibrationKeys& keys, const std::vector<double>& values, bool fisheye) {
  constexpr double kRounding = 1e-3;
  std::size_t index = 0;
  for (const std::string_view name : fisheye ? kFisheyeTerms : kRadTanTerms) {
    const Field* field = keys.peek({name});
    const double listed = index < values.size() ? values[index] : 0;
    if (field != nullptr && std::abs(parse_number(field->node().text).value_or(HUGE_VAL) - listed) < kRounding) {
      keys.understand(field);
    }
    ++index;
  }
}

/// A key without a value is an accident, such as a file that was cut short. An explicit null may mean "none".
void refuse_blank_terms(const CalibrationKeys& keys) {
  for (const Spellings spellings : {kRadTanTerms, Spellings{"kud", "skew", "alphac"}}) {
    if (const Field* blank = keys.peek_blank(spellings)) blank->refuse("has no value; write its number, or 0");
  }
  const Field* blank = keys.peek_blank(kDistortionLists);
  if (blank == nullptr || keys.peek_array(kDistortionLists) != nullptr) return;
  if (blank->node().text.empty()) blank->refuse("has no value; write its numbers, or [] for no distortion");
  keys.log().note(*blank, "is null; assumed no distortion");
}

}  // namespace

void read_distortion(const CalibrationKeys& keys, Lens& lens) {
  const StatedModel stated = stated_model(keys);
  bool fisheye = stated.model == NamedModel::kFisheye;
  const bool open = stated.model == NamedModel::kOpen;
  refuse_blank_terms(keys);
  const Field* list = keys.take_array(kDistortionLists);
  if (list == nullptr) {
    list = keys.take_array(
        {"fisheyeparams", "fisheyeparameters", "fisheyecoeffs", "fisheyecoefficients", "fisheyedistortion"});
    fisheye = fisheye || list != nullptr;
  }
  std::vector<double> values;
  if (list != nullptr) {
    values = list->numbers();
    constexpr std::array<std::size_t, 6> kCounts{0, 4, 5, 8, 12, 14};
    if (std::ranges::find(kCounts, values.size()) == kCounts.end()) {
      list->refuse(fmt::format("has {} numbers; OpenCV's models have 4, 5, 8, 12 or 14", values.size()));
    }
    if (open && !fisheye && values.size() == 4) fisheye = guess_fisheye(values, *list, keys.log());
    understand_repeats(keys, values, fisheye);
  } else {
    for (const auto& [key, member] : keys.members()) {
      const bool unread = !keys.log().understood.contains(&member.node());
      if (unread && holds(key, "dist") && !holds(key, "distance") && is_array(member) && !member.is_scalar()) {
        member.refuse("looks like the distortion, under a name that is not known; call it distortion_coefficients");
      }
    }
    if (open) fisheye = guess_fisheye_from_names(keys);
    values = named_coefficients(keys, fisheye);
  }
  while (!values.empty() && values.back() == 0) values.pop_back();
  if (fisheye && values.size() > 4) {
    keys.map().refuse(fmt::format("has a fisheye lens with {} coefficients; that model has four", values.size()));
  }
  lens.model = fisheye ? LensModel::kFisheye : values.empty() ? LensModel::kNone : LensModel::kRadTan;
  std::ranges::copy(values, lens.distortion.begin());
  if (stated.model == NamedModel::kRealSenseBrown) note_brown_variant(*stated.field, lens, keys.log());
}

void refuse_any_lacking_model(const Field& field) {
  const std::string key = plain_spelling(field.key());
  const bool names_model = is_among(key, kLensModelKeys) || is_among(key, kLooseModelKeys);
  if (names_model && field.is_scalar() && model_named(field.node().text) == NamedModel::kLacking) {
    field.refuse_value(kLackingAdvice);
  }
  for (const Field& child : field.children()) refuse_any_lacking_model(child);
}

}  // namespace edgepose
