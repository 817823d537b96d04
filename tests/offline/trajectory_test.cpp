#include <gtest/gtest.h>

#include "geometry/image_area.hpp"
#include "geometry/image_mat.hpp"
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
  return track_offline(job, footage).value().results;
}

TEST(Offline, ALatePlacementGivesPosesAndVelocitiesFromTheFirstFrame) {
  const Studio studio = bracket_studio();
  Recorded footage(studio.film_all(swayed, 30));
  const OfflineJob job{.key_frames = {{20, studio.scene([](double) { return swayed(20 / kFrameRate); })}},
                       .options = without_gl()};
  const std::vector<FrameResult> results = track_offline(job, footage).value().results;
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
    EXPECT_LT((*body.velocity - velocity).cwiseQuotient(body.velocity_sigma).cwiseAbs().maxCoeff(), 5) << result.index;
    EXPECT_LT(body.velocity_sigma.tail<3>().norm(), 0.1) << result.index;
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

TEST(Offline, AFrameThatComesTwiceIsOneMomentOfTheMotion) {
  const Studio studio = bracket_studio();
  std::vector<FrameSet> doubled;
  for (FrameSet frames : studio.film_all([](double time) { return swayed(2 * time); }, 20)) {
    for (int copy = 0; copy < 2; ++copy) {
      frames.index = std::ssize(doubled);
      frames.time = static_cast<double>(frames.index) / kFrameRate;
      doubled.push_back(frames);
    }
  }
  Recorded footage(doubled);
  const std::vector<FrameResult> results = offline_results(studio.scene(swayed), footage);
  ASSERT_EQ(results.size(), 40U);
  for (int frame = 0; frame < 40; ++frame) {
    const FrameResult& result = results[frame];
    EXPECT_EQ(result.index, frame);
    EXPECT_EQ(result.time, doubled[frame].time);
    const double shown = (frame - frame % 2) / kFrameRate;
    EXPECT_LT(mm_between(result.bodies[0].world.value().pose, swaying(shown, 0.35)), 0.7) << frame;
    const Vec6 velocity = pose_error(swaying(shown - 1e-4, 0.35), swaying(shown + 1e-4, 0.35)) / 2e-4;
    EXPECT_LT((*result.bodies[0].velocity - velocity).head<3>().norm(), 0.01) << frame;
  }
}

TEST(Offline, WhatIsIgnoredMovesNoPose) {
  // The right part of each picture shows the bracket a little higher up, as a pane of glass before it would.
  constexpr int kFrames = 12;
  constexpr int kFirstColumn = 205;
  const Studio studio = bracket_studio();
  Recorded footage(studio.film_all(swayed, kFrames));
  for (FrameSet& frames : footage.frames) {
    const cv::Mat whole = to_mat(frames.images[0]);
    cv::Mat changed = whole.clone();
    const cv::Rect pane(kFirstColumn, 0, whole.cols - kFirstColumn, whole.rows - 2);
    whole(pane + cv::Point(0, 2)).copyTo(changed(pane));
    frames.images[0] = to_image(changed);
  }
  const auto worst_degrees = [&](const Scene& scene) {
    const std::vector<FrameResult> results = offline_results(scene, footage);
    Tracker tracker(scene, without_gl());
    double worst = 0;
    for (int frame = 0; frame < kFrames; ++frame) {
      for (const FrameResult& result : {results[frame], tracker.track(footage.frames[frame])})
        worst = std::max(worst, degrees_between(result.bodies[0].world.value().pose, swaying(result.time, 0.35)));
    }
    return worst;
  };
  Scene scene = studio.scene(swayed);
  EXPECT_GT(worst_degrees(scene), 1.2);
  const std::array areas{ImageArea{{{kFirstColumn, 0}, {400, 300}}}};
  scene.cameras[0].clearance = clearance_from(areas, 400, 300, false);
  EXPECT_LT(worst_degrees(scene), 0.6);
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
