#include "tracking/sensor/depth_check.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace edgepose {
namespace {

constexpr std::size_t kComparedPoints = 128;
constexpr std::size_t kLeastMeasured = 12;
/// Depth agrees within this factor of a pose's range. Beyond the second, not even a wrong pose explains it.
constexpr double kAgreeingFactor = 1.3;
constexpr double kAbsurdFactor = 8;
constexpr int kDisagreementsTold = 3;
/// Seconds of each turn with untested depth, and without.
constexpr double kTrialTurn = 0.5;

/// The median of the measured range over the bodies' own.
std::optional<double> depth_ratio(const Shot& shot, std::span<const PlacedModel> bodies) {
  std::vector<double> ratios;
  for (const PlacedModel& body : bodies) {
    if (body.model == nullptr) continue;
    const std::span<const SurfacePoint> surface = body.model->surface();
    const Vec3f eye = body.eye().cast<float>();
    for (const SurfacePoint& point : surface.first(std::min(surface.size(), kComparedPoints))) {
      if ((eye - point.point).dot(point.normal) <= 0) continue;
      const Vec3 place = body.centre() + body.camera_from_body.rotation * point.point.cast<double>();
      if (const std::optional<Vec3> measured = DepthProbe(shot, place).measured())
        ratios.push_back(measured->z() / place.z());
    }
  }
  if (ratios.size() < kLeastMeasured) return std::nullopt;
  const auto middle = ratios.begin() + static_cast<std::ptrdiff_t>(ratios.size() / 2);
  std::ranges::nth_element(ratios, middle);
  return *middle;
}

}  // namespace

bool DepthCheck::failed() const { return !passed_ && disagreements_ >= kDisagreementsTold; }

bool DepthCheck::on_trial(double dt) {
  untested_for_ += dt;
  return !failed() && std::fmod(untested_for_, 2 * kTrialTurn) < kTrialTurn;
}

std::optional<std::string> DepthCheck::compare(const Shot& shot, const Camera& camera,
                                               std::span<const PlacedModel> bodies, bool confirmed) {
  if (passed_ || shot.depth.empty()) return std::nullopt;
  const std::optional<double> ratio = depth_ratio(shot, bodies);
  if (!ratio) return std::nullopt;
  const double factor = std::max(*ratio, 1 / *ratio);
  passed_ = *ratio > 0 && factor < kAgreeingFactor;
  if (passed_ || failed() || !(confirmed || factor > kAbsurdFactor)) return std::nullopt;
  if (++disagreements_ < kDisagreementsTold) return std::nullopt;
  return fmt::format(
      "the depth of camera {} is {:.3g} times the range of the bodies, so it is not used; its units are probably "
      "wrong: "
      "they are set to {:g} m a step, and about {:.2g} m would fit",
      camera.name, *ratio, shot.depth_camera->unit, shot.depth_camera->unit / *ratio);
}

}  // namespace edgepose
