#include "io/scene/scene_file.hpp"
#include "robot/cell.hpp"
#include "session/hand_eye_run.hpp"
#include "session/robot_logs.hpp"
#include "support/scratch_folder.hpp"

namespace edgepose::testing {
namespace {

const std::filesystem::path kStoredCell = EDGEPOSE_SOURCE_DIR "/tests/robot/stored-0.3.0/scene.yaml";

void expect_whole(const SceneFile& file) {
  BuiltScene built = build_scene(file, std::vector<FrameSize>{{640, 480}});
  read_robot_logs(file, built);
  const Scene& scene = built.scene;
  EXPECT_EQ(scene.cameras[0].mount->on, "flange");
  EXPECT_TRUE(scene.cameras[0].moving);
  EXPECT_TRUE(is_near(*scene.cameras[0].mount->pose, {rotation_exp({0, 0, kPi / 2}), {0.03, 0, 0.1}}, 1e-6, 1e-6));
  EXPECT_EQ(scene.bodies[0].mount->on, "base");
  EXPECT_TRUE(is_near(*scene.bodies[0].mount->pose, {Mat3::Identity(), {0.5, 0, 0}}, 1e-6, 1e-6));
  EXPECT_EQ(scene.logs.at(0).delay, 0.02);
  EXPECT_NEAR(pose_at(*scene.logs[0].samples, 0.015)->parent_from_frame.translation.x(), 0.4015, 1e-9);
  const Readings& readings = scene.readings.at(0);
  EXPECT_EQ(readings.delay, -0.042);
  EXPECT_EQ(readings.sigma, 0.002);
  EXPECT_EQ(readings.joints.at(0).offset, 0.007);
  EXPECT_NEAR(values_at(*readings.samples, 0.015)->values[0], 0.515, 1e-9);
}

TEST(StoredCell, OpensWholeAndSurvivesSaving) {
  const SceneFile file = load_scene(kStoredCell);
  expect_whole(file);
  const ScratchFolder folder;
  save_scene(file, folder / "again.yaml");
  expect_whole(load_scene(folder / "again.yaml"));
}

TEST(StoredCell, ARingOfMountsIsRefused) {
  SceneFile file = load_scene(kStoredCell);
  file.bodies[0].mount->on = "top";
  EXPECT_TRUE(contains(refusal_of([&] {
                         build_scene(file, std::vector<FrameSize>{{640, 480}});
                       }),
                       "mounted on itself"));
}

TEST(StoredCell, TheDemoGivesItsTrueMountDelayAndOffsets) {
  const HandEye result = calibrate_cell(load_scene(EDGEPOSE_SOURCE_DIR "/data/demo/cell/scene.yaml"), on_cpu())->result;
  const Estimate& mount = result.mounts.at(0).estimate;
  const Pose truth = look_at({0.5, -0.72, 0.55}, {0.1, 0, 0.22}).inverse();
  EXPECT_TRUE(is_near(mount.pose, truth, 1.5e-3, 0.1 * kDegree));
  const Vec6 error = pose_error(mount.pose, truth);
  EXPECT_LT(error.dot(mount.covariance.inverse() * error), 20);
  EXPECT_NEAR(result.delays.at(0).seconds, 0.042, 5e-4);
  const std::array offsets{0.4, -0.8, 1.1, -0.5};
  for (std::size_t j = 0; j < offsets.size(); ++j)
    EXPECT_NEAR(result.joint_offsets.at(j).value / kDegree, offsets[j], 0.1);
}

}  // namespace
}  // namespace edgepose::testing
