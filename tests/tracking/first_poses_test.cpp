#include "tracking/state/first_poses.hpp"

#include "base/error.hpp"
#include "support/views.hpp"
#include "tracking/state/diagnosis.hpp"

namespace edgepose::testing {
namespace {

constexpr double kSide = 0.1;

Pose plate_pose() { return look_at({0.2, -0.4, 0.3}, Vec3::Zero()); }

/// Plates in a row, each hinged to the far side of the one before. The first has a pose.
Scene chain_scene(std::size_t plates) {
  Scene scene;
  scene.cameras.push_back({.name = "left", .lens = plain_lens()});
  const auto model = std::make_shared<const Model>(plate_mesh(kSide, 0.01));
  for (std::size_t i = 0; i < plates; ++i) {
    scene.bodies.push_back({.name = "plate" + std::to_string(i), .model = model});
    if (i == 0) continue;
    const Vec3 end(kSide, 0, 0);
    scene.joints.push_back(
        {"fold" + std::to_string(i), JointType::kHinge, i - 1, i, end, Vec3::UnitY(), {Mat3::Identity(), end}});
  }
  scene.bodies[0].world_from_body = plate_pose();
  return scene;
}

Pose folded_by(double angle) { return {rotation_exp({0, angle, 0}), {kSide, 0, 0}}; }

void click_corners(Body& body, std::size_t camera, const Pose& camera_from_body) {
  for (const Vec3& point : body.model->mesh().vertices) {
    body.clicks.push_back({point, pixel_of(plain_lens(), camera_from_body, point), camera});
  }
}

::testing::AssertionResult says(const std::string& message, const std::string& words) {
  if (message.find(words) != std::string::npos) return ::testing::AssertionSuccess();
  return ::testing::AssertionFailure() << "the message is: " << message;
}

std::string refusal_of(const Scene& scene) {
  try {
    first_poses(scene);
  } catch (const InputError& error) {
    return error.what();
  }
  return "";
}

TEST(FirstPoses, ClicksInTwoViewsPlaceTheBodyAndTheSecondCamera) {
  Scene scene = chain_scene(1);
  const Pose world_from_left = Random(1).pose();
  const Pose right_from_body = look_at({-0.3, -0.3, 0.2}, Vec3::Zero());
  scene.cameras[0].world_from_camera = world_from_left;
  scene.cameras.push_back({.name = "right", .lens = plain_lens()});
  scene.cameras.push_back({.name = "unknown", .lens = plain_lens()});
  scene.bodies[0].world_from_body.reset();
  click_corners(scene.bodies[0], 1, right_from_body);
  click_corners(scene.bodies[0], 0, plate_pose());
  const FirstPoses poses = first_poses(scene);
  const Pose world_from_body = world_from_left * plate_pose();
  EXPECT_TRUE(is_near(poses.world_from_body[0].value(), world_from_body, 1e-6, 1e-6));
  EXPECT_TRUE(is_near(poses.world_from_camera[1].value(), world_from_body * right_from_body.inverse(), 1e-6, 1e-6));
  EXPECT_FALSE(poses.world_from_camera[2]);
}

TEST(FirstPoses, LinesPlaceABody) {
  Scene scene = chain_scene(1);
  scene.bodies[0].world_from_body.reset();
  const std::array<Vec3, 4> top{{{0, -0.05, 0.005}, {kSide, -0.05, 0.005}, {kSide, 0.05, 0.005}, {0, 0.05, 0.005}}};
  Random random(2);
  for (std::size_t i = 0; i < 3; ++i) {
    const LinePair pair = drawn_over({top[i], top[i + 1]}, plain_lens(), plate_pose(), random);
    scene.bodies[0].lines.push_back({pair.edge, pair.segment.ends});
  }
  EXPECT_TRUE(is_near(first_poses(scene).world_from_body[0].value(), plate_pose(), 1e-6, 1e-6));
}

TEST(FirstPoses, BadClicksAreRefusedByName) {
  Scene scene = chain_scene(1);
  Body& body = scene.bodies[0];
  body.world_from_body.reset();
  EXPECT_FALSE(first_poses(scene).world_from_body[0]);
  click_corners(body, 0, plate_pose());
  body.clicks[3].pixel += Vec2(150, 90);
  EXPECT_TRUE(says(refusal_of(scene), R"(body "plate0" in camera "left": no pose fits the clicks)"));
  body.clicks.resize(3);
  EXPECT_TRUE(says(refusal_of(scene), "has 3 clicks"));
}

TEST(FirstPoses, JointsPlaceBodiesInBothDirections) {
  Scene scene = chain_scene(5);
  std::swap(scene.bodies[0].world_from_body, scene.bodies[1].world_from_body);
  scene.joints[0].first_value = 0.4;
  scene.joints[1].mimic = Mimic{0, -2, 0.1};
  scene.joints[2].limits = JointLimits{0.3, 1};
  scene.joints.pop_back();
  const FirstPoses poses = first_poses(scene);
  EXPECT_TRUE(is_near(poses.world_from_body[0].value(), plate_pose() * folded_by(0.4).inverse(), 1e-9, 1e-9));
  EXPECT_TRUE(is_near(poses.world_from_body[3].value(), plate_pose() * folded_by(-0.7) * folded_by(0.3), 1e-9, 1e-9));
  EXPECT_FALSE(poses.world_from_body[4]);
}

TEST(FirstPoses, ALinkBetweenTwoPlacedBodiesJoinsThem) {
  Scene scene = chain_scene(3);
  scene.bodies[2].world_from_body = plate_pose() * folded_by(1.2) * folded_by(-0.8);
  EXPECT_TRUE(is_near(first_poses(scene).world_from_body[1].value(), plate_pose() * folded_by(1.2), 1e-5, 1e-5));
}

TEST(FirstPoses, AJointBearsRoughPosesButNotAContradiction) {
  Scene scene = chain_scene(2);
  const auto refusal_with = [&](const Vec6& error) {
    scene.bodies[1].world_from_body = plate_pose() * perturbed(folded_by(1), error);
    return refusal_of(scene);
  };
  EXPECT_EQ(refusal_with({0.02, 0.01, 0.02, 0.1, 0, 0.1}), "");
  EXPECT_TRUE(says(refusal_with({0, 0.2, 0, 0, 0, 0}),
                   R"("fold1" contradicts the first poses of "plate0" and "plate1" by 200.0 mm)"));
  EXPECT_TRUE(says(refusal_with({0, 0, 0, 40 * kDegree, 0, 0}), "40.0 degrees"));
  scene.joints[0].limits = JointLimits{-1, 0};
  EXPECT_TRUE(says(refusal_with(Vec6::Zero()), "57.3 degrees outside its limits"));
}

std::optional<Trouble> trouble_with(double scale, const Pose& camera_from_body) {
  const std::optional<Diagnosis> found =
      diagnose(Model(plate_mesh(scale * kSide, scale * 0.01)), plain_lens(), camera_from_body);
  return found ? std::optional(found->trouble) : std::nullopt;
}

TEST(Diagnosis, NamesEachTrouble) {
  const auto at = [](const Vec3& position) { return Pose{rotation_exp({1.5, 0, 0.2}), position}; };
  EXPECT_EQ(trouble_with(1, plate_pose()), std::nullopt);
  EXPECT_EQ(trouble_with(1, at({0, 0, -0.5})), Trouble::kBehindCamera);
  EXPECT_EQ(trouble_with(1, at({0.6, 0, 0.5})), Trouble::kOffScreen);
  EXPECT_EQ(trouble_with(1, plate_pose().inverse()), Trouble::kInversePose);
  EXPECT_EQ(trouble_with(1e-3, plate_pose()), Trouble::kWrongUnits);
  EXPECT_EQ(trouble_with(1e3, plate_pose()), Trouble::kWrongUnits);
  EXPECT_EQ(trouble_with(1, at({0, 0, 500})), Trouble::kWrongUnits);
  EXPECT_EQ(trouble_with(1, at({0, 0, 1e5})), Trouble::kTooSmall);
  EXPECT_EQ(trouble_with(1e6, plate_pose()), Trouble::kTooLarge);
}

TEST(Diagnosis, ARunwayIsFineFromAfarAndFromAbove) {
  const Model runway(runway_mesh());
  EXPECT_FALSE(diagnose(runway, plain_lens(), look_at({-2200, 0, 120}, Vec3::Zero())));
  EXPECT_FALSE(diagnose(runway, plain_lens(), look_at({10, 0, 5}, {500, 0, 0})));
}

TEST(Diagnosis, SparesABodyJoinedToOneInView) {
  Scene scene = chain_scene(12);
  EXPECT_TRUE(diagnose(scene, first_poses(scene)).empty());
  const FirstPoses poses = first_poses(scene);
  scene.joints.clear();
  EXPECT_TRUE(says(diagnose(scene, poses).back(), R"(body "plate11" is off screen, to the right of the image)"));
}

}  // namespace
}  // namespace edgepose::testing
