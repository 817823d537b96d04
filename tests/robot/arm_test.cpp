#include <cmath>

#include "robot/cell.hpp"

namespace edgepose::testing {
namespace {

using Angles = std::function<std::vector<double>(double)>;

constexpr double kLinkSide = 0.1;

std::vector<double> true_angles(double time) {
  return {0.6 + 0.4 * std::sin(3 * time), -0.7 + 0.4 * std::sin(4 * time)};
}

/// A fixed camera that sees an arm of three plates.
struct PlateArm {
  PlateArm() {
    studio.add_camera(cell_lens());
    add_hinged_plates(studio, 3, kLinkSide);
  }

  Scene scene(const Angles& readings) const {
    Scene scene = studio.scene(script);
    scene.readings.push_back(
        {.name = "arm", .source = "arm.csv", .joints = {{0}, {1}}, .samples = logged_rows(readings)});
    return scene;
  }
  std::vector<FrameResult> track(const Scene& scene, int frames) const {
    return track_all(scene, studio.film_all(script, frames), on_cpu());
  }

  Pose camera_from_base = look_at({0.2, -0.35, 0.35}, {0.14, 0, 0.03});
  Script script = [this](double time) { return Moment{folded_plates(camera_from_base, kLinkSide, true_angles(time))}; };
  Studio studio;
};

void expect_angles(std::span<const FrameResult> results, double degrees) {
  for (const FrameResult& result : results) {
    for (std::size_t j = 0; j < 2; ++j) {
      EXPECT_TRUE(result.joints[j].known) << result.index;
      EXPECT_NEAR(result.joints[j].values[0], true_angles(result.time)[j], degrees * kDegree)
          << "frame " << result.index;
    }
  }
}

TEST(Readings, AHiddenLinkIsPlaced) {
  PlateArm arm;
  const Mesh cover = box_mesh({0.15, 0.3, 0.002});
  arm.script = [&](double time) {
    Moment moment{folded_plates(arm.camera_from_base, kLinkSide, true_angles(time))};
    const Vec3 hinge = moment.world_from_body[2].translation;
    if (time > 0.7) moment.strangers = {{&cover, {Mat3::Identity(), hinge / 2 + Vec3(0.068, 0, 0)}, {90, 90, 90}}};
    return moment;
  };
  const Scene scene = arm.scene([](double time) {
    return std::vector{true_angles(time)[0] - 0.02, true_angles(time)[1] + 0.03};
  });
  const std::vector<FrameResult> results = arm.track(scene, 60);
  expect_angles(std::span(results).subspan(15), 0.4);
  EXPECT_EQ(results.back().bodies[0].status, Status::kTracking);
  EXPECT_EQ(results.back().bodies[2].status, Status::kWeak);
  EXPECT_LT(results.back().joints[1].sigmas[0], 0.4 * kDegree);
  EXPECT_EQ(all_notices(results), "");
}

TEST(Readings, ThePicturesWinOverAnArmThatSags) {
  const PlateArm arm;
  const Scene scene = arm.scene([](double time) {
    const std::vector<double> angles = true_angles(time);
    return std::vector{angles[0] + 0.25 * std::cos(angles[0]) - 0.18, angles[1] + 0.06 * std::sin(2 * time)};
  });
  const std::vector<FrameSet> frames = arm.studio.film_all(arm.script, 50);
  const std::vector<FrameResult> results = track_all(scene, frames, on_cpu());
  const std::vector<FrameResult> without = track_all(arm.studio.scene(arm.script), frames, on_cpu());
  // The readings are off by up to 4 degrees. No frame may be much worse than by the pictures alone.
  for (std::size_t frame = 5; frame < frames.size(); ++frame) {
    for (std::size_t j = 0; j < 2; ++j) {
      const double truth = true_angles(frames[frame].time)[j];
      EXPECT_NEAR(results[frame].joints[j].values[0], truth,
                  std::abs(without[frame].joints[j].values[0] - truth) + 0.4 * kDegree)
          << frame;
    }
  }
  EXPECT_EQ(all_notices(results), "");
}

TEST(Readings, AJointThatIsReadWronglyIsFollowedAndNamed) {
  const PlateArm arm;
  const Scene scene = arm.scene([](double time) { return std::vector{true_angles(time)[0], -true_angles(time)[1]}; });
  const std::vector<FrameResult> results = arm.track(scene, 40);
  expect_angles(std::span(results).subspan(10), 1.5);
  EXPECT_TRUE(contains(all_notices(results), "the joint hinge2"));
}

TEST(Readings, AStatedMountPlacesTheArmAndABumpIsTold) {
  PlateArm arm;
  const Pose bump{rotation_exp(Vec3(1, -1.5, 0.5) * kDegree), Vec3::Zero()};
  arm.script = [&](double time) {
    return Moment{folded_plates((time > 0.7 ? bump : Pose()) * arm.camera_from_base, kLinkSide, true_angles(time))};
  };
  Scene scene = arm.scene(true_angles);
  scene.cameras[0].mount = Mount{"body0", arm.camera_from_base.inverse()};
  for (Body& body : scene.bodies) body.world_from_body.reset();
  const std::vector<FrameResult> results = arm.track(scene, 45);
  EXPECT_EQ(results[2].bodies[1].status, Status::kTracking);
  EXPECT_EQ(all_notices(std::span(results).first(21)), "");
  EXPECT_TRUE(contains(all_notices(results), "camera0 seems to have been bumped"));
  EXPECT_TRUE(is_near(results.back().bodies[0].world->pose, bump * arm.camera_from_base, 1.5e-3, 0.3 * kDegree));
  expect_angles(std::span(results).subspan(25), 0.4);
}

TEST(Readings, TheyMayComeFrameByFrameAndMoveACamera) {
  // The last plate carries the camera, which sees none of the arm.
  const Pose link_from_camera = look_at({0.12, 0, 0.02}, {0.5, 0, 0}).inverse();
  const auto angles = [](double time) {
    return std::vector{0.4 + 0.12 * std::sin(5 * time), -0.4 - 0.2 * std::sin(4 * time)};
  };
  const auto base_from_camera = [&](double time) {
    return folded_plates({}, kLinkSide, angles(time))[2] * link_from_camera;
  };
  const Pose world_from_base = base_from_camera(0).inverse();
  const Pose base_from_part = base_from_camera(0) * swaying(0, 0.4);
  const Script script = [&](double time) {
    Moment moment{folded_plates(world_from_base, kLinkSide, angles(time)), {world_from_base * base_from_camera(time)}};
    moment.world_from_body.push_back(world_from_base * base_from_part);
    return moment;
  };
  PlateArm arm;
  arm.studio.add_body(bracket_mesh()).mount = Mount{"body0"};
  Scene scene = arm.studio.scene(script);
  for (Body& link : std::span(scene.bodies).first(3)) link.world_from_body.reset();
  scene.cameras[0].mount = Mount{"body2", link_from_camera};
  scene.cameras[0].moving = true;
  scene.readings.push_back({.name = "arm", .delay = 0, .joints = {{0, 0}, {1, 0}}});
  Tracker tracker(scene, on_cpu(0));
  std::vector<double> stamps;
  std::vector<double> values;
  for (FrameSet& frames : arm.studio.film_all(script, 30)) {
    stamps.push_back(frames.time);
    for (const double angle : angles(frames.time)) values.push_back(angle);
    frames.heard = {std::make_shared<const Samples>(stamps, 2, values)};
    const FrameResult result = tracker.track(frames);
    ASSERT_TRUE(result.bodies[3].relative) << frames.index;
    EXPECT_TRUE(is_near(result.bodies[3].relative->pose, base_from_part, 2e-3, 0.3 * kDegree)) << frames.index;
    EXPECT_EQ(result.bodies[1].status, Status::kWeak);
  }
}

}  // namespace
}  // namespace edgepose::testing
