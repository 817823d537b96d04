#include "offline/hand_eye.hpp"

#include "offline/recorded.hpp"
#include "offline/robot/first_values.hpp"
#include "support/messages.hpp"
#include "support/shapes.hpp"

namespace edgepose::testing {
namespace {

using Course = std::function<Pose(double)>;

constexpr double kTrueDelay = 0.045;
constexpr double kPlateSide = 0.1;
const Pose kOnBase{rotation_exp({2, -1, 0.5}), {0.4, -0.3, 0.6}};
const Pose kOnFlange{rotation_exp({-0.4, 0.3, 1.2}), {0.03, 0.05, -0.02}};

/// camera_from_body, with turns about all axes.
Pose waved(double time) {
  Vec6 turn;
  turn << 0, 0, 0, 0.25 * std::sin(5 * time), 0.3 * std::sin(3.1 * time + 1), 0.4 * std::sin(4 * time + 2);
  return perturbed(swaying(2 * time, 0.35), turn);
}

std::shared_ptr<const Samples> sampled(const std::function<std::vector<double>(double)>& row, double delay,
                                       double rate = 100) {
  std::vector<double> stamps;
  std::vector<double> values;
  for (int i = -20; i < 250; ++i) {
    stamps.push_back(i / rate + delay);
    std::ranges::copy(row(i / rate), std::back_inserter(values));
  }
  return std::make_shared<const Samples>(stamps, values.size() / stamps.size(), values);
}

std::vector<double> row_of(const Pose& pose) {
  const Vec4 q = pose.quaternion_xyzw();
  return {pose.translation.x(), pose.translation.y(), pose.translation.z(), q.x(), q.y(), q.z(), q.w()};
}

/// A fixed camera that sees a bracket in the gripper.
struct GripperCell {
  explicit GripperCell(Course course = waved) : seen(std::move(course)) {
    studio.add_camera(small_lens()).mount = Mount{"base"};
    studio.add_body(bracket_mesh()).mount = Mount{"flange"};
  }

  Pose flange(double time) const { return kOnBase * seen(time) * kOnFlange.inverse(); }
  Script script() const {
    return [this](double time) { return Moment{{seen(time)}}; };
  }
  Scene scene(const std::shared_ptr<const Samples>& log) const {
    Scene scene = studio.scene(script());
    scene.logs.push_back({"flange", "base", "flange.csv", {}, log});
    return scene;
  }
  Scene scene() const {
    return scene(sampled([&](double time) { return row_of(flange(time)); }, kTrueDelay));
  }
  /// From the true poses, with no pictures.
  offline::RigValues first_values(const Scene& scene) const {
    std::vector<offline::SeenPoses> poses;
    poses.reserve(30);
    for (int i = 0; i < 30; ++i) poses.push_back({i / 15.0, {{0, 0, seen(i / 15.0)}}});
    return offline::first_values(offline::Rig(scene), poses);
  }

