#include "io/calibration/calibration_file.hpp"

#include <algorithm>
#include <cmath>

#include "base/file_kinds.hpp"
#include "base/limits.hpp"
#include "base/text_file.hpp"
#include "base/wording.hpp"
#include "io/calibration/calibration_camera.hpp"
#include "io/calibration/calibration_distortion.hpp"
#include "io/calibration/calibration_vendors.hpp"
#include "io/document/checked_pose.hpp"
#include "io/model/model_file.hpp"

namespace edgepose {
namespace {

/// What tells the cameras in one map apart, before or after a key. The last three are ORB-SLAM's.
const Spellings kCameraAffixes{"0", "1", "2", "left", "right", "l", "r", "camera", "camera1", "camera2"};

std::string calibration_format(const CalibrationKeys& keys) {
  const auto has = [&](Spellings spellings) { return keys.of_camera("").peek(spellings) != nullptr; };
  if (has({"px"})) return "ViSP";
  if (has({"fu"}) && has({"ppx"})) return "M3T";
  if (has({"fc", "fcleft"})) return "Bouguet";
  if (has({"camk", "depthscale"})) return "BOP";
  if (has({"ppx"})) return "RealSense";
  if (has({"camerafx", "camera1fx"})) return "ORB-SLAM";
  if (keys.map().find("projection_parameters")) return "camodocal";
  if (has({"distortionmodel"})) return has({"intrinsics"}) ? "Kalibr" : "ROS camera_info";
  if (has({"intrinsicmatrix"}) && has({"width"})) return "Open3D";
  if (has({"k"}) && has({"resolution"})) return "MegaPose";
  return has({"fx"}) ? "plain" : "OpenCV";
}

/// Metres in the unit of a stereo pair's translation, which OpenCV leaves in that of the board's squares. Empty where
/// the file does not say, and the length is likely in neither metres nor millimetres.
std::optional<double> stereo_unit(const CalibrationKeys& keys, double length, const Field& translation) {
  constexpr double kLongestInMetres = 2;
  constexpr double kShortestInMillimetres = 20;
  if (const Field* named = keys.take({"units", "unit"})) {
    const std::optional<Units> units = parse_units(named->node().text);
    if (units) return metres_per(*units);
  }
  const char* assumed = length <= kLongestInMetres ? "m" : length >= kShortestInMillimetres ? "mm" : nullptr;
  keys.log().note(translation,
                  fmt::format("puts the cameras {:.4g} apart, in no stated unit; {}{}. Add `units: m`, cm, mm or in",
                              length, assumed != nullptr ? "assumed " : "left the second camera's pose out",
                              assumed != nullptr ? assumed : ""));
  return assumed != nullptr ? std::optional(metres_per(*parse_units(assumed))) : std::nullopt;
}

/// Gives the second camera its pose, from whichever of ORB-SLAM's transform, OpenCV's R and T, or the projection
/// matrices the map has.
void place_stereo_pair(const CalibrationKeys& keys, CalibratedCamera& first, CalibratedCamera& second) {
  const Field* rotation = keys.peek_array({"r", "rot", "rotation", "rotationmatrix", "om"});
  const Field* translation = keys.peek_array({"t", "trans", "translation", "translationvector"});
  std::optional<Pose> first_from_second;
  if (const Field* transform = keys.take_array({"stereotc1c2", "tlr"})) {
    first_from_second = pose_from_rows(transform->numbers(), transform->place());
  } else if (rotation != nullptr && translation != nullptr) {
    const Vec3 offset(translation->numbers(3).data());
    const std::optional<double> unit = stereo_unit(keys, offset.norm(), *translation);
    if (unit) first_from_second = Pose{read_rotation(*rotation), offset * *unit}.inverse();
    if (second.rectification) second.rectification->baseline *= unit.value_or(0);
  } else if (first.rectification && second.rectification && first.rectification->baseline.isZero() &&
             !second.rectification->baseline.isZero()) {
    Vec3& baseline = second.rectification->baseline;
    // ROS's and ORB-SLAM's are in metres, and OpenCV's P2 is in the unit of T.
    if (const Field* p2 = keys.peek_array({"p2"})) baseline *= stereo_unit(keys, baseline.norm(), *p2).value_or(0);
    if (baseline.isZero()) return;
    first_from_second = first.rectification->rectified_from_raw.inverse() * Pose{Mat3::Identity(), baseline} *
                        second.rectification->rectified_from_raw;
  }
  if (!first_from_second) return;
  first.rig_from_camera = Pose{};
  second.rig_from_camera = first_from_second;
}

/// Finds the cameras wherever a file keeps them: at the top, side by side, or in maps and lists of their own.
class CameraFinder {
 public:
  explicit CameraFinder(const Field& root) {
    search(root, "", {});
    if (!cameras_.empty()) log_.report_unread_lens_keys(root);
  }

