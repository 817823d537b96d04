#include "tracking/find/finder.hpp"

#include <gtest/gtest.h>

#include "tracking/scoring.hpp"

namespace edgepose {
namespace {

using testing::kRange;
using testing::Moment;
using testing::Script;
using testing::Studio;

Scene without_first_poses(Scene scene) {
  for (Body& body : scene.bodies) body.world_from_body.reset();
  return scene;
}

bool is_sure_at(const BodyResult& body, const Pose& truth) {
  if (body.status != Status::kTracking) return false;
  const Vec6 error = pose_error(body.world->pose, truth);
  return error.tail<3>().norm() < 3 * kDegree && error.head<3>().norm() < 0.03 * truth.translation.norm();
}

Pose shifted(double x, const Pose& pose) { return Pose{.translation = {x, 0, 0}} * pose; }

TEST(Finder, FindsABodyWhateverItsFirstPose) {
  const Studio studio = testing::studio_with(testing::bracket_mesh());
  Scene scene = studio.scene(testing::swaying_body);
  scene.bodies[0].world_from_body = testing::out_of_sight();
  double progress = 0;
  Finder finder(scene, {}, [&](double share) { progress = share; });
  const std::vector<Sighting> sightings = finder.find(studio.film(testing::swaying_body, 9));
  ASSERT_EQ(sightings.size(), 1U);
  EXPECT_TRUE(is_sure_at(sightings[0].result.bodies[0], testing::swaying(9 / testing::kFrameRate, kRange)));
  EXPECT_EQ(sightings[0].result.index, 9);
  EXPECT_EQ(progress, 1);
}

TEST(Finder, GivesOneSightingForEachInstanceAndKeepsToABox) {
  const Mesh bracket = testing::bracket_mesh();
  const Studio studio = testing::studio_with(bracket);
  const Pose left = shifted(-0.09, testing::swaying(0, 1.4 * kRange));
  const Pose right = shifted(0.09, testing::swaying(1, 1.4 * kRange));
  const Script script = [&](double) { return Moment{{left}, {Pose{}}, {{&bracket, right}}}; };
  Finder finder(studio.scene(script));
  const FrameSet frames = studio.film(script, 0);
  std::array<int, 3> sure{};
  for (const Sighting& sighting : finder.find(frames, {.most = 4})) {
    const BodyResult& body = sighting.result.bodies[0];
    if (body.status == Status::kTracking) ++sure[is_sure_at(body, left) ? 0 : is_sure_at(body, right) ? 1 : 2];
  }
  EXPECT_EQ(sure, (std::array{1, 1, 0}));
  const auto boxed = finder.find(frames, {.box = Eigen::AlignedBox2d(Vec2(220, 60), Vec2(380, 240))});
  EXPECT_TRUE(is_sure_at(boxed.at(0).result.bodies[0], right));
}

TEST(Finder, SeveralModelsCompeteForOnePicture) {
  Studio studio = testing::studio_with(testing::bracket_mesh());
  studio.add_body(testing::blob_mesh(0.05, 1500));
  const Pose left = shifted(-0.09, testing::swaying(0, 1.4 * kRange));
  const Pose right = shifted(0.09, testing::swaying(1, 1.4 * kRange));
  const Script script = [&](double) { return Moment{{left, right}}; };
  const std::vector<Sighting> sightings = Finder(studio.scene(script)).find_all(studio.film(script, 0));
  ASSERT_EQ(sightings.size(), 2U);
  ASSERT_NE(sightings[0].body, sightings[1].body);
  const std::size_t bracket = sightings[0].body;
  EXPECT_TRUE(is_sure_at(sightings[bracket].result.bodies[0], left));
  EXPECT_GT(sightings[bracket].result.bodies[0].visible, 0.9);
  EXPECT_LT((sightings[1 - bracket].result.bodies[1].world->pose.translation - right.translation).norm(), 0.04);
}

TEST(Finder, ASymmetricPartIsOneSighting) {
  const Studio studio = testing::studio_with(testing::box_mesh({0.1, 0.07, 0.04}));
  const auto sightings =
      Finder(studio.scene(testing::swaying_body)).find(studio.film(testing::swaying_body, 0), {.most = 3});
  ASSERT_FALSE(sightings.empty());
  EXPECT_LT((sightings[0].result.bodies[0].world->pose.translation - testing::swaying(0, kRange).translation).norm(),
            0.01);
  for (const Sighting& sighting : sightings) {
    EXPECT_EQ(sighting.result.bodies[0].status == Status::kTracking, &sighting == sightings.data());
  }
}

TEST(Finder, IsNeverSureOfAnotherPartOfTheSameColour) {
  const Studio studio = testing::studio_with(testing::bracket_mesh());
  const Mesh other = testing::cylinder_mesh(0.035, 0.09);
  const Script script = [&](double time) {
    return Moment{{testing::out_of_sight()}, {Pose{}}, {{&other, testing::swaying(time, kRange)}}};
  };
  Finder finder(studio.scene(script));
  for (const int frame : {0, 30}) {
    for (const Sighting& sighting : finder.find(studio.film(script, frame))) {
      EXPECT_NE(sighting.result.bodies[0].status, Status::kTracking);
    }
  }
}

TEST(Finder, SettlesAHingeThatIsFarFromItsFirstValue) {
  Studio studio = testing::studio_with(testing::bracket_mesh());
  studio.add_body(testing::plate_mesh(0.07, 0.012));
  const Vec3 pin(0.07, 0, 0);
  const Joint hinge{"hinge", JointType::kHinge, 0, 1, pin, -Vec3::UnitY(), {Mat3::Identity(), pin}};
  studio.add_joint(hinge);
  const Pose base = testing::swaying(0, 1.3 * kRange);
  constexpr double kAngle = -55 * kDegree;
  const Script script = [&](double) { return Moment{{base, base * joint_pose(hinge, kAngle * Vec3::UnitX())}}; };
  const std::vector<Sighting> sightings = Finder(studio.scene(script)).find(studio.film(script, 0));
  ASSERT_EQ(sightings.size(), 1U);
  EXPECT_TRUE(is_sure_at(sightings[0].result.bodies[0], base));
  EXPECT_NEAR(sightings[0].result.joints[0].values[0], kAngle, 3 * kDegree);
}

TEST(ColdStart, ABodyWithoutAFirstPoseIsFoundWithinAFewFrames) {
  const Studio studio = testing::studio_with(testing::bracket_mesh());
  const std::vector<FrameResult> results =
      testing::track_all(without_first_poses(studio.scene(testing::swaying_body)),
                         studio.film_all(testing::swaying_body, 6), {.visibility = VisibilityMethod::kCpu});
  for (const FrameResult& result : results) {
    const BodyResult& body = result.bodies[0];
    EXPECT_TRUE(body.status != Status::kTracking || is_sure_at(body, testing::swaying(result.time, kRange)));
  }
  EXPECT_TRUE(is_sure_at(results[5].bodies[0], testing::swaying(5 / testing::kFrameRate, kRange)));
}

TEST(ColdStart, ThirtyLikeBodiesAreEachFoundWithinASecond) {
  constexpr std::size_t kBodies = 30;
  Studio studio;
  studio.add_camera(Lens::from_fov(640, 480, 50 * kDegree), {.backdrop = testing::Backdrop::kPlain});
  const Mesh bracket = testing::bracket_mesh();
  studio.add_body(bracket);
  std::vector<Pose> truths;
  std::vector<testing::Prop> others;
  for (std::size_t k = 0; k < kBodies; ++k) {
    const Eigen::Vector2i place(static_cast<int>(k % 6), static_cast<int>(k / 6));
    const Pose pose{testing::swaying(static_cast<double>(k), 1).rotation,
                    {0.17 * (place.x() - 2.5), 0.15 * (place.y() - 2), 1.2}};
    truths.push_back(pose);
    if (k > 0) others.push_back({&bracket, pose});
  }
  const Script script = [&](double) { return Moment{{truths[0]}, {Pose{}}, others}; };
  Scene scene = without_first_poses(studio.scene(script));
  scene.bodies.resize(kBodies, scene.bodies[0]);
  Tracker tracker(scene, {.visibility = VisibilityMethod::kCpu});
  std::size_t found = 0;
  for (int frame = 0; frame < 30 && found < kBodies; ++frame) {
    const FrameResult result = tracker.track(studio.film(script, frame));
    found = static_cast<std::size_t>(std::ranges::count_if(truths, [&](const Pose& truth) {
      return std::ranges::any_of(result.bodies, [&](const BodyResult& body) { return is_sure_at(body, truth); });
    }));
  }
  EXPECT_EQ(found, kBodies);
}

}  // namespace
}  // namespace edgepose