  Course seen;
  Studio studio;
};

void expect_mount(const MountEstimate& mount, const Pose& truth, double mm, double degrees) {
  EXPECT_LT(mm_between(mount.estimate.pose, truth), mm) << mount.name;
  EXPECT_LT(degrees_between(mount.estimate.pose, truth), degrees) << mount.name;
  const Vec6 error = pose_error(mount.estimate.pose, truth);
  EXPECT_LT(error.dot(mount.estimate.covariance.inverse() * error), 30) << mount.name;
}

TEST(HandEye, TwoFixedCamerasSeeAPartInTheGripper) {
  GripperCell cell;
  cell.studio.add_camera(small_lens()).mount = Mount{"base"};
  const Pose second = perturbed(Pose{}, (Vec6() << 0, 0, 0, 0, 0.5, 0).finished(), {0, 0, 0.35});
  const Script script = [&](double time) { return Moment{{waved(time)}, {Pose{}, second}}; };
  Scene scene = cell.studio.scene(script);
  scene.cameras[1].world_from_camera.reset();
  scene.logs.push_back(
      {"flange", "base", "", {}, sampled([&](double t) { return row_of(cell.flange(t)); }, kTrueDelay)});
  Recorded footage(cell.studio.film_all(script, 40));
  const HandEye result = calibrate_hand_eye(scene, footage, 0, without_gl()).value();
  ASSERT_EQ(result.mounts.size(), 3U);
  expect_mount(result.mounts[0], kOnBase, 1, 0.15);
  expect_mount(result.mounts[1], kOnBase * second, 1, 0.15);
  expect_mount(result.mounts[2], kOnFlange, 0.5, 0.15);
  EXPECT_NEAR(result.delays.at(0).seconds, kTrueDelay, 5e-4);
  EXPECT_LT(result.left_out_px.value(), 0.3);
  EXPECT_TRUE(contains(hand_eye_json(result), R"("delays": [{"name": "flange", "seconds": 0.04)"));
  EXPECT_TRUE(contains(hand_eye_text(result, scene), "--frame-id flange --child-frame-id body0"));
}

TEST(HandEye, AWristCameraSeesAPartInAFewStills) {
  Studio studio;
  studio.add_camera(small_lens()).mount = Mount{"flange"};
  studio.add_body(bracket_mesh()).mount = Mount{"base"};
  const Script script = [](double time) { return Moment{{waved(11 * time)}}; };
  Scene scene = studio.scene(script);
  scene.bodies[0].world_from_body.reset();
  const auto flange = [](double time) { return row_of(kOnBase * waved(11 * time).inverse() * kOnFlange.inverse()); };
  scene.logs.push_back({"flange", "base", "", {}, sampled(flange, 0, kFrameRate)});
  Recorded footage(studio.film_all(script, 6));
  const HandEye result = calibrate_hand_eye(scene, footage, 0, without_gl()).value();
  expect_mount(result.mounts.at(0), kOnFlange, 2, 0.3);
  EXPECT_TRUE(result.delays.empty());
  EXPECT_FALSE(
      calibrate_hand_eye(scene, footage, 0, without_gl(), [](std::string_view, double share) { return share < 0.1; }));
}

std::vector<double> plate_angles(double time) {
  return {0.6 + 0.4 * std::sin(4 * time), -0.7 + 0.4 * std::sin(5.5 * time)};
}

/// A fixed camera that sees an arm of three plates.
struct ArmCell {
  ArmCell() {
    studio.add_camera(small_lens()).mount = Mount{"body0"};
    add_hinged_plates(studio, 3, kPlateSide);
  }

  Scene scene(const std::function<std::vector<double>(double)>& readings) const {
    Scene scene = studio.scene(script);
    scene.readings.push_back(
        {.name = "arm", .source = "arm.csv", .joints = {{0}, {1}}, .samples = sampled(readings, kTrueDelay)});
    return scene;
  }

