#include "tracking/sensor/shutter.hpp"

#include <algorithm>
#include <cmath>

#include "geometry/matrix.hpp"

namespace edgepose {
namespace {

/// The share of what was learnt that is kept in each frame: the exposure changes with the light.
constexpr double kBlurMemory = 0.95;
constexpr double kReadoutMemory = 0.995;
/// Until edges have been seen to move, the exposure is this share of a frame. That guess weighs as much as one
/// point of an outline that moves by so many pixels in a frame.
constexpr double kUsualExposure = 0.4;
constexpr double kGuessPixels = 20;
/// A ramp is measured between so many places to each side, where their colours differ by so many levels, and where
/// it runs backwards by no more than this share: else the background has edges of its own there.
constexpr int kRampPlaces = 3;
constexpr float kLeastRamp = 15;
constexpr float kMostBackwards = 0.15F;
constexpr float kSlightShare = 0.25F;
/// Backgrounds alone make one stretch of outline look this many times as wide as another.
constexpr double kWidthSpread = 1.11;
/// A gamma curve bunches a ramp's rise at its dark end, so it is this many times as wide as it reads.
constexpr double kGammaGain = 1.25;
/// A read-out time is within about this share of a frame from none at all.
constexpr double kReadoutSpread = 0.4;
/// A frame's errors last, so it says this much less of the read-out than its equations claim.
constexpr double kReadoutDiscount = 10;

}  // namespace

// A ramp's squared width is that of the optics plus (exposure * speed)^2, so slow and fast ones give the exposure.
// Widths are averaged before they are squared: only so does the step at which they were read drop out.
double Shutter::exposure(const Camera& camera, double period) const {
  if (camera.exposure) return *camera.exposure;
  const double count = std::min(slow_.count, fast_.count);
  const double widths = square(fast_.width / fast_.count) - square(kWidthSpread * slow_.width / slow_.count);
  const double speeds = std::max(fast_.squared_speed / fast_.count - slow_.squared_speed / slow_.count, 0.0);
  const double squared = (count * square(kGammaGain) * widths + square(kUsualExposure * kGuessPixels)) /
                         (count * speeds + square(kGuessPixels / period));
  return std::min(std::sqrt(std::max(squared, 0.0)), period);
}

// Of n equal rises, the squared sum over the sum of squares is n. Slight ones are the shading beside the ramp.
void Shutter::measure_blur(const View& view) {
  const Profiles& profiles = view.profiles();
  const double between_kinds = (slow_.squared_speed + fast_.squared_speed) / (slow_.count + fast_.count);
  for (std::size_t i = 0; i < view.sites().outline; ++i) {
    const Site& site = view.sites().sites[i];
    const float step = view.lines().step[i];
    if (!view.on_outline(i) || std::min(site.inner_room, site.outer_room) < kRampPlaces * step) continue;
    const auto colour = [&](int place) {
      return Vec3f(*profiles.at(i, place, Channel::kGrey), *profiles.at(i, place, Channel::kBlue),
                   *profiles.at(i, place, Channel::kRed));
    };
    const Vec3f inner = colour(-kRampPlaces);
    const Vec3f rise = colour(kRampPlaces) - inner;
    if (rise.norm() < kLeastRamp) continue;
    Eigen::Array<float, 2 * kRampPlaces, 1> shares;
    for (int place = -kRampPlaces; place < kRampPlaces; ++place) {
      shares[place + kRampPlaces] = rise.dot(colour(place + 1) - colour(place)) / rise.squaredNorm();
    }
    if (shares.min(0).sum() < -kMostBackwards) continue;
    shares = (shares > kSlightShare * shares.maxCoeff()).select(shares, 0);
    Ramps& ramps = square(view.speed(i)) > between_kinds ? fast_ : slow_;
    ramps.count += 1;
    ramps.width += step * square(shares.sum()) / shares.square().sum();
    ramps.squared_speed += square(view.speed(i));
  }
}

void Shutter::learn(const View& view, const Evidence& evidence, double period) {
  for (Ramps* ramps : {&slow_, &fast_}) {
    *ramps = {kBlurMemory * ramps->count + 1e-9, kBlurMemory * ramps->width, kBlurMemory * ramps->squared_speed};
  }
  measure_blur(view);
  const Mat6 prior = isotropic(view.sight().centre().norm(), 1).cwiseAbs2().cwiseInverse().asDiagonal();
  // What the equations say of the read-out once the pose has taken up all that it can.
  const auto& [information, gradient] = evidence.equations;
  const Vec6 coupling = information.block<6, 1>(0, kReadoutUnknown);
  const Vec6 taken = spd_inverse(information.topLeftCorner<6, 6>() + prior) * coupling;
  const double own = std::max(information(kReadoutUnknown, kReadoutUnknown) - taken.dot(coupling), 0.0);
  const double pull = gradient[kReadoutUnknown] - taken.dot(gradient.head<6>());
  readout_information_ = kReadoutMemory * readout_information_ + own / kReadoutDiscount;
  readout_ += pull / kReadoutDiscount / (readout_information_ + 1 / square(kReadoutSpread * period));
  readout_ = std::clamp(readout_, -period, period);
}

}  // namespace edgepose
