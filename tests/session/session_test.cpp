#include "session/session.hpp"

#include <algorithm>
#include <cmath>

#include "io/scene/scene_file.hpp"
#include "session/history.hpp"
#include "support/box_footage.hpp"
#include "support/messages.hpp"

namespace edgepose::testing {
namespace {

class SessionTest : public ::testing::Test {
 protected:
  SessionTest() { options.csv = folder / "poses.csv"; }

  static SceneFile scene(const std::string& name = "scene.yaml") { return load_scene(box_footage() / name); }

  /// The results on the way to `index`, or to the end.
  static std::vector<FrameResult> play(Session& session, std::int64_t index = kBoxFrames) {
    std::vector<FrameResult> results;
    while (results.empty() || results.back().index != index) {
      const Step step = session.advance();
      if (step == Step::kEnded) break;
      if (step == Step::kFrame) results.push_back(session.result());
    }
    return results;
  }

  std::vector<std::string> rows_of_headless_run(const SceneFile& file) const {
    RunOptions own;
    own.csv = folder / "headless.csv";
    Session session(file, own, SessionMode::kHeadless);
    play(session);
    return pose_rows(folder.read("headless.csv"));
  }

  static SceneFile placed_at(SceneFile file, int frame) {
    file.bodies[0].placement.world_from_body = camera_from_box(frame);
    return file;
  }

  static bool same_bits(const FrameResult& a, const FrameResult& b) {
    const Estimate& first = a.bodies[0].world.value();
    const Estimate& second = b.bodies[0].world.value();
    return a.time == b.time && first.pose.rotation == second.pose.rotation &&
           first.pose.translation == second.pose.translation && first.covariance == second.covariance;
  }

