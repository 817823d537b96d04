#include "robot/cell.hpp"
#include "ros/output/ros_output.hpp"
#include "session/live_logs.hpp"
#include "session/robot_logs.hpp"
#include "support/own_network.hpp"
#include "support/scratch_folder.hpp"

namespace edgepose::testing {
namespace {

TEST(RecentRows, AreUnwrappedAndStartAgainWhenTimeStepsBack) {
  Scene scene;
  scene.joints.push_back({.name = "wheel", .type = JointType::kHinge});
  const Readings readings{.name = "cart", .joints = {{0}}};
  RecentRows rows;
  for (int i = 0; i < 500; ++i) rows.add_values(i / 100.0, {std::remainder(i / 50.0, 2 * kPi)}, readings, scene);
  EXPECT_NEAR(values_at(*rows.samples(), 4.715)->values[0], 9.43, 1e-9);
  EXPECT_LT(rows.samples()->stamps.size(), 210U);
  rows.add_values(1, {0.5}, readings, scene);
  EXPECT_EQ(rows.samples()->values, std::vector{0.5});
}

#ifdef EDGEPOSE_DDS

using LiveLogsTest = InOwnNetwork;

// Within one process, a message is there as soon as it has been sent.
TEST_F(LiveLogsTest, ComeWithTheFramesAndAreRecorded) {
  const std::vector<FrameSize> sizes{{640, 480}};
  SceneFile file = simple_scene(EDGEPOSE_SOURCE_DIR "/tests/robot/stored-0.3.0/table.urdf", "take.mp4");
  const Scene sent = build_scene(file, sizes).scene;
  RosOutput robot(sent, {{}, true, "eye"});
  file.bodies[0].readings = ReadingsEntry{"ros2:/edgepose/joint_states"};
  file.logs.push_back({"edgepose/top", "edgepose/foot", "ros2:/tf"});
  BuiltScene built = build_scene(file, sizes);
  read_robot_logs(file, built);
  const ScratchFolder folder;
  LiveLogs live;
  live.follow(file, built);
  live.record_into(folder.path());
  FrameSet frames;
  for (int i = 0; i < 5; ++i) {
    FrameResult result{.index = i, .time = 1.7e9 + i / 8.0};
    const Vec3 values(0.1 * i, 0, 0);
    for (const Pose& pose : {Pose(), joint_pose(sent.joints[0], values)})
      result.bodies.push_back({.status = Status::kTracking, .world = Estimate{pose}});
    result.cameras.push_back({.world = Estimate{}, .lens = sent.cameras[0].lens});
    result.joints.push_back({.known = true, .values = values});
    robot.write(sent, result);
    live.hear(built.scene, frames);
  }
  const SceneFile recorded = live.recorded(file);
  read_robot_logs(recorded, built);
  const double stamp = 1.7e9 + 2.5 / 8;
  for (const auto& poses : {frames.heard.at(0), built.scene.logs[0].samples})
    EXPECT_NEAR(rotation_log(pose_at(*poses, stamp).value().parent_from_frame.rotation).z(), 0.25, 1e-5);
  for (const auto& readings : {frames.heard.at(1), built.scene.readings[0].samples})
    EXPECT_NEAR(values_at(*readings, stamp).value().values[0], 0.25, 1e-5);
}

#endif

}  // namespace
}  // namespace edgepose::testing
