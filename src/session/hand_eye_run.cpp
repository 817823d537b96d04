#include "session/hand_eye_run.hpp"

#include <opencv2/core.hpp>

#include "base/wording.hpp"
#include "geometry/image_mat.hpp"
#include "session/capture_footage.hpp"
#include "session/overlay.hpp"
#include "session/robot_logs.hpp"
#include "session/sources.hpp"

namespace edgepose {
namespace {

SceneFile with_estimates(SceneFile file, const BuiltScene& built, const HandEye& result) {
  for (const MountEstimate& mount : result.mounts) {
    std::optional<Mount>& entry =
        mount.is_camera ? file.cameras[mount.index].mount : file.bodies[built.bodies[mount.index].entry].mount;
    entry->pose = mount.estimate.pose;
  }
  for (const DelayEstimate& delay : result.delays) {
    (delay.is_log ? file.logs[delay.index].delay : file.bodies[built.readings[delay.index]].readings->delay) =
        delay.seconds;
  }
  for (const OffsetEstimate& offset : result.joint_offsets) {
    const JointOrigin& origin = built.joints[offset.joint];
    file.bodies[origin.entry].readings->offsets[origin.urdf_joint] = offset.value;
  }
  return file;
}

}  // namespace

std::optional<CalibratedCell> calibrate_cell(const SceneFile& file, const TrackerOptions& options,
                                             const Progress& progress) {
  for (const CameraEntry& camera : file.cameras) {
    if (!is_live(camera.source)) continue;
    refuse("hand-eye needs recorded footage, and camera {} is live; record it with the robot's log first", camera.name);
  }
  const std::unique_ptr<Capture> capture = open_cameras(file);
  BuiltScene built = build_scene(file, sizes_of(*capture));
  read_robot_logs(file, built);
  CaptureFootage footage(*capture);
  std::optional<HandEye> result = calibrate_hand_eye(built.scene, footage, file.start_frame, options, progress);
  if (!result) return std::nullopt;
  for (const std::vector<std::string>& earlier : {capture->take_notices(), built.notices}) {
    result->notices.insert(result->notices.begin(), earlier.begin(), earlier.end());
  }
  SceneFile filled = with_estimates(file, built, *result);
  return CalibratedCell{std::move(*result), std::move(filled), std::move(built)};
}

Image draw_checks(const CalibratedCell& cell) {
  cv::Mat sheet;
  for (const CheckFrame& check : cell.result.checks) {
    sheet.push_back(to_mat(draw_overlay(cell.built.scene, check.frames, check.result)));
  }
  return to_image(sheet);
}

}  // namespace edgepose
