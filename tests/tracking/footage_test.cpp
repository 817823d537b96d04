#include <algorithm>
#include <fstream>
#include <sstream>

#include "capture/capture.hpp"
#include "io/scene/scene_file.hpp"
#include "tracking/scoring.hpp"

namespace edgepose::testing {
namespace {

/// Tracks the whole source of a scene file of one camera in data/.
std::vector<FrameResult> replay(const std::string& scene_path) {
  const SceneFile file = load_scene(EDGEPOSE_SOURCE_DIR "/data/" + scene_path);
  const std::unique_ptr<Capture> capture = open_capture({{.path = file.cameras[0].source}});
  const SourceInfo& source = capture->sources()[0];
  Tracker tracker(build_scene(file, std::array{FrameSize{source.width, source.height}}).scene);
  std::vector<FrameResult> results;
  while (!capture->ended()) {
    if (const auto frames = capture->next(std::chrono::seconds(1))) results.push_back(tracker.track(*frames));
  }
  return results;
}

Script demo_truth(const std::string& name, double rate) {
  std::ifstream table(EDGEPOSE_SOURCE_DIR "/data/truth/" + name + ".csv");
  std::vector<Pose> truth;
  std::string row;
  std::getline(table, row);
  while (std::getline(table, row)) {
    std::ranges::replace(row, ',', ' ');
    std::istringstream cells(row);
    Eigen::Matrix<double, 8, 1> values;
    for (double& value : values) cells >> value;
    truth.push_back(Pose::from_quaternion(values.segment<3>(1), values.tail<4>()));
  }
  return [truth, rate](double time) { return Moment{{truth.at(std::lround(time * rate))}}; };
}

TEST(Footage, ThePartDemoFollowsItsTruePoses) {
  const std::vector<FrameResult> results = replay("demo/part/scene.yaml");
  EXPECT_EQ(results.size(), 240);
  EXPECT_TRUE(is_tracked(score_of(results, demo_truth("part", 30)), 0.1, 0.25));
}

TEST(Footage, TheRunwayDemoFollowsItsTruePosesAsCloselyAsItsCovarianceClaims) {
  const std::vector<FrameResult> results = replay("demo/runway/scene.yaml");
  ASSERT_EQ(results.size(), 440);
  const Script truth = demo_truth("runway", 20);
  std::vector<double> distances;
  std::vector<double> claimed_mm;
  for (const FrameResult& result : results) {
    const Estimate estimate = result.bodies[0].world.value();
    distances.push_back(mahalanobis(estimate, truth(result.time).world_from_body[0]));
    claimed_mm.push_back(1000 * std::sqrt(estimate.covariance.topLeftCorner<3, 3>().trace()));
  }
  EXPECT_GE(std::ranges::count_if(distances, [](double distance) { return distance < kChiSquare95; }), 0.85 * 440);
  EXPECT_GT(median_of(distances), 1);
  // From 2 km away, a tenth of a pixel across the runway's width is 5 m of range.
  EXPECT_LT(median_of(claimed_mm), 2000);
  EXPECT_TRUE(is_tracked(score_of(results, truth), 0.05, std::min(median_of(claimed_mm), 1000.0)));
}

TEST(Footage, TheRealCubeStaysOnItsCorners) {
  constexpr double kSide = 0.084;
  const Lens lens{640, 480, 547.7367575, 542.0744058, 338.7036994, 234.5083345};
  const std::array<Vec3, 4> corners{{{0, 0, 0}, {0, 0, kSide}, {-kSide, 0, kSide}, {0, kSide, kSide}}};
  // Model-labelled on enlarged frames, without the tracker; good to a pixel or two, like the cube and its calibration.
  const std::vector<std::pair<std::size_t, std::array<Vec2, 4>>> labels{
      {100, {{{348.5, 247}, {351.5, 189.5}, {295.5, 156.8}, {402.3, 155.8}}}},
      {160, {{{361, 199.3}, {364.8, 141.3}, {293, 136.5}, {372.3, 106.3}}}},
      {217, {{{354.5, 174.3}, {357.5, 121.5}, {296, 139}, {323.3, 90.3}}}}};

  const std::vector<FrameResult> results = replay("visp-cube.yaml");
  ASSERT_EQ(results.size(), 218);
  const auto sure = [](const FrameResult& result) { return result.bodies[0].status == Status::kTracking; };
  EXPECT_GE(std::ranges::count_if(results, sure), 207);
  for (const auto& [frame, pixels] : labels) {
    const Pose pose = results[frame].bodies[0].world.value().pose;
    for (std::size_t i = 0; i < corners.size(); ++i) {
      EXPECT_LT((project(lens, pose * corners[i]).value() - pixels[i]).norm(), 3.5)
          << "frame " << frame << ", corner " << i;
    }
  }
}

}  // namespace
}  // namespace edgepose::testing
