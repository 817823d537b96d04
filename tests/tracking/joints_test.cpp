#include <algorithm>
#include <cmath>

#include "io/scene/scene_file.hpp"
#include "support/scratch_folder.hpp"
#include "tracking/scoring.hpp"

namespace edgepose::testing {
namespace {

constexpr double kPlateSide = 0.08;

double fold_at(double time) { return 0.9 + 0.3 * std::sin(2 * time); }

Moment folding_plates(double time) {
  const Pose first = swaying(time, kRange) * Pose{rotation_exp({0, 0, kPi / 2}), {0, -0.05, -0.02}};
  return {folded_plates(first, kPlateSide, {fold_at(time)})};
}

Studio hinge_studio(double noise = 1.5) {
  Studio studio;
  studio.add_camera(small_lens(), {.noise = noise});
  add_hinged_plates(studio, 2, kPlateSide);
  return studio;
}

Pose child_in_parent(const FrameResult& result) {
  return result.bodies[0].world.value().pose.inverse() * result.bodies[1].world.value().pose;
}

::testing::AssertionResult is_closed(const Joint& joint, const FrameResult& result) {
  const Pose found = child_in_parent(result);
  return is_near(found, joint_pose(joint, result.joints[0].values), 1e-6, 1e-5);
}

TEST(Joints, AHingeHoldsExactlyAndShrinksTheErrors) {
  const Studio studio = hinge_studio(5);
  const std::vector<FrameSet> frames = studio.film_all(folding_plates, 60);
  Scene scene = studio.scene(folding_plates);
  const std::vector<FrameResult> joined = track_all(scene, frames);
  std::vector<double> misses;
  for (const FrameResult& result : joined) {
    ASSERT_TRUE(is_closed(scene.joints[0], result)) << result.index;
    EXPECT_FALSE(result.joints[0].strained) << result.index;
    misses.push_back(std::abs(result.joints[0].values[0] - fold_at(result.time)));
  }
  EXPECT_LT(median_of(misses), 0.25 * kDegree);

  scene.joints.clear();
  const std::vector<FrameResult> apart = track_all(scene, frames);
  const auto degrees = [](const std::vector<FrameResult>& results) {
    return score_of(results, folding_plates, 0).degrees + score_of(results, folding_plates, 1).degrees;
  };
  EXPECT_LT(degrees(joined), 0.85 * degrees(apart));
}

// Their faces differ less from the clutter than from each other, and their rims are two pixels wide. A slip
// takes seconds to come, and is brief: hence the long clip, and the root mean square.
TEST(Joints, ThinPlatesInGreyKeepTheirAngle) {
  constexpr double kSide = 0.15;
  for (const double fold : {60 * kDegree, 80 * kDegree, 100 * kDegree}) {
    const Script script = [&](double time) {
      const Pose first = swaying(time, 0.65) * Pose{rotation_exp({0, 0, kPi / 2}), {0, -0.1, -0.04}};
      return Moment{folded_plates(first, kSide, {fold})};
    };
    Studio studio;
    studio.add_camera(Lens::from_fov(640, 480, 54.3 * kDegree), {.format = PixelFormat::kGrey, .noise = 3});
    add_hinged_plates(studio, 2, kSide);
    double squares = 0;
    const std::vector<FrameResult> results = track_all(studio.scene(script), studio.film_all(script, 120));
    for (const FrameResult& result : results) squares += square(result.joints[0].values[0] - fold);
    EXPECT_LT(std::sqrt(squares / static_cast<double>(results.size())), 0.25 * kDegree) << fold / kDegree;
  }
}

TEST(Joints, ABrokenHingeIsStrainedUntilItIsRelaxed) {
  // From half a second on, the second plate slides 8 mm along the hinge's axis.
  const Script script = [](double time) {
    Moment moment = folding_plates(time);
    const Vec3 slip(0, 0.008 * std::clamp(2 * time - 1, 0.0, 1.0), 0);
    moment.world_from_body[1] = moment.world_from_body[1] * Pose{Mat3::Identity(), slip};
    return moment;
  };
  const Studio studio = hinge_studio();
  Tracker tracker(studio.scene(script));
  std::vector<FrameResult> results;
  for (int frame = 0; frame < 60; ++frame) {
    if (frame == 40) tracker.impose(0, false);
    results.push_back(tracker.track(studio.film(script, frame)));
  }
  const auto strained = [](const FrameResult& result) { return result.joints[0].strained; };
  EXPECT_TRUE(std::none_of(results.begin(), results.begin() + 15, strained));
  EXPECT_TRUE(std::all_of(results.begin() + 33, results.begin() + 40, strained));
  EXPECT_FALSE(results.back().joints[0].imposed);
  EXPECT_NEAR(results.back().joints[0].gap.distance, 0.008, 0.001);
  EXPECT_TRUE(is_tracked(score_of(std::span(results).subspan(48), script, 1), 0.5, 1.5));
}

TEST(Joints, ImposingARelaxedHingeClosesItAgain) {
  const Studio studio = hinge_studio();
  Tracker tracker(studio.scene(folding_plates));
  tracker.impose(0, false);
  const Joint& hinge = tracker.scene().joints[0];
  for (int frame = 0; frame < 9; ++frame) tracker.track(studio.film(folding_plates, frame));
  EXPECT_FALSE(is_closed(hinge, tracker.track(studio.film(folding_plates, 9))));
  tracker.impose(0, true);
  EXPECT_TRUE(is_closed(hinge, tracker.track(studio.film(folding_plates, 10))));
}

TEST(Joints, ALinkThatNothingSeesIsPlacedByItsNeighbours) {
  constexpr double kSide = 0.06;
  const Script script = [](double time) {
    const Pose first = swaying(time, kRange) * Pose{Mat3::Identity(), {-0.085, 0, -0.02}};
    return Moment{folded_plates(first, kSide, {0.5 + 0.2 * std::sin(2 * time), -0.5 - 0.3 * std::sin(time)})};
  };
  Studio studio;
  studio.add_camera(small_lens());
  add_hinged_plates(studio, 3, kSide);
  const Script without_link = [&](double time) {
    Moment moment = script(time);
    moment.world_from_body[1] = out_of_sight();
    return moment;
  };
  const std::vector<FrameResult> results = track_all(studio.scene(script), studio.film_all(without_link, 50));
  const Score link = score_of(results, script, 1);
  EXPECT_EQ(link.held, 1);
  EXPECT_LT(link.degrees, 1);
  EXPECT_EQ(results.back().bodies[1].status, Status::kWeak);
  EXPECT_EQ(results.back().bodies[2].status, Status::kTracking);
}

TEST(Joints, ABallJointIsTracked) {
  const Vec3 socket(0, 0, 0.015);
  const Pose rest{Mat3::Identity(), {0, 0, 0.055}};
  const auto turn_at = [](double time) {
    return Vec3(0.3 * std::sin(2 * time), 0.25 * std::sin(3 * time), 0.3 * time);
  };
  const Script script = [&](double time) {
    const Pose base = swaying(time, kRange) * Pose{Mat3::Identity(), {0, 0, -0.025}};
    const Mat3 turn = rotation_exp(turn_at(time));
    return Moment{{base, base * Pose{turn, socket - turn * socket} * rest}};
  };
  Studio studio = studio_with(box_mesh({0.11, 0.08, 0.02}));
  studio.add_body(box_mesh({0.035, 0.025, 0.06}));
  studio.add_joint({"ball", JointType::kBall, 0, 1, socket, Vec3::UnitZ(), rest});
  const Scene scene = studio.scene(script);
  const std::vector<FrameResult> results = track_all(scene, studio.film_all(script, 45));
  EXPECT_TRUE(is_tracked(score_of(results, script, 1), 0.5, 0.8));
  for (const FrameResult& result : results) {
    ASSERT_TRUE(is_closed(scene.joints[0], result)) << result.index;
    EXPECT_LT((result.joints[0].values - turn_at(result.time)).norm(), 1.5 * kDegree) << result.index;
  }
}

TEST(Bodies, AnOccluderHidesSitesAndStaysWhereItIs) {
  const Pose post{rotation_exp({0, 0.3, 0.2}), {0.01, 0, 0.22}};
  const Script script = [&](double time) { return Moment{{swaying(time, kRange), post}}; };
  Studio studio = studio_with(bracket_mesh());
  studio.add_body(box_mesh({0.025, 0.3, 0.01})).occluder = true;
  const Scene scene = studio.scene(script);
  Tracker tracker(scene);
  tracker.report_sites(true);
  std::vector<FrameResult> results;
  for (const FrameSet& frame : studio.film_all(script, 40)) results.push_back(tracker.track(frame));
  EXPECT_TRUE(is_tracked(score_of(results, script), 0.2, 0.5));
  EXPECT_TRUE(is_near(results.back().bodies[1].world.value().pose, post, 1e-12, 1e-12));

  ASSERT_GT(results.back().sites.size(), 50);
  for (const SiteResult& site : results.back().sites) {
    EXPECT_EQ(site.body, 0);
    const Vec3 ray = post.rotation.transpose() * unproject(small_lens(), site.pixel).value();
    const Vec3 eye = post.inverse().translation;
    EXPECT_GT(std::abs((eye - ray * eye.z() / ray.z()).x()), 0.011) << "a site lies behind the post";
  }
}

constexpr std::string_view kArmUrdf = R"(<robot name="arm">
  <link name="base"><visual><geometry><box size="0.09 0.07 0.025"/></geometry></visual></link>
  <link name="upper"><visual><origin xyz="0 0 0.04"/><geometry><box size="0.03 0.025 0.07"/></geometry></visual></link>
  <link name="fore"><visual><origin xyz="0.04 0 0"/><geometry><box size="0.07 0.02 0.025"/></geometry></visual></link>
  <joint name="waist" type="continuous">
    <parent link="base"/><child link="upper"/><origin xyz="-0.02 0 0.0125"/><axis xyz="0 0 1"/>
  </joint>
  <joint name="elbow" type="revolute">
    <parent link="upper"/><child link="fore"/><origin xyz="0 -0.025 0.06" rpy="0 -0.2 0"/><axis xyz="0 1 0"/>
    <limit lower="-1" upper="1" effort="1" velocity="1"/>
  </joint>
</robot>)";

TEST(Joints, AUrdfArmIsTracked) {
  const auto waist_at = [](double time) { return 0.1 + 0.3 * std::sin(2 * time); };
  const auto elbow_at = [](double time) { return -0.1 - 0.4 * std::sin(2.5 * time); };
  const Script script = [&](double time) {
    const Pose base = swaying(time / 2, kRange) * Pose{Mat3::Identity(), {0, 0, -0.035}};
    const Pose upper = base * Pose{rotation_exp({0, 0, waist_at(time)}), {-0.02, 0, 0.0125}};
    return Moment{{base, upper, upper * Pose{rotation_exp({0, elbow_at(time) - 0.2, 0}), {0, -0.025, 0.06}}}};
  };
  Studio studio = studio_with(box_mesh({0.09, 0.07, 0.025}));
  for (const auto& [size, centre] :
       {std::pair{Vec3(0.03, 0.025, 0.07), Vec3(0, 0, 0.04)}, std::pair{Vec3(0.07, 0.02, 0.025), Vec3(0.04, 0, 0)}}) {
    Mesh link;
    link.append(box_mesh(size), {Mat3::Identity(), centre});
    studio.add_body(link);
  }

  const ScratchFolder folder;
  SceneFile file = simple_scene(folder.write("arm.urdf", kArmUrdf), "unused.mp4");
  file.cameras[0].fov = 45;
  file.bodies[0].placement.world_from_body = script(0).world_from_body[0];
  file.bodies[0].joint_values = {{"waist", waist_at(0)}, {"elbow", elbow_at(0)}};
  const Scene scene = build_scene(file, std::array{FrameSize{small_lens().width, small_lens().height}}).scene;

  const std::vector<FrameResult> results = track_all(scene, studio.film_all(script, 50));
  for (std::size_t link = 0; link < 3; ++link) EXPECT_TRUE(is_tracked(score_of(results, script, link), 0.5, 1)) << link;
  EXPECT_NEAR(results.back().joints.at(0).values[0], waist_at(results.back().time), kDegree);
  EXPECT_NEAR(results.back().joints.at(1).values[0], elbow_at(results.back().time), kDegree);
}

}  // namespace
}  // namespace edgepose::testing
