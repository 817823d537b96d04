#include "io/scene/scene_file.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "app/cli/inspect.hpp"
#include "io/fixtures.hpp"
#include "io/scene/scene_parts.hpp"

namespace edgepose::testing {
namespace {

constexpr const char* kEverything = "scene/everything.yaml";
const std::array<FrameSize, 3> kSizes{{{640, 480}, {640, 480}, {1280, 720}}};

/// The order of the bodies and joints of that scene.
enum SceneBody : std::size_t { kPlate, kWall, kBase, kUpper, kSlider, kFinger, kTool };
enum SceneJoint : std::size_t { kShoulder, kReach, kGrip, kFlange, kHold, kFloor };

bool mentions(const std::vector<std::string>& notices, std::string_view part) {
  return std::ranges::any_of(notices,
                             [&](const std::string& notice) { return notice.find(part) != std::string::npos; });
}

/// A copy of the fixtures, free to be changed.
class SceneFiles : public ::testing::Test {
 protected:
  SceneFiles() { std::filesystem::copy(fixture(""), folder / "files", std::filesystem::copy_options::recursive); }

  std::filesystem::path copy_of(const std::filesystem::path& name) const { return folder / "files" / name; }
  BuiltScene build() { return build_scene(load_scene(copy_of(kEverything)), kSizes, cache); }

  void expect_refusals(const std::filesystem::path& name, const std::vector<Damage>& damages) {
    for (const Damage& damage : damages) {
      folder.write("files" / name, edited(name, damage.from, damage.to));
      cache = ModelCache();
      EXPECT_TRUE(refuses([&] { build(); }, damage.message));
    }
  }

