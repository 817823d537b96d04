#include "cues/core/terms.hpp"
#include "support/checks.hpp"
#include "support/is_near.hpp"

namespace edgepose::testing {
namespace {

/// Some of its blocks may be the same.
LinearForm random_form(Random& random, std::size_t blocks) {
  LinearForm form;
  for (auto terms = static_cast<int>(random.uniform(1, 5)); terms > 0; --terms) {
    const auto block = static_cast<std::size_t>(random.uniform(0, blocks));
    form.add(block, random.normal6());
  }
  return form;
}

/// Adds a random cost of two blocks to both forms of the problem.
void add_pair(std::size_t a, std::size_t b, Random& random, NormalEquations& equations, Matrix& dense) {
  const Matrix pair = random_gram(random, 12, 5);
  equations.add(a, pair.topLeftCorner(6, 6), Vec6::Zero());
  equations.add(b, pair.bottomRightCorner(6, 6), Vec6::Zero());
  equations.couple(a, b, pair.topRightCorner(6, 6));
  Matrix pick = Matrix::Zero(dense.rows(), 12);
  pick.block(6 * a, 0, 6, 6).setIdentity();
  pick.block(6 * b, 6, 6, 6).setIdentity();
  dense += sandwich(pick, pair);
}

TEST(NormalEquations, AgreeWithADenseKktSolveDespiteRedundantConstraints) {
  Random random(1);
  NormalEquations equations;
  for (std::size_t trial = 0; trial < 120; ++trial) {
    SCOPED_TRACE(trial);
    const std::size_t blocks = 1 + trial % 6;
    const std::size_t n = 6 * blocks;
    const std::size_t count = trial / 6 % 5 * (blocks + 1) / 2;
    Matrix kkt = Matrix::Zero(n + count, n + count);
    const Vector right = random_matrix(random, n + count, 1);
    equations.reset(blocks);
    for (std::size_t block = 0; block < blocks; ++block) {
      const Mat6 information = random_gram(random, 6, 12);
      equations.add(block, information, right.segment<6>(6 * block));
      kkt.block<6, 6>(6 * block, 6 * block) += information;
      const auto other = static_cast<std::size_t>(random.uniform(0, 2 * blocks));
      if (other < blocks && other != block) add_pair(block, other, random, equations, kkt);
    }
    std::size_t repeats = 0;
    for (std::size_t i = 0; i < count; ++i) {
      const std::array form{random_form(random, blocks)};
      kkt.block(n + i, 0, 1, n) = dense_rows(form, blocks);
      kkt.block(0, n + i, n, 1) = dense_rows(form, blocks).transpose();
      Constraint constraint{form[0], right[n + i]};
      equations.constrain(constraint);
      if (random.normal() < 0.5) continue;
      for (LinearForm::Term& term : constraint.form.terms) term.coefficients *= -0.3;
      equations.constrain({constraint.form, -0.3 * constraint.value});
      ++repeats;
    }
    equations.solve();

    const Matrix inverse = inverse_of(kkt);
    const Matrix steps = product(inverse.topRows(n), right);
    ASSERT_TRUE(agrees(all_steps(equations, blocks), steps, 1e-7));
    for (std::size_t a = 0; a < blocks; ++a) {
      for (std::size_t b = 0; b < blocks; ++b) {
        ASSERT_TRUE(agrees(equations.covariance(a, b), inverse.block(6 * a, 6 * b, 6, 6), 1e-7));
      }
    }
    const std::array asked{random_form(random, blocks)};
    ASSERT_NEAR(equations.value_of(asked[0]), product(dense_rows(asked, blocks), steps)(0), 1e-6);
    ASSERT_NEAR(equations.variance_of(asked[0]), sandwich(dense_rows(asked, blocks), inverse.topLeftCorner(n, n))(0),
                1e-6);
    std::size_t redundant = 0;
    for (std::size_t i = 0; i < count + repeats; ++i) redundant += equations.redundant(i) ? 1 : 0;
    ASSERT_EQ(redundant, repeats);
  }
}

/// A point of a body's edge, and the edge's direction.
struct EdgePoint {
  Vec3 point;
  Vec3 tangent;
};

/// The terms of sites that were searched at `guess`. This share of them misses its true edge, and every site has two
/// false edges that are as strong.
Terms cluttered_terms(std::span<const EdgePoint> sites, const Pose& guess, const Pose& truth, double outliers,
                      Random& random) {
  const Lens lens = Lens::from_fov(640, 480, 60 * kDegree);
  Terms terms;
  terms.reset(sites.size(), 6);
  terms.candidates.count = kCandidates;
  terms.candidates.offset.fill(terms.jacobian[0]);
  terms.candidates.weight.fill(terms.jacobian[0]);
  for (std::size_t i = 0; i < sites.size(); ++i) {
    const Projection seen = project_with_jacobian(lens, guess * sites[i].point).value();
    const Vec2 normal = (seen.by_point * (guess.rotation * sites[i].tangent)).unitOrthogonal();
    const Vec6 row = normal_motion(seen, normal, guess.rotation * sites[i].point);
    for (int c = 0; c < 6; ++c) terms.jacobian[c][i] = row[c];
    for (std::size_t k = 0; k < kCandidates; ++k) {
      terms.candidates.offset[k][i] = random.uniform(-20, 20);
      terms.candidates.weight[k][i] = 0.8F;
    }
    if (random.uniform(0, 1) < outliers) continue;
    const Projection real = project_with_jacobian(lens, truth * sites[i].point).value();
    const Vec2 across = (real.by_point * (truth.rotation * sites[i].tangent)).unitOrthogonal();
    terms.candidates.offset[i % kCandidates][i] =
        across.dot(real.pixel - seen.pixel) / across.dot(normal) + random.normal(0.2);
  }
  return terms;
}

/// Passes of search and IRLS under a weak prior at `predicted`. Returns the pose and its covariance.
std::pair<Pose, Mat6> fit_by_irls(std::span<const EdgePoint> sites, const Pose& predicted, const Pose& truth,
                                  const Mat6& prior, Random& random) {
  Pose pose = predicted;
  NormalEquations equations;
  for (const float widest : {20.0F, 4.0F}) {
    Terms terms = cluttered_terms(sites, pose, truth, 0.4, random);
    ViewVector change = ViewVector::Zero();
    for (int i = 0; i < 14; ++i) {
      const float radius = std::max(1.5F, widest * std::pow(0.75F, static_cast<float>(i)));
      assign_candidates(terms, change, radius);
      ViewEquations view;
      add_independent(terms, terms.unknowns, 1, view);
      const Mat6 information = view.information.topLeftCorner<6, 6>();
      equations.reset(1);
      equations.add(0, prior, prior * pose_error(pose, predicted));
      equations.add(0, information, view.gradient.head<6>() + information * change.head<6>());
      equations.solve();
      change.head<6>() = equations.step(0);
    }
    pose = perturbed(pose, change.head<6>());
  }
  return {pose, equations.covariance(0, 0)};
}

/// Along the edges of a 20 cm cube that run in one of its first `directions` axes.
std::vector<EdgePoint> cube_points(int directions, Random& random) {
  std::vector<EdgePoint> sites;
  for (int i = 0; i < 301; ++i) {
    Vec3 point = 0.1 * random.normal3().array().sign();
    point[i % directions] = random.uniform(-0.1, 0.1);
    sites.push_back({point, Vec3::Unit(i % directions)});
  }
  return sites;
}

TEST(Irls, FindsAKnownPoseAmongOutliers) {
  Random random(2);
  for (int trial = 0; trial < 20; ++trial) {
    const Pose truth{random.pose().rotation, {0.05, -0.03, 0.7}};
    Vec6 error;
    error << 0.007 * random.normal3().normalized(), 2 * kDegree * random.normal3().normalized();
    const Pose found =
        fit_by_irls(cube_points(3, random), perturbed(truth, error), truth, Mat6::Identity(), random).first;
    EXPECT_TRUE(is_near(found, truth, 0.0006, 0.1 * kDegree)) << trial;
  }
}

TEST(Irls, LeavesAFreedomThatNoEdgeFixesAtItsPrediction) {
  Random random(3);
  const Pose truth{rotation_exp({0.5, 0.4, 0.2}), {0, 0, 0.7}};
  const Vec3 free = truth.rotation.col(0);
  const Pose slid = truth * Pose{Mat3::Identity(), {0.02, 0, 0}};
  const Pose predicted = slid * se3_exp({0, 0.004, -0.003, 0.02, 0, 0});
  constexpr double kSigma = 0.02;
  const auto [found, covariance] =
      fit_by_irls(cube_points(1, random), predicted, truth, Mat6::Identity() / square(kSigma), random);
  EXPECT_TRUE(is_near(found, slid, 0.0006, 0.2 * kDegree));
  EXPECT_NEAR(std::sqrt(free.dot(covariance.topLeftCorner<3, 3>() * free)), kSigma, 0.01 * kSigma);
  EXPECT_LT(std::sqrt(covariance.topLeftCorner<3, 3>().trace()), 1.01 * kSigma);
}

}  // namespace
}  // namespace edgepose::testing
