// The text files of ZED cameras, KITTI and Bouguet's toolbox.

#include <algorithm>
#include <map>

#include "base/text_file.hpp"
#include "base/wording.hpp"
#include "io/calibration/calibration_camera.hpp"
#include "io/calibration/calibration_vendors.hpp"

namespace edgepose {
namespace {

constexpr double kMillimetre = 1e-3;

/// Adds a member, and refuses a second one of that name.
DocumentNode& add_entry(DocumentNode& map, DocumentNode entry, const std::filesystem::path& path) {
  if (std::ranges::find(map.children, entry.key, &DocumentNode::key) != map.children.end()) {
    refuse("{}:{}: {} appears twice; remove one", path.string(), entry.line, excerpt(entry.key));
  }
  return map.children.emplace_back(std::move(entry));
}

DocumentNode renamed_node(const Field& field, std::string key) {
  DocumentNode node = field.node();
  node.key = std::move(key);
  return node;
}

/// With the names in lower case.
DocumentNode ini_sections(std::string_view text, const std::filesystem::path& path) {
  DocumentNode root = empty_node(DocumentNode::Kind::kMap, "", 1);
  for (int line = 1; !text.empty(); ++line) {
    std::string_view rest = take_table_line(text);
    if (rest.starts_with('[') && rest.ends_with(']')) {
      const std::string name = lower_case(std::string(rest.substr(1, rest.size() - 2)));
      add_entry(root, empty_node(DocumentNode::Kind::kMap, name, line), path);
    } else if (!rest.empty() && !rest.starts_with(';') && !root.children.empty()) {
      if (!holds(rest, "=")) refuse("{}:{}: is {}; write name=value", path.string(), line, excerpt(rest));
      const std::string key = lower_case(std::string(trimmed(take_until(rest, '='))));
      add_entry(root.children.back(), scalar_node(key, trimmed(rest), line), path);
    }
  }
  return root;
}

/// The right eye in the left one's frame. The file has right_from_left, as a rotation vector and millimetres.
std::optional<Pose> zed_right_eye(const Field& root, const std::string& mode) {
  const std::optional<Field> stereo = root.find("stereo");
  if (!stereo || !stereo->find("baseline")) return std::nullopt;
  const auto value = [&](const std::string& key) {
    const std::optional<Field> field = stereo->find(key);
    return field ? field->number() : 0;
  };
  return Pose{rotation_exp({value("rx_" + mode), value("cv_" + mode), value("rz_" + mode)}),
              Vec3(-value("baseline"), value("ty"), value("tz")) * kMillimetre}
      .inverse();
}

DocumentNode zed_camera(const Field& root, const Field& section, const std::string& eye, const std::string& mode) {
  const std::map<std::string, std::array<double, 2>> sizes{{"2k", {2208, 1242}},      {"fhd", {1920, 1080}},
                                                           {"fhd1200", {1920, 1200}}, {"hd", {1280, 720}},
                                                           {"svga", {960, 600}},      {"vga", {672, 376}}};
  const int line = section.node().line;
  DocumentNode camera = empty_node(DocumentNode::Kind::kMap, section.key(), line);
  for (char& c : camera.key) c = static_cast<char>(std::toupper(static_cast<unsigned char>(c)));
  for (const char* key : {"fx", "fy", "cx", "cy"}) camera.children.push_back(section.at(key).node());
  if (sizes.contains(mode)) camera.children.push_back(numbers_node("image_size", sizes.at(mode), line));
  // Newer files keep the five coefficients for old programs, and have the camera's real model in a section of its own.
  const auto has_term = [](const Field& map, const char* key) { return map.find(key) && map.at(key).number() != 0; };
  const std::optional<Field> finer = root.find(eye + "_disto");
  const Field& terms = finer && has_term(*finer, "k1") ? *finer : section;
  terms.at("k2");  // a file that was cut short would pass for a lens without distortion
  for (const DocumentNode& term : terms.node().children) {
    if (!term.key.starts_with('f') && !term.key.starts_with('c')) camera.children.push_back(term);
  }
  const bool fisheye = has_term(terms, "k4") && !has_term(terms, "k5") && !has_term(terms, "p1");
  camera.children.push_back(scalar_node("distortion_model", fisheye ? "fisheye" : "radtan", line));
  if (const std::optional<Pose> right = zed_right_eye(root, mode)) {
    camera.children.push_back(rig_pose_node(eye == "left" ? Pose{} : *right, line));
  }
  return camera;
}

DocumentNode kitti_raw_camera(const Field& root, const std::string& number) {
  const Field matrix = root.at("K_" + number);
  const int line = matrix.node().line;
  DocumentNode camera = empty_node(DocumentNode::Kind::kMap, "raw_" + number, line);
  camera.children = {renamed_node(matrix, "K"), renamed_node(root.at("D_" + number), "D"),
                     renamed_node(root.at("S_" + number), "image_size")};
  const Pose camera_from_first{read_rotation(root.at("R_" + number)), Vec3(root.at("T_" + number).numbers(3).data())};
  camera.children.push_back(rig_pose_node(camera_from_first.inverse(), line));
  return camera;
}

/// P = K [I | t], where t is the first rectified camera's place in this one's frame.
DocumentNode kitti_rectified_camera(const Field& root, const Field& projection, const std::string& number) {
  const std::vector<double> p = projection.numbers(12);
  const int line = projection.node().line;
  DocumentNode camera = empty_node(DocumentNode::Kind::kMap, "image_" + number, line);
  camera.children.push_back(numbers_node("K", std::array{p[0], p[1], p[2], p[4], p[5], p[6], p[8], p[9], p[10]}, line));
  if (const std::optional<Field> size = root.find("S_rect_" + number)) {
    camera.children.push_back(renamed_node(*size, "image_size"));
  }
  if (p[0] == 0 || p[5] == 0) return camera;  // which is then refused for its focal length
  const double y = (p[7] - p[6] * p[11]) / p[5];
  const Vec3 t((p[3] - p[2] * p[11] - p[1] * y) / p[0], y, p[11]);
  const std::optional<Field> turn = root.find("R_rect_00");
  const Pose rectified_from_first{turn ? read_rotation(*turn) : Mat3::Identity(), t};
  camera.children.push_back(rig_pose_node(rectified_from_first.inverse(), line));
  return camera;
}

bool is_kitti_projection(std::string_view key) {
  return key.starts_with("P_rect_") || (key.size() == 2 && key[0] == 'P' && key[1] >= '0' && key[1] <= '9');
}

/// The word before the first equals sign; `rest` becomes what follows that.
std::string_view take_assigned_name(std::string_view& rest) {
  if (!holds(rest, "=")) return {};
  const std::string_view before = trimmed(take_until(rest, '='));
  return before.substr(before.find_last_of(" \t") + 1);
}

}  // namespace

bool is_zed_label(std::string_view line) {
  const std::string name = lower_case(std::string(line));
  return name.ends_with(']') && (name.starts_with("[left_cam_") || name.starts_with("[right_cam_"));
}

CalibrationTable parse_zed(std::string_view text, const std::filesystem::path& path) {
  const DocumentNode sections = ini_sections(text, path);
  const Field root(sections, path);
  CalibrationTable table{"ZED", empty_node(DocumentNode::Kind::kMap, "", 1), true};
  for (const Field& section : root.children()) {
    std::string_view name = section.key();
    const std::string eye(take_until(name, '_'));
    if (take_until(name, '_') == "cam") {
      table.root.children.push_back(zed_camera(root, section, eye, std::string(name)));
    }
  }
  table.notices.push_back(path.string() + ": is for a ZED's raw frames, one eye at a time; its SDK rectifies them");
  return table;
}

bool is_kitti_label(std::string_view line) {
  const std::string_view key = take_until(line, ':');
  return (key == "P0" || key.starts_with("P_rect_0") || (key.starts_with("K_0") && key.size() == 4)) &&
         parse_number(take_word(line)) && !line.empty();
}

CalibrationTable parse_kitti(std::string_view text, const std::filesystem::path& path) {
  DocumentNode entries = empty_node(DocumentNode::Kind::kMap, "", 1);
  for (int line = 1; !text.empty(); ++line) {
    std::string_view rest = take_table_line(text);
    if (!holds(rest, ":")) continue;
    const std::string key(trimmed(take_until(rest, ':')));
    add_entry(entries, words_node(key, rest, line), path);
  }
  const Field root(entries, path);
  CalibrationTable table{"KITTI", empty_node(DocumentNode::Kind::kMap, "", 1), true};
  for (const Field& entry : root.children()) {
    const std::string& key = entry.key();
    if (key.starts_with("K_")) {
      table.root.children.push_back(kitti_raw_camera(root, key.substr(2)));
    } else if (is_kitti_projection(key)) {
      table.root.children.push_back(kitti_rectified_camera(root, entry, key.substr(key.find_last_of("P_") + 1)));
    }
  }
  return table;
}

bool is_bouguet_label(std::string_view line) {
  const std::string_view name = take_assigned_name(line);
  return (name == "fc" || name == "fc_left") && trimmed(line).starts_with('[');
}

CalibrationTable parse_bouguet(std::string_view text, const std::filesystem::path& path) {
  CalibrationTable table{"Bouguet", empty_node(DocumentNode::Kind::kMap, "", 1)};
  const Spellings wanted{"fc", "cc", "alpha_c", "kc", "nx", "ny", "om", "T"};
  std::string_view eye;
  for (int line = 1; !text.empty(); ++line) {
    std::string_view whole = take_until(text, '\n');
    std::string_view rest = take_until(whole, '%');
    const std::string_view name = take_assigned_name(rest);
    const std::string_view stem = name.substr(0, std::min(name.find("_left"), name.find("_right")));
    if (std::ranges::find(wanted, stem) == wanted.end() || name.ends_with("error")) continue;
    if (stem == "fc") eye = name.substr(stem.size());
    const bool bracketed = trimmed(rest).starts_with('[');
    if (bracketed) take_until(rest, '[');
    if (bracketed && !holds(rest, "]")) refuse("{}:{}: lacks its `]`; keep {} on one line", path.string(), line, name);
    std::string words(take_until(rest, bracketed ? ']' : ';'));
    std::ranges::replace_if(
        words, [](char c) { return c == ';' || c == ','; }, ' ');
    const bool single = stem == "alpha_c" || stem.starts_with('n');
    const std::string key(name);
    add_entry(table.root, single ? scalar_node(key, trimmed(words), line) : words_node(key, words, line), path);
  }
  Field(table.root, path).at(fmt::format("kc{}", eye));  // else a file that was cut short has no distortion
  return table;
}

}  // namespace edgepose
