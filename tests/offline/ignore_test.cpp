#include <gtest/gtest.h>

#include "io/scene/scene_file.hpp"
#include "support/messages.hpp"
#include "support/scratch_folder.hpp"

namespace edgepose::testing {
namespace {

SceneFile scene_ignoring(const std::string& areas) {
  return parse_scene("version: 1\ncameras:\n  - source: a.mp4\n    ignore: " + areas + "\nbodies:\n  - model: a.stl\n",
                     "scene.yaml");
}

TEST(IgnoredAreas, AreBoxesPolygonsAndStrokesLessWhatIsErased) {
  const SceneFile file = scene_ignoring(
      "[{points: [[30, 20], [0, 0]]}, {points: [[50, 0], [99, 0], [99, 49]]}, "
      "{radius: 5, points: [[10, 60], [60, 60]]}, {erase: true, radius: 3, points: [[10, 10]]}]");
  const std::vector<ImageArea>& areas = file.cameras[0].ignore;
  const Image clearance = clearance_from(areas, 100, 80, false);
  for (const auto& [x, y, pixels] :
       {std::array{25, 15, 0}, {37, 15, 7}, {90, 10, 0}, {35, 63, 0}, {35, 75, 10}, {75, 60, 10}}) {
    EXPECT_EQ(clearance.row(y)[x], pixels) << x << ", " << y;
  }
  EXPECT_GE(clearance.row(10)[10], 3);
  EXPECT_EQ(clearance_from(areas, 100, 80, true).row(15)[99 - 37], 7);
  EXPECT_TRUE(clearance_from(std::span(areas).last(1), 100, 80, false).empty());

  const ScratchFolder folder;
  save_scene(file, folder / "saved.yaml");
  EXPECT_EQ(load_scene(folder / "saved.yaml").cameras[0].ignore, areas);
}

TEST(IgnoredAreas, FaultsAreNamed) {
  const auto fault = [](const std::string& areas) { return refusal_of([&] { scene_ignoring(areas); }); };
  EXPECT_TRUE(contains(fault("[{points: [[1, 2]]}]"), "scene.yaml:4: cameras[0].ignore[0] has too few points"));
  EXPECT_TRUE(contains(fault("[{radius: -1, points: [[1, 2]]}]"), "ignore[0].radius"));
  EXPECT_TRUE(contains(fault("[{points: [[1, 2], [3]]}]"), "ignore[0].points[1]"));
}

}  // namespace
}  // namespace edgepose::testing
