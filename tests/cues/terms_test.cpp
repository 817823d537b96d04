#include "cues/core/terms.hpp"

#include "cues/plain_code.hpp"

namespace edgepose::testing {
namespace {

Column column_of(const Vector& values) { return {values.data(), values.data() + values.size()}; }

Vector vector_of(const Column& column) {
  const std::vector<double> wide(column.begin(), column.end());
  return Vector::Map(wide.data(), std::ssize(wide));
}

constexpr int kTermRows = 48;

Terms terms_of(const Matrix& jacobian, int unknowns) {
  Terms terms;
  terms.reset(kTermRows, unknowns);
  for (int c = 0; c < kViewUnknowns; ++c) terms.jacobian[c] = column_of(jacobian.col(c));
  return terms;
}

TEST(Terms, EveryTargetSumsAsDenseMatricesDo) {
  constexpr double kPrecision = 2.5;
  Random random(4);
  for (const int unknowns : {6, kFirstIntrinsic, kViewUnknowns}) {
    Matrix jacobian = random_matrix(random, kTermRows, kViewUnknowns);
    Terms terms = terms_of(jacobian, unknowns);
    jacobian.rightCols(kViewUnknowns - unknowns).setZero();
    const Vector weight = random_matrix(random, kTermRows, 1).cwiseAbs();
    const Vector residual = random_matrix(random, kTermRows, 1);
    const Vector change = random_matrix(random, kViewUnknowns, 1);
    terms.weight = column_of(weight);
    terms.residual = column_of(residual);
    on_every_target([&] {
      ViewEquations equations;
      add_independent(terms, unknowns, 1, equations);
      add_independent(terms, unknowns, kPrecision - 1, equations);
      const Vector precisions = kPrecision * weight;
      EXPECT_TRUE(agrees(equations.information, sandwich(jacobian.transpose(), precisions.asDiagonal()), 1e-5));
      EXPECT_TRUE(agrees(equations.gradient, product(jacobian.transpose(), precisions.cwiseProduct(residual)), 1e-5));
      Column moved;
      move_rows(terms.jacobian, unknowns, change, moved);
      EXPECT_TRUE(agrees(vector_of(moved), product(jacobian, change), 1e-5));
    });
  }
}

TEST(Terms, EveryTargetScalesRowsAndSharesThemOutAmongTheirCandidates) {
  constexpr float kRadius = 2;
  Random random(5);
  const Matrix jacobian = random_matrix(random, kTermRows, kViewUnknowns);
  const Matrix offsets = 3 * random_matrix(random, kTermRows, kCandidates);
  const Matrix weights = random_matrix(random, kTermRows, kCandidates).cwiseAbs().cwiseMin(1);
  const Vector scale = random_matrix(random, kTermRows, 1).cwiseAbs().array() + 0.5;
  const Vector change = 0.3 * random_matrix(random, kViewUnknowns, 1);
  const Vector moved = product(jacobian, change);
  on_every_target([&] {
    Terms terms;
    terms.reset(kTermRows, kViewUnknowns);
    terms.scale = column_of(scale);
    terms.candidates.count = kCandidates;
    for (std::size_t k = 0; k < kCandidates; ++k) {
      terms.candidates.offset[k] = column_of(offsets.col(k));
      terms.candidates.weight[k] = column_of(weights.col(k));
    }
    terms.take_rows(terms_of(jacobian, kViewUnknowns).jacobian);
    const double matched = assign_candidates(terms, change, kRadius);
    double true_matched = 0;
    // A row's odds of having a match are its summed likelihood times one factor for all rows.
    std::vector<double> factors;
    for (int i = 0; i < kTermRows; ++i) {
      const Vec3 residuals = scale[i] * (offsets.row(i).array() - moved[i]);
      const Vec3 kernel = (1 - (residuals / kRadius).array().square()).max(0).square().square();
      const Vec3 likelihoods = kernel.cwiseProduct(weights.row(i).transpose());
      true_matched += likelihoods.maxCoeff();
      if (likelihoods.sum() == 0) ASSERT_LT(terms.weight[i], 1e-9) << i;
      if (likelihoods.sum() < 1e-3) continue;
      ASSERT_NEAR(terms.residual[i], likelihoods.dot(residuals) / likelihoods.sum(), 1e-4) << i;
      factors.push_back(terms.weight[i] / (1 - terms.weight[i]) / likelihoods.sum());
      ASSERT_NEAR(factors.back() / factors[0], 1, 1e-3) << i;
    }
    EXPECT_GT(factors.size(), kTermRows / 3);
    EXPECT_NEAR(matched, true_matched, 1e-4);
  });
}

}  // namespace
}  // namespace edgepose::testing
