#include "offline/smoothing/smoother.hpp"

#include <gtest/gtest.h>

#include "offline/recorded.hpp"
#include "support/random.hpp"
#include "support/shapes.hpp"

namespace edgepose::testing {
namespace {

TEST(BandedSystem, AgreesWithTheDenseInverse) {
  constexpr std::size_t kBand = 12;
  constexpr int kSize = kBand + 2;
  std::vector<std::size_t> first_columns;
  first_columns.reserve(kBand);
  for (std::size_t k = 0; k < kBand; ++k) first_columns.push_back(k - std::min<std::size_t>(k, 2));
  offline::BandedSystem system(first_columns, 2);
  Eigen::MatrixXd matrix = Eigen::MatrixXd::Identity(kSize, kSize);
  Eigen::VectorXd right = Eigen::VectorXd::Zero(kSize);
  for (std::size_t k = 0; k < kSize; ++k) system.add_prior(k, 1, 0);
  Random random(1);
  offline::LinearMap map;
  for (std::size_t k = 0; k + 2 < kBand; ++k) {
    Eigen::VectorXd row = Eigen::VectorXd::Zero(kSize);
    map.reset(1);
    for (const std::size_t unknown : {k, k + 1, k + 2, kBand, kBand + 1})
      map.add(unknown, &(row.data()[unknown] = random.normal()));
    const double information = 3;
    const double gradient = random.normal();
    system.add(map, &information, &gradient);
    matrix += information * row.lazyProduct(row.transpose());
    right += gradient * row;
  }
  system.solve();
  system.invert();
  const Eigen::MatrixXd inverse = matrix.inverse();
  for (int a = 0; a < kSize; ++a) {
    EXPECT_NEAR(system.step(a), inverse.row(a).dot(right), 1e-10);
    for (const int b : {a, std::max(a - 2, 0), kSize - 1}) EXPECT_NEAR(system.covariance(a, b), inverse(a, b), 1e-10);
  }
}

/// A body on a course, seen with independent errors of so many metres and ten times as many radians.
class NoisyClip {
 public:
  static constexpr double kSigma = 5e-4;

  NoisyClip(std::function<Pose(double)> course, int frames) : course_(std::move(course)) {
    Random random(3);
    for (int t = 0; t < frames; ++t) {
      const Vec6 sigmas = kSigma * Vec6(1, 1, 1, 10, 10, 10);
      offline::Observation seen{.camera_from_body = perturbed(truth(t), random.normal6().cwiseProduct(sigmas))};
      seen.equations.information.diagonal().head<6>() = sigmas.cwiseAbs2().cwiseInverse();
      seen.complete(ViewVector::Zero(), 0.1, Vec3::Zero());
      const Configuration first{{seen.camera_from_body, Pose{}}, {Intrinsics::Zero()}, {small_lens()}};
      clip.frames.push_back({t / kFrameRate, {first, {true, true}, {}, {{}}}, {}, {true}, {}, {seen}});
    }
  }

  void solve() {
    clip.link_frames();
    const Progress none;
    offline::Smoother(clip).solve(offline::Smoother::Optics::kHeld, 8, offline::Pace(none));
  }
  Pose truth(int frame) const { return course_(frame / kFrameRate); }
  double miss_mm(int frame) const {
    return mm_between(clip.frames[frame].guess.configuration.world_from_node[0], truth(frame));
  }
  const Vec6& velocity(int frame) const { return clip.frames[frame].guess.velocities[0]; }

 private:
  std::function<Pose(double)> course_;
  Scene scene_{{{.name = "camera", .lens = small_lens()}},
               {{.name = "box", .model = std::make_shared<const Model>(box_mesh({0.1, 0.1, 0.1}))}}};
  Nodes nodes_{scene_};

 public:
  offline::Clip clip{nodes_, offline::parts_of(nodes_), {}, {false}};
};

TEST(Smoother, HalvesTheErrorsOfASmoothCourseAndPassesOverAnOutlier) {
  NoisyClip noisy([](double time) { return swaying(time, 0.5); }, 90);
  noisy.clip.frames[40].observations[0].camera_from_body.translation.x() += 0.01;
  noisy.solve();
  double squares = 0;
  for (int t = 0; t < 90; ++t) squares += square(noisy.miss_mm(t)) / 90;
  EXPECT_LT(std::sqrt(squares), 0.55 * std::sqrt(3) * 1000 * NoisyClip::kSigma);
  EXPECT_LT(noisy.miss_mm(40), 1.5);
  const Vec6 velocity = pose_error(swaying(2 - 1e-4, 0.5), swaying(2 + 1e-4, 0.5)) / 2e-4;
  EXPECT_LT((noisy.velocity(60) - velocity).head<3>().norm(), 0.006);
}

TEST(Smoother, KeepsABounceSharp) {
  NoisyClip noisy([](double time) { return Pose{Mat3::Identity(), {0.4 * std::abs(time - 1) - 0.2, 0, 0.6}}; }, 60);
  noisy.solve();
  for (int t = 27; t < 34; ++t) EXPECT_LT(noisy.miss_mm(t), 1.5) << t;
  EXPECT_NEAR(noisy.velocity(29).x(), -0.4, 0.04);
  EXPECT_NEAR(noisy.velocity(31).x(), 0.4, 0.04);
}

TEST(Smoother, DoesNotSmoothAcrossACut) {
  NoisyClip noisy(
      [](double time) {
        return Pose{rotation_exp({0, time < 0.99 ? 0 : 1.5, 0}), {0.1 * time, 0, 0.6}};
      },
      60);
  noisy.solve();
  for (const int t : {29, 30}) {
    EXPECT_LT(degrees_between(noisy.clip.frames[t].guess.configuration.world_from_node[0], noisy.truth(t)), 0.8);
    EXPECT_LT(noisy.velocity(t).tail<3>().norm(), 0.3);
  }
}

}  // namespace
}  // namespace edgepose::testing
