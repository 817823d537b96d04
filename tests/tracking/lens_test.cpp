#include <cmath>

#include "support/messages.hpp"
#include "support/random.hpp"
#include "tracking/filter/lens_filter.hpp"
#include "tracking/scoring.hpp"

namespace edgepose::testing {
namespace {

/// A lens that is told its log focal length, frame by frame, as surely as a good view would.
class ToldLens {
 public:
  explicit ToldLens(bool zooms)
      : scene_{{{.lens = small_lens(), .refine = {.focal = zooms}, .guessed_lens = true, .unknown_lens = !zooms}},
               {},
               {}} {}

  void tell(double measured, double bearing, double growth = 0, double sigma = 0.015) {
    const double information = 1 / square(sigma);
    size_ += growth;
    LensEquations frame;
    frame.information(0, 0) = information;
    frame.gradient[0] = 0.4 * information * (measured - change_[0]);
    change_ += belief_.update(frame, change_, std::exp(-size_) * Vec3(std::sin(bearing), 0, std::cos(bearing)),
                              1 / kFrameRate);
  }
  double focal() const { return change_[0]; }
  double sigma() const { return std::sqrt(belief_.covariance()(0, 0)); }

 private:
  Scene scene_;
  LensBelief belief_{Nodes(scene_), 0};
  double size_ = 0;
  Intrinsics change_ = Intrinsics::Zero();
};

TEST(LensBelief, APartAtRestTeachesNothingNewWhetherOrNotItMayZoom) {
  for (const bool zooms : {false, true}) {
    ToldLens lens(zooms);
    Random random(1);
    for (int frame = 0; frame < 150; ++frame) lens.tell(0.1 + random.normal(0.02), 0.05 * frame);
    EXPECT_NEAR(lens.focal(), 0.1, 0.01);
    const double sigma = lens.sigma();
    // A view in which a fault of the model looks like another focal length.
    for (int frame = 0; frame < 1000; ++frame) lens.tell(-0.3, 0.05 * 149, 0, 0.08);
    EXPECT_NEAR(lens.focal(), 0.1, 0.015) << zooms;
    EXPECT_GT(lens.sigma(), 0.9 * sigma);
  }
}

TEST(LensBelief, AZoomIsFollowedOnlyWhereItIsAllowed) {
  for (const bool zooms : {false, true}) {
    ToldLens lens(zooms);
    for (int frame = 0; frame < 60; ++frame) lens.tell(0, 0.05 * frame);
    for (int frame = 0; frame <= 80; ++frame) lens.tell(0.005 * frame, 3, 0.005);
    EXPECT_EQ(std::abs(lens.focal() - 0.4) < 0.02, zooms) << lens.focal();
  }
}

TEST(LensBelief, ACameraThatMovesForwardsIsNoZoom) {
  ToldLens lens(true);
  for (int frame = 0; frame < 60; ++frame) lens.tell(0, 0.05 * frame);
  for (int frame = 0; frame <= 80; ++frame) lens.tell(0, 3, 0.005);
  EXPECT_NEAR(lens.focal(), 0, 0.01);
}

Moment tumbling(double time) { return swaying_body(3 * time); }

/// The bracket through a lens whose focal length is 20% longer than the scene says.
std::vector<FrameResult> track_through_other_lens(bool unknown, int frames) {
  const Lens lens = perturbed(small_lens(), Intrinsics::Unit(0) * std::log(1.2));
  const Studio studio = studio_with(bracket_mesh(), lens);
  Scene scene = studio.scene(tumbling);
  scene.cameras[0].lens = small_lens();
  scene.cameras[0].guessed_lens = scene.cameras[0].unknown_lens = unknown;
  scene.bodies[0].world_from_body->translation.z() /= 1.2;
  return track_all(scene, studio.film_all(tumbling, frames));
}

TEST(UnknownLens, IsEstimatedAndNoPoseIsWrongMeanwhile) {
  const std::vector<FrameResult> results = track_through_other_lens(true, 25);
  EXPECT_NEAR(results.back().cameras[0].lens.fx / small_lens().fx, 1.2, 0.025);
  EXPECT_EQ(results.back().bodies[0].status, Status::kTracking);
  EXPECT_EQ(score_of(results, tumbling).wrong, 0);
}

TEST(UnknownLens, LeavesAPlateThatFacesTheCameraWeak) {
  const Script face_on = [](double time) {
    return Moment{{Pose{rotation_exp({0, 0, 0.3 + 0.2 * time}), {0, 0, kRange}}}};
  };
  const Studio studio = studio_with(box_mesh({0.14, 0.1, 1e-4}));
  Scene scene = studio.scene(face_on);
  scene.cameras[0].guessed_lens = scene.cameras[0].unknown_lens = true;
  const BodyResult body = track_all(scene, studio.film_all(face_on, 10)).back().bodies[0];
  EXPECT_EQ(body.status, Status::kWeak);
  EXPECT_EQ(body.reason, Reason::kVagueRange);
  EXPECT_GT(std::sqrt(body.world.value().covariance(2, 2)), 0.1 * kRange);
}

TEST(StatedLens, IsKeptButGetsOneNoticeWhereTheImagesContradictIt) {
  const std::vector<FrameResult> results = track_through_other_lens(false, 60);
  std::vector<std::string> notices;
  for (const FrameResult& result : results) notices.insert(notices.end(), result.notices.begin(), result.notices.end());
  ASSERT_EQ(notices.size(), 1);
  EXPECT_TRUE(contains(notices[0], "focal length of camera camera0"));
  const double said = std::stod(notices[0].substr(notices[0].find("about ") + 6));
  EXPECT_NEAR(said / small_lens().fx, 1.2, 0.07);
  EXPECT_EQ(results.back().cameras[0].lens.fx, small_lens().fx);
}

}  // namespace
}  // namespace edgepose::testing
