#include <algorithm>
#include <map>

#include "base/text_file.hpp"
#include "base/wording.hpp"
#include "io/calibration/calibration_camera.hpp"
#include "io/calibration/calibration_vendors.hpp"

namespace edgepose {
namespace {

constexpr std::string_view kIntrinsicHeading = "Intrinsic of \"";
constexpr std::string_view kExtrinsicHeading = "Extrinsic from \"";
constexpr std::string_view kSnapshotHeading = "Intrinsic:,";

bool is_printed_intrinsics(std::string_view line) {
  return line.starts_with('[') && line.ends_with("] ]") && holds(line, " p[") && holds(line, " f[");
}

struct StreamLink {
  std::string from;
  std::string to;
  Pose to_from_from;
};

/// Each block is `Extrinsic from "Depth" To "Color" :`, the rows of a rotation, and a translation in metres.
std::vector<StreamLink> realsense_links(std::string_view text, const std::filesystem::path& path) {
  std::vector<StreamLink> links;
  for (int line = 1; !text.empty(); ++line) {
    std::string_view rest = take_table_line(text);
    if (!rest.starts_with(kExtrinsicHeading)) continue;
    rest.remove_prefix(kExtrinsicHeading.size());
    StreamLink link{std::string(take_until(rest, '"')), "", {}};
    take_until(rest, '"');
    link.to = take_until(rest, '"');
    DocumentNode block = empty_node(DocumentNode::Kind::kMap, "", line);
    std::string rows;
    for (std::string_view ahead = text; !ahead.empty() && block.children.empty();) {
      std::string_view inner = take_table_line(ahead);
      if (is_row_of_numbers(inner) && !holds(inner, ":")) rows.append(inner).push_back(' ');
      if (holds(inner, "trinsic")) break;
      if (take_until(inner, ':') != "Translation Vector") continue;
      block.children = {words_node("Rotation Matrix", rows, line), words_node("Translation Vector", inner, line)};
    }
    if (block.children.empty()) continue;  // the tool prints an error for streams that are not linked
    const std::vector<Field> fields = Field(block, path).children();
    fields[0].numbers(9);
    link.to_from_from = {read_rotation(fields[0]), Vec3(fields[1].numbers(3).data())};
    links.push_back(std::move(link));
  }
  return links;
}

/// The pose of each stream that the links reach from `first`.
std::map<std::string, Pose> stream_poses(const std::vector<StreamLink>& links, const std::string& first) {
  std::map<std::string, Pose> poses{{first, Pose{}}};
  for (std::size_t known = 0; std::exchange(known, poses.size()) < poses.size();) {
    for (const StreamLink& link : links) {
      if (poses.contains(link.to)) poses.emplace(link.from, poses[link.to] * link.to_from_from);
      if (poses.contains(link.from)) poses.emplace(link.to, poses[link.from] * link.to_from_from.inverse());
    }
  }
  return poses;
}

/// Each block starts with `Intrinsic of "Color" / 640x480 / {...}`, and becomes the camera `Color 640x480`.
CalibrationTable parse_realsense_listing(std::string_view text, const std::filesystem::path& path) {
  CalibrationTable table{"RealSense", empty_node(DocumentNode::Kind::kMap, "", 1), true};
  const std::vector<StreamLink> links = realsense_links(text, path);
  const auto poses = links.empty() ? std::map<std::string, Pose>() : stream_poses(links, links.front().from);
  std::vector<DocumentNode>& cameras = table.root.children;
  const Spellings keys{"Width", "Height", "PPX", "PPY", "Fx", "Fy", "Distortion", "Coeffs"};
  for (int line = 1; !text.empty(); ++line) {
    std::string_view rest = take_table_line(text);
    if (rest.starts_with(kIntrinsicHeading)) {
      rest.remove_prefix(kIntrinsicHeading.size());
      const std::string stream(take_until(rest, '"'));
      take_until(rest, '/');
      cameras.push_back(empty_node(DocumentNode::Kind::kMap, fmt::format("{} {}", stream, take_word(rest)), line));
      if (poses.contains(stream)) cameras.back().children.push_back(rig_pose_node(poses.at(stream), line));
    } else if (const std::string key(take_until(rest, ':'));
               !cameras.empty() && std::ranges::find(keys, key) != keys.end()) {
      cameras.back().children.push_back(key == "Coeffs" ? words_node(key, rest, line)
                                                        : scalar_node(key, trimmed(rest), line));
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
  table.root.children.push_back(words_node("coeffs", take_until(rest, ']'), 1));
  return table;
}

/// Lines of `name,value`, which name the lens model but lack its coefficients.
CalibrationTable parse_realsense_snapshot(std::string_view text, const std::filesystem::path& path) {
  CalibrationTable table{"RealSense Viewer", empty_node(DocumentNode::Kind::kMap, "", 1)};
  const std::map<std::string, std::string> keys{
      {"resolutionx", "width"}, {"resolutiony", "height"},         {"fx", "fx"}, {"fy", "fy"}, {"ppx", "ppx"},
      {"ppy", "ppy"},           {"distorsion", "distortion_model"}};
  for (int line = 1; !text.empty(); ++line) {
    std::string_view rest = take_table_line(text);
    const auto key = keys.find(plain_spelling(std::string(take_until(rest, ','))));
    if (key != keys.end()) table.root.children.push_back(scalar_node(key->second, trimmed(rest), line));
  }
  table.notices.push_back(path.string() +
                          ": a snapshot's metadata has no distortion coefficients, so none are used; "
                          "`rs-enumerate-devices -c` lists them");
  return table;
}

}  // namespace

bool is_realsense_label(std::string_view line) {
  return line.starts_with(kIntrinsicHeading) || line.starts_with(kSnapshotHeading) || is_printed_intrinsics(line);
}

CalibrationTable parse_realsense_text(std::string_view text, const std::filesystem::path& path) {
  for (std::string_view rest = text; !rest.empty();) {
    const std::string_view line = take_table_line(rest);
    if (line.starts_with(kIntrinsicHeading)) break;
    if (line.starts_with(kSnapshotHeading)) return parse_realsense_snapshot(text, path);
    if (is_printed_intrinsics(line)) return parse_realsense_line(line);
  }
  return parse_realsense_listing(text, path);
}

std::optional<CalibrationTable> realsense_viewer_table(const Field& root) {
  std::map<double, DocumentNode> sizes;  // from keys such as rectified.2.fx
  for (const DocumentNode& member : root.node().children) {
    std::string_view key = member.key;
    if (take_until(key, '.') != "rectified") continue;
    const std::optional<double> number = parse_number(take_until(key, '.'));
    if (!number) continue;
    DocumentNode& camera = sizes.emplace(*number, empty_node(DocumentNode::Kind::kMap, "", member.line)).first->second;
    camera.children.emplace_back(member).key = key;
  }
  if (sizes.empty()) return std::nullopt;
  CalibrationTable table{"RealSense Viewer", empty_node(DocumentNode::Kind::kMap, "", 1), true};
  for (auto& [number, camera] : sizes) {
    const auto text_of = [&members = camera.children](std::string_view key) {
      const auto found = std::ranges::find(members, key, &DocumentNode::key);
      return found != members.end() ? found->text : "";
    };
    if (parse_number(text_of("width")) == 0.0 || parse_number(text_of("fx")) == 0.0) continue;  // a spare row
    camera.key = fmt::format("Depth {}x{}", text_of("width"), text_of("height"));
    table.root.children.push_back(std::move(camera));
  }
  table.notices.push_back(root.line() +
                          ": has the lens of the depth and the left infrared images, not that of the colour camera; "
                          "`rs-enumerate-devices -c` lists all");
  return table;
}

}  // namespace edgepose
