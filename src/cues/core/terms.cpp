#include "cues/core/terms.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

// Highway compiles this file once for each instruction set, and picks one at run time.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cues/core/terms.cpp"
#include <hwy/foreach_target.h>
// After foreach_target.h.
#include "cues/core/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace edgepose::HWY_NAMESPACE {
namespace {

/// A candidate of this weight is as likely to be the true match as not.
constexpr float kEvenWeight = 0.4F;

HWY_INLINE Floats moved_by(const Jacobian& jacobian, int unknowns, const ViewVector& change, std::size_t i) {
  Floats moved = all(0);
  for (std::size_t c = 0; c < static_cast<std::size_t>(unknowns); ++c) {
    moved = hn::MulAdd(load(jacobian[c], i), all(static_cast<float>(change.data()[c])), moved);
  }
  return moved;
}

/// The weighted products of one column with three others. One sum alone would wait for each of its additions.
HWY_INLINE std::array<double, 3> weighted_dots(const Column& weight, const Column& own, const Column& a,
                                               const Column& b, const Column& c) {
  Floats with_a = all(0);
  Floats with_b = all(0);
  Floats with_c = all(0);
  for (std::size_t i = 0; i < weight.size(); i += hn::Lanes(kFloats)) {
    const Floats weighted = hn::Mul(load(weight, i), load(own, i));
    with_a = hn::MulAdd(weighted, load(a, i), with_a);
    with_b = hn::MulAdd(weighted, load(b, i), with_b);
    with_c = hn::MulAdd(weighted, load(c, i), with_c);
  }
  const auto total = [](Floats sum) HWY_ATTR { return hn::GetLane(hn::SumOfLanes(kFloats, sum)); };
  return {total(with_a), total(with_b), total(with_c)};
}

/// Of positive values, to 1e-6: the exponent, and the series of 2 atanh(z) for the rest.
HWY_INLINE Floats log_of(Floats value) {
  constexpr int kRootOfHalf = 0x3F3504F3;
  const Ints bits = hn::BitCast(kInts, value);
  const Ints exponent = hn::ShiftRight<23>(hn::Sub(bits, hn::Set(kInts, kRootOfHalf)));
  const Floats rest = hn::BitCast(kFloats, hn::Sub(bits, hn::ShiftLeft<23>(exponent)));
  const Floats z = hn::Div(hn::Sub(rest, all(1)), hn::Add(rest, all(1)));
  const Floats series = hn::MulAdd(hn::MulAdd(squared(z), all(0.41F), all(2.0F / 3)), squared(z), all(2));
  return hn::MulAdd(hn::ConvertTo(kFloats, exponent), all(std::numbers::ln2_v<float>), hn::Mul(series, z));
}

}  // namespace

float log_vectors(const Column& worth, const Column& ratio, float shows) {
  Floats sum = all(0);
  for (std::size_t i = 0; i < worth.size(); i += hn::Lanes(kFloats))
    sum = hn::MulAdd(load(worth, i), log_of(hn::MulAdd(load(ratio, i), all(shows), all(1 - shows))), sum);
  return hn::GetLane(hn::SumOfLanes(kFloats, sum));
}

void move_vectors(const Jacobian& jacobian, int unknowns, const ViewVector& change, Column& moved) {
  for (std::size_t i = 0; i < moved.size(); i += hn::Lanes(kFloats))
    store(moved_by(jacobian, unknowns, change, i), &moved[i]);
}

void scale_vectors(const Column& from, const Column& scale, Column& to) {
  for (std::size_t i = 0; i < scale.size(); i += hn::Lanes(kFloats))
    store(hn::Mul(load(from, i), load(scale, i)), &to[i]);
}

