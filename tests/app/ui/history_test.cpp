#include "app/ui/run/history.hpp"

#include <gtest/gtest.h>

#include "app/ui/platform/preferences.hpp"
#include "support/random.hpp"
#include "support/render.hpp"
#include "support/scratch_folder.hpp"

namespace edgepose::testing {
namespace {

using ui::Quantity;

ui::Sample sample_at(std::int64_t index, Status status = Status::kTracking) {
  ui::Sample sample;
  sample.index = index;
  sample.bodies.emplace_back().status = status;
  return sample;
}

ui::PoseSample readings_for(const Estimate& world_from_body) {
  FrameResult result;
  result.bodies.emplace_back().world = world_from_body;
  return ui::sample_of(result, std::nullopt).bodies[0].pose;
}

TEST(PlotHistory, ALongReplayStaysBoundedAndWholeAndKeepsItsOneLostFrame) {
  constexpr std::int64_t kLost = 54321;
  ui::History history(100, ui::Overflow::kThin);
  for (std::int64_t i = 0; i < 100000; ++i) {
    history.record(sample_at(i, i == kLost ? Status::kLost : Status::kTracking));
    ASSERT_LE(history.samples().size(), 100U);
  }
  EXPECT_GE(history.samples().size(), 50U);
  std::int64_t expected = 0;
  for (const ui::Sample& sample : history.samples()) {
    EXPECT_EQ(sample.index, expected);
    expected += history.stride();
    EXPECT_EQ(sample.bodies[0].status == Status::kLost, sample.index <= kLost && kLost < expected);
  }
  EXPECT_GE(expected, 100000);
}

TEST(PlotHistory, ALiveRunKeepsItsNewestFrames) {
  ui::History history(10, ui::Overflow::kDropOldest);
  for (int i = 0; i < 35; ++i) history.record(sample_at(i));
  EXPECT_EQ(history.samples().size(), 10U);
  EXPECT_EQ(history.samples().front().index, 25);
}

TEST(PlotHistory, FramesThatComeAgainReplaceTheirSamples) {
  ui::History history(100, ui::Overflow::kThin);
  for (int i = 0; i < 20; ++i) history.record(sample_at(i, Status::kLost));
  for (int i = 5; i < 10; ++i) history.record(sample_at(i));
  ASSERT_EQ(history.samples().size(), 20U);
  EXPECT_EQ(history.samples()[7].bodies[0].status, Status::kTracking);
  history.forget(12);
  EXPECT_EQ(history.samples().back().index, 11);
}

TEST(Readings, SigmasMatchTheSpreadOfDrawnPoses) {
  Random random(3);
  const Pose pose{rotation_exp({0, 0, 0.7}) * rotation_exp({0, 0.9, 0}) * rotation_exp({-0.4, 0, 0}), {0.1, -0.2, 0.6}};
  Mat6 root;
  for (int i = 0; i < 6; ++i) root.col(i) = random.normal6(1e-3);
  const ui::PoseSample mean = readings_for({pose, root * root.transpose()});
  EXPECT_NEAR(mean[Quantity::kRoll].value, -0.4, 1e-9);
  EXPECT_NEAR(mean[Quantity::kPitch].value, 0.9, 1e-9);
  EXPECT_NEAR(mean[Quantity::kYaw].value, 0.7, 1e-9);
  constexpr int kDraws = 5000;
  std::array<double, 7> variances{};
  for (int draw = 0; draw < kDraws; ++draw) {
    const ui::PoseSample drawn = readings_for({perturbed(pose, Vec6(root * random.normal6()))});
    for (std::size_t q = 0; q < variances.size(); ++q)
      variances[q] += square(drawn.readings[q].value - mean.readings[q].value) / kDraws;
  }
  for (std::size_t q = 0; q < variances.size(); ++q)
    EXPECT_NEAR(std::sqrt(variances[q]) / mean.readings[q].sigma, 1, 0.05) << q;
}

TEST(Readings, AnApproachReadsAsAPilotWouldWhicheverAxisTheRunwayLiesAlong) {
  // 1000 m out, 20 m to the right, 50 m up, nose 3 degrees down and 2 to the right.
  for (const auto& [along, right] :
       {std::pair{Vec3(1, 0, 0), Vec3(0, -1, 0)}, std::pair{Vec3(0, 1, 0), Vec3(1, 0, 0)}}) {
    const Vec3 eye = -1000 * along + 20 * right + Vec3(0, 0, 50);
    const Vec3 ahead =
        std::cos(2 * kDegree) * along + std::sin(2 * kDegree) * right - Vec3(0, 0, std::tan(3 * kDegree));
    FrameResult result;
    result.bodies.emplace_back().world = Estimate{look_at(eye, eye + ahead)};
    result.cameras.emplace_back().world = Estimate{};
    ui::Sample sample = ui::sample_of(result, std::nullopt);
    ui::change_reference(sample, ui::reference_for(0, 1400 * along + 200 * right.cwiseAbs()));
    const ui::PoseSample& camera = sample.cameras[0];
    EXPECT_NEAR(camera[Quantity::kRange].value, eye.norm(), 1e-6);
    EXPECT_NEAR(camera[Quantity::kHeight].value, 50, 1e-6);
    EXPECT_NEAR(camera[Quantity::kOffset].value, 20, 1e-6);
    EXPECT_NEAR(camera[Quantity::kRoll].value, 0, 1e-9);
    EXPECT_NEAR(camera[Quantity::kPitch].value, -3 * kDegree, 1e-9);
    EXPECT_NEAR(camera[Quantity::kYaw].value, 2 * kDegree, 1e-9);
  }
}

TEST(Preferences, SurviveAFileAndADamagedFileGivesTheDefaults) {
  const ScratchFolder folder;
  ui::Preferences preferences;
  preferences.zoom = 1.5;
  preferences.layers.sites = true;
  for (int i = 0; i < 30; ++i) preferences.add_recent("/scenes/é: #" + std::to_string(i % 12) + ".yaml");
  EXPECT_EQ(preferences.recent.size(), 8U);
  EXPECT_EQ(preferences.recent.front(), "/scenes/é: #5.yaml");
  ui::save_preferences(preferences, folder / "new/window.yaml");
  EXPECT_TRUE(ui::load_preferences(folder / "new/window.yaml") == preferences);
  for (const char* damaged : {"[{", "a word", "recent: {a: [1]}"}) {
    EXPECT_TRUE(ui::load_preferences(folder.write("bad.yaml", damaged)) == ui::Preferences()) << damaged;
  }
}

TEST(Preferences, ThoseOfTheFirstReleaseAreStillRead) {
  const ui::Preferences preferences =
      ui::load_preferences(EDGEPOSE_SOURCE_DIR "/tests/session/files/0.1.0/window.yaml");
  EXPECT_TRUE(preferences.zoom == 1.5F && preferences.layers.sites && !preferences.plots);
  EXPECT_EQ(preferences.recent.at(0), "/home/user/parts/scene.yaml");
}

}  // namespace
}  // namespace edgepose::testing
