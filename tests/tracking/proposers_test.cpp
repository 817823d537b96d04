#include "tracking/proposers/proposers.hpp"

#include "tracking/scoring.hpp"

namespace edgepose::testing {
namespace {

/// One body at its first pose, with its sites, and no image.
class Proposing {
 public:
  explicit Proposing(const Mesh& mesh, double range = kRange)
      : scene_(studio_with(mesh).scene([=](double) { return Moment{{swaying(0, range)}}; })) {
    fit.arrangement.sites[0] = std::make_shared<const SiteSet>(
        SiteSampler(make_cpu_visibility())
            .sample(placed(fit.arrangement.configuration), FieldOfView(small_lens()), {100}));
  }

  PlacedModel placed(const Configuration& configuration) const { return now.bodies_in(configuration)[0]; }
  Relation relation_to(const Start& start) const {
    return relation(placed(now.predicted), placed(start.configuration));
  }

 private:
  Scene scene_;
  Nodes nodes_{scene_};
  TrackerState state_ = first_state(nodes_);
  Subject subject_ = subjects_of(nodes_, linked_bodies(nodes_, {}))[0];
  Frame frame_;

 public:
  Situation now{nodes_, subject_, frame_, state_, state_.best.arrangement.configuration, 0};
  Fit fit{state_.best.arrangement, std::vector<Evidence>(1)};
  std::vector<Start> starts;
};

TEST(Proposers, ABoxIsOfferedUnderEachOfItsThreeHalfTurns) {
  Proposing box(box_mesh({0.1, 0.06, 0.04}));
  add_symmetric_starts(box.now, box.fit, {}, box.starts);
  ASSERT_EQ(box.starts.size(), 3);
  for (const Start& start : box.starts) {
    EXPECT_EQ(box.relation_to(start), Relation::kSymmetric);
    EXPECT_EQ(start.sequel, Sequel::kJump);
  }
}

TEST(Proposers, OnlyADistantPlateIsOfferedWithItsNearAndFarSidesExchanged) {
  Proposing near(box_mesh({0.1, 0.07, 1e-3}), 0.2);
  add_mirrored_start(near.now, near.fit, near.starts);
  EXPECT_TRUE(near.starts.empty());

  Proposing far(box_mesh({0.1, 0.07, 1e-3}), 1.5);
  add_mirrored_start(far.now, far.fit, far.starts);
  ASSERT_EQ(far.starts.size(), 1);
  EXPECT_EQ(far.relation_to(far.starts[0]), Relation::kDistinct);
  const Vec3 corner(0.05, 0.035, 0);
  const auto pixel = [&](const Configuration& at) {
    return project(small_lens(), far.placed(at).camera_from_body * corner).value();
  };
  EXPECT_LT((pixel(far.starts[0].configuration) - pixel(far.now.predicted)).norm(), 2);
}

TEST(Proposers, AClearFitCostsLessThanOneStartAFrameAndNoSearch) {
  double calm = 0;
  double searching = 0;
  for (const Proposer& proposer : proposers()) {
    calm += proposer.gain({.held = 1}) * proposer.cost;
    EXPECT_TRUE(!proposer.searches || proposer.gain({.held = 1}) == 0);
    searching += proposer.each_camera ? proposer.gain({.missing = 1}) : 0;
  }
  EXPECT_LT(calm, 1);
  EXPECT_GE(searching, 1);
}

}  // namespace
}  // namespace edgepose::testing
