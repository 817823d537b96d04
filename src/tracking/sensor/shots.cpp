#include "tracking/sensor/shots.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace edgepose {
namespace {

/// Images with a longer diagonal (pixels) are seldom sharper for it, so their finest step grows.
constexpr double kSharpDiagonal = 1600;

/// For each camera: how the bodies that it has followed are to move in this frame, about in pixels.
std::vector<Vec6> image_motions(const Nodes& nodes, const TrackerState& state) {
  std::vector<Vec6> motions(nodes.cameras(), Vec6::Zero());
  for (std::size_t view = 0; view < nodes.views() && nodes.cameras() > 1; ++view) {
    const std::size_t body = nodes.body_of(view);
    if (!state.tracks[body].confirmed || state.last_looks[view].findings.support.nats < kChanceNats) continue;
    const Configuration& now = state.best.arrangement.configuration;
    const Pose pose = now.camera_from_body(nodes, view);
    const Vec6 step = pose_error(state.best.before.camera_from_body(nodes, view), pose, nodes.pivot(body));
    const double scale = now.lenses[nodes.camera_of(view)].fx / (pose * nodes.pivot(body)).norm();
    motions[nodes.camera_of(view)] += scale * step.cwiseProduct(Vec6(1, 1, 0, 0, 0, nodes.radius(body)));
  }
  return motions;
}

}  // namespace

void check_frames(const Scene& scene, const FrameSet& frames) {
  if (frames.images.size() != scene.cameras.size())
    throw std::invalid_argument("a frame set needs one image for each camera");
  for (std::size_t camera = 0; camera < scene.cameras.size(); ++camera) {
    const Image& image = frames.images[camera];
    const Lens& lens = scene.cameras[camera].lens;
    if (!image.empty() && (image.width != lens.width || image.height != lens.height)) {
      throw std::invalid_argument("a frame of camera " + scene.cameras[camera].name + " is not of its lens's size");
    }
    const std::optional<DepthCamera>& sensor = scene.cameras[camera].depth;
    if (!sensor || camera >= frames.depths.size() || frames.depths[camera].empty()) continue;
    if (frames.depths[camera].width != sensor->lens.width || frames.depths[camera].height != sensor->lens.height) {
      throw std::invalid_argument("a depth frame of camera " + scene.cameras[camera].name +
                                  " is not of its lens's size");
    }
  }
}

double finest_step(const Lens& lens) { return std::max(1.0, std::hypot(lens.width, lens.height) / kSharpDiagonal); }

Shot shot_of(const Nodes& nodes, const TrackerState& state, const CueChoice& cues, const FrameSet& frames,
             std::size_t index) {
  const Camera& camera = nodes.scene().cameras[index];
  const bool has_depth = camera.depth && index < frames.depths.size() && cues[index_of(CueKind::kDepth)];
  return {frames.images[index],
          has_depth ? frames.depths[index] : DepthImage(),
          camera.depth,
          state.shutters[index].exposure(camera, state.clock.period()),
          state.backwards && camera.readout ? -*camera.readout : state.shutters[index].readout(camera),
          static_cast<float>(finest_step(camera.lens)),
          state.lenses[index].wants_equations(),
          camera.clearance};
}

void take_shots(const Nodes& nodes, const CueChoice& cues, const FrameSet& frames, double dt, TrackerState& state,
                std::span<Shot> shots, std::vector<std::string>& notices) {
  const std::vector<Camera>& cameras = nodes.scene().cameras;
  for (std::size_t index = 0; index < cameras.size(); ++index)
    shots[index] = shot_of(nodes, state, cues, frames, index);
  state.stalls.check(cameras, image_motions(nodes, state), dt, shots, notices);
  const bool confirmed = std::ranges::any_of(std::span(state.tracks).first(nodes.bodies()), &Track::confirmed);
  std::vector<PlacedModel> bodies;
  for (std::size_t index = 0; index < cameras.size(); ++index) {
    Shot& shot = shots[index];
    DepthCheck& check = state.depth_checks[index];
    if (shot.depth.empty() || check.passed()) continue;
    state.best.arrangement.place_before(nodes, index, bodies);
    if (auto notice = check.compare(shot, cameras[index], bodies, confirmed)) notices.push_back(std::move(*notice));
    const bool untested = std::ranges::count(bodies, nullptr, &PlacedModel::model) == std::ssize(bodies);
    if (!check.passed() && !(untested && check.on_trial(dt))) shot.depth = {};
  }
}

}  // namespace edgepose
