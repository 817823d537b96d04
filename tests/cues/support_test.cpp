#include "cues/bench.hpp"
#include "support/checks.hpp"
#include "support/shapes.hpp"
#include "tracking/fit/fit.hpp"
#include "tracking/hypotheses/appraisal.hpp"

namespace edgepose::testing {
namespace {

TEST(Support, IsTheLogOfTheLikelihoodRatioAndAbsenceCountsAgainst) {
  Support support;
  support.add(1, 0.75, 1);
  EXPECT_NEAR(support.nats, 0, 1e-6);
  support.add(2, 0.75, 0);
  EXPECT_NEAR(support.nats, 2 * std::log(0.25), 1e-6);
  support.add(0.5, 0.5, 7);
  EXPECT_NEAR(support.nats, 2 * std::log(0.25) + 0.5 * std::log(4), 1e-6);
  EXPECT_EQ(support.observations, 3.5);
}

TEST(Support, OfWholeColumnsIsThatOfTheirRows) {
  Random random(1);
  Column worth(padded(100));
  Column ratio(worth.size());
  Tally rows;
  for (std::size_t i = 0; i < 100; ++i) {
    worth[i] = static_cast<float>(random.uniform(0, 1));
    ratio[i] = i % 5 == 0 ? 0 : static_cast<float>(random.uniform(0, 10));
    rows.add(worth[i], ratio[i]);
  }
  Tally columns;
  columns.add(worth, ratio);
  EXPECT_NEAR(columns.support().nats, rows.support().nats, 1e-3);
  EXPECT_NEAR(columns.support().observations, rows.support().observations, 1e-4);
}

TEST(Support, OfLikeFeaturesGrowsWithThoseThatShowAndCostsLittleWhereNoneDo) {
  constexpr double kRatio = 8;
  const auto nats_of = [](int shown, int missing, double ratio) {
    Tally tally;
    for (int i = 0; i < shown + missing; ++i) tally.add(1, i < shown ? ratio : 0);
    EXPECT_EQ(tally.support().observations, shown + missing);
    return tally.support().nats;
  };
  EXPECT_EQ(nats_of(0, 0, kRatio), 0);
  EXPECT_NEAR(nats_of(50, 0, 1), 0, 1e-4);
  EXPECT_LT(nats_of(0, 50, kRatio), -1);
  EXPECT_GT(nats_of(0, 5000, kRatio), -kFollowedNats / 2);
  EXPECT_LT(nats_of(30, 20, kRatio), nats_of(30, 0, kRatio) - winning_margin(0));
  for (const int shown : {10, 100, 1000}) {
    // No more than if all were known to show, and not much less.
    EXPECT_LT(nats_of(shown, 0, kRatio), shown * std::log(kRatio));
    EXPECT_GT(nats_of(shown, 0, kRatio), 0.7 * shown * std::log(kRatio));
  }
}

/// A printed box gives every cue something to see.
class SupportOfCue : public ::testing::TestWithParam<CueKind> {
 protected:
  SupportOfCue() { bench_.learn(); }

  Bench& bench() { return bench_; }
  Support support_at(const Pose& pose) {
    bench_.sample_at(pose);
    return bench_.evidence_of(GetParam(), pose).support();
  }

 private:
  Bench bench_{box_mesh({0.11, 0.08, 0.06}), mottled(0.005)};
};

TEST_P(SupportOfCue, ConfirmsTheRightPoseAndNoWrongOne) {
  const Support right = support_at(bench().truth());
  EXPECT_GT(right.nats, 1.6 * kFollowedNats);
  Random random(1);
  for (int i = 0; i < 20; ++i) {
    Vec6 error;
    error << 0.015 * random.normal3().normalized(), 15 * kDegree * random.normal3().normalized();
    const Support wrong = support_at(perturbed(bench().truth(), error));
    EXPECT_LT(wrong.nats, 1.6 * kFollowedNats) << i;
    EXPECT_LT(wrong.nats, right.nats - winning_margin(right.nats)) << i;
  }
}

TEST_P(SupportOfCue, SpeaksAgainstABodyThatIsNotThere) {
  bench().show({});
  for (const double shift : {-0.05, 0.0, 0.05}) {
    const Support absent = support_at(Pose{.translation = {shift, 0, 0}} * bench().truth());
    EXPECT_LT(absent.nats, -1) << shift;
  }
}

INSTANTIATE_TEST_SUITE_P(Each, SupportOfCue, ::testing::ValuesIn(kCueKinds),
                         [](const auto& cue) { return std::string(to_string(cue.param)); });

TEST(Support, DepthInFrontMarksSitesAsCoveredAndTheyDoNotCountAgainst) {
  Bench bench(box_mesh({0.11, 0.08, 0.06}));
  const Support whole = bench.evidence_of(CueKind::kEdge, bench.truth()).support();
  const Mesh sheet = box_mesh({0.2, 0.3, 1e-4});
  bench.show(std::array{bench.body(), Prop{&sheet, {.translation = {0.1, 0, 0.2}}}});
  const View& view = bench.view_at(bench.truth());
  int covered = 0;
  for (std::size_t i = 0; i < view.sites().sites.size(); ++i) {
    const double beyond =
        project(bench.lens(), bench.truth() * view.sites().sites[i].point.cast<double>())->x() - bench.lens().cx;
    if (std::abs(beyond) > 1) EXPECT_EQ(view.used(i), beyond < 0) << i;
    covered += view.used(i) ? 0 : 1;
  }
  EXPECT_GT(covered, 50);
  EXPECT_EQ(view.covered_in_depth(), covered);
  const Support rest = bench.evidence_of(CueKind::kEdge, bench.truth()).support();
  EXPECT_GT(rest.nats / rest.observations, 0.7 * whole.nats / whole.observations);
  EXPECT_GT(bench.evidence_of(CueKind::kDepth, bench.truth()).support().nats, 1.6 * kFollowedNats);
}

}  // namespace
}  // namespace edgepose::testing
