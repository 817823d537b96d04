#include <nlohmann/json.hpp>
#include <opencv2/core.hpp>
#include <opencv2/imgproc.hpp>

#include "capture/capture.hpp"
#include "capture/picture.hpp"
#include "command_line.hpp"
#include "geometry/image_mat.hpp"
#include "io/model/model_file.hpp"
#include "session/exports/export.hpp"
#include "session/exports/gltf_camera.hpp"
#include "support/is_near.hpp"
#include "support/shapes.hpp"

namespace edgepose::testing {
namespace {

/// Two like cards that face a camera, one before the other, with poses that are given and not tracked.
class Exports : public CommandLine {
 protected:
  Exports() {
    scene.cameras.emplace_back().name = "eye";
    scene.cameras[0].lens = {200, 150, 200, 200, 99.5, 74.5};
    const auto card = std::make_shared<const Model>(box_mesh({0.2, 0.1, 0.002}));
    for (const char* name : {"far", "<b>near</b>"}) scene.bodies.push_back({name, card, {}, {}, {}});
    frames.images = {to_image(cv::Mat(150, 200, CV_8UC3, cv::Scalar(10, 20, 30)))};
    result.cameras.push_back({Estimate{}, {}, scene.cameras[0].lens});
    for (const Vec3& place : {Vec3(0, 0, 1.001), Vec3(0.1, 0, 0.501)}) {
      result.bodies.push_back({Status::kTracking, Reason::kConfirmed, Estimate{{Mat3::Identity(), place}}});
    }
  }

  void add_frame(Export& file) {
    file.write(scene, frames, result);
    result.index = ++frames.index;
    result.time += 0.1;
  }

  nlohmann::json json(const std::string& name) const { return nlohmann::json::parse(folder.read(name)); }

  cv::Mat picture(const std::string& name) const {
    return to_mat(open_capture({{folder / name}})->next(std::chrono::seconds(30)).value().images[0]).clone();
  }