  Calibration take() { return {std::move(format_), std::move(cameras_), std::move(log_.notices)}; }

 private:
  void search(const Field& field, const std::string& name, const Lens& outer) {
    const CalibrationKeys keys(field, log_);
    const std::size_t found_before = cameras_.size();
    if (field.is_list()) {
      for (const Field& item : field.children()) {
        if (item.is_map()) search(item, "", outer);
      }
    } else if (field.is_map()) {
      search_map(keys, name, outer);
    }
    if (cameras_.size() == found_before + 2 && !cameras_.back().rig_from_camera && found_before == 0) {
      try {
        place_stereo_pair(keys, cameras_.front(), cameras_.back());
      } catch (const InputError& error) {  // each camera can still be used, or placed by a scene
        log_.notices.push_back(fmt::format("{}. Left the second camera's pose out", error.what()));
      }
    }
  }

  void search_map(const CalibrationKeys& keys, const std::string& name, const Lens& outer) {
    const Field* own_name = keys.take({"cameraname", "name"});
    if (own_name != nullptr && !is_utf8(own_name->node().text)) own_name->refuse_value("save the file as UTF-8");
    const std::string& shown = own_name != nullptr && own_name->is_scalar() ? own_name->node().text : name;
    if (has_camera(keys)) {
      add(keys, shown, outer);
      return;
    }
    const std::size_t found_before = cameras_.size();
    for (const std::string_view affix : kCameraAffixes) {
      const CalibrationKeys camera = keys.of_camera(affix);
      if (!has_camera(camera)) continue;
      if (affix == "camera" && cameras_.size() > found_before) {
        read_camera(camera, outer);  // beside LEFT and RIGHT, it only repeats their projection matrix
      } else {
        add(camera, std::string(affix), outer);
      }
    }
    if (cameras_.size() == found_before) search_members(keys, shown, outer);
  }

  void search_members(const CalibrationKeys& keys, const std::string& name, Lens outer) {
    const std::vector<Field> members = keys.map().children();
    // A ViSP camera has the size, and a model with distortion beside one without; their focal lengths differ.
    const Field* model = nullptr;
    for (const Field& member : members) {
      if (member.key() != "model" || !member.find("px")) continue;
      if (model == nullptr || member.find("kud") || member.find("k1")) model = &member;
    }
    const Field* size = keys.peek({"imagewidth", "resolution", "imagesize"});
    const bool one_for_each =
        size != nullptr && size->is_list() && !size->node().children.empty() && size->children().front().is_list();
    if (model != nullptr || (size != nullptr && !one_for_each)) read_image_size(keys, outer);
    if (model != nullptr) {
      for (const Field& member : members) {
        if (member.key() == "model" && &member != model) keys.understand(&member);
      }
      add(CalibrationKeys(*model, log_), name, outer);
      return;
    }
    for (const Field& member : members) {
      if (member.is_map() || (member.is_list() && !is_array(member))) search(member, member.key(), outer);
    }
  }

