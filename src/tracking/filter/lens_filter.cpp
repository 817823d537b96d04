#include "tracking/filter/lens_filter.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "geometry/matrix.hpp"

namespace edgepose {
namespace {

/// An intrinsic that is estimated is at least this uncertain at first: the log focal length, the log aspect, the centre
/// as a share of the width, and k1. A focal length that is checked is twice as uncertain.
constexpr double kRoughFocal = 0.045;
constexpr double kRoughAspect = 0.02;
constexpr double kRoughCentre = 0.02;
constexpr double kRoughK1 = 0.1;
/// What is stated exactly is known to this.
constexpr double kExact = 1e-6;
/// A robust fit under a wrong lens leaves out the edges that disagree most, so its equations show only the first share
/// of the error. Corrected for that, they keep the second share of their information.
constexpr double kShownShare = 0.25;
constexpr double kKeptShare = 0.3;
/// They seldom show more than this share. A lens that is only checked is never fitted again, and must not overshoot.
constexpr double kMostShownShare = 0.65;
/// Near the right lens they show more, so the estimate goes only this share of the way in each frame.
constexpr double kLensDamping = 0.5;
/// A view is wholly new once it has turned by so many radians, or the body's size in it has changed by this share.
constexpr double kNewTurn = 0.1;
constexpr double kNewSize = 0.035;
/// Less novelty than this may be noise.
constexpr double kLeastNovelty = 0.2;
/// The equations are linear only so far: a view is not counted while it would move the log focal length by more than
/// this, and no frame moves that by more than this share of its first uncertainty.
constexpr double kLinearFocalStep = 0.04;
constexpr double kMostFocalShare = 0.35;
/// A zoom accelerates the log focal length with this power density (1/s^3), and its rate dies away in so many seconds.
/// It is this unlikely, in log odds, until the images show it; once it rests, each view takes this much from its odds.
constexpr double kZooming = 0.02;
constexpr double kZoomTime = 1.5;
constexpr double kZoomOdds = 2.5;
constexpr double kZoomEnding = 0.3;
/// A view that leaves the log focal length less sure than this is nearly flat, and a small fault of the model or of the
/// fit then looks like a large change. Such views hardly speak of a zoom.
constexpr double kTellingSigma = 0.05;
/// A stated focal length is contradicted where so many views put it off by this share, and by four deviations.
constexpr double kCheckedViews = 3;
constexpr double kContradictedShare = 0.08;

double log_density(double error, double variance) { return -(square(error) / variance + std::log(variance)) / 2; }

}  // namespace

LensBelief::LensBelief(const Nodes& nodes, std::size_t camera) {
  const Camera& own = nodes.scene().cameras[camera];
  const Refine& refine = own.refine;
  const auto flag = [](bool on) { return on ? 1.0 : 0.0; };
  estimated_ << flag(refine.focal || own.unknown_lens), flag(refine.aspect), flag(refine.centre), flag(refine.centre),
      flag(refine.k1), 0;
  stated_sigma_.head<kIntrinsicCount>() = nodes.lens_sigma(camera);
  const double centre = kRoughCentre * own.lens.width;
  Vec6 sigma = Vec6(0, kRoughAspect, centre, centre, kRoughK1, 0).cwiseProduct(estimated_);
  sigma[0] = estimates() ? estimated_[0] * kRoughFocal : 2 * kRoughFocal;
  covariance_ = past_covariance_ = sigma.cwiseMax(stated_sigma_).cwiseMax(kExact).cwiseAbs2().asDiagonal();
  first_variance_ = covariance_(0, 0);
  if (refine.focal) zoom_ = Zoom{.covariance = Vec2(covariance_(0, 0), 0).asDiagonal(), .log_odds = -kZoomOdds};
}

double LensBelief::novelty(const Vec3& eye) const {
  if (counted_eye_.isZero(0)) return 0;
  return std::min((eye.normalized() - counted_eye_.normalized()).norm() / kNewTurn +
                      std::abs(std::log(eye.norm() / counted_eye_.norm())) / kNewSize,
                  1.0);
}

LensEquations LensBelief::past(const Intrinsics& present) const {
  Vec6 offset = past_mean_;
  offset.head<kIntrinsicCount>() -= present;
  const Mat6 information = spd_inverse(past_covariance_);
  return {information, information * offset};
}

double LensBelief::follow_zoom(double measured, double variance, double novelty, double dt) {
  Zoom& zoom = zoom_.value();
  const Mat2 step{{1, dt}, {0, std::exp(-dt / kZoomTime)}};
  zoom.value = step * zoom.value;
  zoom.covariance =
      step * zoom.covariance * step.transpose() + kZooming * dt * Mat2{{dt * dt / 3, dt / 2}, {dt / 2, 1}};
  const double surprise = measured - zoom.value[0];
  const double spread = zoom.covariance(0, 0) + variance;
  const double lead =
      log_density(surprise, spread) - log_density(measured - past_mean_[0], past_covariance_(0, 0) + variance);
  const double resting = square(zoom.value[1]) < zoom.covariance(1, 1) ? kZoomEnding : 0;
  zoom.log_odds = std::clamp(zoom.log_odds + novelty * (std::min(lead, kZoomOdds) - resting), -kZoomOdds, kZoomOdds);
  if (zoom.log_odds > 0) {
    past_mean_[0] = zoom.value[0];
    past_covariance_.row(0).setZero();
    past_covariance_.col(0).setZero();
    past_covariance_(0, 0) = zoom.covariance(0, 0);
  }
  const Vec2 gain = zoom.covariance.col(0) / spread;
  zoom.value += gain * surprise;
  zoom.covariance -= spread * gain * gain.transpose();
  return square(surprise) / spread;
}

Intrinsics LensBelief::update(const LensEquations& frame, const Intrinsics& present, const Vec3& eye, double dt) {
  applied_.head<kIntrinsicCount>() = present;
  const auto combine = [&](double weight) {
    const LensEquations prior = past(present);
    const Mat6 covariance = spd_inverse(prior.information + weight * kKeptShare * frame.information);
    const double pull = weight * kKeptShare / (estimates() ? kShownShare : kMostShownShare);
    return std::pair(Vec6(applied_ + covariance * (prior.gradient + pull * frame.gradient)), covariance);
  };
  const double last_variance = covariance_(0, 0);
  double share = novelty(eye);
  share = share < kLeastNovelty ? 0 : share;
  // The frame as one measurement of the focal length.
  std::tie(mean_, covariance_) = combine(1);
  const double variance = 1 / std::max(1 / covariance_(0, 0) - 1 / past_covariance_(0, 0), kExact);
  const double measured = past_mean_[0] + (mean_[0] - past_mean_[0]) * variance / covariance_(0, 0);
  const double scattered = (1 + std::max(scatter_, views_)) / (1 + views_);
  const double untelling = scattered * (1 + square(variance / square(kTellingSigma)));
  const double of_zoom = zoom_ ? untelling * follow_zoom(measured, untelling * variance, share, dt) : 1 / kExact;
  // A view that disagrees with all the others shows a fault of the model or of the fit.
  const double surprise = square(measured - past_mean_[0]) / (variance + past_covariance_(0, 0));
  const double weight = std::min(4 / surprise, 1.0) / (zoom_ && zoom_->log_odds > 0 ? untelling : 1);
  std::tie(mean_, covariance_) = combine(views_ < 1 ? 1 : weight);
  Vec6 step = (mean_ - applied_).cwiseProduct(estimated_);
  const bool settled = std::abs(step[0]) < kLinearFocalStep;
  if (share > 0 && settled) {
    std::tie(past_mean_, past_covariance_) = combine(share * weight);
    views_ += share;
    scatter_ += share * std::min({surprise, of_zoom, 25.0});
  }
  if (share > 0 || counted_eye_.isZero(0)) counted_eye_ = eye;
  due_ = false;
  // Only what the views have taught is in doubt, and not what was known before.
  const double untaught = std::min(covariance_(0, 0) / first_variance_, 1.0);
  covariance_ /= untaught + (1 - untaught) / scattered;
  const double most = kMostFocalShare * std::sqrt(first_variance_);
  step *= most / std::max(std::abs(step[0]), most / kLensDamping);
  // A frame that says less than the last one did must not undo what that one said.
  step *= std::min(last_variance / covariance_(0, 0), 1.0);
  applied_ += step;
  return step.head<kIntrinsicCount>();
}

Mat6 LensBelief::estimated_covariance() const {
  const Vec6 rest = mean_ - applied_;
  return congruent(estimated_.asDiagonal(), covariance_ + rest * rest.transpose());
}

Mat6 LensBelief::covariance() const {
  return estimated_covariance() + Mat6(stated_sigma_.cwiseProduct(Vec6::Ones() - estimated_).cwiseAbs2().asDiagonal());
}

std::optional<double> LensBelief::take_contradiction() {
  const double off = std::abs(mean_[0]);
  const bool clear = views_ >= kCheckedViews && off > kContradictedShare && off > 4 * std::sqrt(covariance_(0, 0));
  if (estimates() || !clear || std::exchange(told_, true)) return std::nullopt;
  return std::exp(mean_[0]);
}

}  // namespace edgepose
