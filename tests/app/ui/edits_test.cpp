#include <gtest/gtest.h>

#include "app/ui/edit/scene_edits.hpp"
#include "app/ui/place/placements.hpp"
#include "app/ui/run/exporter.hpp"
#include "base/error.hpp"
#include "desktop.hpp"
#include "support/box_footage.hpp"
#include "support/is_near.hpp"

namespace edgepose::testing {
namespace {

BuiltScene built_at_box_size(const SceneFile& file) {
  return build_scene(file, std::vector<FrameSize>(file.cameras.size(), {320, 240}));
}

SceneFile with_box_placed(const SceneFile& file, int frame, double focal_growth = 1) {
  const BuiltScene built = built_at_box_size(file);
  Scene placed = built.scene;
  placed.bodies[0].world_from_body = camera_from_box(frame);
  placed.cameras[0].lens.fx *= focal_growth;
  return ui::with_placement(file, built, frame, placed);
}

std::vector<std::array<std::int64_t, 2>> frames_and_firsts(const SceneFile& file) {
  std::vector<std::array<std::int64_t, 2>> spans;
  for (const ui::PlacementSpan& span : ui::spans_of(file)) spans.push_back({span.frame, span.first});
  return spans;
}

TEST(PlacementEdits, StayInOrderAndApartInWhateverOrderTheyAreMade) {
  using Spans = std::vector<std::array<std::int64_t, 2>>;
  SceneFile file = with_box_placed(load_scene(box_footage() / "unplaced.yaml"), 10);
  file = ui::tracked_back_to(with_box_placed(file, 30), 30, 0);
  EXPECT_EQ(frames_and_firsts(file), (Spans{{10, 10}, {30, 11}}));
  file = with_box_placed(with_box_placed(file, 20), 5);
  EXPECT_EQ(frames_and_firsts(file), (Spans{{5, 5}, {10, 10}, {20, 20}, {30, 21}}));
  EXPECT_TRUE(is_near(file.bodies[0].placement.world_from_body.value(), camera_from_box(5), 1e-9, 1e-7));
  EXPECT_TRUE(is_near(file.placements[0].bodies.at("box").world_from_body.value(), camera_from_box(10), 1e-9, 1e-7));
  EXPECT_EQ(frames_and_firsts(ui::without_placement(with_box_placed(file, 30), 20)),
            (Spans{{5, 5}, {10, 10}, {30, 21}}));
}

TEST(PlacementEdits, ARefinedLensGoesWithItsPlacementAndLeavesTheCameraAlone) {
  const SceneFile file = with_box_placed(load_scene(box_footage() / "scene.yaml"), 20, 1.2);
  const BuiltScene built = built_at_box_size(file);
  const double given = Lens::from_fov(320, 240, 50 * kDegree).fx;
  EXPECT_NEAR(built.scene.cameras[0].lens.fx, given, 1e-6);
  EXPECT_NEAR(placed_scene(built, file.placements[0]).cameras[0].lens.fx, 1.2 * given, 1e-6);
}

TEST(SceneEdits, RenamingAndRemovingCarryAllThatRefersToIt) {
  SceneFile file = parse_scene(R"(
cameras: [{name: a, source: box.mkv}, {name: b, source: box.mkv}]
bodies:
  - {name: one, model: parts/box.obj, clicks: [{point: [0, 0, 0], pixel: [1, 1]}, {point: [1, 0, 0], pixel: [2, 2], camera: b}]}
  - {name: two, model: parts/box.obj}
  - {name: three, model: parts/box.obj}
joints:
  - {name: first, type: hinge, parent: one, child: two, axis: [0, 0, 1]}
  - {name: second, type: hinge, parent: one, child: three, axis: [0, 0, 1], mimic: first}
placements:
  - {frame: 5, bodies: {two: {pose: first.pos}}}
  - {frame: 9, bodies: {three: {pose: first.pos}}, cameras: {b: {fov: 40}}}
)",
                               box_footage() / "scene.yaml");
  ModelCache cache;
  const BuiltScene before = ui::bare_bodies(file, cache);
  file.bodies.erase(file.bodies.begin() + 1);
  file.bodies[1].name = "last";
  ui::follow_bodies(file, before, ui::bare_bodies(file, cache), 1);
  ASSERT_EQ(file.joints.size(), 1U);
  EXPECT_EQ(file.joints[0].child, "last");
  EXPECT_FALSE(file.joints[0].joint.mimic);
  ASSERT_EQ(file.placements.size(), 1U);
  EXPECT_TRUE(file.placements[0].bodies.contains("last"));

  EXPECT_THROW(ui::rename_camera(file, 1, "a"), InputError);
  ui::rename_camera(file, 1, "side");
  ui::remove_camera(file, 0);
  EXPECT_EQ(file.placements[0].cameras.at("side").fov, 40);
  ASSERT_EQ(file.bodies[0].placement.clicks.size(), 1U);
  EXPECT_EQ(file.bodies[0].placement.clicks[0].pixel, Vec2(2, 2));
  EXPECT_EQ(file.bodies[0].placement.clicks[0].camera, 0U);
}

TEST(Exporter, ReplacesAFileOnlyWithAWholeOne) {
  const ScratchFolder folder;
  folder.write("poses.txt", "earlier");
  ui::ExportJob job{ui::ExportFormat::kTum, folder / "poses.txt", load_scene(box_footage() / "scene.yaml"), {}, {}, {}};
  job.options.frames = 5;
  const auto succeeds = [](const ui::ExportJob& tried) {
    const ui::Exporter exporter(tried, [] {});
    return eventually([&] { return exporter.done(); }) && !exporter.failure();
  };
  ui::ExportJob broken = job;
  broken.file.cameras[0].source = folder / "gone.mkv";
  EXPECT_FALSE(succeeds(broken));
  EXPECT_EQ(folder.read("poses.txt"), "earlier");

  ASSERT_TRUE(succeeds(job));
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(folder.path()), {}), 1);
  EXPECT_NE(folder.read("poses.txt").find("\n0.133"), std::string::npos) << "the time of frame 4";
}

TEST(Exporter, WritesWhatALiveCameraHasTracked) {
  const ScratchFolder folder;
  const SceneFile file = load_scene(box_footage() / "scene.yaml");
  ui::ExportJob job{ui::ExportFormat::kCsv, folder / "poses.csv", file, built_at_box_size(file), {}, {}};
  FrameResult& result = job.live_poses.emplace_back();
  result.index = 7;
  result.time = 2.5;
  result.cameras.resize(1);
  result.bodies.emplace_back().world = Estimate{{Mat3::Identity(), {1, 2, 3}}};
  result.bodies[0].status = Status::kTracking;
  const ui::Exporter exporter(job, [] {});
  ASSERT_TRUE(eventually([&] { return exporter.done(); }));
  const std::string row = pose_rows(folder.read("poses.csv")).at(0);
  EXPECT_TRUE(row.starts_with("7,2.5") && row.find(",box,tracking,1,2,3,") != std::string::npos) << row;
}

}  // namespace
}  // namespace edgepose::testing