  void add(const CalibrationKeys& keys, const std::string& name, const Lens& outer) {
    CalibratedCamera camera = read_camera(keys, outer);
    camera.name = !name.empty() ? name : cameras_.empty() ? "camera" : fmt::format("camera{}", cameras_.size() + 1);
    camera.rig_from_camera = rig_from_camera(keys);
    cameras_.push_back(std::move(camera));
    format_ = calibration_format(keys);
  }

  /// Kalibr gives each camera's pose from the one before it, or from an IMU.
  std::optional<Pose> rig_from_camera(const CalibrationKeys& keys) {
    const auto pose = [&](std::string_view key) {
      const Field* field = keys.take({key});
      return field != nullptr ? std::optional(pose_from_rows(field->numbers(), field->place())) : std::nullopt;
    };
    std::optional<Pose> imu_from_camera = pose("timucam");
    if (const std::optional<Pose> camera_from_imu = pose("tcamimu")) imu_from_camera = camera_from_imu->inverse();
    if (cameras_.empty() ||
        (imu_from_camera && !imu_from_rig_ && !cameras_.front().rig_from_camera && keys.peek({"tcncnm1"}) == nullptr)) {
      imu_from_rig_ = imu_from_camera;
      origin_ = cameras_.size();
      return std::nullopt;
    }
    const std::optional<Pose> rig_from_previous =
        cameras_.size() == origin_ + 1 ? Pose{} : cameras_.back().rig_from_camera;
    std::optional<Pose> result;
    if (imu_from_camera && imu_from_rig_) result = imu_from_rig_->inverse() * *imu_from_camera;
    if (const std::optional<Pose> camera_from_previous = pose("tcncnm1"); camera_from_previous && rig_from_previous) {
      result = *rig_from_previous * camera_from_previous->inverse();
    }
    if (result) cameras_[origin_].rig_from_camera = Pose{};
    return result;
  }

