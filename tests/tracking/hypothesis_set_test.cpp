#include "tracking/hypotheses/hypothesis_set.hpp"

#include <cmath>

#include "tracking/hypotheses/status.hpp"
#include "tracking/hypotheses/verdict.hpp"
#include "tracking/scoring.hpp"

namespace edgepose::testing {
namespace {

constexpr double kStep = 1 / kFrameRate;

class Hypotheses : public ::testing::Test {
 protected:
  /// Of a box, or a bracket, that is turned about its z axis, and seen from `bearing` radians round it.
  Appraisal appraisal(double turn, double nats, double log_odds, double bearing = 0) const {
    return {.bodies = {{symmetric ? &box_ : &bracket_, {rotation_exp({0, 0, turn}), {0, 0, kRange}}}},
            .fine = nats,
            .log_odds = log_odds,
            .eye = {std::sin(bearing), 0, std::cos(bearing)},
            .best_nats = nats};
  }

  /// One frame of a set with one member. Returns its weight in that frame.
  static double show(HypothesisSet& set, const Appraisal& seen) {
    set.members()[0].appraisal = seen;
    const double weight = set.weight(set.members()[0]);
    set.remember(kStep);
    return weight;
  }

  HypothesisSet led_at(const Appraisal& seen) const {
    HypothesisSet set = HypothesisSet::led_by(kPlacedOdds);
    set.members()[0].appraisal = seen;
    return set;
  }

  bool symmetric = false;

