#include "detection/lines/segments.hpp"

#include <algorithm>

#include "detection/lines/line_recovery.hpp"
#include "support/views.hpp"

namespace edgepose::testing {
namespace {

TEST(LineFit, CovarianceAgreesWithMonteCarloAtAnyAngle) {
  constexpr int kTrials = 2000;
  Random random(1);
  for (const double angle : {0.0, 0.7, kPi / 2}) {
    const Vec2 along(std::cos(angle), std::sin(angle));
    Vec2 squares = Vec2::Zero();
    Vec2 variances = Vec2::Zero();
    for (int trial = 0; trial < kTrials; ++trial) {
      std::vector<Vec2> points(25);
      for (int i = 0; Vec2 & point : points) point = 2.0 * i++ * along + random.normal3(0.4).head<2>();
      const LineFit fit = fit_line(points).value();
      squares += Vec2(std::remainder(fit.angle - angle, kPi), along.unitOrthogonal().dot(fit.centre)).cwiseAbs2();
      variances += Vec2(fit.angle_variance, fit.offset_variance);
    }
    EXPECT_NEAR(squares.x() / variances.x(), 1, 0.1);
    EXPECT_NEAR(squares.y() / variances.y(), 1, 0.1);
  }
}

TEST(LineFit, NeedsThreePointsAndADirection) {
  EXPECT_FALSE(fit_line(std::vector<Vec2>{{0, 0}, {1, 1}}));
  EXPECT_FALSE(fit_line(std::vector<Vec2>{{0, 0}, {1, 0}, {1, 1}, {0, 1}}));
}

/// The sharp edges whose middles nothing hides.
std::vector<StraightEdge> edges_in_sight(const Model& model, const Pose& camera_from_body) {
  const Vec3 eye = camera_from_body.inverse().translation;
  std::vector<StraightEdge> edges;
  for (const auto& [a, b] : model.sharp_edges()) {
    const StraightEdge edge{model.mesh().vertices[a], model.mesh().vertices[b]};
    const Vec3 sight = (edge[0] + edge[1]) / 2 - eye;
    const std::optional<RayHit> hit = model.cast(eye, sight.normalized());
    if (!hit || hit->distance > 0.999 * sight.norm()) edges.push_back(edge);
  }
  return edges;
}

TEST(Segments, LieOnTheTrueEdgesThroughAnyLens) {
  const Model box(box_mesh({0.25, 0.16, 0.1}));
  const Pose pose = look_at({0.25, -0.33, 0.25}, {0.02, 0.02, 0});
  const std::vector<StraightEdge> edges = edges_in_sight(box, pose);
  ASSERT_EQ(edges.size(), 9);
  for (const Lens& lens : all_lenses()) {
    const Image image = Renderer(lens, {.backdrop = Backdrop::kPlain}).render(std::array{Prop{&box.mesh(), pose}});
    const std::vector<Segment> segments = find_segments(image, lens, {Vec2(-50, -50), Vec2(900, 900)});

    for (const StraightEdge& edge : edges) {
      const Vec3 normal = (pose * edge[0]).cross(pose * edge[1]).normalized();
      const auto miss = [&](const Vec2& end) {
        return lens.fx * std::abs(normal.dot(unproject(lens, end).value().normalized()));
      };
      double least = 100;
      for (const Segment& segment : segments) {
        const auto& [from, to] = segment.ends;
        if ((to - from).norm() > 30) least = std::min(least, std::max(miss(from), miss(to)));
      }
      EXPECT_LT(least, 0.2) << "fx " << lens.fx;
    }
  }
}

TEST(Segments, NoneInABlankImageOrOutsideIt) {
  const Lens lens = plain_lens();
  const Image blank = Renderer(lens, {.backdrop = Backdrop::kPlain}).render({});
  EXPECT_TRUE(find_segments(blank, lens, {Vec2(0, 0), Vec2(640, 480)}).empty());
  EXPECT_TRUE(find_segments(Renderer(lens).render({}), lens, {Vec2(700, 0), Vec2(900, 480)}).empty());
}

/// Of 30 predictions that are off by about 10 degrees on each axis and 30 pixels, how many lead to the true pose.
int recoveries(const Mesh& mesh, const Lens& lens, PixelFormat format) {
  const Model model(mesh);
  const Renderer renderer(lens, {.format = format});
  const Vec6 sigma{0.02, 0.02, 0.03, 10 * kDegree, 10 * kDegree, 10 * kDegree};
  Random random(2);
  int recovered = 0;

  for (int trial = 0; trial < 30; ++trial) {
    const double azimuth = random.uniform(0, 2 * kPi);
    const Pose truth = look_at({0.3 * std::cos(azimuth), 0.3 * std::sin(azimuth), 0.25}, random.normal3(0.015));
    const Image image = renderer.render(std::array{Prop{&mesh, truth}}, trial);
    const Estimate predicted{perturbed(truth, sigma.cwiseProduct(random.normal6())), sigma.cwiseAbs2().asDiagonal()};

    const auto candidates = recover_from_lines(image, lens, edges_in_sight(model, predicted.pose), predicted);
    recovered += !candidates.empty() && is_near(candidates[0].camera_from_body.pose, truth, 0.012, 3 * kDegree);
  }
  return recovered;
}

TEST(LineRecovery, FindsBodiesInClutterFarFromTheirPrediction) {
  EXPECT_GE(recoveries(box_mesh({0.14, 0.09, 0.06}), plain_lens(), PixelFormat::kBgr), 26);
  EXPECT_GE(recoveries(bracket_mesh(), plain_lens(), PixelFormat::kGrey), 26);
  EXPECT_GE(recoveries(bracket_mesh(), all_lenses()[1], PixelFormat::kBgr), 26);
}

TEST(LineRecovery, GivesLittleSupportWithoutTheBody) {
  const Model model(bracket_mesh());
  const Estimate predicted{look_at({0.2, -0.25, 0.25}, Vec3::Zero()), 1e-3 * Mat6::Identity()};
  const Image image = Renderer(plain_lens()).render({});
  const std::vector<StraightEdge> edges = edges_in_sight(model, predicted.pose);
  const std::vector<LineCandidate> candidates = recover_from_lines(image, plain_lens(), edges, predicted);
  EXPECT_TRUE(std::ranges::all_of(candidates, [](const LineCandidate& candidate) { return candidate.support < 0.3; }));
  EXPECT_TRUE(recover_from_lines(image, plain_lens(), {}, predicted).empty());
}

}  // namespace
}  // namespace edgepose::testing
