// The JSON of OAK cameras, Basalt and nerfstudio.

#include "io/calibration/calibration_vendors.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "base/limits.hpp"
#include "base/wording.hpp"
#include "io/calibration/calibration_camera.hpp"
#include "io/document/checked_pose.hpp"

namespace edgepose {
namespace {

using OakCameras = std::map<std::int64_t, Field>;  ///< by socket

/// The socket at the end of a camera's chain of extrinsics, and the camera's pose in that one's frame.
std::pair<std::int64_t, Pose> oak_chain(const OakCameras& cameras, std::int64_t socket) {
  constexpr double kCentimetre = 0.01;
  Pose end_from_camera;
  for (std::size_t step = 0; step < cameras.size() && cameras.contains(socket); ++step) {
    const std::optional<Field> link = cameras.at(socket).find("extrinsics");
    const std::int64_t next = link ? link->at("toCameraSocket").integer(-1, kMostCameras) : -1;
    if (next < 0) break;
    const Field rotation = link->at("rotationMatrix");
    if (std::ranges::all_of(rotation.numbers(), [](double value) { return value == 0; })) break;
    const Field t = link->at("translation");
    const Vec3 offset(t.at("x").number(), t.at("y").number(), t.at("z").number());
    end_from_camera = Pose{read_rotation(rotation), offset * kCentimetre} * end_from_camera;
    socket = next;
  }
  return {socket, end_from_camera};
}

/// `cameraData` is a list of pairs: a socket's number, and its camera.
CalibrationTable oak_table(const Field& data) {
  constexpr std::array<const char*, 4> kModels{"radtan", "fisheye", "equirectangular", "radial division"};
  constexpr std::int64_t kLastSocket = 'Z' - 'A';
  OakCameras cameras;
  for (const Field& item : data.items(kMostCameras)) {
    const std::vector<Field> pair = item.items(2);
    if (pair.size() != 2) item.refuse("is not a socket's number and a camera; dump the calibration again");
    cameras.emplace(pair[0].integer(0, kLastSocket), pair[1]);
  }
  CalibrationTable table{"OAK", empty_node(DocumentNode::Kind::kMap, "", 1)};
  for (const auto& [socket, given] : cameras) {
    const int line = given.node().line;
    DocumentNode& camera = table.root.children.emplace_back(
        empty_node(DocumentNode::Kind::kMap, fmt::format("CAM_{}", static_cast<char>('A' + socket)), line));
    for (const char* key : {"width", "height", "intrinsicMatrix"}) camera.children.push_back(given.at(key).node());
    camera.children.emplace_back(given.at("distortionCoeff").node()).key = "distortion_coefficients";
    const std::optional<Field> type = given.find("cameraType");
    const auto model = static_cast<std::size_t>(type ? type->integer(0, kModels.size() - 1) : 0);
    camera.children.push_back(scalar_node("distortion_model", kModels[model], line));
    const auto [end, end_from_camera] = oak_chain(cameras, socket);
    if (end == oak_chain(cameras, cameras.rbegin()->first).first) {
      camera.children.push_back(rig_pose_node(end_from_camera, line));
    }
  }
  return table;
}

/// Three lists, each with an item for each camera.
CalibrationTable basalt_table(const Field& calibration) {
  CalibrationTable table{"Basalt", empty_node(DocumentNode::Kind::kMap, "", 1)};
  const std::vector<Field> lenses = calibration.at("intrinsics").items(kMostCameras);
  const auto items_of = [&](const char* key) {
    const std::optional<Field> list = calibration.find(key);
    std::vector<Field> items = list ? list->items(kMostCameras) : std::vector<Field>();
    if (!items.empty() && items.size() != lenses.size()) {
      list->refuse(fmt::format("has {} items, and there are {} cameras", items.size(), lenses.size()));
    }
    return items;
  };
  const std::vector<Field> sizes = items_of("resolution");
  const std::vector<Field> poses = items_of("T_imu_cam");
  for (std::size_t i = 0; i < lenses.size(); ++i) {
    DocumentNode& camera = table.root.children.emplace_back(lenses[i].node());
    camera.key = fmt::format("cam{}", i);
    if (!sizes.empty()) camera.children.emplace_back(sizes[i].node()).key = "image_size";
    if (poses.empty()) continue;
    const auto value = [&](const char* key) { return poses[i].at(key).number(); };
    const Pose imu_from_camera =
        pose_from_quaternion({value("px"), value("py"), value("pz")},
                             {value("qx"), value("qy"), value("qz"), value("qw")}, poses[i].place());
    camera.children.push_back(rig_pose_node(imu_from_camera, camera.line));
  }
  return table;
}

/// A frame's own values go before those at the top of transforms.json.
DocumentNode nerfstudio_camera(const Field& root, const Field& frame, std::string name) {
  const int line = frame.node().line;
  DocumentNode camera = empty_node(DocumentNode::Kind::kMap, std::move(name), line);
  const auto find = [&](std::string_view key) {
    for (const Field* map : {&frame, &root}) {
      for (const DocumentNode& member : map->node().children) {
        if (member.key == key) return &member;
      }
    }
    return static_cast<const DocumentNode*>(nullptr);
  };
  const auto required = [&](std::string_view key) { return frame.find(key) ? frame.at(key) : root.at(key); };
  camera.children.emplace_back(required("fl_x").node()).key = "fx";
  camera.children.emplace_back(required("fl_y").node()).key = "fy";
  for (const char* key : {"cx", "cy"}) {  // as in COLMAP, the first pixel's centre is at 0.5
    camera.children.push_back(scalar_node(key, exact_number(required(key).number() - 0.5), line));
  }
  for (const char* key : {"w", "h", "k1", "k2", "k3", "k4", "p1", "p2", "camera_model", "is_fisheye"}) {
    if (const DocumentNode* member = find(key)) camera.children.push_back(*member);
  }
  const DocumentNode* model = find("camera_model");
  const DocumentNode* flag = find("is_fisheye");
  if ((model != nullptr && holds(model->text, "FISHEYE")) || (flag != nullptr && lower_case(flag->text) == "true")) {
    return camera;
  }
  if (find("k4") != nullptr && required("k4").number() != 0) {
    required("k4").refuse_value("edgepose lacks nerfstudio's r^8 term; fit the camera as OPENCV or OPENCV_FISHEYE");
  }
  if (const DocumentNode* list = find("distortion_params")) {  // k1 k2 k3 k4 p1 p2, which is not OpenCV's order
    const Field field = required(list->key);
    const std::vector<double> d = field.numbers(6);
    if (d[3] != 0) field.refuse("has an r^8 term, which edgepose lacks; fit the camera as OPENCV or OPENCV_FISHEYE");
    camera.children.push_back(numbers_node("D", std::array{d[0], d[1], d[4], d[5], d[2]}, line));
  }
  camera.children.push_back(scalar_node("distortion_model", "radtan", line));
  return camera;
}

std::optional<CalibrationTable> nerfstudio_table(const Field& root) {
  const std::optional<Field> list = root.find("frames");
  const std::vector<Field> frames = list ? list->children() : std::vector<Field>();
  const bool each_has_its_own = !frames.empty() && frames.front().find("fl_x");
  if (!root.find("fl_x") && !each_has_its_own) {
    const std::optional<Field> angle = root.find("camera_angle_x");
    if (!angle || !list || root.find("fx") || root.find("K")) return std::nullopt;
    angle->refuse(
        fmt::format("is all that this NeRF file says of the lens; give --fov {:.6g} (`fov` in a scene) instead",
                    angle->number() / kDegree));
  }
  CalibrationTable table{"nerfstudio", empty_node(DocumentNode::Kind::kMap, "", 1)};
  if (!each_has_its_own) table.root.children.push_back(nerfstudio_camera(root, root, "camera"));
  for (std::size_t i = 0; each_has_its_own && i < frames.size(); ++i) {
    table.root.children.push_back(nerfstudio_camera(root, frames[i], std::to_string(i)));
  }
  return table;
}

}  // namespace

std::optional<CalibrationTable> vendor_table(const Field& root) {
  if (const std::optional<Field> data = root.find("cameraData"); data && data->is_list()) return oak_table(*data);
  if (const std::optional<Field> inner = root.find("value0"); inner && inner->find("intrinsics")) {
    return basalt_table(*inner);
  }
  if (std::optional<CalibrationTable> table = nerfstudio_table(root)) return table;
  return realsense_viewer_table(root);
}

}  // namespace edgepose