 private:
  Model bracket_{bracket_mesh()};
  Model box_{box_mesh({0.1, 0.06, 0.04})};
};

TEST_F(Hypotheses, AStillPictureCountsOnceAndNewViewsAddUp) {
  HypothesisSet still = HypothesisSet::led_by(kSearchedOdds);
  HypothesisSet turning = still;
  double of_still = 0;
  double of_turning = 0;
  for (int frame = 0; frame < 100; ++frame) {
    of_still = show(still, appraisal(0, 50, 1.5));
    of_turning = show(turning, appraisal(0, 50, 1.5, 0.02 * frame));
  }
  EXPECT_DOUBLE_EQ(of_still, kSearchedOdds + 1.5);
  EXPECT_GT(turning.presence(), 0.99);
  EXPECT_GT(of_turning, of_still + 3);
}

TEST_F(Hypotheses, AbsentWinsOverAFirstPoseThatNoPictureBearsOut) {
  HypothesisSet set = HypothesisSet::led_by(kPlacedOdds);
  for (int frame = 0; frame < 30; ++frame) show(set, appraisal(0, 12, -3));
  EXPECT_LT(set.presence(), 0.01);
}

TEST_F(Hypotheses, NoPastOutweighsAFrameThatShowsNothing) {
  HypothesisSet set = HypothesisSet::led_by(kPlacedOdds);
  for (int frame = 0; frame < 100; ++frame) show(set, appraisal(0, 150, 10, 0.3 * frame));
  EXPECT_LT(show(set, appraisal(0, 0, verdict({}))), 0);
}

TEST_F(Hypotheses, ARivalThatFitsAsWellTakesHalfOfTheMass) {
  HypothesisSet set = led_at(appraisal(0, 60, 8));
  ASSERT_NE(set.admit(appraisal(1, 60, 8), {kPlacedOdds}), nullptr);
  set.rank();
  EXPECT_EQ(set.members().size(), 2);
  EXPECT_NEAR(set.probability(), 0.5, 1e-3);
  EXPECT_GT(set.presence(), 0.999);
}

TEST_F(Hypotheses, ASlightLeadIsDecidedOnlyByNewViews) {
  for (const double speed : {0.0, 0.1}) {
    HypothesisSet set = led_at(appraisal(0, 60, 8));
    set.admit(appraisal(1, 62, 8), {kPlacedOdds - 2});
    for (int frame = 0; frame < 60; ++frame) {
      for (HypothesisSet::Member& member : set.members())
        member.appraisal = member.leads ? appraisal(0, 60, 8, speed * frame) : appraisal(1, 62, 8, speed * frame);
      set.rank();
      set.remember(kStep);
    }
    EXPECT_EQ(set.members()[0].leads, speed == 0);
    EXPECT_EQ(set.probability() > 0.95, speed > 0);
  }
}

TEST_F(Hypotheses, AHopelessRivalIsDroppedAndABetterFitReplacesItsOwn) {
  HypothesisSet set = led_at(appraisal(0, 60, 8));
  set.admit(appraisal(1, 25, 0), {kSearchedOdds});
  set.rank();
  EXPECT_EQ(set.members().size(), 1);
  EXPECT_EQ(set.admit(appraisal(0.05, 61, 8), {}), nullptr);
  EXPECT_EQ(set.admit(appraisal(0.05, 70, 8), {}), set.members().data());
  EXPECT_EQ(set.members()[0].appraisal.fine, 70);
}

TEST_F(Hypotheses, TheRegionsDoNotChooseBetweenTwoFitsOfOnePoseThatTheEdgesSee) {
  Appraisal sharp = appraisal(0, 60, 8);
  Appraisal slipped = appraisal(0.03, 54, 8);
  slipped.region = 15;
  EXPECT_GT(advantage(sharp, slipped), 0);
  sharp.fine = slipped.fine = 0;
  EXPECT_LT(advantage(sharp, slipped), -2);
}

TEST_F(Hypotheses, LikePosesAreOneUnlessAPrintCouldTellThemApart) {
  symmetric = true;
  HypothesisSet plain = led_at(appraisal(0, 60, 8));
  HypothesisSet printed = plain;
  EXPECT_EQ(plain.admit(appraisal(kPi, 63, 8), {kPlacedOdds}), nullptr);
  printed.set_printed(true);
  printed.admit(appraisal(kPi, 63, 8), {kPlacedOdds});
  EXPECT_NEAR(printed.probability(), 0.5, 1e-3);
}

TEST(Verdict, RisesWithSupportAndFallsWithEdgesThatLieElsewhere) {
  const Findings sound{{80, 80}, 50, {.all = 60, .displaced = 3, .inner = 30, .inner_found = 18}};
  Findings displaced = sound;
  displaced.edges.displaced = 20;
  Findings hollow = sound;
  hollow.edges.inner_found = 2;
  EXPECT_GT(verdict(sound), 3);
  EXPECT_LT(verdict(displaced), verdict(sound) - 3);
  EXPECT_LT(verdict(hollow), verdict(sound) - 2);
  EXPECT_LT(verdict({}), -kPlacedOdds);
}

TEST(Decision, HasOneHysteresisAndNamesTheGreatestDoubt) {
  Track track;
  for (const auto& [present, status] : {std::pair(0.92, Status::kWeak),
                                        {0.99, Status::kTracking},
                                        {0.92, Status::kTracking},
                                        {0.7, Status::kWeak},
                                        {0.92, Status::kWeak}}) {
    decide({.present = present}, track);
    EXPECT_EQ(track.status, status) << present;
    EXPECT_EQ(track.probability, present);
  }
  decide({.present = 0.99, .unique = 0.6, .precise = 0.9}, track);
  EXPECT_EQ(track.doubt, Reason::kAmbiguous);
}

TEST(Decision, AVagueRangeIsWeakButGoesOnLearning) {
  Track track;
  decide({.present = 1, .in_range = chance_within(0.1, 0.1)}, track);
  EXPECT_NEAR(track.probability, 0.6827, 1e-4);
  EXPECT_EQ(track.status, Status::kWeak);
  EXPECT_EQ(track.doubt, Reason::kVagueRange);
  EXPECT_TRUE(track.confirmed);
}

}  // namespace
}  // namespace edgepose::testing
