#include "tracking/scoring.hpp"

namespace edgepose::testing {
namespace {

TEST(Ambiguity, ABodyWhoseTwinIsBesideItDoesNotTakeItsPlaceWhenItIsGone) {
  constexpr double kGone = 0.3;
  constexpr double kBack = 1.3;
  const Script script = [](double time) {
    const Pose left = Pose{.translation = {-0.045, 0, 0}} * swaying(time / 3, kRange);
    const Pose right = Pose{.translation = {0.09, 0, 0}} * left;
    return Moment{{left, time > kGone && time < kBack ? out_of_sight() : right}};
  };
  Studio studio;
  studio.add_camera(small_lens());
  for (int twin = 0; twin < 2; ++twin) {
    studio.add_body(box_mesh({0.06, 0.04, 0.05}), [](const Vec3& /*point*/) { return Colour(80, 160, 245); });
  }
  const std::vector<FrameResult> results = track_all(studio.scene(script), studio.film_all(script, 60));
  EXPECT_TRUE(is_tracked(score_of(results, script, 0), 0.4, 1.5));
  EXPECT_EQ(score_of(results, script, 1).wrong, 0);
  EXPECT_EQ(results[37].bodies[1].status, Status::kLost);
  EXPECT_TRUE(is_tracked(score_of(std::span(results).last(10), script, 1), 0.4, 1.5));
}

struct CubeRun {
  Score whole;
  Score end;
};

/// A cube is turned about its z axis from 0 to `shown`, and then covered by a sheet for a second. It comes out at
/// `returned`.
CubeRun cover_cube(const Print& print, double shown, double returned) {
  const Mesh sheet = box_mesh({0.15, 0.15, 0.001});
  const Script script = [&](double time) {
    const double turn = time < 1.3 ? shown * (1 - std::cos(kPi * std::min(time / 0.7, 1.0))) / 2 : returned;
    Moment moment{{swaying(0, kRange) * Pose{rotation_exp({0, 0, turn})}}};
    if (time > 0.81 && time < 1.81) moment.strangers = {{&sheet, {.translation = {0, 0, 0.25}}, {200, 190, 180}}};
    return moment;
  };
  Studio studio;
  studio.add_camera(small_lens());
  studio.add_body(box_mesh(Vec3::Constant(0.08)), print);
  const std::vector<FrameResult> results = track_all(studio.scene(script), studio.film_all(script, 75));
  return {score_of(results, script), score_of(std::span(results).last(10), script)};
}

TEST(Ambiguity, APlainCubeThatWasCoveredReturnsUnturned) {
  const CubeRun run = cover_cube({}, kPi / 2, kPi / 2);
  EXPECT_EQ(run.whole.wrong, 0);
  EXPECT_TRUE(is_tracked(run.end, 0.5, 1.5));
}

TEST(Ambiguity, APrintedCubesFacesAreToldApartAfterAGap) {
  // Its outline is then as it last was, so only the print shows that it has been turned back.
  const CubeRun run = cover_cube(mottled(0.005), kPi / 2, 0);
  EXPECT_EQ(run.whole.wrong, 0);
  EXPECT_TRUE(is_tracked(run.end, 0.5, 1.5));
}

TEST(Ambiguity, APrintedCubeIsKnownByAFaceThatItShowsFromANewSide) {
  const CubeRun run = cover_cube(mottled(0.005), 0, 110 * kDegree);
  EXPECT_EQ(run.whole.wrong, 0);
  EXPECT_TRUE(is_tracked(run.end, 0.5, 1.5));
}

TEST(Ambiguity, APrintedCubeThatReturnsWithOtherFacesIsNotTakenToBeUnturned) {
  EXPECT_EQ(cover_cube(mottled(0.005), 0, kPi).whole.wrong, 0);
}

TEST(Ambiguity, ANearlySquareBoxInSparseViewsKeepsItsFaces) {
  // Two views a second, up to 20 degrees apart.
  const Script script = [](double time) {
    const double view = time * kFrameRate;
    Pose pose = swaying(0, kRange);
    pose.rotation = rotation_exp(0.55 * Vec3(std::sin(0.4 * view), std::sin(0.5 * view), 0)) * pose.rotation;
    return Moment{{pose}};
  };
  const Studio studio = studio_with(box_mesh({0.07, 0.08, 0.07}), small_lens(), {.noise = 4});
  std::vector<FrameSet> frames = studio.film_all(script, 16);
  for (FrameSet& set : frames) set.time = 0.5 * static_cast<double>(set.index);
  std::vector<FrameResult> results = track_all(studio.scene(script), frames);
  for (FrameResult& result : results) result.time = static_cast<double>(result.index) / kFrameRate;
  const Score score = score_of(results, script);
  EXPECT_EQ(score.wrong, 0);
  EXPECT_GT(score.held, 0.9);
}

TEST(Ambiguity, ARestingCansSpinDoesNotDrift) {
  // It is first tilted to and fro, which must leave no velocity about its axis.
  const Script script = [](double time) { return swaying_body(std::min(time, 0.5)); };
  const Studio studio = studio_with(cylinder_mesh(0.03, 0.1, 96), small_lens(), {.noise = 4});
  const std::vector<FrameResult> results = track_all(studio.scene(script), studio.film_all(script, 100));
  const Pose rested = results[20].bodies[0].world.value().pose;
  for (const FrameResult& result : std::span(results).subspan(20)) {
    ASSERT_EQ(result.bodies[0].status, Status::kTracking) << result.index;
    const Vec3 turn = rotation_log(rested.rotation.transpose() * result.bodies[0].world.value().pose.rotation);
    ASSERT_LT(std::abs(turn.z()), 0.5 * kDegree) << result.index;
  }
}

}  // namespace
}  // namespace edgepose::testing
