#include "offline/measure/priors.hpp"

#include "tracking/state/assembly.hpp"

namespace edgepose::offline {
namespace {

/// Of an intrinsic that is to be refined: log focal length, log aspect, centre as a share of the width, k1.
constexpr double kRoughFocal = 0.05;
constexpr double kRoughAspect = 0.02;
constexpr double kRoughCentre = 0.02;
constexpr double kRoughK1 = 0.1;
/// A read-out time is within about this share of a frame from none at all.
constexpr double kReadoutSpread = 0.4;
/// Of a delay (seconds) and of a joint's zero that nobody has stated.
constexpr double kUsualDelay = 0.2;
constexpr double kUsualHingeOffset = 5 * kDegree;
constexpr double kUsualSlideOffset = 0.02;
/// About half a step of a servo's encoder, or the play of a good gear.
constexpr double kUsualReadingSigma = 1e-3;

}  // namespace

Intrinsics lens_sigmas(const Scene& scene, std::size_t camera) {
  const Refine& refine = scene.cameras[camera].refine;
  const double centre = refine.centre ? kRoughCentre * scene.cameras[camera].lens.width : 0;
  const Intrinsics rough(refine.focal ? kRoughFocal : 0, refine.aspect ? kRoughAspect : 0, centre, centre,
                         refine.k1 ? kRoughK1 : 0);
  return Nodes(scene).lens_sigma(camera).cwiseMax(rough);
}

double readout_sigma(const Camera& camera, double period) { return camera.readout ? 0 : kReadoutSpread * period; }

double delay_sigma(const std::optional<double>& stated) { return stated ? 0 : kUsualDelay; }

double offset_sigma(const ReadJoint& read, const Joint& joint) {
  if (read.offset) return 0;
  return joint.type == JointType::kHinge ? kUsualHingeOffset : kUsualSlideOffset;
}

double reading_sigma(const Readings& readings) { return std::max(readings.sigma.value_or(kUsualReadingSigma), 1e-7); }

}  // namespace edgepose::offline
