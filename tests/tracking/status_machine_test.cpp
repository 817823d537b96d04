#include <gtest/gtest.h>

#include "tracking/hypotheses/status.hpp"

namespace edgepose::testing {
namespace {

constexpr double kHair = 1e-6;
constexpr double kTick = kCoastTime / 10.5;
constexpr double kNothing = kFollowedNats - kHair;
constexpr std::array kPhases{Phase::kLost, Phase::kCandidate, Phase::kTracking, Phase::kDoubtful, Phase::kCoasting};
constexpr std::array kPhasesWithAPast{Phase::kTracking, Phase::kDoubtful, Phase::kCoasting};

Phase phase_after(const TrackingStatus& status, double nats) { return next(status, {kTick, nats}).phase; }

TrackingStatus after_frames(TrackingStatus status, int frames, const Observation& seen) {
  for (int frame = 0; frame < frames; ++frame) status = next(status, seen);
  return status;
}

TrackingStatus past_probation(TrackingStatus status) {
  status.found_for = kProbationTime;
  return status;
}

TEST(StatusMachine, OnlyTrackingIsReportedAsSuchAndOnlyLostHasNoPose) {
  EXPECT_EQ(TrackingStatus{}.status(), Status::kLost);
  EXPECT_EQ(TrackingStatus::placed().status(), Status::kWeak);
  EXPECT_EQ(TrackingStatus{Phase::kTracking}.status(), Status::kTracking);
  for (const Phase phase : {Phase::kCandidate, Phase::kDoubtful, Phase::kCoasting}) {
    EXPECT_EQ(TrackingStatus{phase}.status(), Status::kWeak);
  }
}

TEST(StatusMachine, ALostBodyStaysLostUntilItIsFound) {
  for (const bool carried : {false, true}) {
    EXPECT_EQ(next({}, {.dt = kTick, .nats = 2 * kConvincingNats, .carried = carried}).phase, Phase::kLost);
  }
}

TEST(StatusMachine, AFindIsOnlyACandidateHoweverWellItFits) {
  for (const Phase phase : kPhases) {
    EXPECT_EQ(next({phase}, {kTick, 2 * kConvincingNats, Origin::kFound}).phase, Phase::kCandidate);
  }
}

TEST(StatusMachine, ACandidateMustConvinceAndIsDroppedWithoutCoasting) {
  const TrackingStatus candidate{Phase::kCandidate};
  EXPECT_EQ(nats_needed(candidate), kConvincingNats);
  EXPECT_EQ(next(candidate, {kProbationTime / 2, kConvincingNats}).phase, Phase::kCandidate);
  EXPECT_EQ(next(candidate, {kProbationTime, kConvincingNats}).phase, Phase::kTracking);
  EXPECT_EQ(phase_after(candidate, kConvincingNats - kHair), Phase::kCandidate);
  EXPECT_EQ(phase_after(candidate, kConfirmedNats), Phase::kCandidate);
  EXPECT_EQ(phase_after(candidate, kConfirmedNats - kHair), Phase::kLost);
}

TEST(StatusMachine, ATrackedBodyNeedsLessToStayThanToReturn) {
  const TrackingStatus tracking{Phase::kTracking};
  EXPECT_EQ(nats_needed(tracking), kHeldNats);
  EXPECT_EQ(after_frames(tracking, 100, {kTick, kHeldNats}).phase, Phase::kTracking);
  const TrackingStatus doubtful = next(tracking, {kTick, kHeldNats - kHair});
  EXPECT_EQ(doubtful.phase, Phase::kDoubtful);
  EXPECT_EQ(phase_after(doubtful, kHeldNats), Phase::kDoubtful);
}

TEST(StatusMachine, AFirstPoseVouchesForAFitOnlyForAWhile) {
  const TrackingStatus recent = after_frames(TrackingStatus::placed(), 9, {kTick, kFollowedNats});
  EXPECT_EQ(nats_needed(recent), kConfirmedNats);
  EXPECT_EQ(phase_after(recent, kConfirmedNats), Phase::kTracking);
  EXPECT_EQ(phase_after(recent, kConfirmedNats - kHair), Phase::kDoubtful);
  const TrackingStatus stale = after_frames(recent, 3, {kTick, kFollowedNats});
  const TrackingStatus interrupted = next(TrackingStatus::placed(), {.nats = kNothing, .observations = 1});
  const TrackingStatus met_something = next(interrupted, {kTick, kHeldNats});
  for (const TrackingStatus& unvouched : {stale, interrupted, met_something}) {
    EXPECT_EQ(phase_after(unvouched, kConvincingNats - kHair), Phase::kDoubtful);
    EXPECT_EQ(phase_after(unvouched, kConvincingNats), Phase::kTracking);
  }
}

TEST(StatusMachine, ABodyThatHasBeenFollowedSinceItWasTrackingNeedNotConvince) {
  const TrackingStatus tracking = next(TrackingStatus::placed(), {kTick, kConfirmedNats});
  EXPECT_EQ(phase_after(after_frames(tracking, 100, {kTick, kFollowedNats}), kConfirmedNats), Phase::kTracking);
}

TEST(StatusMachine, ABodyNeedsAShareOfItsUsualSupportToStayOrToBeFound) {
  constexpr double kUsual = 1.5 * kConvincingNats / kUsualShare;
  const TrackingStatus tracking = next(TrackingStatus::placed(), {kTick, kUsual});
  EXPECT_EQ(tracking.usual_nats, kUsual);
  EXPECT_EQ(nats_to_be_found({}), kConvincingNats);
  EXPECT_EQ(nats_to_be_found(tracking), kUsualShare * kUsual);
  for (const TrackingStatus& status : {tracking, past_probation(next(tracking, {kTick, kUsual, Origin::kFound}))}) {
    EXPECT_EQ(phase_after(status, kUsualShare * kUsual), Phase::kTracking);
    EXPECT_NE(phase_after(status, kUsualShare * kUsual - kHair), Phase::kTracking);
  }
}

TEST(StatusMachine, AWeakBodyNeedsMoreToReturnThanATrackingOneToStay) {
  constexpr double kUsual = 2 * kConvincingNats;
  constexpr double kBetween = (kUsualShare + kSoundShare) / 2 * kUsual;
  const TrackingStatus tracking = next(TrackingStatus::placed(), {kTick, kUsual});
  const TrackingStatus weak = next(tracking, {kTick, kHeldNats});
  ASSERT_EQ(weak.phase, Phase::kDoubtful);
  EXPECT_EQ(phase_after(tracking, kBetween), Phase::kTracking);
  EXPECT_EQ(phase_after(weak, kBetween), Phase::kDoubtful);
  EXPECT_EQ(phase_after(weak, kSoundShare * kUsual), Phase::kTracking);
}

TEST(StatusMachine, AmpleSupportKeepsAFollowedBodyButDoesNotFindOne) {
  const TrackingStatus tracking = next(TrackingStatus::placed(), {kTick, 4 * kAmpleNats});
  EXPECT_EQ(phase_after(tracking, kAmpleNats), Phase::kTracking);
  EXPECT_EQ(phase_after(tracking, kAmpleNats - kHair), Phase::kDoubtful);
  EXPECT_GT(nats_to_be_found(tracking), kAmpleNats);
}

TEST(StatusMachine, TheUsualSupportFollowsWithItsTimesAndInDoubtOnlyFalls) {
  constexpr double kUsual = 8 * kConvincingNats;
  const TrackingStatus tracking = next(TrackingStatus::placed(), {kTick, kUsual});
  const auto expect_approach = [&](double time, double nats, double limit) {
    for (const int frames : {1, 30}) {
      const double usual = after_frames(tracking, frames, {time / frames, nats}).usual_nats;
      EXPECT_NEAR(usual, limit + (kUsual - limit) / std::numbers::e, 1e-9) << nats;
    }
  };
  expect_approach(kRiseTime, 2 * kUsual, 2 * kUsual);
  expect_approach(kFallTime, 0.9 * kUsual, 0.9 * kUsual);
  expect_approach(kFallTime, kFollowedNats, kConvincingNats);
  EXPECT_EQ(next(tracking, {.dt = kRiseTime, .nats = 2 * kUsual, .rival = true}).usual_nats, kUsual);
}

TEST(StatusMachine, AnUnseenBodyCoastsForATimeWhateverTheFrameRate) {
  for (const Phase phase : kPhasesWithAPast) {
    EXPECT_EQ(phase_after({phase}, kFollowedNats), Phase::kDoubtful);
    for (const int frames : {1, 10, 100}) {
      const Observation unseen{kCoastTime / (frames + 0.5), kNothing};
      const TrackingStatus coasting = after_frames({phase}, frames, unseen);
      EXPECT_EQ(coasting.phase, Phase::kCoasting);
      EXPECT_EQ(next(coasting, unseen).phase, Phase::kLost);
      // A fit that chance could give does not wind the time up again.
      EXPECT_EQ(next(next(coasting, {kTick, kHeldNats - kHair}), unseen).phase, Phase::kLost);
      EXPECT_EQ(after_frames(next(coasting, {kTick, kHeldNats}), frames, unseen).phase, Phase::kCoasting);
    }
  }
}

TEST(StatusMachine, TheUsualSupportShrinksWithWhatIsInView) {
  constexpr double kUsual = 3 * kConvincingNats;
  const TrackingStatus tracking = next(TrackingStatus::placed(), {.nats = kUsual, .observations = 100});
  EXPECT_EQ(next(tracking, {.nats = kUsual / 4, .observations = 25}).phase, Phase::kTracking);
  EXPECT_EQ(next(tracking, {.nats = kUsual / 4, .observations = 100}).phase, Phase::kDoubtful);
}

TEST(StatusMachine, AVaguePoseIsWeakAndAFirstPoseThatNothingBearsOutIsLost) {
  EXPECT_EQ(next({Phase::kTracking}, {.nats = 2 * kConvincingNats, .vague = true}).phase, Phase::kDoubtful);
  const TrackingStatus waiting = next(TrackingStatus::placed(), {kFallTime + kHair, kHeldNats});
  EXPECT_EQ(waiting.phase, Phase::kDoubtful);
  EXPECT_EQ(phase_after(waiting, kConvincingNats - kHair), Phase::kLost);
  EXPECT_EQ(phase_after(waiting, kConvincingNats), Phase::kTracking);
}

TEST(StatusMachine, ARivalOrAnOpenPlaceKeepsABodyFromTracking) {
  constexpr double kAmple = 2 * kConvincingNats;
  for (const Observation& seen : {Observation{.nats = kAmple, .rival = true}, {.nats = kAmple, .adrift = true}}) {
    for (const Phase phase : kPhasesWithAPast) EXPECT_EQ(next({phase}, seen).phase, Phase::kDoubtful);
    EXPECT_EQ(next({Phase::kCandidate}, seen).phase, seen.adrift ? Phase::kLost : Phase::kCandidate);
  }
}

TEST(StatusMachine, ALinkThatIsCarriedIsNeverLostNorTrackingForThatAlone) {
  for (const Phase phase : {Phase::kCandidate, Phase::kTracking, Phase::kDoubtful, Phase::kCoasting}) {
    EXPECT_EQ(after_frames({phase}, 100, {.dt = kTick, .nats = kNothing, .carried = true}).phase, Phase::kCoasting);
    EXPECT_EQ(next(past_probation({phase}), {.dt = kTick, .nats = kFollowedNats, .carried = true}).phase,
              Phase::kDoubtful);
  }
}

TEST(StatusMachine, ALinkThatIsCarriedNeedsLessSupportOfItsOwn) {
  constexpr double kEnough = kCarriedShare * kConfirmedNats;
  EXPECT_EQ(next({Phase::kDoubtful}, {.nats = kEnough, .carried = true}).phase, Phase::kTracking);
  EXPECT_EQ(next({Phase::kDoubtful}, {.nats = kEnough - kHair, .carried = true}).phase, Phase::kDoubtful);
  EXPECT_EQ(next({Phase::kDoubtful}, {.nats = kEnough}).phase, Phase::kDoubtful);
}

TEST(StatusMachine, QualityAndTheWinningMarginGrowWithTheSupport) {
  EXPECT_EQ(quality_of(-5), 0);
  EXPECT_EQ(quality_of(0), 0);
  EXPECT_GT(quality_of(kHeldNats), 0);
  EXPECT_NEAR(quality_of(kConfirmedNats), 0.5, 1e-12);
  EXPECT_GT(quality_of(kConvincingNats), 0.5);
  EXPECT_NEAR(quality_of(100 * kConfirmedNats), 1, 1e-12);
  EXPECT_EQ(winning_margin(-50), kMarginNats);
  EXPECT_DOUBLE_EQ(winning_margin(100), kMarginNats + 100 * kMarginShare);
}

}  // namespace
}  // namespace edgepose::testing