  Scene scene;
  std::vector<SourceInfo> sources{{"clip.mp4", "h264", 200, 150, PixelFormat::kBgr, 10}};
  FrameSet frames;
  FrameResult result;
  std::vector<std::string> notices;
};

TEST_F(Exports, BopMasksAreTheProjectedCardsAndOnlyTrackedBodiesAreLabelled) {
  const auto bop = bop_export(folder / "set/", {scene, sources, {}});
  add_frame(*bop);
  result.bodies[1].status = Status::kWeak;
  add_frame(*bop);
  result.bodies[0].status = Status::kWeak;
  add_frame(*bop);
  EXPECT_FALSE(std::filesystem::exists(folder / "set"));
  bop->finish(notices);

  const nlohmann::json labels = json("set/scene_gt.json");
  ASSERT_EQ(labels.size(), 2U);
  ASSERT_TRUE(labels["0"].size() == 2 && labels["1"].size() == 1);
  EXPECT_EQ(labels["0"][1]["obj_id"], 1);
  EXPECT_NEAR(labels["0"][1]["cam_t_m2c"][0], 100, 1e-9);
  // The far card is 40 by 20 pixels about the centre, and the near one hides its right half.
  for (const char* frame : {"0", "1"}) {
    const nlohmann::json far = json("set/scene_gt_info.json")[frame][0];
    EXPECT_EQ(far["bbox_obj"], (nlohmann::json{80, 65, 39, 19}));
    EXPECT_EQ(far["bbox_visib"], (nlohmann::json{80, 65, 19, 19}));
    EXPECT_TRUE(far["px_count_all"] == 800 && far["visib_fract"] == 0.5);
  }
  EXPECT_EQ(cv::boundingRect(picture("set/mask/000000_000001.png")), cv::Rect(100, 55, 80, 40));
  EXPECT_EQ(cv::countNonZero(picture("set/mask_visib/000001_000000.png")), 400);
  EXPECT_EQ(picture("set/rgb/000001.png").at<cv::Vec3b>(5, 5), cv::Vec3b(10, 20, 30));

  SourceSpec pair{folder / "set/rgb"};
  pair.depth = DepthSpec{folder / "set/depth"};
  const DepthImage depth = open_capture({pair})->next(std::chrono::seconds(30)).value().depths[0];
  const double scale = json("set/scene_camera.json")["0"]["depth_scale"];
  EXPECT_NEAR(depth.row(70)[85] * scale, 1000, 0.1);
  EXPECT_NEAR(depth.row(70)[110] * scale, 500, 0.1);
  EXPECT_NEAR(json("set/models/models_info.json")["1"]["diameter"], std::hypot(200, 100, 2), 1e-3);
  EXPECT_EQ(read_model(folder / "set/models/obj_000001.ply").mesh.triangles.size(), 12U);
  EXPECT_TRUE(contains(folder.read("set/dataset_info.md"), "not ground truth"));
  EXPECT_TRUE(contains(refusal_of([&] { bop_export(folder / "set", {scene, sources, {}}); }), "not an empty folder"));
}

TEST_F(Exports, BopCountsWhatTheBorderCutsOffAndWhatMeasuredDepthHides) {
  result.bodies[0].world->pose.translation.x() = -0.5;
  scene.cameras[0].depth = DepthCamera{scene.cameras[0].lens.scaled_to(100, 75), {}, 1e-3};
  cv::Mat measured(75, 100, CV_16UC1, cv::Scalar(2000));
  measured.colRange(80, 100) = 300;
  frames.depths = {to_depth_image(measured)};
  const auto bop = bop_export(folder / "set", {scene, sources, {}});
  add_frame(*bop);
  bop->finish(notices);
  const nlohmann::json infos = json("set/scene_gt_info.json")["0"];
  EXPECT_NEAR(infos[0]["visib_fract"], 0.5, 0.02);
  EXPECT_EQ(infos[0]["bbox_obj"][0], -20);
  EXPECT_NEAR(infos[1]["visib_fract"], 0.75, 0.02);
}

TEST_F(Exports, BopPicturesAreUndistorted) {
  Lens& lens = result.cameras[0].lens;
  lens.model = LensModel::kRadTan;
  lens.distortion[0] = -0.3;
  const Vec3 point(0.4, 0.3, 1);
  const Vec2 bent = project(lens, point).value();
  cv::Mat dot = cv::Mat::zeros(150, 200, CV_8UC1);
  cv::circle(dot, {cvRound(bent.x()), cvRound(bent.y())}, 2, 255, cv::FILLED);
  frames.images = {to_image(dot)};
  const auto bop = bop_export(folder / "set", {scene, sources, {}});
  add_frame(*bop);
  bop->finish(notices);
  cv::extractChannel(picture("set/rgb/000000.png"), dot, 0);
  const cv::Moments moments = cv::moments(dot);
  EXPECT_NEAR(moments.m10 / moments.m00, 99.5 + 200 * point.x(), 0.8);
  EXPECT_NEAR(moments.m01 / moments.m00, 74.5 + 200 * point.y(), 0.8);
}

TEST_F(Exports, AnExportThatIsNotFinishedLeavesNothing) {
  add_frame(*bop_export(folder / "set", {scene, sources, {}}));
  add_frame(*gltf_export(folder / "a.glb", {scene, sources, {}}));
  EXPECT_TRUE(std::filesystem::is_empty(folder.path()));
}

TEST_F(Exports, GltfIsReadBackWithTheCardsBeforeACameraThatLooksDownMinusZ) {
  for (const char* name : {"a.glb", "a.gltf"}) {
    const auto gltf = gltf_export(folder / name, {scene, sources, {}});
    add_frame(*gltf);
    add_frame(*gltf);
    gltf->finish(notices);
    Eigen::AlignedBox3d box;
    for (const Vec3& vertex : read_model(folder / name).mesh.vertices) box.extend(vertex);
    EXPECT_LT((box.min() - Vec3(-0.1, -0.05, -1.002)).norm() + (box.max() - Vec3(0.2, 0.05, -0.5)).norm(), 1e-5);
  }
  EXPECT_NEAR(json("a.gltf")["cameras"][0]["perspective"]["yfov"], 2 * std::atan(75.0 / 200), 1e-9);
  EXPECT_TRUE(notices.empty());
  EXPECT_TRUE(contains(refusal_of([&] { gltf_export(folder / "a.obj", {scene, sources, {}}); }), ".glb or .gltf"));
}

TEST(CentredCamera, TurnsToShowAPartWhereAnOffCentreLensDoes) {
  const Lens lens{640, 480, 600, 600, 335, 228};
  std::vector<Vec3> points(50);
  for (int i = 0; i < 50; ++i) points[i] = {0.05 + 0.15 * std::cos(i), 0.12 * std::sin(2.0 * i), 1};
  const CentredCamera camera = centred_camera(lens, points);
  const double focal = 240 / std::tan(camera.vertical_fov / 2);
  for (const Vec3& point : points) {
    const Vec2 pixel = focal * (camera.lens_from_centred.transpose() * point).hnormalized() + Vec2(319.5, 239.5);
    EXPECT_LT((pixel - project(lens, point).value()).norm(), 0.5);
  }
}

TEST_F(Exports, TheReportKeepsNamesAsTextAndStaysSmallForALongRun) {
  const auto report = report_export(folder / "a.html", {scene, sources, {}});
  for (int frame = 0; frame < 3000; ++frame) {
    result.bodies[0].status = frame == 1501 ? Status::kWeak : Status::kTracking;
    add_frame(*report);
  }
  notices.emplace_back("<script>alert(1)</script>");
  report->finish(notices);
  const std::string html = folder.read("a.html");
  EXPECT_FALSE(contains(html, "<script") || contains(html, "<b>") || contains(html, "http") || contains(html, "nan "));
  EXPECT_TRUE(contains(html, "&#60;b&#62;near"));
  EXPECT_TRUE(contains(html, "<td>far</td><td>2999</td><td>1</td><td>0</td>"));
  EXPECT_TRUE(contains(html, R"(<rect class="weak" x="375" width="1")"));
  EXPECT_LT(html.size(), 1'000'000U);
}

TEST_F(Exports, ARunWritesThemAllAndLabelsTheTruePoses) {
  ASSERT_EQ(edgepose("track $box/scene.yaml --headless --frames 12 --bop set --gltf a.glb --report a.html"), 0) << err;
  const nlohmann::json label = json("set/scene_gt.json")["11"][0];
  const Pose pose{Mat3(label["cam_R_m2c"].get<std::vector<double>>().data()).transpose(),
                  Vec3(label["cam_t_m2c"].get<std::vector<double>>().data()) / 1000};
  EXPECT_TRUE(is_near(pose, camera_from_box(11), 0.003, kDegree));
  EXPECT_TRUE(contains(folder.read("a.html"), "assumed mm"));
  EXPECT_TRUE(folder.read("a.glb").starts_with("glTF"));
  EXPECT_EQ(edgepose("track $box/scene.yaml --headless --joints j.csv"), 2);
  EXPECT_TRUE(contains(err, "no joint that moves"));
}

}  // namespace
}  // namespace edgepose::testing
