// Situations in which a tracker is easily sure of the wrong thing.
#include <algorithm>
#include <cmath>

#include "support/messages.hpp"
#include "tracking/scoring.hpp"

namespace edgepose::testing {
namespace {

std::vector<std::string> notices_of(std::span<const FrameResult> results) {
  std::vector<std::string> notices;
  for (const FrameResult& result : results) notices.insert(notices.end(), result.notices.begin(), result.notices.end());
  return notices;
}

TEST(FrozenSensor, DepthIsNamedAndLeftOut) {
  Studio studio = studio_with(bracket_mesh());
  studio.add_depth({small_lens()});
  std::vector<FrameSet> frames = studio.film_all(swaying_body, 35);
  for (FrameSet& frame : std::span(frames).subspan(6)) frame.depths = frames[5].depths;
  const std::vector<FrameResult> results = track_all(studio.scene(swaying_body), frames);
  EXPECT_TRUE(is_tracked(score_of(results, swaying_body), 0.2, 0.5));
  const std::vector<std::string> notices = notices_of(results);
  ASSERT_EQ(notices.size(), 1);
  EXPECT_TRUE(contains(notices[0], "depth of camera camera0 is frozen"));
}

TEST(FrozenSensor, DepthThatStaysBecauseTheSceneDoesIsKept) {
  const Script still = [](double /*time*/) { return swaying_body(0); };
  Studio studio = studio_with(bracket_mesh(), small_lens(), {.noise = 6});
  studio.add_depth({small_lens()});
  std::vector<FrameSet> frames = studio.film_all(still, 20);
  for (FrameSet& frame : frames) frame.depths = frames[0].depths;
  const std::vector<FrameResult> results = track_all(studio.scene(still), frames);
  EXPECT_TRUE(notices_of(results).empty());
  EXPECT_GT(results.back().bodies[0].cues[index_of(CueKind::kDepth)].measurements, 0);
}

TEST(FrozenSensor, OneCameraOfARigIsNamedAndLeftOut) {
  const Script script = [](double time) {
    return Moment{{swaying(time, kRange)}, {Pose{}, perturbed(Pose{}, {0, 0, 0, 0, 0.8, 0}, {0, 0, kRange})}};
  };
  Studio studio = studio_with(bracket_mesh());
  studio.add_camera(small_lens());
  std::vector<FrameSet> frames = studio.film_all(script, 30);
  for (FrameSet& frame : std::span(frames).subspan(6)) frame.images[1] = frames[5].images[1];
  const std::vector<FrameResult> results = track_all(studio.scene(script), frames);
  EXPECT_TRUE(is_tracked(score_of(results, script), 0.2, 0.5));
  const std::vector<std::string> notices = notices_of(results);
  ASSERT_EQ(notices.size(), 1);
  EXPECT_TRUE(contains(notices[0], "picture of camera camera1 is frozen"));
}

TEST(ColdRig, FindsEachBodyInTheOneCameraThatSeesItInEitherOrder) {
  const Pose behind{rotation_exp({0, kPi, 0})};
  for (const bool swapped : {false, true}) {
    const Script script = [&](double time) {
      const Pose pose = swaying(time, kRange);
      return Moment{{swapped ? behind * pose : pose, swapped ? pose : behind * pose}, {Pose{}, behind}};
    };
    Studio studio = studio_with(bracket_mesh());
    studio.add_camera(small_lens());
    Mesh smaller = bracket_mesh();
    for (Vec3& vertex : smaller.vertices) vertex.x() *= 0.6;
    studio.add_body(smaller);
    Scene scene = studio.scene(script);
    for (Body& body : scene.bodies) body.world_from_body.reset();
    const std::vector<FrameResult> results = track_all(scene, studio.film_all(script, 14));
    for (const std::size_t body : {0, 1})
      EXPECT_EQ(score_of(std::span(results).last(3), script, body).sure, 1) << swapped << body;
  }
}

TEST(PartialFit, AModelWhoseEdgesAreElsewhereIsWeakAndThoseStretchesAreMarked) {
  // A row of sheets, each of which is shifted its own way from where the model has it.
  const auto sheets = [](double shift) {
    Mesh mesh;
    for (int k = 0; k < 6; ++k) {
      const Vec3 place(0.024 * (k - 2.5), 0.012 * (k % 3), 0.006 * (k % 2));
      mesh.append(box_mesh({0.016, 0.03 + 0.004 * k, 1e-4}),
                  {.translation = place + shift * Vec3(k % 3 - 1, k % 2 * 2 - 1, 0)});
    }
    return mesh;
  };
  const Studio studio = studio_with(sheets(0.0016));
  Scene scene = studio.scene(swaying_body);
  scene.bodies[0].model = std::make_shared<const Model>(sheets(0));
  Tracker tracker(scene);
  tracker.report_sites(true);
  int marked = 0;
  for (const FrameSet& frame : studio.film_all(swaying_body, 20)) {
    const FrameResult result = tracker.track(frame);
    const auto disputed = std::ranges::count_if(result.sites, &SiteResult::disputed);
    EXPECT_EQ(disputed > 0, result.bodies[0].reason == Reason::kPartialFit) << frame.index;
    marked += disputed > 0 ? 1 : 0;
  }
  EXPECT_GT(marked, 0);
}

/// A block, a plain cylinder that may spin on it, and a tool frame without a shape.
TEST(UnseenFreedom, AJointThatNothingShowsStaysAndShapelessLinksFollowTheirNeighbours) {
  const Pose up{.translation = {0, 0, 0.04}};
  const Script script = [&](double time) {
    const Pose block = swaying(time, kRange);
    return Moment{{block, block * up, block * up * up}};
  };
  Studio studio = studio_with(box_mesh({0.11, 0.08, 0.03}));
  studio.add_body(cylinder_mesh(0.02, 0.05, 96));
  studio.add_body({});
  studio.add_joint({"spin", JointType::kHinge, 0, 1, Vec3::Zero(), Vec3::UnitZ(), up});
  studio.add_joint({"tool", JointType::kFixed, 0, 2, Vec3::Zero(), Vec3::UnitZ(), up * up});
  for (const FrameResult& result : track_all(studio.scene(script), studio.film_all(script, 50))) {
    ASSERT_LT(std::abs(result.joints[0].values[0]), 2 * kDegree) << result.index;
    for (const BodyResult& body : result.bodies) ASSERT_EQ(body.status, Status::kTracking) << result.index;
  }
}

TEST(Velocity, IsThatOfTheOriginInTheWorldAndAsSeenFromTheReference) {
  const Script script = [](double time) {
    const Pose first = swaying(0, 1.3 * kRange) * Pose{rotation_exp({0, 0, 0.5 * time}), {-0.05, 0.03 * time, 0}};
    return Moment{{first, first * Pose{.translation = {0.11, 0.04 * time, 0}}}};
  };
  Studio studio = studio_with(bracket_mesh());
  studio.add_body(box_mesh({0.06, 0.04, 0.03}));
  const FrameResult last = track_all(studio.scene(script), studio.film_all(script, 20), {.relative_to = 0}).back();
  constexpr double kNudge = 1e-4;
  const Vec6 truth =
      pose_error(script(last.time).world_from_body[0], script(last.time + kNudge).world_from_body[0]) / kNudge;
  const Vec6 error = last.bodies[0].velocity.value() - truth;
  EXPECT_LT(error.head<3>().norm(), 0.012);
  EXPECT_LT(error.tail<3>().norm(), 0.1);
  EXPECT_LT((last.bodies[1].relative_velocity.value().head<3>() - Vec3(0, 0.04, 0)).norm(), 0.025);
}

TEST(VisibleShare, FallsWithTheBorderAndWithCover) {
  const Mesh sheet = box_mesh({0.1, 0.3, 0.001});
  const auto visible = [&](double shift, bool covered) {
    const Script script = [&](double time) {
      Moment moment{{Pose{.translation = {shift, 0, 0}} * swaying(0, kRange)}};
      if (covered && time > 0.1) moment.strangers = {{&sheet, {.translation = {0.05, 0, 0.25}}, {40, 200, 40}}};
      return moment;
    };
    const Studio studio = studio_with(box_mesh({0.09, 0.08, 0.07}));
    return track_all(studio.scene(script), studio.film_all(script, 6)).back().bodies[0].visible;
  };
  EXPECT_GT(visible(0, false), 0.9);
  EXPECT_NEAR(visible(0, true), 0.5, 0.15);
  EXPECT_NEAR(visible(kRange * std::tan(22.5 * kDegree), false), 0.5, 0.15);
}

TEST(TimeSteps, ThatAreAbsurdlyShortLeaveThePoseFinite) {
  const Studio studio = studio_with(bracket_mesh());
  std::vector<FrameSet> frames = studio.film_all(swaying_body, 8);
  for (FrameSet& frame : frames) frame.time = 1e-300 * static_cast<double>(frame.index);
  for (const FrameResult& result : track_all(studio.scene(swaying_body), frames)) {
    const Estimate estimate = result.bodies[0].world.value();
    EXPECT_TRUE(estimate.pose.translation.allFinite() && estimate.covariance.allFinite()) << result.index;
  }
}

}  // namespace
}  // namespace edgepose::testing
