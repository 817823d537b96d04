#include <cmath>

#include "robot/cell.hpp"

namespace edgepose::testing {
namespace {

using Course = std::function<Pose(double)>;

const Pose kFlangeFromCamera{rotation_exp({-0.4, 0.3, 1.2}), {0.03, 0.05, -0.02}};
const Pose kBaseFromPart{rotation_exp({0, 0, 0.5}), {0.4, -0.3, 0.1}};
constexpr std::size_t kBaseBody = 1;

Pose turned_by(const Vec3& turn) { return {rotation_exp(turn), Vec3::Zero()}; }

/// part_from_camera, for a camera that goes round it.
Pose circling(double time) {
  const Pose sway = turned_by({0.2 * std::sin(3 * time), 0.2 * std::sin(2.1 * time), 0.5 * std::sin(2.5 * time)});
  return sway * swaying(time, 0.38).inverse();
}

/// A camera on a wrist, and a bracket that lies before the robot.
struct WristCell {
  WristCell() {
    Camera& camera = studio.add_camera(cell_lens());
    camera.mount = Mount{"flange", kFlangeFromCamera};
    camera.moving = true;
    studio.add_body(bracket_mesh()).mount = Mount{"base"};
  }

  Pose base_from_camera(double time) const { return kBaseFromPart * course(time) * bump(time); }
  Pose base_from_part(double time) const { return kBaseFromPart * push(time); }
  Script script() const {
    return [this](double time) {
      const Pose world_from_base = base_from_camera(0).inverse();
      return Moment{{world_from_base * base_from_part(time)}, {world_from_base * base_from_camera(time)}};
    };
  }
  Scene scene() const {
    Scene scene = studio.scene(script());
    add_flange(scene, logged_rows([&](double time) {
                 const Pose flange = kBaseFromPart * course(time) * kFlangeFromCamera.inverse();
                 return time > gap.x() && time < gap.y() ? std::vector<double>() : pose_row(flange);
               }));
    return scene;
  }
  std::vector<FrameResult> track(int frames) const {
    return track_all(scene(), studio.film_all(script(), frames), on_cpu(kBaseBody));
  }
  ::testing::AssertionResult has_part(const FrameResult& result, double mm, double degrees) const {
    if (!result.bodies[0].relative) return ::testing::AssertionFailure() << "no pose in frame " << result.index;
    return is_near(result.bodies[0].relative->pose, base_from_part(result.time), mm / 1000, degrees * kDegree)
           << " in frame " << result.index;
  }

