#include "io/calibration/calibration_keys.hpp"

#include <algorithm>
#include <cmath>

#include "base/text_file.hpp"
#include "base/wording.hpp"

namespace edgepose {
namespace {

bool holds_any(std::string_view text, Spellings parts) {
  return std::ranges::any_of(parts, [&](std::string_view part) { return holds(text, part); });
}

bool is_lens_group(const std::string& key, const Field& field) {
  const Spellings groups{"cameramatrix",
                         "cammatrix",
                         "camk",
                         "k",
                         "m",
                         "mtx",
                         "intrinsic",
                         "intrinsics",
                         "intrinsicmatrix",
                         "intrinsicparameters",
                         "projectionparameters",
                         "d",
                         "dist",
                         "distortion",
                         "distcoeff",
                         "distcoeffs",
                         "distcoefs",
                         "distcoefficients",
                         "coeffs",
                         "distortioncoeffs",
                         "distortioncoefficients",
                         "distortionparameters",
                         "distortionparams"};
  return field.is_map() && !field.find("data") && !field.find("rows") &&
         (std::ranges::find(groups, key) != groups.end() ||
          (key.starts_with("fisheye") && !field.find("fx") && field.find("k1")));
}

bool looks_like_lens_key(const std::string& key) {
  const std::string plain = plain_spelling(key);
  if (holds_any(plain, {"dist", "radial", "tangen", "fisheye", "coef", "focal", "principal", "prism", "lens", "skew",
                        "binning", "crop", "mirror", "poly", "optic"})) {
    return true;
  }
  std::string words = lower_case(key);
  std::ranges::replace_if(
      words, [](char c) { return c == '_' || c == '.' || c == '-' || c == '/'; }, ' ');
  const Spellings symbols{"fx", "fy", "cx", "cy", "xi", "alpha", "beta", "omega", "tau", "taux", "tauy", "kc", "roi"};
  for (std::string_view rest = words; !rest.empty();) {
    const std::string_view word = take_word(rest);
    const bool coefficient = word.size() == 2 && holds("kpsb", word.substr(0, 1)) && word[1] >= '0' && word[1] <= '9';
    if (coefficient || std::ranges::find(symbols, word) != symbols.end()) return true;
  }
  return plain.size() == 2 && plain[0] == 'k' && plain[1] <= '9';
}

/// Such as how the calibration was made, and how well it fits.
bool is_beside_the_lens(const std::string& key) {
  return holds_any(plain_spelling(key), {"distance", "mindist", "maxdist", "stddev", "deviation", "err", "sigma",
                                         "covar", "uncert", "fix", "zero", "baseline"});
}

bool says_something(const DocumentNode& node) {
  if (node.kind == DocumentNode::Kind::kNothing) return false;
  for (std::string_view rest = node.text; !rest.empty();) {
    const std::string word = lower_case(std::string(take_word(rest)));
    if (!word.empty() && parse_number(word) != 0.0 && word != "false" && word != "none") return true;
  }
  return std::ranges::any_of(node.children, [](const DocumentNode& child) {
    return child.key != "rows" && child.key != "cols" && child.key != "dt" && says_something(child);
  });
}

/// Whether it is a number by which some model bends rays, and not a matrix, a name or a setting that is spelt alike.
bool is_distortion_term(const Field& field, bool in_distortion) {
  const std::string key = plain_spelling(field.key());
  const DocumentNode* first = &field.node();
  while (!first->children.empty()) first = &first->children.back();
  std::string_view words = first->text;
  const std::optional<double> value = parse_number(take_word(words));
  if (!value || holds_any(key, {"undist", "inv", "rect", "flag", "use", "enable", "model", "type", "num", "max"}))
    return false;
  if (in_distortion || holds_any(key, {"radial", "tangen", "prism", "distort", "distcoef", "poly"})) return true;
  if (is_array(field)) return false;
  // P1 and P2 are also the penalties of stereo matching, which are far above 1.
  if (key.size() == 2 && key[1] >= '0' && key[1] <= '9') return key[0] == 'k' || std::abs(*value) < 1;
  const Spellings symbols{"xi", "omega", "taux", "tauy", "kc"};
  return std::ranges::find(symbols, key) != symbols.end();
}

/// Where a field lies.
struct Surroundings {
  bool camera = false;  ///< in a camera's own map, or in a group of it that looks like part of the lens
  bool lens = false;
  bool distortion = false;
};

void collect_unread(const Field& field, Surroundings in, const CalibrationLog& log, std::vector<Field>& unread) {
  if (log.understood.contains(&field.node()) || is_beside_the_lens(field.key())) return;
  const bool holds_maps = field.is_list() && !is_array(field);
  const bool is_group = holds_maps || (field.is_map() && !is_array(field));
  // A group with a camera in it, such as `fisheye:` or `lens:`, may hold anything beside it.
  const bool has_camera =
      field.find("fx") || field.find("K") || field.find("camera_matrix") || field.find("intrinsics");
  in.lens = !has_camera && (in.lens || looks_like_lens_key(field.key()));
  if (is_group) {
    const std::string key = plain_spelling(field.key());
    in.camera = log.cameras.contains(&field.node()) || (in.camera && (in.lens || is_lens_group(key, field)));
    in.distortion = in.lens && !holds(key, "undist") && holds_any(key, {"dist", "radial", "tangen", "prism", "poly"});
    for (const Field& child : field.children()) collect_unread(child, in, log, unread);
  } else if (in.lens && says_something(field.node())) {
    if (in.camera && is_distortion_term(field, in.distortion)) {
      field.refuse(
          "is a term of the lens that edgepose cannot use, and poses would be wrong without it. Name the model with "
          "`distortion_model`, calibrate again with `edgepose calibrate`, or remove it if it is no part of this lens");
    }
    unread.push_back(field);
  }
}

}  // namespace

std::string plain_spelling(const std::string& key) {
  std::string plain = lower_case(key);
  std::erase_if(plain, [](char c) { return (c < 'a' || c > 'z') && (c < '0' || c > '9'); });
  return plain;
}

bool is_array(const Field& field) {
  const DocumentNode& node = field.node();
  if (field.is_list()) return node.children.empty() || node.children.front().kind != DocumentNode::Kind::kMap;
  if (field.is_map()) return field.find("data").has_value();
  return node.text.find_first_of(" \n") != std::string::npos && node.text.front() < 'A';
}

void CalibrationLog::note(const Field& field, std::string_view remark) {
  constexpr std::size_t kMostNotices = 10;  // a file may have a camera for each of thousands of pictures
  if (notices.size() < kMostNotices) notices.push_back(fmt::format("{} {}", field.place(), remark));
}

void CalibrationLog::report_unread_lens_keys(const Field& root) {
  constexpr std::size_t kMostNames = 12;
  std::vector<Field> unread;
  for (const Field& member : root.children()) {
    collect_unread(member, {.camera = cameras.contains(&root.node())}, *this, unread);
  }
  if (unread.empty()) return;
  std::string names;
  for (std::size_t i = 0; i < std::min(unread.size(), kMostNames); ++i) names += (i > 0 ? ", " : "") + unread[i].name();
  notices.push_back(
      fmt::format("{}: left out what looks like part of the lens and is not understood: {}{}. Check the lens with "
                  "`edgepose inspect`",
                  unread.front().line(), names, unread.size() > kMostNames ? " and more" : ""));
}

CalibrationKeys::CalibrationKeys(const Field& map, CalibrationLog& log) : map_(map), log_(&log) {
  auto members = std::make_shared<std::map<std::string, Field>>();
  auto blanks = std::make_shared<std::map<std::string, Field>>();
  std::vector<Field> groups{map};
  for (std::size_t i = 0; i < groups.size(); ++i) {
    for (Field& member : groups[i].children()) {
      std::string key = plain_spelling(member.key());
      if (member.node().kind == DocumentNode::Kind::kNothing) {
        blanks->emplace(std::move(key), std::move(member));
      } else if (is_lens_group(key, member)) {
        fisheye_group_ = fisheye_group_ || key.starts_with("fisheye");
        groups.push_back(std::move(member));
      } else {
        members->emplace(std::move(key), std::move(member));
      }
    }
  }
  members_ = std::move(members);
  blanks_ = std::move(blanks);
}

CalibrationKeys CalibrationKeys::of_camera(std::string_view affix) const {
  CalibrationKeys keys = *this;
  keys.affix_ = affix;
  return keys;
}

const Field* CalibrationKeys::find(Spellings spellings, std::string_view affix, bool (*fits)(const Field&)) const {
  for (const std::string_view spelling : spellings) {
    for (const std::string& key : {std::string(spelling).append(affix), std::string(affix).append(spelling)}) {
      const auto found = members_->find(key);
      if (found != members_->end() && (fits == nullptr || fits(found->second))) return &found->second;
    }
  }
  return nullptr;
}

const Field* CalibrationKeys::peek(Spellings spellings) const { return find(spellings, affix_, nullptr); }

const Field* CalibrationKeys::peek_array(Spellings spellings) const { return find(spellings, affix_, is_array); }

const Field* CalibrationKeys::peek_blank(Spellings spellings) const {
  CalibrationKeys blanks = *this;
  blanks.members_ = blanks_;
  return blanks.peek(spellings);
}

const Field* CalibrationKeys::take_shared(Spellings spellings) const {
  const Field* field = peek(spellings);
  if (field == nullptr && !affix_.empty()) field = find(spellings, "", nullptr);
  if (field == nullptr) field = find(spellings, "camera", nullptr);
  return understand(field);
}

const Field* CalibrationKeys::understand(const Field* field) const {
  if (field != nullptr) log_->understood.insert(&field->node());
  return field;
}

double CalibrationKeys::number(Spellings spellings) const {
  const Field* field = take(spellings);
  if (field == nullptr)
    map_.refuse(fmt::format("has no `{}`{}{}; add it", *spellings.begin(), affix_.empty() ? "" : " for ", affix_));
  return field->number();
}

}  // namespace edgepose
