#include "evaluation/scores.hpp"

#include <gtest/gtest.h>

namespace edgepose::evaluation {
namespace {

using enum Expectation;

const std::vector<Observation> kEightFrames{
    {kHeld, Status::kTracking, PoseError{1, 1, 0.5, 4}, 0.99}, {kHeld, Status::kWeak, PoseError{3, 4, 1.5, 20}, 0.4},
    {kHeld, Status::kTracking, PoseError{7, 1}, 0.99},  // neither held nor wrong
    {kHeld, Status::kTracking, PoseError{1, 11}, 0.96},        {kHeld, Status::kLost},
    {kAny, Status::kTracking, PoseError{1, 1}, 0.99},          {kAny, Status::kWeak, PoseError{90, 1}, 0.1},
    {kHidden, Status::kTracking, PoseError{1, 1}, 0.97}};

TEST(Scores, FollowTheirDefinitions) {
  const Score score = score_of({.observations = kEightFrames, .times = {{.total = 1}, {.total = 2}, {.total = 6}}});
  EXPECT_EQ(score.held, 40);
  EXPECT_EQ(score.sure, 20);
  EXPECT_EQ(score.wrong, 25);
  EXPECT_EQ(score.cover, 50);
  EXPECT_EQ(score.degrees, 2);
  EXPECT_EQ(score.pixels, 1);
  EXPECT_EQ(score.nees, 12);
  EXPECT_EQ(score.mean_ms, 3);
  EXPECT_NEAR(score.p99_ms.value(), 5.92, 1e-9);
}

TEST(Scores, AClipThatIsNeverHeldLowersTheShareAndLeavesTheErrors) {
  const Score all =
      summary_of(std::array{Score{.held = 90, .degrees = 1}, Score{.held = 0}, Score{.held = 90, .degrees = 2}});
  EXPECT_EQ(all.held, 60);
  EXPECT_EQ(all.degrees, 1.5);
  EXPECT_FALSE(all.cover);
}

TEST(Scores, TheCurveSetsTheStatedProbabilityBesideTheShareThatIsRight) {
  const CurvePoint high = curve_point(kEightFrames, 0.95, 1);
  EXPECT_EQ(high.poses, 5);
  EXPECT_NEAR(high.stated.value(), 98, 1e-9);
  EXPECT_EQ(high.right, 60);
  const CurvePoint low = curve_point(kEightFrames, 0, 0.95);
  EXPECT_EQ(low.poses, 2);
  EXPECT_EQ(low.right, 50);
}

}  // namespace
}  // namespace edgepose::evaluation
