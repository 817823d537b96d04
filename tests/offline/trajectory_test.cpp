#include <gtest/gtest.h>

#include "offline/offline.hpp"
#include "offline/recorded.hpp"
#include "support/shapes.hpp"

namespace edgepose::testing {
namespace {

Moment swayed(double time) { return {{swaying(time, 0.35)}}; }

Studio bracket_studio() {
  Studio studio;
  studio.add_camera(small_lens());
  studio.add_body(bracket_mesh());
  return studio;
}

std::vector<FrameResult> offline_results(const Scene& scene, Recorded& footage,
                                         std::optional<std::size_t> reference = {}) {
  OfflineJob job{.key_frames = {{0, scene}}, .options = without_gl()};
  job.options.relative_to = reference;
  return track_offline(job, footage).value();
}

TEST(Offline, ALatePlacementGivesPosesAndVelocitiesFromTheFirstFrame) {
  const Studio studio = bracket_studio();
  Recorded footage(studio.film_all(swayed, 30));
  const OfflineJob job{.key_frames = {{20, studio.scene([](double) { return swayed(20 / kFrameRate); })}},
                       .options = without_gl()};
  const std::vector<FrameResult> results = track_offline(job, footage).value();
  ASSERT_EQ(results.size(), 30U);
  for (const FrameResult& result : results) {
    const BodyResult& body = result.bodies[0];
    ASSERT_EQ(body.status, Status::kTracking) << result.index;
    const Vec6 error = pose_error(body.world->pose, swaying(result.time, 0.35));
    EXPECT_LT(error.tail<3>().norm(), 0.3 * kDegree);
    EXPECT_LT(error.dot(body.world->covariance.inverse() * error), 40);
    const Vec6 velocity = pose_error(swaying(result.time - 1e-4, 0.35), swaying(result.time + 1e-4, 0.35)) / 2e-4;
    EXPECT_LT((*body.velocity - velocity).head<3>().norm(), 0.01) << result.index;
    EXPECT_LT((*body.velocity - velocity).tail<3>().norm(), 0.1) << result.index;
  }
  EXPECT_FALSE(track_offline(job, footage, [](std::string_view, double share) { return share < 0.6; }));
}

TEST(Offline, AShortGapIsBridgedAndALongOneStaysLost) {
  const Studio studio = bracket_studio();
  Recorded footage(studio.film_all(
      [](double time) {
        const int frame = static_cast<int>(std::lround(time * kFrameRate));
        const bool gone = (frame >= 12 && frame < 18) || (frame >= 30 && frame < 85);
        return gone ? Moment{{Pose{Mat3::Identity(), {0, 0, -1}}}} : swayed(time);
      },
      100));
  const std::vector<FrameResult> results = offline_results(studio.scene(swayed), footage);
  const auto doubt = [&](int frame) { return results[frame].bodies[0].world.value().covariance.trace(); };
  for (int frame = 12; frame < 18; ++frame) {
    ASSERT_EQ(results[frame].bodies[0].status, Status::kWeak);
    EXPECT_LT(mm_between(results[frame].bodies[0].world->pose, swaying(frame / kFrameRate, 0.35)), 2);
    EXPECT_GT(doubt(frame), 2 * doubt(8));
  }
  EXPECT_EQ(results[57].bodies[0].status, Status::kLost);
  for (const int frame : {18, 29, 85}) EXPECT_EQ(results[frame].bodies[0].status, Status::kTracking) << frame;
}

TEST(Offline, OneLensIsFoundForAllFrames) {
  const Studio studio = bracket_studio();
  const Script near = [](double time) { return Moment{{swaying(2 * time, 0.25)}}; };
  Recorded footage(studio.film_all(near, 40));
  Scene scene = studio.scene(near);
  Camera& camera = scene.cameras[0];
  camera.lens = perturbed(camera.lens, -0.12 * Intrinsics::Unit(0));
  camera.guessed_lens = camera.unknown_lens = true;
  scene.bodies[0].world_from_body->translation.z() *= std::exp(-0.12);
  const std::vector<FrameResult> results = offline_results(scene, footage);
  const CameraResult& found = results.front().cameras[0];
  EXPECT_NEAR(found.lens.fx / small_lens().fx, 1, 0.01);
  EXPECT_NEAR(std::log(found.lens.fx / small_lens().fx), 0, 4 * found.lens_sigma[0]);
  EXPECT_EQ(found.lens.fx, results.back().cameras[0].lens.fx);
  EXPECT_LT(mm_between(results.front().bodies[0].world.value().pose, swaying(0, 0.25)), 3);
}

TEST(Offline, JointsHoldWhileTheCameraMoves) {
  Studio studio;
  studio.add_camera(small_lens()).moving = true;
  add_hinged_plates(studio, 2, 0.1);
  const Pose base = look_at({0.15, -0.25, 0.3}, {0.1, 0, 0.02});
  const auto angle = [](double time) { return 0.7 + 0.4 * std::sin(3 * time); };
  const auto eye = [](double time) {
    return Pose{rotation_exp({0, 0.05 * std::sin(2 * time), 0}), {-0.04 * time, 0, 0}};
  };
  const Script script = [&](double time) { return Moment{folded_plates(base, 0.1, {angle(time)}), {eye(time)}}; };
  Recorded footage(studio.film_all(script, 30));
  const Scene scene = studio.scene(script);
  for (const FrameResult& result : offline_results(scene, footage, 0)) {
    EXPECT_NEAR(result.joints[0].values[0], angle(result.time), 0.5 * kDegree);
    EXPECT_LT(joint_gap(scene.joints[0], result.bodies[1].relative.value().pose).distance, 1e-8);
    EXPECT_NEAR(result.bodies[1].relative_velocity.value()[4], -1.2 * std::cos(3 * result.time), 0.15);
    EXPECT_LT(mm_between(result.cameras[0].relative.value().pose, base.inverse() * eye(result.time)), 3);
  }
}

}  // namespace
}  // namespace edgepose::testing