  ScratchFolder folder;
  ModelCache cache;
};

void expect_everything(const BuiltScene& built) {
  const Scene& scene = built.scene;
  ASSERT_EQ(scene.cameras.size(), 3U);
  EXPECT_EQ(scene.cameras[0].lens.fx, 500.5);
  EXPECT_TRUE(scene.cameras[0].refine.focal && scene.cameras[0].refine.k1 && !scene.cameras[0].refine.centre);
  EXPECT_EQ(scene.cameras[0].calibration_sigma, Intrinsics(0.01, 0, 2, 2, 0));
  EXPECT_TRUE(scene.cameras[1].world_from_camera.value().translation.isApprox(Vec3(1, 0, -0.1)));
  EXPECT_EQ(scene.cameras[2].name, "no");
  EXPECT_NEAR(scene.cameras[2].lens.fx, 640, 1e-9);
  EXPECT_TRUE(scene.cameras[2].moving && !scene.cameras[2].world_from_camera);

  ASSERT_EQ(scene.bodies.size(), 7U);
  const Body& plate = scene.bodies[kPlate];
  EXPECT_TRUE(plate.model->size().isApprox(Vec3(0.03, 0.02, 0.0055)));
  EXPECT_TRUE(plate.clicks.at(0).point.isApprox(Vec3(0.03, 0, 0)) && plate.clicks[0].pixel == Vec2(10.5, 20));
  EXPECT_TRUE(plate.clicks[0].camera == 1 && plate.clicks.at(1).camera == 0 && plate.lines.at(0).camera == 1);
  EXPECT_TRUE(plate.lines[0].edge[1].isApprox(Vec3(0.03, 0, 0)) && plate.lines[0].segment[1] == Vec2(3, 4));
  EXPECT_TRUE(scene.bodies[kWall].occluder && scene.bodies[kWall].name == "wall: #1");
  for (const SceneBody body : {kWall, kBase}) {
    EXPECT_TRUE((scene.bodies[body].world_from_body.value() * Vec3(1, 2, 3)).isApprox(Vec3(-1.9, 0.8, 3.5)));
  }
  EXPECT_EQ(scene.bodies[kFinger].clicks.size(), 1U);

  ASSERT_EQ(scene.joints.size(), 6U);
  const Joint& hold = scene.joints[kHold];
  EXPECT_TRUE(hold.parent == kTool && hold.child == kPlate && hold.limits.value().upper == 3);
  EXPECT_TRUE(hold.axis.isApprox(Vec3(0, 0.6, 0.8)) && hold.point.x() == 0.01 && hold.rest.translation.z() == 1e-5);
  EXPECT_EQ(scene.joints[kShoulder].first_value, 0.2);  // the nearest to 0 within its limits
  EXPECT_EQ(scene.joints[kReach].first_value, 0.25);
  EXPECT_EQ(scene.joints[kFloor].first_value, 0.25);
  EXPECT_EQ(hold.mimic.value().leader, kShoulder);
  EXPECT_NEAR(hold.first_value.value(), 3 * (-2 * 0.2 + 0.1) + 0.5, 1e-12);
  EXPECT_TRUE(mentions(built.notices, "assumed mm, which makes it 30 x 20 x 5.5 mm"));
}

TEST_F(SceneFiles, EveryKeyIsReadHoweverTheFileIsSaved) {
  for (const std::string& bytes : saved_variants(read_text(fixture(kEverything)))) {
    folder.write(std::filesystem::path("files") / kEverything, bytes);
    expect_everything(build());
  }
  const std::vector<std::filesystem::path> inputs = build().inputs;
  for (const char* name : {"everything.yaml", "kalibr.yaml", "plate.obj", "visp.pos", "arm.urdf", "right.mp4"}) {
    EXPECT_TRUE(std::ranges::any_of(inputs, [&](const auto& path) { return path.filename() == name; })) << name;
  }
}

TEST_F(SceneFiles, ASavedSceneMovesWithItsFiles) {
  save_scene(load_scene(copy_of(kEverything)), copy_of("saved.yaml"));
  std::filesystem::rename(folder / "files", folder / "déplacé ici");
  const SceneFile again = load_scene(folder / "déplacé ici/saved.yaml");
  expect_everything(build_scene(again, kSizes));
  EXPECT_EQ(again.start_frame, 12);
  EXPECT_EQ(again.cameras[0].rate, 29.97);
  EXPECT_EQ(again.cameras[0].source, folder / "déplacé ici/scene/frames/img%04d.png");
  EXPECT_EQ(again.cameras[2].source, "/dev/video0");
  EXPECT_EQ(again.cameras[2].size.value().height, 720);
}

TEST_F(SceneFiles, ASavedPoseIsBuiltToTheSameBits) {
  SceneFile file = simple_scene(copy_of("mesh/plate.obj"), copy_of("a.mp4"));
  for (int i = 0; i < 40; ++i) {
    const Vec3 turn = (i % 4 == 0 ? kPi : 0.07 * i) * Vec3(std::sin(i), std::cos(3.0 * i), 0.3).normalized();
    file.bodies[0].placement.world_from_body = Pose{rotation_exp(turn), turn / 7};
    save_scene(file, folder / "s.yaml");
    const auto built = [&](const SceneFile& from) {
      return *build_bodies(from, cache).scene.bodies[0].world_from_body;
    };
    EXPECT_EQ(built(file).rotation, built(load_scene(folder / "s.yaml")).rotation) << i;
    EXPECT_LT((built(file).rotation - rotation_exp(turn)).norm(), 1e-9);
  }
}

TEST_F(SceneFiles, LogsMountsAndReadingsAreSavedAndChecked) {
  const std::string text =
      "logs: [{name: flange, parent: floor, source: flange.csv, delay: 0.02}]\n"
      "cameras: [{source: a.mcap, topic: /eye, fov_guess: 40, mounted_on: flange, mount: {position: [0, 0, 0.1]}}]\n"
      "bodies: [{urdf: urdf/arm.urdf, mounted_on: floor, readings: {source: j.csv, sigma: 0.01, offsets: {reach: "
      "0.5}}}]";
  save_scene(parse_scene(text, copy_of("s.yaml")), copy_of("s.yaml"));
  const SceneFile file = load_scene(copy_of("s.yaml"));
  const Scene scene = build_scene(file, std::array{FrameSize{640, 480}}).scene;
  EXPECT_TRUE(file.cameras[0].topic == "/eye" && file.logs.at(0).source == copy_of("flange.csv"));
  EXPECT_TRUE(scene.logs.at(0).parent == "floor" && scene.logs[0].delay == 0.02);
  EXPECT_TRUE(scene.cameras[0].unknown_lens && std::abs(fov_of(scene.cameras[0].lens) - 40) < 1e-9);
  EXPECT_EQ(scene.cameras[0].mount.value().pose.value().translation.z(), 0.1);
  EXPECT_TRUE(scene.bodies[0].mount.value().on == "floor" && !scene.bodies[0].mount->pose && !scene.bodies[1].mount);
  EXPECT_TRUE(scene.readings.at(0).sigma == 0.01 && scene.readings[0].joints.at(1).offset == 0.5);

  for (const auto& [from, to, message] :
       {std::tuple("mounted_on: flange", "mounted_on: flang", "no other body and no frame of a log; use flange, floor"),
        std::tuple("mounted_on: flange,", "", "needs a `mounted_on`"),
        std::tuple("parent: floor", "parent: flange", "is its own parent"),
        std::tuple("{reach:", "{wrist:", "none of its joints")}) {
    const std::string broken = std::string(text).replace(text.find(from), std::string_view(from).size(), to);
    EXPECT_TRUE(refuses([&] { build_bodies(parse_scene(broken, copy_of("s.yaml")), cache); }, message));
  }
}

TEST_F(SceneFiles, WhatASourceStatesServesWhereTheSceneSaysNothing) {
  SceneFile file = simple_scene(copy_of("mesh/plate.obj"), "take.mcap");
  file.cameras[0].depth = DepthEntry{"take.mcap"};
  const Lens lens{640, 480, 555, 555, 320, 240};
  const std::array sizes{FrameSize{640, 480, 1, 320, 240, lens, {}, Pose{Mat3::Identity(), {0.02, 0, 0}}, 1e-4}};
  const Camera stated = build_scene(file, sizes).scene.cameras[0];
  EXPECT_TRUE(stated.lens.fx == 555 && !stated.guessed_lens && !stated.unknown_lens);
  EXPECT_TRUE(stated.depth.value().unit == 1e-4 && stated.depth->camera_from_depth.translation.x() == 0.02);
  file.cameras[0].fov = 90;
  EXPECT_NEAR(build_scene(file, sizes).scene.cameras[0].lens.fx, 320, 1e-9);
}

TEST_F(SceneFiles, NamesStayText) {
  SceneFile file = simple_scene(copy_of("mesh/plate.obj"), copy_of("a.mp4"));
  for (const char* name :
       {"null", "~", "007", "1e3", "a: b", "- [x]", "*a", "\"it's\" \\ #", " Träger ", "a\xC2\xA0z"}) {
    file.bodies[0].name = name;
    save_scene(file, folder / "s.yaml");
    EXPECT_EQ(load_scene(folder / "s.yaml").bodies[0].name, name);
  }
}

TEST_F(SceneFiles, ASaveThatFailsChangesNothing) {
  SceneFile file = load_scene(copy_of(kEverything));
  EXPECT_TRUE(refuses([&] { save_scene(file, copy_of("mesh/plate.obj")); }, "is also an input"));
  EXPECT_TRUE(refuses([&] { save_scene(file, copy_of("absent/s.yaml")); }, "there is no folder"));
  file.cameras[1].name = "left";
  EXPECT_TRUE(refuses([&] { save_scene(file, file.path); }, "as an earlier one is"));
  expect_everything(build());
}

TEST_F(SceneFiles, EditsReachTheNextBuildWithoutReloading) {
  SceneFile file = load_scene(copy_of(kEverything));
  const BuiltScene before = build_scene(file, kSizes, cache);
  set_placement(file, before, kPlate, {{}, {{Vec3(0.01, 0.02, 0), Vec2(1, 2), 0}}, {}});
  set_placement(file, before, kUpper, {Pose{}, {}, {}});
  set_placement(file, before, kFinger, {});
  set_first_value(file, before, kShoulder, 0.3);
  set_first_value(file, before, kFloor, {});
  EXPECT_TRUE(file.bodies[0].placement.clicks.at(0).point.isApprox(Vec3(10, 20, 0)));
  const Scene after = build_scene(file, kSizes, cache).scene;
  EXPECT_TRUE(after.bodies[kUpper].world_from_body && after.bodies[kFinger].clicks.empty());
  EXPECT_TRUE(after.joints[kShoulder].first_value == 0.3 && !after.joints[kFloor].first_value);
  for (const SceneBody body : {kPlate, kUpper}) EXPECT_EQ(after.bodies[body].model, before.scene.bodies[body].model);

  folder.write("files/mesh/plate.obj", edited("mesh/plate.obj", "v 30 0 0", "v 100 0 0"));
  EXPECT_NEAR(build_scene(file, kSizes, cache).scene.bodies[kPlate].model->size().x(), 0.1, 1e-9);
}

TEST_F(SceneFiles, ACalibrationIsScaledButNeverStretched) {
  SceneFile file = simple_scene(copy_of("mesh/plate.obj"), "v.mp4");
  const auto build_at = [&](int width, int height) {
    return build_scene(file, std::array{FrameSize{width, height}}, cache);
  };
  EXPECT_TRUE(mentions(build_at(640, 480).notices, "assumed a field of view of 60"));
  file.cameras[0].calibration = copy_of("calibration/ros.yaml");
  const BuiltScene doubled = build_at(1280, 960);
  EXPECT_TRUE(doubled.scene.cameras[0].lens.fx == 1001 && doubled.scene.cameras[0].lens.cx == 643.5);
  EXPECT_TRUE(mentions(doubled.notices, "scaled the calibration"));
  EXPECT_EQ(build_at(854, 640).scene.cameras[0].lens.width, 854);
  EXPECT_TRUE(refuses([&] { build_at(1280, 720); }, "aspect ratios differ"));
  EXPECT_TRUE(refuses([&] { build_at(480, 640); }, "on its side"));
  file.cameras[0].calibration = folder.write("bare.yaml", "K: [500, 0, 320, 0, 500, 240, 0, 0, 1]");
  EXPECT_TRUE(mentions(build_at(640, 480).notices, "gives no image size"));
  EXPECT_TRUE(refuses([&] { build_at(1920, 1080); }, "add the image_width"));
  file.cameras[0].calibration = copy_of("calibration/kalibr.yaml");
  EXPECT_TRUE(mentions(build_at(640, 480).notices, "has 3 cameras; took \"cam0\""));
}

TEST_F(SceneFiles, MistakesAreNamedWithTheirLine) {
  expect_refusals(
      kEverything,
      {{"version: 1", "version: 2", "everything.yaml:1: version is \"2\""},
       {"units: cm", "units: inchs", "everything.yaml:25: bodies[1].units is \"inchs\"; use m, cm, mm or in"},
       {"units: cm", "unit: cm", "everything.yaml:25: bodies[1].unit is an unknown key"},
       {"units: cm", "occluder: no", "everything.yaml:26: the key \"occluder\" appears twice"},
       {"    rate", "\trate", "everything.yaml:6: is indented with a tab"},
       {"rate: 29.97", "rate: 29,97", "decimal point"},
       {"rate: 29.97", "fov: 60", "both `calibration` and `fov`"},
       {"fov: 90", "fov: 180", "in degrees"},
       {"camera: cam0", "camera: cam7", "has no camera \"cam7\""},
       {"camera: cam1", "camera: top", "left, cam1 or no"},
       {"[focal, k1]", "[focus]", "refine[0] is \"focus\""},
       {"rotation_vector: [0, 1.5707963267948966, 0]", "quaternion_xyzw: [0, 0, 0, 0]", "has length 0"},
       {"[30, 0, 0], pixel", "[30, 0], pixel", "clicks[0].point has 2 numbers where 3 belong"},
       {"visp.pos", "absent.pos", "absent.pos: no such file"},
       {"name: plate", "name: tool", "two bodies are called \"tool\""},
       {"joints:", "---\njoints:", "a second document"},
       {"child: plate", "child: plat", "everything.yaml:34: the joint \"hold\" has the child \"plat\""},
       {"child: plate", "child: tool", "to itself"},
       {"[0, 3, 4]", "[0, 0, 0]", "everything.yaml:39: joints[0].axis is zero"},
       {"[-3, 3]", "[3, -3]", "lower limit first"},
       {"joint: grip", "joint: hold", "ring of joints"},
       {"joint: grip", "joint: flange", "only hinges and slides"},
       {"reach: 0.25", "reach: 25", "outside its limits of 0 to 0.3"},
       {"reach: 0.25", "elbow: 0.25", "use shoulder, reach, grip or flange"}});
}

TEST(SceneFile, HugeDocumentsAreRefused) {
  std::string laughs = "a0: &a0 [x, x, x, x]\n";
  for (int i = 1; i < 25; ++i) {
    const std::string name = 'a' + std::to_string(i);
    const std::string last = "*a" + std::to_string(i - 1);
    laughs.append(name).append(": &").append(name).append(" [").append(last).append(", ").append(last).append("]\n");
  }
  EXPECT_TRUE(refuses([&] { parse_scene(laughs, "s"); }, "too many values"));
  EXPECT_TRUE(refuses([] { parse_scene("a: &a [*a]", "s"); }, "the value that holds it"));
  EXPECT_TRUE(refuses([] { parse_scene(std::string(1000000, '['), "s"); }, "nested too deeply"));
  EXPECT_TRUE(refuses([] { parse_scene(std::string(40, '[') + std::string(40, ']'), "s"); }, "nested too deeply"));
  EXPECT_TRUE(refuses([] { load_scene("/dev/zero"); }, "ordinary file"));
}

TEST_F(SceneFiles, UrdfJointsMoveAsTheFormatDefines) {
  const Scene scene = build().scene;
  using Eigen::AngleAxisd;
  using Eigen::Translation3d;
  const Eigen::Isometry3d base_from_slider = Translation3d(0.1, 0.2, 0.3) * AngleAxisd(0.5, Vec3::UnitZ()) *
                                             AngleAxisd(-0.4, Vec3::UnitY()) * AngleAxisd(0.3, Vec3::UnitX()) *
                                             AngleAxisd(0.7, Vec3::UnitY()) * Translation3d(0.2, 0, 0) *
                                             AngleAxisd(1, Vec3::UnitZ()) * Translation3d(0.15, 0, 0);
  const Pose ours = joint_pose(scene.joints[kShoulder], {0.7, 0, 0}) * joint_pose(scene.joints[kReach], {0.15, 0, 0});
  EXPECT_TRUE(ours.rotation.isApprox(base_from_slider.linear()));
  EXPECT_TRUE(ours.translation.isApprox(base_from_slider.translation()));
  EXPECT_TRUE(scene.joints[kReach].parent == kUpper && scene.joints[kReach].child == kSlider);
}

TEST_F(SceneFiles, UrdfVisualsArePlacedAndScaled) {
  const Scene scene = build().scene;
  EXPECT_TRUE(scene.bodies[kBase].model->centre().isApprox(Vec3(0, 0, 0.05)));
  EXPECT_NEAR(area_of(scene.bodies[kBase].model->mesh()), 0.22, 1e-9);
  EXPECT_TRUE(scene.bodies[kUpper].model->size().isApprox(Vec3(0.4, 0.04, 0.04), 1e-6));
  EXPECT_NEAR(area_of(scene.bodies[kSlider].model->mesh()), 4 * kPi * square(0.03), 1e-4);
  EXPECT_TRUE(scene.bodies[kSlider].model->sharp_edges().empty());
  EXPECT_TRUE(scene.bodies[kFinger].model->size().isApprox(Vec3(0.0405, 0.04, 0), 1e-6));
  EXPECT_TRUE(scene.bodies[kTool].model->empty());
}

TEST_F(SceneFiles, TwoRobotsKeepTheirLinksApart) {
  SceneFile file = simple_scene(copy_of("urdf/arm.urdf"), "v.mp4");
  file.bodies.push_back(file.bodies[0]);
  file.bodies[1].name = "other";
  const Scene scene = build_scene(file, std::span(kSizes).first(1)).scene;
  const Joint& grip = scene.joints.at(4 + kGrip);
  EXPECT_EQ(scene.bodies[grip.child].name, "other/finger");
  EXPECT_EQ(scene.joints[grip.mimic.value().leader].name, "other/shoulder");
}

TEST_F(SceneFiles, UrdfMistakesAreNamed) {
  folder.write("files/urdf/arm.urdf", edited("urdf/arm.urdf", "\"fixed\"", "\"floating\""));
  EXPECT_TRUE(mentions(build().notices, "\"flange\" is floating"));
  const SearchPath without_xacro("/nonexistent");
  expect_refusals("urdf/arm.urdf", {{"radius=\"0.03\"", "radius=\"${r}\"", "arm.urdf:10: is xacro"},
                                    {"<link name=\"tool\"/>", "<xacro:tool/>", "is xacro"},
                                    {"radius=\"0.03\"", "radius=\"0,03\"", "radius [0,03]"},
                                    {"<sphere", "<capsule", "capsule"},
                                    {"files/mesh", "elsewhere/meshes", "the link \"finger\": \"package://elsewhere"},
                                    {"0 2 0", "0 0 0", "the joint \"shoulder\": its axis is zero"},
                                    {"<child link=\"tool\"", "<child link=\"base\"", "closes a loop"},
                                    {"<child link=\"tool\"", "<child link=\"tol\"", "[tol]"},
                                    {"joint=\"shoulder\"", "joint=\"knee\"", "mimics \"knee\""},
                                    {"</robot>", "", "not valid XML"}});
}

TEST(Inspect, TellsFilesApartAndWritesJson) {
  const auto json = [](const char* name) { return nlohmann::json::parse(inspect({fixture(name), {}, true})); };
  EXPECT_EQ(json("mesh/plate.obj")["triangles"], 4);
  EXPECT_EQ(json("mesh/plate.obj")["units"], "mm");
  EXPECT_EQ(json("calibration/kalibr.yaml")["cameras"][1]["model"], "fisheye");
  EXPECT_EQ(json("calibration/visp.xml")["cameras"][0]["distortion"][0], -0.25);
  EXPECT_EQ(json("urdf/arm.urdf")["joints"][1]["type"], "slide");
  EXPECT_EQ(json(kEverything)["joints"][kFloor]["parent"], "wall: #1");
  EXPECT_EQ(json("pose/matrix.txt")["pose"]["position"][2], 0.5);
  EXPECT_NE(inspect({fixture("mesh/plate.obj"), Units::kCentimetres}).find("300 x 200 x 55 mm"), std::string::npos);
}

}  // namespace
}  // namespace edgepose::testing