  ScratchFolder folder;
  RunOptions options;
};

TEST_F(SessionTest, SeekingRepeatsTheFirstPassAndWritesEachRowOnce) {
  Session session(scene(), options, SessionMode::kInteractive);
  const std::vector<FrameResult> first = play(session, 35);
  EXPECT_LT(pose_error(camera_from_box(35), first.back().bodies[0].world.value().pose).head<3>().norm(), 0.003);
  for (const int index : {20, 3, 34, 0, 16, 15, 35, 35}) {
    session.rewind(index);
    const std::vector<FrameResult> again = play(session, index);
    EXPECT_LE(again.size(), 16U);
    EXPECT_TRUE(same_bits(again.back(), first[index])) << index;
  }
  play(session);
  EXPECT_EQ(pose_rows(folder.read("poses.csv")), rows_of_headless_run(scene()));
}

TEST_F(SessionTest, ShowsFramesBeforeAFirstPoseAndStartsOnAnyOfThem) {
  Session session(scene("unplaced.yaml"), options, SessionMode::kInteractive);
  EXPECT_EQ(play(session, 12).back().bodies[0].status, Status::kLost);
  EXPECT_FALSE(session.started());
  session.restart(session.scene_file());
  EXPECT_TRUE(pose_rows(folder.read("poses.csv")).empty());

  session.restart(placed_at(session.scene_file(), 12));
  EXPECT_EQ(session.scene_file().start_frame, 12);
  const FrameResult twentieth = play(session, 20).back();
  session.rewind(5);
  EXPECT_FALSE(play(session, 5).back().bodies[0].world);
  EXPECT_TRUE(same_bits(play(session, 20).back(), twentieth));
  play(session);

  const std::vector<std::string> rows = pose_rows(folder.read("poses.csv"));
  ASSERT_EQ(rows.size(), kBoxFrames - 12);
  EXPECT_TRUE(rows.front().starts_with("12,"));
  EXPECT_EQ(rows, rows_of_headless_run(session.scene_file()));
}

TEST_F(SessionTest, ASceneWithAnEstimatedLensReplaysToTheSameBitsOnceItIsSaved) {
  SceneFile file = scene();
  file.cameras[0].calibration.clear();
  Session session(file, {}, SessionMode::kInteractive);
  EXPECT_TRUE(session.scene().cameras[0].unknown_lens);
  play(session, 10);
  session.restart(session.scene_file_now());
  EXPECT_TRUE(session.scene().cameras[0].unknown_lens);
  std::vector<FrameResult> seen = {session.result()};
  std::ranges::copy(play(session), std::back_inserter(seen));
  save_scene(session.scene_file(), folder / "saved.yaml");
  Session replay(load_scene(folder / "saved.yaml"), {}, SessionMode::kHeadless);
  EXPECT_TRUE(std::ranges::equal(play(replay), seen, same_bits));
}

TEST_F(SessionTest, ClearedAndRefinedStretchesAreSavedAndLeaveOtherFramesAsTheyWere) {
  SceneFile file = scene();
  file.cleared = {{3, 5}};
  file.refined = {{0, 14}};
  save_scene(file, folder / "saved.yaml");
  Session session(load_scene(folder / "saved.yaml"), {}, SessionMode::kInteractive);
  const std::vector<FrameResult> results = play(session, 20);
  Session plain(scene(), {}, SessionMode::kHeadless);
  const std::vector<FrameResult> tracked = play(plain, 20);
  for (int frame = 0; frame <= 20; ++frame) {
    const std::optional<Estimate>& world = results.at(frame).bodies[0].world;
    ASSERT_EQ(world.has_value(), frame < 3 || frame > 5) << frame;
    if (!world) continue;
    EXPECT_LT(pose_error(camera_from_box(frame), world->pose).head<3>().norm(), 0.003) << frame;
    EXPECT_EQ(same_bits(results[frame], tracked[frame]), frame > 14) << frame;
  }
  session.rewind(8);
  EXPECT_TRUE(same_bits(play(session, 8).back(), results[8]));
}

TEST_F(SessionTest, RefiningThatIsCancelledGivesThePosesOfRealTime) {
  options.offline = true;
  Session session(scene(), options, SessionMode::kInteractive);
  session.watch_refining([](std::string_view /*stage*/, double /*share*/) { return false; });
  play(session);
  EXPECT_TRUE(session.scene_file().refined.empty());
  EXPECT_EQ(pose_rows(folder.read("poses.csv")), rows_of_headless_run(scene()));
}

TEST_F(SessionTest, ARefusedRestartChangesNothing) {
  Session session(scene(), options, SessionMode::kInteractive);
  play(session, 10);
  SceneFile broken = session.scene_file_now();
  broken.bodies[0].model = folder / "missing.stl";
  EXPECT_TRUE(contains(refusal_of([&] { session.restart(broken); }), "missing.stl"));
  play(session);
  EXPECT_EQ(pose_rows(folder.read("poses.csv")), rows_of_headless_run(scene()));
}

TEST_F(SessionTest, ARecordingReplaysToTheSameRowsWithoutTheOriginalFiles) {
  std::filesystem::copy(box_footage().path(), folder / "original", std::filesystem::copy_options::recursive);
  options.record = folder / "take";
  {
    Session session(load_scene(folder / "original/scene.yaml"), options, SessionMode::kHeadless);
    play(session);
    session.finish();
  }
  std::filesystem::remove_all(folder / "original");
  std::filesystem::rename(folder / "take", folder / "moved");
  const std::vector<std::string> rows = pose_rows(folder.read("poses.csv"));
  EXPECT_EQ(rows.size(), kBoxFrames);
  EXPECT_EQ(rows, rows_of_headless_run(load_scene(folder / "moved/scene.yaml")));
}

TEST_F(SessionTest, ARecordedRigKeepsItsSharedCalibrationAndItsGaps) {
  SceneFile rig = scene();
  rig.cameras.push_back(rig.cameras[0]);
  rig.cameras[1].name = "short";
  rig.cameras[1].world_from_camera = Pose{};
  rig.cameras[1].source = folder.write("short.mkv", box_footage().read("box.mkv"));
  folder.write("short.mkv.times", "edgepose-times 1\n0\n0.033 -\n0.067 -\n0.1 -\n");
  options.record = folder / "take";
  options.frames = 4;
  Session session(rig, options, SessionMode::kHeadless);
  play(session);
  session.finish();
  const SceneFile recorded = load_scene(folder / "take/scene.yaml");
  EXPECT_EQ(recorded.cameras[0].calibration, recorded.cameras[1].calibration);
  EXPECT_TRUE(contains(folder.read("take/camera1.mkv.times"), "\n0.1 -\n"));
  EXPECT_EQ(pose_rows(folder.read("poses.csv")), rows_of_headless_run(recorded));
}

TEST_F(SessionTest, ARecordingBegunAndEndedOnTheWayReplaysToTheSameBits) {
  Session session(scene(), options, SessionMode::kInteractive);
  play(session, 9);
  session.start_recording(folder / "take");
  std::vector<FrameResult> seen = {session.result()};
  std::ranges::copy(play(session, 24), std::back_inserter(seen));
  EXPECT_EQ(session.recorded_frames(), 16);
  session.stop_recording();
  EXPECT_FALSE(session.recorded_frames());
  EXPECT_TRUE(contains(refusal_of([&] { session.start_recording(folder / "take"); }), "not empty"));

  Session replay(load_scene(folder / "take/scene.yaml"), {}, SessionMode::kHeadless);
  EXPECT_TRUE(std::ranges::equal(play(replay), seen, same_bits));
}

TEST_F(SessionTest, ARecordingBegunBeforeTheFirstPoseGetsItLater) {
  options.record = folder / "take";
  Session session(scene("unplaced.yaml"), options, SessionMode::kInteractive);
  play(session, 6);
  session.restart(placed_at(session.scene_file(), 6));
  play(session);
  session.finish();
  EXPECT_EQ(pose_rows(folder.read("poses.csv")), rows_of_headless_run(load_scene(folder / "take/scene.yaml")));
}

TEST_F(SessionTest, TheOverlayHasATileForEachCameraAndLiesOnTheEdges) {
  SceneFile rig = scene();
  rig.cameras.push_back(rig.cameras[0]);
  rig.cameras[1].name = "twin";
  rig.cameras[1].world_from_camera = Pose{};
  options.overlay = folder / "overlay.mp4";
  options.frames = 8;
  Session session(rig, options, SessionMode::kHeadless);
  ASSERT_EQ(play(session).back().bodies[0].status, Status::kTracking);
  session.finish();

  const auto overlay = open_capture({{options.overlay}});
  EXPECT_EQ(overlay->frame_count(), 8);
  overlay->seek(7);
  const Image picture = overlay->next(std::chrono::seconds(30)).value().images[0];
  ASSERT_EQ(picture.width, 640);
  const auto greenness = [&](const Vec3& point) {
    const Vec2 pixel = project(session.scene().cameras[1].lens, camera_from_box(7) * point).value();
    const std::uint8_t* bgr =
        picture.row(static_cast<int>(std::lround(pixel.y()))) + 3 * (320 + std::lround(pixel.x()));
    return bgr[1] - bgr[2];
  };
  EXPECT_GT(greenness({0.06, 0, -0.025}), 20);  // the middle of a near edge
  EXPECT_LT(greenness({0, 0, -0.025}), 0);      // of an orange face
}

TEST_F(SessionTest, ARunThatCannotStartTouchesNoFile) {
  folder.write("poses.csv", "precious");
  options.record = folder / "take";
  const auto refusal = [&](const SceneFile& file) {
    return refusal_of([&] { const Session session(file, options, SessionMode::kHeadless); });
  };
  SceneFile edited = scene();
  edited.start_frame = 99;
  EXPECT_TRUE(contains(refusal(edited), "only 40 frames"));
  edited = scene();
  edited.bodies[0].placement.world_from_body->translation *= -1;
  EXPECT_TRUE(contains(refusal(edited), "behind the camera"));
  options.overlay = folder / "overlay.gif";
  EXPECT_TRUE(contains(refusal(scene()), "must end in .mp4"));
  options.overlay = box_footage() / "box.mkv";
  EXPECT_TRUE(contains(refusal(scene()), "box.mkv"));
  EXPECT_EQ(folder.read("poses.csv"), "precious");
  EXPECT_FALSE(std::filesystem::exists(options.record));
}

TEST_F(SessionTest, TheHistoryIsBoundedAndDensestNearThePresent) {
  const Session session(scene(), {}, SessionMode::kHeadless);
  Tracker tracker(session.scene(), {.visibility = VisibilityMethod::kCpu, .relative_to = {}});
  History history(session.scene());
  constexpr std::int64_t kFrames = 20000;
  for (std::int64_t index = 0; index < kFrames; ++index) history.prepare(tracker, index);
  std::vector<std::int64_t> points;
  for (std::int64_t index = kFrames; index > 0; index = points.back())
    points.push_back(history.resume_point(index - 1).value());
  EXPECT_LE(points.size(), 200U);
  EXPECT_EQ(points.back(), 0);
  EXPECT_LE(points[0] - points[1], 16);
  EXPECT_LT(points[points.size() - 2], kFrames / 20);
}

}  // namespace
}  // namespace edgepose::testing