  CalibrationLog log_;
  std::string format_;
  std::vector<CalibratedCamera> cameras_;
  std::optional<Pose> imu_from_rig_;
  std::size_t origin_ = 0;  ///< the first camera that has a pose
};

/// BOP's scene_camera.json, Open3D's trajectories and nerfstudio's frames may have a camera for every picture.
void merge_pictures(Calibration& calibration, const std::filesystem::path& path) {
  std::vector<CalibratedCamera>& cameras = calibration.cameras;
  const auto intrinsics = [](const CalibratedCamera& camera) {
    return Vec4(camera.lens.fx, camera.lens.fy, camera.lens.cx, camera.lens.cy);
  };
  double most_change = 0;
  for (const CalibratedCamera& camera : cameras) {
    most_change = std::max(most_change, (intrinsics(camera) - intrinsics(cameras.front())).cwiseAbs().maxCoeff());
  }
  const auto has_other_unit = [&](const CalibratedCamera& camera) {
    return camera.depth_unit != cameras.front().depth_unit;
  };
  if (std::ranges::any_of(cameras, has_other_unit)) {
    calibration.notices.push_back(path.string() +
                                  ": its depth_scale differs between the pictures, but one is used for all");
  }
  if (most_change == 0) {
    cameras.resize(1);
    return;
  }
  calibration.notices.push_back(
      fmt::format("{}: its intrinsics differ between the pictures, by up to {:.3g} pixels, but one set is used for all "
                  "frames; a scene's "
                  "calibration_camera chooses whose",
                  path.string(), most_change));
}

Calibration calibration_of(const CalibrationTable& table, const std::filesystem::path& path) {
  const Field root(table.root, path);
  Calibration calibration = CameraFinder(root).take();
  if (calibration.cameras.empty()) {
    refuse_any_lacking_model(root);
    if (const std::optional<Field> other = root.find("cam0_calib")) {
      other->refuse_value("this VINS configuration keeps its lens in that file, so give that as the calibration");
    }
    refuse(
        "{}: has no camera matrix (camera_matrix, K, intrinsics, fx or px); give a calibration from OpenCV, ROS, "
        "Kalibr, ViSP, COLMAP or the like, or make one with `edgepose calibrate`",
        path.string());
  }
  if (!table.format.empty()) calibration.format = table.format;
  calibration.one_for_each_size = table.one_for_each_size;
  calibration.notices.insert(calibration.notices.end(), table.notices.begin(), table.notices.end());
  const std::string& format = calibration.format;
  if (format == "BOP" || format == "nerfstudio" || (format == "Open3D" && root.find("parameters"))) {
    merge_pictures(calibration, path);
  }
  return calibration;
}

std::string opencv_matrix(std::string_view key, std::size_t rows, std::span<const double> values) {
  std::string data;
  // OpenCV reads a number without a point as a 32-bit integer.
  for (const double value : values) data += fmt::format("{}{:.16e}", data.empty() ? "" : ", ", value);
  return fmt::format("{}: !!opencv-matrix\n   rows: {}\n   cols: {}\n   dt: d\n   data: [ {} ]\n", key, rows,
                     values.size() / rows, data);
}

}  // namespace

Calibration parse_calibration(std::string_view text, const std::filesystem::path& path) {
  std::optional<CalibrationTable> table = parse_calibration_table(text, path);
  if (table) return calibration_of(*table, path);
  const CalibrationTable document{"", parse_document(text, path)};
  table = vendor_table(Field(document.root, path));
  return calibration_of(table ? *table : document, path);
}

bool projection_differs(const CalibratedCamera& camera) {
  constexpr double kSamePixels = 0.01;  // files round their numbers
  if (!camera.rectification) return false;
  const Lens& raw = camera.lens;
  const Lens& rectified = camera.rectification->lens;
  return Vec4(raw.fx - rectified.fx, raw.fy - rectified.fy, raw.cx - rectified.cx, raw.cy - rectified.cy).norm() >
         kSamePixels;
}

bool is_binary_calibration(const std::filesystem::path& path) {
  const std::string extension = extension_of(path);
  return extension == ".npz" || extension == ".npy" || extension == ".bin";
}

Calibration parse_binary_calibration(std::string_view bytes, const std::filesystem::path& path) {
  return calibration_of(extension_of(path) == ".bin" ? parse_colmap_binary(bytes, path) : parse_numpy(bytes, path),
                        path);
}

Calibration read_calibration(const std::filesystem::path& path) {
  refuse_unsupported_kind(path);
  if (is_binary_calibration(path)) return parse_binary_calibration(read_bytes(path, kMostNumpyBytes), path);
  return parse_calibration(read_text(path), path);
}

std::span<const double> distortion_coefficients(const Lens& lens) {
  const std::span<const double> all = lens.distortion;
  if (lens.model != LensModel::kRadTan) return all.first(lens.model == LensModel::kFisheye ? 4 : 0);
  for (const std::size_t count : {5U, 8U, 12U}) {
    if (std::ranges::all_of(all.subspan(count), [](double value) { return value == 0; })) return all.first(count);
  }
  return all;
}

void save_calibration(const std::filesystem::path& path, const Lens& lens,
                      std::optional<double> reprojection_error_px) {
  constexpr std::array<double, 5> kNoDistortion{};
  std::string text = "%YAML:1.0\n---\n";
  if (lens.width > 0) text += fmt::format("image_width: {}\nimage_height: {}\n", lens.width, lens.height);
  if (lens.model == LensModel::kFisheye) text += "fisheye_model: 1\n";
  text +=
      opencv_matrix("camera_matrix", 3, std::array{lens.fx, lens.skew, lens.cx, 0.0, lens.fy, lens.cy, 0.0, 0.0, 1.0});
  text += opencv_matrix("distortion_coefficients", 1,
                        lens.model == LensModel::kNone ? kNoDistortion : distortion_coefficients(lens));
  if (reprojection_error_px) text += fmt::format("avg_reprojection_error: {:.6f}\n", *reprojection_error_px);
  write_atomically(path, text);
}

}  // namespace edgepose
