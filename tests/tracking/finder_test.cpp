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
  EXPECT_NE(results[0].bodies[0].status, Status::kTracking);
  EXPECT_TRUE(is_sure_at(results[5].bodies[0], testing::swaying(5 / testing::kFrameRate, kRange)));
}

}  // namespace
}  // namespace edgepose
