#include <fmt/core.h>

#include "app/cli/inspect.hpp"
#include "base/wording.hpp"
#include "io/fixtures.hpp"
#include "io/scene/scene_file.hpp"
#include "support/is_near.hpp"
#include "support/messages.hpp"

namespace edgepose::testing {
namespace {

class SceneCameras : public ::testing::Test {
 protected:
  SceneCameras() { folder.write("plate.obj", read_text(fixture("mesh/plate.obj"))); }

  std::filesystem::path write(const std::string& cameras, const std::string& body_keys = "") const {
    return folder.write(
        "scene.yaml", fmt::format("cameras: [{}]\nbodies: [{{model: plate.obj, units: mm, {}}}]", cameras, body_keys));
  }

  /// By way of a saved copy, so that each key is written as well as read.
  Scene build(const std::string& cameras, const FrameSize& size = {640, 480}, const std::string& body_keys = "") {
    save_scene(load_scene(write(cameras, body_keys)), folder / "saved.yaml");
    file = load_scene(folder / "saved.yaml");
    BuiltScene built = build_scene(file, std::vector(file.cameras.size(), size));
    notices.clear();
    for (const std::string& notice : built.notices) notices += notice + '\n';
    return std::move(built.scene);
  }

  /// As ROS's stereo calibration writes one camera of a pair. `baseline` is in metres.
  void write_ros(const std::string& name, const Mat3& rectified_from_raw, double baseline) const {
    const Mat3 by_rows = rectified_from_raw.transpose();
    folder.write(name, fmt::format("{{width: 640, height: 480, K: [500, 0, 322, 0, 501, 238, 0, 0, 1], "
                                   "D: [-0.2, 0.1, 0, 0, 0], R: {}, P: [450, 0, 310, {}, 0, 450, 245, 0, 0, 0, 1, 0]}}",
                                   exact_list({by_rows.data(), 9}), -450 * baseline));
  }

