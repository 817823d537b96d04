#include "cues/core/error_model.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace edgepose {
namespace {

/// The residuals are first measured under a kernel this wide. The last one spans this many of their standard
/// deviations and the thin faces' push, within these limits. All in steps.
constexpr float kProbeRadius = 2.5F;
constexpr double kFinalSigmas = 5;
constexpr double kLeastFinalRadius = 1.2;
constexpr double kMostFinalRadius = 3.5;
/// Sets how little a few residuals say of the noise: with 20 inliers it is at least a fifth of a step.
constexpr double kFewResiduals = 16;
/// The error that the rows of a group share, over the error of each alone.
constexpr double kSharedError = 0.5;
/// A group's scatter is taken to be the whole view's, as surely as from this many rows.
constexpr float kScatterPrior = 3;
/// Cameras and codecs blur colour far more than grey. An edge without a rise of grey keeps this share of its weight,
/// and one with a clear rise gains half of the rest.
constexpr float kColourWeight = 0.5F;
/// A thin face that is brighter than the face beside it pushes its edge towards the darker side, and a darker one
/// towards the brighter: by up to about this many of its widths, and less where the edge itself is strong.
constexpr double kSpecularPush = 1.4;
/// It also shifts all of its edge alike by about this many.
constexpr double kGapError = 0.25;

constexpr int kNarrowRow = kFirstIntrinsic + 1;

double residual_spread(const Terms& terms) {
  const Eigen::Map<const Eigen::ArrayXf> weight(terms.weight.data(), std::ssize(terms.weight));
  const Eigen::Map<const Eigen::ArrayXf> residual(terms.residual.data(), weight.size());
  return std::sqrt((weight * residual.square()).sum() / (weight.sum() + 1e-9F));
}

}  // namespace

// An edge that the background disturbs has scattered residuals, and counts for less.
void ErrorModel::weigh_groups(Terms& terms, const RowTraits& traits, double variance, double least_variance) {
  scatter_.assign(static_cast<std::size_t>(terms.groups),
                  {kScatterPrior * static_cast<float>(variance), kScatterPrior});
  for (std::size_t i = 0; i < terms.group.size(); ++i) {
    auto& [squares, weight] = scatter_[terms.group[i]];
    squares += terms.weight[i] * (terms.residual[i] * terms.residual[i] + static_cast<float>(least_variance));
    weight += terms.weight[i];
  }
  for (std::size_t i = 0; i < terms.group.size(); ++i) {
    const auto [squares, weight] = scatter_[terms.group[i]];
    terms.weight[i] *= static_cast<float>(variance) * weight / squares;
    if (!traits.rise.empty()) terms.weight[i] *= 1 - (1 - kColourWeight) / (1 + traits.rise[i] * traits.rise[i]);
  }
}

void ErrorModel::SharedError::add(const Terms& terms, std::size_t i, double part) {
  const double weight = terms.weight[i] * part;
  for (std::size_t c = 0; c < static_cast<std::size_t>(terms.unknowns); ++c)
    row.data()[c] += weight * terms.jacobian[c][i];
  residual += weight * terms.residual[i];
  squares += weight * part;
}

double ErrorModel::SharedError::eliminate(double variance, int unknowns, ViewEquations& equations) const {
  const double lost = 1 / (1 / variance + squares);
  const ViewVector scaled = lost * row;
  equations.gradient -= residual * scaled;
  // The row is zero beyond the unknowns, and whole vectors are quicker than a triangle.
  if (unknowns == kFirstIntrinsic) {
    equations.information.topLeftCorner<kNarrowRow, kFirstIntrinsic>().noalias() -=
        scaled.head<kNarrowRow>() * row.head<kFirstIntrinsic>().transpose();
  } else {
    equations.information.noalias() -= scaled.lazyProduct(row.transpose());
  }
  return lost;
}

// Each group has an unknown offset of its own, and a thin face an unknown brightness; this is what is left of the
// equations when those are eliminated. Returns how the gradient changes if all contours lie a pixel further out.
ViewVector ErrorModel::share_errors(const Terms& terms, const RowTraits& traits, double variance,
                                    ViewEquations& equations) {
  groups_.assign(static_cast<std::size_t>(terms.groups), {});
  for (std::size_t i = 0; i < terms.group.size(); ++i) {
    const double weight = terms.weight[i];
    if (weight < 1e-4) continue;
    GroupSums& group = groups_[terms.group[i]];
    group.offset.add(terms, i, 1);
    group.weight += weight;
    if (!traits.contour.empty()) group.contour += weight * traits.contour[i];
    if (traits.gap.empty() || traits.gap[i] == 0) continue;
    const double push = traits.gap[i] * 2 * traits.rise[i] / (1 + square(traits.rise[i]));
    group.specular.add(terms, i, push);
    group.overlap += weight * push;
    group.gap += weight * traits.gap[i];
  }
  ViewVector by_outline = ViewVector::Zero();
  for (GroupSums& group : groups_) {
    if (group.offset.squares == 0) continue;
    const double shared = square(kSharedError) + square(kGapError * group.gap / group.weight) / variance;
    const double lost = group.offset.eliminate(shared, terms.unknowns, equations);
    by_outline += group.contour / group.weight / shared * lost * group.offset.row;
    if (group.gap == 0) continue;
    // Only the part of the push that is no offset is left to take out.
    const double taken = group.overlap * lost;
    group.specular.row -= taken * group.offset.row;
    group.specular.residual -= taken * group.offset.residual;
    group.specular.squares -= taken * group.overlap;
    group.specular.eliminate(square(kSpecularPush) / variance, terms.unknowns, equations);
  }
  return by_outline;
}

ErrorModel::Outcome ErrorModel::weigh(Terms& terms, const RowTraits& traits, const Noise& noise,
                                      const ViewVector& change, float step) {
  const double least = noise.least_sigma * step;
  assign_candidates(terms, change, kProbeRadius * step);
  const double gap =
      std::accumulate(traits.gap.begin(), traits.gap.end(), 0.0F) / static_cast<float>(traits.gap.size() + 1);
  const double radius = std::clamp(kFinalSigmas * std::max(residual_spread(terms), least) + kSpecularPush * gap,
                                   kLeastFinalRadius * step, kMostFinalRadius * step);
  assign_candidates(terms, change, static_cast<float>(radius));
  Outcome out;
  out.rms = residual_spread(terms);
  out.inliers =
      static_cast<int>(std::ranges::count_if(terms.weight, [](float weight) { return weight > kInlierWeight; }));
  weigh_groups(terms, traits, square(out.rms) + square(least), square(least));
  add_independent(terms, terms.unknowns, 1, out.equations);
  const double variance = square(out.rms) + square(least) + square(step) * kFewResiduals / square(1 + out.inliers);
  const ViewVector by_outline = share_errors(terms, traits, variance, out.equations);
  double independent = 0;
  for (const GroupSums& group : groups_) independent += group.weight / (1 + square(kSharedError) * group.weight);
  const double precision = 1 / (variance * (1 + independent / noise.most_independent));
  out.equations.information *= precision;
  out.equations.gradient *= precision;
  out.outline_pull = noise.outline_error * out.rms * precision * by_outline;
  return out;
}

}  // namespace edgepose
