#include "tracking/sensor/frame_clock.hpp"

#include "geometry/image_mat.hpp"
#include "tracking/scoring.hpp"

namespace edgepose::testing {
namespace {

using Beat = FrameClock::Beat;
constexpr double kPeriod = 0.04;

/// Shows the clock a frame of one grey level, and has it watched.
FrameClock::Tick show_level(FrameClock& clock, double time, int level) {
  const FrameSet frames{0, time, {to_image(cv::Mat(4, 4, CV_8UC1, cv::Scalar(level)))}};
  const FrameClock::Tick tick = clock.tick(frames);
  clock.watch(frames, 0, 1, 2);
  return tick;
}

::testing::AssertionResult is_tick(const FrameClock::Tick& tick, Beat beat, double dt) {
  if (tick.beat == beat && std::abs(tick.dt - dt) < 1e-9) return ::testing::AssertionSuccess();
  return ::testing::AssertionFailure() << "beat " << static_cast<int>(tick.beat) << " after " << tick.dt << " s";
}

/// It has last seen level 100, at time 0.
FrameClock clock_in_motion() {
  FrameClock clock;
  EXPECT_TRUE(is_tick(show_level(clock, -kPeriod, 50), Beat::kNext, 0));
  EXPECT_TRUE(is_tick(show_level(clock, 0, 100), Beat::kNext, kPeriod));
  return clock;
}

TEST(FrameClock, ARepeatTakesNoTimeAndTheNextFrameMakesItUp) {
  for (const int codec_noise : {0, 1}) {
    FrameClock clock = clock_in_motion();
    EXPECT_TRUE(is_tick(show_level(clock, kPeriod, 100 + codec_noise), Beat::kRepeat, 0));
    EXPECT_TRUE(is_tick(show_level(clock, 2 * kPeriod, 150), Beat::kNext, 2 * kPeriod));
    EXPECT_TRUE(is_tick(show_level(clock, 3 * kPeriod, 200), Beat::kNext, kPeriod));
  }
}

TEST(FrameClock, AStandstillBreaksTheMotionOnceAndThenTimeGoesOn) {
  FrameClock clock = clock_in_motion();
  int breaks = 0;
  for (int frame = 1; frame < 10; ++frame) breaks += show_level(clock, frame * kPeriod, 100).beat == Beat::kBreak;
  EXPECT_EQ(breaks, 1);
  EXPECT_TRUE(is_tick(show_level(clock, 10 * kPeriod, 100), Beat::kNext, kPeriod));
}

TEST(FrameClock, BearsTimeStampsThatStandStepBackOrJump) {
  FrameClock clock = clock_in_motion();
  EXPECT_TRUE(is_tick(show_level(clock, 0, 100), Beat::kNext, 0));
  EXPECT_TRUE(is_tick(show_level(clock, -5, 150), Beat::kNext, kPeriod));
  EXPECT_TRUE(is_tick(show_level(clock, 60, 200), Beat::kBreak, kPeriod));
  EXPECT_DOUBLE_EQ(clock.period(), kPeriod);
}

TEST(FrameClock, ACameraWithoutANewFrameIsNoRepeat) {
  FrameClock clock = clock_in_motion();
  EXPECT_TRUE(is_tick(clock.tick({0, kPeriod, {Image{}}}), Beat::kNext, kPeriod));
}

TEST(FrameClock, FramesThatComeTwiceDoNotUpsetTheTracker) {
  // Every third frame is the one before it again, of a body that moves by up to 6 pixels in each.
  const auto shown = [](double time) {
    const auto frame = std::lround(time * kFrameRate);
    return static_cast<double>(frame - (frame % 3 == 2 ? 1 : 0)) / kFrameRate;
  };
  const Script script = [&](double time) { return swaying_body(2 * shown(time)); };
  const Studio studio = studio_with(bracket_mesh());
  std::vector<FrameSet> frames = studio.film_all(script, 30);
  for (std::size_t frame = 2; frame < frames.size(); frame += 3) frames[frame].images = frames[frame - 1].images;
  const std::vector<FrameResult> results = track_all(studio.scene(script), frames);
  EXPECT_TRUE(is_tracked(score_of(results, script), 0.15, 0.4));
  for (const FrameResult& result : results) {
    EXPECT_TRUE(
        is_near(result.bodies[0].world.value().pose, script(result.time).world_from_body[0], 0.001, 0.5 * kDegree))
        << result.index;
  }
}

}  // namespace
}  // namespace edgepose::testing