  Pose camera_from_base = look_at({0.2, -0.35, 0.35}, {0.14, 0, 0.03});
  Script script = [this](double time) {
    return Moment{folded_plates(camera_from_base, kPlateSide, plate_angles(time))};
  };
  Studio studio;
};

TEST(HandEye, AnArmGivesItsMountDelayAndOffsets) {
  const ArmCell cell;
  const Scene scene = cell.scene([](double time) {
    return std::vector{plate_angles(time)[0] - 0.02, plate_angles(time)[1] + 0.03};
  });
  Recorded footage(cell.studio.film_all(cell.script, 40));
  const HandEye result = calibrate_hand_eye(scene, footage, 0, without_gl()).value();
  expect_mount(result.mounts.at(0), cell.camera_from_base.inverse(), 2, 0.25);
  EXPECT_NEAR(result.delays.at(0).seconds, kTrueDelay, 1e-3);
  ASSERT_EQ(result.joint_offsets.size(), 2U);
  EXPECT_NEAR(result.joint_offsets[0].value, 0.02, 0.004);
  EXPECT_NEAR(result.joint_offsets[1].value, -0.03, 0.004);

  // Where the base cannot be seen, the first zero is part of the mount.
  Scene unseen_base = scene;
  unseen_base.bodies[0].occluder = true;
  const HandEye other = calibrate_hand_eye(unseen_base, footage, 0, without_gl()).value();
  ASSERT_EQ(other.joint_offsets.size(), 1U);
  EXPECT_TRUE(contains(other.notices.at(0), "hinge1"));
}

TEST(HandEye, AJointWithTheWrongSignIsNamed) {
  const ArmCell cell;
  const Scene scene = cell.scene([](double time) {
    return std::vector{plate_angles(time)[0], -plate_angles(time)[1]};
  });
  Recorded footage(cell.studio.film_all(cell.script, 30));
  EXPECT_TRUE(
      contains(refusal_of([&] { calibrate_hand_eye(scene, footage, 0, without_gl()); }), "hinge2 has the wrong sign"));
}

TEST(HandEye, MisreadLogsAreNamed) {
  const GripperCell cell;
  const auto fault = [&](const std::function<std::vector<double>(Pose)>& write) {
    const auto log = sampled([&](double time) { return write(cell.flange(time)); }, kTrueDelay);
    return refusal_of([&] { cell.first_values(cell.scene(log)); });
  };
  EXPECT_TRUE(contains(fault(row_of), "nothing was refused"));
  EXPECT_TRUE(contains(fault([](const Pose& pose) { return row_of(pose.inverse()); }), "inverse pose"));
  EXPECT_TRUE(contains(fault([](const Pose& pose) {
                         return row_of({pose.rotation, 1000 * pose.translation});
                       }),
                       "millimetres"));
  EXPECT_TRUE(contains(fault([](const Pose& pose) {
                         std::vector<double> row = row_of(pose);
                         std::rotate(row.begin() + 3, row.end() - 1, row.end());
                         return row;
                       }),
                       "w first"));
  const offline::Rig late(cell.scene(sampled([&](double time) { return row_of(cell.flange(time)); }, 1.7e9)));
  EXPECT_TRUE(contains(refusal_of([&] { offline::check_clocks(late, std::vector{0.0, 1.0}); }), "do not overlap"));
}

TEST(HandEye, MissingMotionIsNamed) {
  const auto missing = [](const Course& course) -> std::string {
    const GripperCell cell(course);
    try {
      cell.first_values(cell.scene());
    } catch (const MissingMotion& error) {
      return error.what();
    }
    return "nothing is missing";
  };
  const auto turned = [](double time, double angle) {
    const Vec3 base_z = kOnBase.rotation.row(2);
    return Pose{rotation_exp(angle * std::sin(3 * time) * base_z), waved(time).translation};
  };
  EXPECT_TRUE(contains(missing([&](double time) { return turned(time, 0.8); }), "one axis only, the z axis of base"));
  EXPECT_TRUE(contains(missing([&](double time) { return turned(time, 0.01); }), "turns by only"));
}

TEST(Rig, DerivativesMatchFiniteDifferences) {
  const ArmCell cell;
  Scene scene = cell.scene(plate_angles);
  scene.logs.push_back({"cart", "floor", "", {}, sampled([](double time) { return row_of(waved(time)); }, 0)});
  scene.bodies[0].mount = Mount{"cart"};
  scene.cameras[0].mount = Mount{"floor"};
  const offline::Rig rig(scene);
  offline::RigValues values = rig.stated();
  rig.move(values, Eigen::VectorXd::LinSpaced(rig.unknowns(), 0.4, -0.1));
  const offline::RigState state = rig.at(values, 0.7, offline::Rig::Derivatives::kYes);
  const offline::Twists jacobian = rig.view_jacobian(state, 0, 2);
  for (Eigen::Index k = 0; k < rig.unknowns(); ++k) {
    offline::RigValues moved = values;
    rig.move(moved, 1e-6 * Eigen::VectorXd::Unit(rig.unknowns(), k));
    const Vec6 change = pose_error(*rig.camera_from_body(state, 0, 2), *rig.camera_from_body(rig.at(moved, 0.7), 0, 2),
                                   scene.bodies[2].model->centre());
    EXPECT_LT((change / 1e-6 - jacobian.col(k)).norm(), 0.01) << k;
  }
  scene.bodies[0].mount = Mount{"body2"};
  EXPECT_TRUE(contains(refusal_of([&] { return offline::Rig(scene); }), "mounted on itself"));
}

}  // namespace
}  // namespace edgepose::testing
