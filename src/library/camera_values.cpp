#include <algorithm>

#include "base/limits.hpp"
#include "base/wording.hpp"
#include "io/calibration/calibration_file.hpp"
#include "io/scene/scene_fields.hpp"
#include "library/scene_values.hpp"

namespace edgepose::v1 {
namespace {

/// What messages call a calibration that has no file.
constexpr std::string_view kIntrinsicsName = "Intrinsics";

void take_calibration(const CalibrationSource& given, std::filesystem::path& path, std::optional<Lens>& lens) {
  if (const auto* file = std::get_if<std::filesystem::path>(&given)) path = *file;
  if (const auto* intrinsics = std::get_if<Intrinsics>(&given)) {
    lens = checked_lens(*intrinsics);
    path = kIntrinsicsName;
  }
}

std::optional<FrameSize> checked_size(const std::optional<std::array<int, 2>>& size, const std::string& subject) {
  if (!size) return std::nullopt;
  for (const int side : *size) checked_within(side, 1, kMostImageSide, subject);
  return FrameSize{size->front(), size->back()};
}

DepthEntry checked_depth(const Camera& camera, const std::string& subject) {
  const DepthCamera given = camera.depth.value_or(DepthCamera{});
  DepthEntry entry{given.source, checked_within(camera.depth_unit, 1 / kMostMagnitude, 1, subject + ".depth_unit")};
  if (!entry.unit && camera.depth_units != Units::kMillimetres) entry.unit = metres_per(core_units(camera.depth_units));
  take_calibration(given.calibration, entry.calibration, entry.lens);
  entry.calibration_camera = given.calibration_camera;
  entry.topic = given.topic;
  entry.size = checked_size(given.size, subject + ".depth.size");
  if (given.pose && given.offset) refuse("{}.depth has both a pose and an offset; give one", subject);
  if (given.pose) entry.world_from_depth = checked_pose(*given.pose, subject + ".depth.pose");
  if (given.offset) entry.camera_from_depth = checked_pose(*given.offset, subject + ".depth.offset");
  return entry;
}

core::Intrinsics checked_sigma(const CalibrationSigma& given, const std::string& subject) {
  const core::Intrinsics sigma(given.focal, given.aspect, given.centre[0], given.centre[1], given.k1);
  for (int i = 0; i < kIntrinsicCount; ++i) checked_within(sigma[i], 0, i < 2 ? 1 : kMostImageSide, subject);
  return sigma;
}

ImageArea checked_area(const Area& area, const std::string& subject) {
  for (const std::array<double, 2>& point : area.points) check_numbers(point, subject + ".points");
  ImageArea checked{area.points, *checked_within(area.radius, 0, kMostMagnitude, subject + ".radius"), area.erase};
  if (!checked.has_enough_points())
    refuse("{} has too few points; give two corners of a box, those of a polygon, or a stroke with a radius", subject);
  return checked;
}

}  // namespace

CameraEntry checked_camera(const Camera& camera, std::size_t index) {
  const std::string subject = fmt::format("cameras[{}]", index);
  CameraEntry entry;
  entry.name = checked_name(camera.name, numbered("camera", index), subject);
  take_calibration(camera.calibration, entry.calibration, entry.lens);
  if (camera.fov && !entry.calibration.empty()) refuse("{} has both a calibration and a fov; give one", subject);
  if (camera.fov_guess && (camera.fov || !entry.calibration.empty())) {
    refuse("{} has a fov_guess, which is for a lens with neither a calibration nor a fov", subject);
  }
  entry.calibration_camera = camera.calibration_camera;
  entry.calibration_sigma = checked_sigma(camera.calibration_sigma, subject + ".calibration_sigma");
  entry.fov = camera.fov;
  entry.fov_guess = camera.fov_guess;
  const auto refines = [&](Refine part) { return std::ranges::count(camera.refine, part) > 0; };
  entry.refine = {refines(Refine::kFocal), refines(Refine::kAspect), refines(Refine::kCentre), refines(Refine::kK1)};
  if (camera.pose) entry.world_from_camera = checked_pose(*camera.pose, subject + ".pose");
  entry.mount = checked_mount(camera.mounted_on, camera.mount, subject);
  entry.moving = camera.moving;
  entry.rectified = camera.rectified;
  entry.mirrored = camera.mirrored;
  entry.pixel_aspect = checked_within(camera.pixel_aspect, 1 / kWidestPixel, kWidestPixel, subject + ".pixel_aspect");
  entry.exposure = checked_within(camera.exposure, 0, kLongestShutter, subject + ".exposure");
  entry.readout = checked_within(camera.readout, -kLongestShutter, kLongestShutter, subject + ".readout");
  entry.rate = checked_within(camera.rate, 1 / kMostMagnitude, kMostMagnitude, subject + ".rate");
  entry.source = camera.source;
  entry.topic = camera.topic;
  entry.size = checked_size(camera.size, subject + ".size");
  entry.format = camera.format;
  entry.interlaced = camera.interlaced;
  entry.certificate = camera.certificate;
  entry.depth = checked_depth(camera, subject);
  for (const Area& area : camera.ignore)
    entry.ignore.push_back(checked_area(area, fmt::format("{}.ignore[{}]", subject, entry.ignore.size())));
  return entry;
}

Lens checked_lens(const Intrinsics& intrinsics) {
  const std::string name(kIntrinsicsName);
  const std::array<double, 9> matrix{
      intrinsics.fx, intrinsics.skew, intrinsics.cx, 0, intrinsics.fy, intrinsics.cy, 0, 0, 1};
  check_numbers(matrix, name);
  check_numbers(intrinsics.distortion, name + ".distortion");
  // Through the reader of calibrations, which knows what makes a lens usable.
  std::string text = fmt::format(R"({{"camera_matrix": {}, "distortion_coefficients": {}, "fisheye": {})",
                                 exact_list(matrix), exact_list(intrinsics.distortion), intrinsics.fisheye);
  if (intrinsics.width != 0 || intrinsics.height != 0) {
    text += fmt::format(R"(, "width": {}, "height": {})", intrinsics.width, intrinsics.height);
  }
  return parse_calibration(text + "}", name).cameras.front().lens;
}

Intrinsics intrinsics_from_matrix(const std::array<std::array<double, 3>, 3>& matrix,
                                  const std::vector<double>& distortion) {
  if (matrix[1][0] != 0 || matrix[2] != std::array<double, 3>{0, 0, 1}) {
    throw InputError("the camera matrix must be [[fx, skew, cx], [0, fy, cy], [0, 0, 1]]; is it transposed?");
  }
  return {matrix[0][0], matrix[1][1], matrix[0][2], matrix[1][2], 0, 0, distortion, false, matrix[0][1]};
}

}  // namespace edgepose::v1