float assign_vectors(Terms& terms, const ViewVector& change, float radius) {
  Floats score = all(0);
  for (std::size_t i = 0; i < terms.weight.size(); i += hn::Lanes(kFloats)) {
    const Floats moved = moved_by(terms.jacobian, terms.unknowns, change, i);
    Floats sum = all(1e-20F);
    Floats pull = all(0);
    Floats best = all(0);
    for (std::size_t k = 0; k < terms.candidates.count; ++k) {
      const Floats residual = hn::Sub(load(terms.candidates.offset[k], i), moved);
      const Floats scaled = hn::Mul(residual, all(1 / radius));
      // (1 - u^2)^4: close to a Gaussian with a sigma of a third of the radius, and 0 beyond the radius.
      const Floats kernel = squared(squared(hn::ZeroIfNegative(hn::NegMulAdd(scaled, scaled, all(1)))));
      const Floats likelihood = hn::Mul(kernel, load(terms.candidates.weight[k], i));
      sum = hn::Add(sum, likelihood);
      pull = hn::MulAdd(likelihood, residual, pull);
      best = hn::Max(best, likelihood);
    }
    store(hn::Div(sum, hn::Add(sum, all(kEvenWeight))), &terms.weight[i]);
    store(hn::Div(pull, sum), &terms.residual[i]);
    score = hn::Add(score, best);
  }
  return hn::GetLane(hn::SumOfLanes(kFloats, score));
}

void equation_vectors(const Terms& terms, std::size_t unknowns, double precision, ViewEquations& equations) {
  double* information = equations.information.data();
  for (std::size_t a = 0; a < unknowns; ++a) {
    // The residuals stand in for the columns beyond the diagonal.
    const auto column = [&](std::size_t b) -> const Column& { return b <= a ? terms.jacobian[b] : terms.residual; };
    for (std::size_t first = 0; first <= a + 1; first += 3) {
      const std::array<double, 3> sums =
          weighted_dots(terms.weight, terms.jacobian[a], column(first), column(first + 1), column(first + 2));
      for (std::size_t b = first; b < std::min(first + 3, a + 1); ++b) {
        information[a * kViewUnknowns + b] += precision * sums[b - first];
        information[b * kViewUnknowns + a] = information[a * kViewUnknowns + b];
      }
      if (first + 3 > a + 1) equations.gradient.data()[a] += precision * sums[a + 1 - first];
    }
  }
}

}  // namespace edgepose::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace edgepose {

HWY_EXPORT(assign_vectors);
HWY_EXPORT(equation_vectors);
HWY_EXPORT(log_vectors);
HWY_EXPORT(move_vectors);
HWY_EXPORT(scale_vectors);

void Terms::reset(std::size_t rows, int unknown_count) {
  unknowns = unknown_count;
  for (std::size_t c = 0; c < static_cast<std::size_t>(unknowns); ++c) jacobian[c].assign(padded(rows), 0);
  candidates.count = 1;
  for (Column* column : {candidates.offset.data(), candidates.weight.data(), &weight, &residual})
    column->assign(padded(rows), 0);
  scale.assign(padded(rows), 1);
  group.assign(rows, 0);
  groups = 1;
}

void Terms::set_row(std::size_t row, const ViewVector& values, double offset, float likelihood, double factor) {
  scale[row] = static_cast<float>(factor);
  candidates.offset[0][row] = static_cast<float>(factor * offset);
  candidates.weight[0][row] = likelihood;
  for (std::size_t c = 0; c < static_cast<std::size_t>(unknowns); ++c) {
    jacobian[c][row] = static_cast<float>(factor * values.data()[c]);
  }
}

void Terms::take_rows(const Jacobian& unscaled) {
  for (std::size_t c = 0; c < static_cast<std::size_t>(unknowns); ++c) {
    HWY_DYNAMIC_DISPATCH(scale_vectors)(unscaled[c], scale, jacobian[c]);
  }
  for (std::size_t k = 0; k < candidates.count; ++k) {
    HWY_DYNAMIC_DISPATCH(scale_vectors)(candidates.offset[k], scale, candidates.offset[k]);
  }
}

void move_rows(const Jacobian& jacobian, int unknowns, const ViewVector& change, Column& moved) {
  moved.resize(jacobian[0].size());
  HWY_DYNAMIC_DISPATCH(move_vectors)(jacobian, unknowns, change, moved);
}

double sum_of_logs(const Column& worth, const Column& ratio, float shows) {
  return HWY_DYNAMIC_DISPATCH(log_vectors)(worth, ratio, shows);
}

double assign_candidates(Terms& terms, const ViewVector& change, float radius) {
  return HWY_DYNAMIC_DISPATCH(assign_vectors)(terms, change, radius);
}

void add_independent(const Terms& terms, int unknowns, double precision, ViewEquations& equations) {
  HWY_DYNAMIC_DISPATCH(equation_vectors)(terms, static_cast<std::size_t>(unknowns), precision, equations);
}

}  // namespace edgepose
#endif
