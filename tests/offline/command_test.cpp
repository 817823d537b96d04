#include "io/scene/scene_file.hpp"
#include "session/command_line.hpp"

namespace edgepose::testing {
namespace {

/// The box rides on a flange, and the camera stands at `base_from_camera`. The box turns about one axis only.
class HandEyeCommand : public CommandLine {
 protected:
  void write_cell(const std::string& more_of_box) const {
    std::string log = "time,x,y,z,qx,qy,qz,qw\n";
    for (int frame = -3; frame < kBoxFrames + 3; ++frame) {
      const Pose pose = base_from_camera * camera_from_box(frame);
      const Vec3& p = pose.translation;
      const Vec4 q = pose.quaternion_xyzw();
      log += fmt::format("{},{},{},{},{},{},{},{}\n", frame / 30.0, p[0], p[1], p[2], q[0], q[1], q[2], q[3]);
    }
    folder.write("flange.csv", log);
    folder.write("cell.yaml",
                 fmt::format("version: 1\nlogs:\n  - {{name: flange, parent: base, source: flange.csv, delay: 0}}\n"
                             "cameras:\n  - {{source: {0}/box.mkv, calibration: {0}/camera.yml, mounted_on: base}}\n"
                             "bodies:\n  - {{model: {0}/parts/box.obj, pose: {0}/first.pos, mounted_on: flange{1}}}\n",
                             box_footage().path().string(), more_of_box));
  }

  Pose base_from_camera{rotation_exp({0.3, -2, 1}), {0.5, 0.2, 0.7}};
};

TEST_F(HandEyeCommand, FillsInTheSceneAndDrawsAnOverlay) {
  write_cell(", mount: {position: [0, 0, 0], quaternion_xyzw: [0, 0, 0, 1]}");
  ASSERT_EQ(edgepose("hand-eye cell.yaml --json --out found.yaml --overlay check.png"), 0) << err;
  EXPECT_TRUE(out.starts_with(R"({"mounts": [{"name": "camera", "mounted_on": "base")")) << out;
  const Pose found = load_scene(folder / "found.yaml").cameras[0].mount.value().pose.value();
  EXPECT_LT(pose_error(found, base_from_camera).head<3>().norm(), 0.004);
  EXPECT_TRUE(contains(folder.read("check.png"), "PNG"));
}

TEST_F(HandEyeCommand, TooLittleMotionFailsAndWritesNothing) {
  write_cell("");
  folder.write("found.yaml", "older");
  EXPECT_EQ(edgepose("hand-eye cell.yaml --out found.yaml"), 1);
  EXPECT_TRUE(contains(err, "one axis only"));
  EXPECT_EQ(out, "");
  EXPECT_EQ(folder.read("found.yaml"), "older");
  EXPECT_EQ(edgepose("hand-eye $box/scene.yaml"), 2);
  EXPECT_TRUE(contains(err, "mounted_on"));
}

}  // namespace
}  // namespace edgepose::testing
