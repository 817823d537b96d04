#include <edgepose/hand_eye.hpp>

#include "library/results.hpp"
#include "library/scene_values.hpp"
#include "session/environment.hpp"
#include "session/hand_eye_run.hpp"

namespace edgepose::v1 {
namespace {

HandEye calibrated(const SceneFile& file, const Options& options, const std::filesystem::path& out) {
  if (!out.empty()) check_all_in_files(file, "to save the scene");
  take_package_paths_from_environment();
  const CalibratedCell cell = calibrate_cell(file, checked_options(options)).value();
  if (!out.empty()) save_scene(cell.file, out);
  const core::HandEye& found = cell.result;
  HandEye result{{}, {}, {}, found.left_out_px, found.notices, hand_eye_text(found, cell.built.scene)};
  for (const MountEstimate& mount : found.mounts) {
    result.mounts.push_back(
        {mount.name, mount.mounted_on, public_pose(mount.estimate.pose), public_covariance(mount.estimate.covariance)});
  }
  for (const DelayEstimate& delay : found.delays) result.delays.push_back({delay.name, delay.seconds, delay.sigma});
  for (const OffsetEstimate& offset : found.joint_offsets)
    result.joint_offsets.push_back({offset.name, offset.value, offset.sigma});
  return result;
}

}  // namespace

HandEye hand_eye(const std::filesystem::path& scene, const Options& options, const std::filesystem::path& out) {
  return with_public_errors([&] { return calibrated(load_scene(scene), options, out); });
}

HandEye hand_eye(const Scene& scene, const Options& options, const std::filesystem::path& out) {
  return with_public_errors([&] { return calibrated(checked_scene_with_sources(scene), options, out); });
}

}  // namespace edgepose::v1