  ScratchFolder folder;
  SceneFile file;
  std::string notices;
};

TEST_F(SceneCameras, ARosPairIsPlacedByItsBaselineAndItsRectifyingRotations) {
  const Mat3 left_turn = rotation_exp({0.01, 0.05, -0.02});
  const Mat3 right_turn = rotation_exp({-0.02, -0.04, 0.01});
  write_ros("left.yaml", left_turn, 0);
  write_ros("right.yaml", right_turn, 0.12);
  const auto pair = [&](bool rectified) {
    return build(fmt::format("{{source: l.mp4, calibration: left.yaml, rectified: {0}}}, "
                             "{{source: r.mp4, calibration: right.yaml, rectified: {0}}}",
                             rectified))
        .cameras;
  };
  // ROS's P takes a point of the left rectified frame to a pixel of the right rectified image.
  const Vec3 point(0.2, -0.1, 0.9);
  const Vec2 pixel((450 * point.x() - 450 * 0.12) / point.z() + 310, 450 * point.y() / point.z() + 245);
  const Camera rectified = pair(true).at(1);
  EXPECT_LT((project(rectified.lens, rectified.world_from_camera.value().inverse() * point).value() - pixel).norm(),
            1e-6);
  EXPECT_TRUE(contains(notices, "right.yaml: took the projection matrix"));

  const Camera raw = pair(false).at(1);
  const Vec3 in_right = right_turn * (raw.world_from_camera.value().inverse() * (left_turn.transpose() * point));
  EXPECT_LT((450 * in_right.hnormalized() + Vec2(310, 245) - pixel).norm(), 1e-6);
  EXPECT_TRUE(raw.lens.fx == 500 && raw.lens.distortion[0] == -0.2);
  EXPECT_TRUE(contains(notices, "right.yaml: took the camera matrix"));
}

TEST_F(SceneCameras, WhichMatrixWasTakenIsSaidOnce) {
  write_ros("a.yaml", Mat3::Identity(), 0);
  build("{source: a.mp4, calibration: a.yaml}, {source: b.mp4, calibration: a.yaml}");
  EXPECT_EQ(std::ranges::count(notices, '\n'), 1) << notices;
  folder.write("a.yaml", "{fx: 500, fy: 500, cx: 320, cy: 240, width: 640, height: 480, k1: -0.2}");
  EXPECT_EQ(build("{source: a.mp4, calibration: a.yaml, rectified: true}").cameras[0].lens.distortion[0], 0);
  EXPECT_TRUE(contains(notices, "has no projection matrix"));
}

TEST_F(SceneCameras, WidePixelsShortenTheHorizontalFocalLength) {
  // 480 pixels that are shown as 640. The field of view is the calibration's.
  const std::string square = "fx: 320, fy: 320, cx: 319.5, cy: 239.5";
  folder.write("sized.yaml", '{' + square + ", width: 640, height: 480}");
  folder.write("bare.yaml", '{' + square + '}');
  folder.write("stored.yaml", "{fx: 240, fy: 320, cx: 239.5, cy: 239.5}");
  for (const std::string key :
       {"fov: 90", "calibration: sized.yaml", "calibration: bare.yaml", "calibration: stored.yaml"}) {
    for (const Scene& scene : {build("{source: a.mp4, " + key + '}', {480, 480, 4.0 / 3}),
                               build("{source: a.mp4, pixel_aspect: 1.33333333333, " + key + '}', {480, 480})}) {
      const Lens& lens = scene.cameras[0].lens;
      EXPECT_LT((Vec4(lens.fx, lens.fy, lens.cx, lens.cy) - Vec4(240, 320, 239.5, 239.5)).norm(), 1e-6) << key;
    }
  }
}

TEST_F(SceneCameras, DepthIsRegisteredUnlessItHasItsOwnLensAndPose) {
  const std::string colour =
      "{source: a.mp4, fov: 90, pose: {position: [1, 0, 0], rotation_vector: [0, 0, 1.570796327]}";
  const auto depth_with = [&](const std::string& keys, int width, int height) {
    return build(colour + ", depth: {source: d, " + keys + "}}", {640, 480, 1, width, height}).cameras[0].depth.value();
  };
  const DepthCamera registered = depth_with("units: 0.0001", 320, 240);
  EXPECT_TRUE(registered.unit == 0.0001 && registered.lens.width == 320);
  EXPECT_NEAR(registered.lens.fx, 160, 1e-9);
  EXPECT_TRUE(is_near(registered.camera_from_depth, {}, 0, 0));
  EXPECT_TRUE(refuses([&] { depth_with("units: mm", 848, 480); }, "is not registered"));

  folder.write("d.yaml", "{fx: 420, fy: 420, cx: 424, cy: 240, width: 848, height: 480}");
  for (const std::string place :
       {"offset: {position: [0.015, 0, 0]}", "pose: {position: [1, 0.015, 0], rotation_vector: [0, 0, 1.570796327]}"}) {
    const DepthCamera own = depth_with("calibration: d.yaml, " + place, 848, 480);
    EXPECT_TRUE(own.unit == 0.001 && own.lens.fx == 420);
    EXPECT_TRUE(is_near(own.camera_from_depth, {Mat3::Identity(), {0.015, 0, 0}}, 1e-9, 1e-9)) << place;
  }
  depth_with("calibration: d.yaml", 848, 480);
  EXPECT_TRUE(contains(notices, "no pose or offset"));
  EXPECT_TRUE(refuses([&] { depth_with("units: 1000", 640, 480); }, "depth.units is \"1000\""));
}

TEST_F(SceneCameras, HowFramesAreReadAndWhereToSearchIsKept) {
  const Scene scene =
      build("{source: /dev/video0, format: MJPG, mirrored: true, interlaced: false, exposure: 0.01, readout: 0.03}",
            {640, 480}, "range: [0.3, 1.6], clicks: [{point: [0, 0, 0], pixel: [9, 20]}]");
  EXPECT_TRUE(file.cameras[0].format == "MJPG" && file.cameras[0].interlaced == false);
  EXPECT_TRUE(scene.cameras[0].exposure == 0.01 && scene.cameras[0].readout == 0.03);
  EXPECT_EQ(scene.bodies[0].clicks.at(0).pixel, Vec2(630, 20));
  EXPECT_EQ(scene.bodies[0].range.value().farthest, 1.6);
  EXPECT_TRUE(refuses([&] { build("{source: a, exposure: 10}"); }, "10 ms is 0.01"));
  EXPECT_TRUE(refuses([&] { build("{source: a}", {640, 480}, "range: [2, 1]"); }, "[nearest, farthest]"));
}

TEST_F(SceneCameras, NoReportOrRefusalNamesAPassword) {
  const std::string url = "rtsp://viewer:s3cret" + std::string(60, 'x') + "@127.0.0.1/eye";
  const std::filesystem::path scene = write("{source: '" + url + "', depth: {source: '" + url + "'}}");
  EXPECT_EQ(load_scene(scene).cameras[0].source, url);
  std::string said = inspect({scene, {}, true}) + inspect({scene, {}, false});
  EXPECT_TRUE(contains(said, "rtsp://***@127.0.0.1/eye"));
  EXPECT_FALSE(contains(said, "no such file"));
  for (const std::string& mistake : {"'" + url + "'", "{source: a, calibration: '" + url + "'}"}) {
    said += refusal_of([&] { build(mistake); });
  }
  said += refusal_of([&] { inspect({url, {}, false}); });
  EXPECT_FALSE(contains(said, "nothing was refused"));
  EXPECT_FALSE(contains(said, "s3cret"));
}

}  // namespace
}  // namespace edgepose::testing
