#include "tracking/filter/focal_guess.hpp"

#include <algorithm>
#include <cmath>

#include "geometry/matrix.hpp"
#include "tracking/fit/freedoms.hpp"

namespace edgepose {
namespace {

/// A frame's errors last, so it says this much less of the focal length than its equations claim.
constexpr double kFocalDiscount = 2;
/// The most by which one frame changes the log focal length: the equations are linear only so far.
constexpr double kMostFocalStep = 0.04;
/// A step of more than this share of that is one of several, which may add up to much of the range.
constexpr double kSettledShare = 0.25;

}  // namespace

bool FocalCorrection::unsettled() const { return std::abs(step) > kSettledShare * kMostFocalStep; }

FocalCorrection focal_correction(const Nodes& nodes, const Hypothesis& fit, const TrackerState& state) {
  const Camera& camera = nodes.scene().cameras[0];
  if (nodes.cameras() > 1 || camera.moving || !camera.guessed_lens || !camera.refine.focal) return {};
  const Configuration& now = fit.arrangement.configuration;
  double gained = 0;
  double pull = 0;
  for (const std::size_t view : nodes.views_of(nodes.camera_node(0))) {
    const std::size_t body = nodes.body_of(view);
    const TrackingStatus& status = state.tracks[body].status;
    if (status.phase == Phase::kLost || fit.best_nats({&view, 1}) < nats_needed(status)) continue;
    // What the equations say of the focal length once the pose has taken up all that it can.
    const auto& [information, gradient] = fit.evidence[view].equations;
    const Mat6 loose = loose_sigmas(nodes, now, body).cwiseAbs2().cwiseInverse().asDiagonal();
    const Vec6 coupling = information.block<6, 1>(0, kFirstIntrinsic);
    const Vec6 taken = spd_inverse(information.topLeftCorner<6, 6>() + loose) * coupling;
    const double own = information(kFirstIntrinsic, kFirstIntrinsic) - taken.dot(coupling);
    gained += std::max(own, 0.0) / kFocalDiscount;
    pull += (gradient[kFirstIntrinsic] - taken.dot(gradient.head<6>())) / kFocalDiscount;
  }
  const double guess = 1 / square(std::max(nodes.lens_sigma(0)[0], kMostFocalStep));
  return {std::clamp(pull / (state.focal_information + gained + guess), -kMostFocalStep, kMostFocalStep), gained};
}

void correct_focal_guess(const Nodes& nodes, std::span<const Subject> subjects, const FocalCorrection& correction,
                         TrackerState& state) {
  const double step = correction.step;
  state.focal_information += correction.information;
  if (step == 0) return;
  Configuration& now = state.arrangement.configuration;
  now.move(nodes, nodes.lens_node(0), step * Vec6::Unit(0));
  const Pose& world_from_camera = now.world_from_node[nodes.camera_node(0)];
  const Vec3 forward = world_from_camera.rotation.col(2);
  for (const Subject& subject : subjects) {
    if (subject.assembly.views.empty()) continue;
    const std::size_t body = nodes.body_of(subject.assembly.views[0]);
    const double range = forward.dot(now.world_from_node[body] * nodes.pivot(body) - world_from_camera.translation);
    for (const std::size_t node : subject.assembly.nodes) {
      now.world_from_node[node].translation += std::expm1(step) * range * forward;
    }
  }
}

}  // namespace edgepose