  Studio studio;
  Course course = circling;
  Course push = [](double) { return Pose(); };
  Course bump = [](double) { return Pose(); };
  Vec2 gap = Vec2::Zero();  ///< the times between which the log has no rows
};

TEST(Mounts, AStillPartIsFixedBetterWithEachView) {
  const WristCell cell;
  const std::vector<FrameResult> results = cell.track(60);
  for (const FrameResult& result : std::span(results).subspan(20)) {
    EXPECT_EQ(result.bodies[0].status, Status::kTracking) << result.index;
    EXPECT_TRUE(cell.has_part(result, 0.8, 0.15));
    EXPECT_TRUE(
        is_near(result.cameras[0].world->pose, cell.script()(result.time).world_from_camera[0], 2e-3, 0.3 * kDegree));
  }
  const Estimate& last = *results.back().bodies[0].relative;
  EXPECT_LT(last.covariance.trace(), results[1].bodies[0].relative->covariance.trace() / 10);
  const Vec6 error = pose_error(last.pose, kBaseFromPart);
  EXPECT_LT(error.dot(last.covariance.inverse() * error), 20);
  EXPECT_LT(results.back().bodies[0].relative_velocity->norm(), 1e-6);
  EXPECT_EQ(all_notices(results), "");
}

TEST(Mounts, APartIsKnownOutOfViewAndMetAgainAfterTheFastestMoves) {
  WristCell cell;
  // Away by 70 degrees in four frames, and back from another side.
  cell.course = [](double time) {
    const double away = eased(time, 0.7, 0.83) - eased(time, 1.8, 1.93);
    return turned_by({0, 0, 1.2 * eased(time, 0.9, 1.7)}) * circling(time) * turned_by({0, 1.2 * away, 0});
  };
  const std::vector<FrameResult> results = cell.track(70);
  for (const FrameResult& result : std::span(results).subspan(18)) EXPECT_TRUE(cell.has_part(result, 1.2, 0.25));
  EXPECT_EQ(results[45].bodies[0].status, Status::kWeak);
  EXPECT_EQ(results[45].bodies[0].reason, Reason::kOutOfView);
  EXPECT_EQ(results[59].bodies[0].status, Status::kTracking);
  EXPECT_EQ(all_notices(results), "");
}

TEST(Mounts, APushIsFollowedAndTold) {
  WristCell cell;
  cell.push = [](double time) {
    const double share = eased(time, 0.8, 1.1);
    return Pose{rotation_exp({0, 0, 0.2 * share}), {0.025 * share, 0, 0}};
  };
  const std::vector<FrameResult> results = cell.track(70);
  for (const FrameResult& result : std::span(results).subspan(20)) EXPECT_TRUE(cell.has_part(result, 3, 1));
  EXPECT_TRUE(cell.has_part(results.back(), 1, 0.2));
  EXPECT_TRUE(contains(all_notices(results), "pushed"));
  EXPECT_FALSE(contains(all_notices(results), "bumped"));
}

TEST(Mounts, ABumpedWristCameraIsToldFromAPush) {
  WristCell cell;
  cell.bump = [](double time) { return turned_by(Vec3(1.5, -1, 0.5) * kDegree * eased(time, 0.81, 0.82)); };
  const std::vector<FrameResult> results = cell.track(70);
  EXPECT_TRUE(contains(all_notices(results), "camera0 seems to have been bumped"));
  EXPECT_FALSE(contains(all_notices(results), "pushed"));
  EXPECT_TRUE(cell.has_part(results.back(), 1.5, 0.3));
}

TEST(Mounts, ThePicturesBridgeAGapInTheLog) {
  WristCell cell;
  cell.gap = {0.8, 1.6};
  const std::vector<FrameResult> results = cell.track(60);
  for (const FrameResult& result : std::span(results).subspan(20)) {
    EXPECT_EQ(result.bodies[0].status, Status::kTracking) << result.index;
    EXPECT_TRUE(cell.has_part(result, 1.2, 0.25));
  }
  EXPECT_TRUE(contains(all_notices(results), "its rows have a gap there"));
}

TEST(Mounts, WithoutItsMountAWristCameraIsPlacedByThePictures) {
  const WristCell cell;
  Scene scene = cell.scene();
  scene.cameras[0].mount->pose.reset();
  const std::vector<FrameResult> results = track_all(scene, cell.studio.film_all(cell.script(), 15), on_cpu(0));
  const Moment truth = cell.script()(results.back().time);
  EXPECT_TRUE(is_near(results.back().cameras[0].relative->pose,
                      truth.world_from_body[0].inverse() * truth.world_from_camera[0], 2e-3, 0.3 * kDegree));
  EXPECT_TRUE(contains(all_notices(results), "hand-eye"));
}

TEST(Mounts, APartInTheGripperNeedsNoFirstPoseAndIsKnownUnderCover) {
  Studio studio;
  studio.add_camera(cell_lens()).mount = Mount{"base", kBaseFromPart};
  studio.add_body(bracket_mesh()).mount = Mount{"flange", kFlangeFromCamera};
  const Mesh screen = box_mesh({1, 1, 0.01});
  const Script script = [&](double time) {
    Moment moment{{circling(time).inverse()}};
    if (time > 0.6 && time < 1.6) moment.strangers = {{&screen, {Mat3::Identity(), {0, 0, 0.15}}}};
    return moment;
  };
  Scene scene = studio.scene(script);
  scene.bodies[0].world_from_body.reset();
  add_flange(scene, logged_rows([](double time) {
               return pose_row(kBaseFromPart * circling(time).inverse() * kFlangeFromCamera.inverse());
             }));
  const std::vector<FrameSet> frames = studio.film_all(script, 54);
  Tracker tracker(scene, on_cpu());
  std::vector<FrameResult> results;
  Tracker::Snapshot early;
  for (const FrameSet& frame : frames) {
    if (frame.index == 50) early = tracker.snapshot();
    results.push_back(tracker.track(frame));
    ASSERT_TRUE(results.back().bodies[0].world) << frame.index;
    if (frame.index < 5) continue;
    EXPECT_TRUE(
        is_near(results.back().bodies[0].world->pose, script(frame.time).world_from_body[0], 2e-3, 0.3 * kDegree))
        << frame.index;
  }
  EXPECT_EQ(results[40].bodies[0].status, Status::kWeak);
  EXPECT_EQ(results[51].bodies[0].status, Status::kTracking);
  tracker.restore(early);
  EXPECT_EQ(tracker.track(frames[50]).bodies[0].world->pose.translation, results[50].bodies[0].world->pose.translation);
}

}  // namespace
}  // namespace edgepose::testing
